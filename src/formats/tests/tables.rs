//! What the columns mean.

use std::f64::consts::PI;

use super::*;
use crate::instrument::Face;
use crate::survey::Role::{Control, Fixed, New};

#[test]
fn a_reduced_second_face_is_turned_back() {
    let rows = "S,A,10,80,5,1\nS,A,10,80,5,2\nS,A,10,,5,II\nT,A,190,280,5,\nT,A,190,-80,5,2\nT,A,190,,5,2\n";
    let project = table(format!("station,target,hz [deg],v [deg],sd [m],face\n{rows}")).unwrap();
    for shot in &shots(&project)[1..] {
        assert_eq!(shot.face, Face::Two);
        assert_near(shot.readings[0].unwrap(), 190.0 * PI / 180.0);
        shot.readings[1].into_iter().for_each(|v| assert_near(v, 280.0 * PI / 180.0));
    }
    assert_eq!((shots(&project)[0].face, shots(&project).len()), (Face::One, 6));
}

#[test]
fn a_point_without_a_role_is_control_where_it_has_uncertainties() {
    let project = with_points(
        "Punkt;Rechtswert [m];Hochwert [m];Höhe [m];sx [mm];sy [mm];sz [mm];role;helmert [um]\n\
         A;1;2;3;1;1;2\nB;1;2;3;1;1;\nC;1;2;3\nD;1;2;;0;0;;Fixed;0\nC;1;2;3\n",
    )
    .unwrap();
    let roles = ["A", "B", "C", "D"].map(|name| point(&project, name).roles);
    assert_eq!(roles, [[Control; 3], [Control, Control, New], [New; 3], [Fixed, Fixed, New]]);
    assert_eq!(point(&project, "A").given, [1.0, 2.0, 3.0].map(Some));
    assert_eq!(project.warnings, []);
}

#[test]
fn only_raw_distances_are_corrected_for_the_air() {
    let keys = "instruments:\n  main:\n    base: leica-at403\n    \
        atmosphere: {wavelength: 633 nm, index: phase, reference: 1}\nobservations: readings.csv";
    let readings = "station,target,hz,v,sd [m],sd_raw [m],temperature [°C],pressure [kPa],humidity [%]\n\
        S,A,,,,100,20,101.325,0\nS,A,,,99,100,20,101.325,0\n";
    let project = project(&[("project.yaml", keys), ("readings.csv", readings)]).unwrap();
    // NIST's Engineering Metrology Toolbox gives n = 1.000271800 for this air.
    assert!((shots(&project)[0].readings[2].unwrap() - 100.0 / 1.000_271_800).abs() < 1e-7);
    assert_eq!(shots(&project)[1].readings[2], Some(99.0));
    assert_refused(table(readings), &["line 2", "sd_raw", "atmosphere"]);
}

#[test]
fn a_cartesian_point_without_uncertainties_is_a_shot_of_the_instrument() {
    let project = table("station,target,x [m],y [m],z [m]\nS,A,3,0,4\n").unwrap();
    let [hz, v, sd] = shots(&project)[0].readings.map(Option::unwrap);
    [(hz, PI / 2.0), (v.cos(), 0.8), (sd, 5.0)].into_iter().for_each(|(value, expected)| assert_near(value, expected));
    assert_warns(&project, "as the polar readings");
}

#[test]
fn an_instrument_takes_its_identity_from_captured_rows() {
    let captured = |second: &str| {
        table(format!("station,target,hz,v,sd [m],instrument,serial\nS,A,,,1,AT403,0815\nS,B,,,2,{second}\n"))
    };
    assert_eq!(captured("AT403,0815").unwrap().survey.instruments[0].serial.as_deref(), Some("0815"));
    let two = captured("AT403,4711\nS,C,,,3,Leica AT403,0815\nS,D,,,4,AT403,4711").unwrap();
    assert_warns(&two, "line 3: the serial changes");
    let serial_of = |row| two.survey.instruments[two.survey.instrument_of(row).unwrap()].serial.as_deref().unwrap();
    assert_eq!(two.survey.observations.iter().map(serial_of).collect::<Vec<_>>(), ["0815", "4711", "0815", "4711"]);
    assert_refused(captured("AT402,0815"), &["line 3", "`AT402`", "`Leica AT403`"]);
}

#[test]
fn set_ups_are_told_apart_by_instrument_and_go_on_across_files() {
    let load = |second: &str| {
        let keys = format!(
            "instruments: {{a: leica-at403, b: leica-at402}}\nobservations:\n\
             - {{file: readings.csv, instrument: a, levelled: true}}\n- {{file: more.csv, {second}}}"
        );
        project(&[("project.yaml", &keys), ("more.csv", READINGS)])
    };
    assert_eq!(load("instrument: b").unwrap().survey.setups.len(), 2);
    assert_eq!(load("instrument: a").unwrap().survey.setups.len(), 1);
    assert_refused(load("instrument: a, levelled: false"), &["more.csv, line 2", "S1"]);
    assert_refused(load(""), &["more.csv, line 2", "need an instrument"]);
}

#[test]
fn the_command_line_takes_the_place_of_what_a_project_says() {
    let keys = format!("{PROJECT}points: absent.csv");
    let files = [("project.yaml", &*keys), ("readings.csv", READINGS), ("other.csv", "name,z [m]\nP1,4\n")];
    for input in ["project.yaml", "readings.csv"] {
        let project = load_with(&files.map(|(name, text)| (name, text.as_bytes())), |folder| Request {
            instrument: Some("leica-at500".into()),
            points: Some(folder.join("other.csv")),
            levelled: true,
            ..Request::new(folder.join(input))
        });
        let project = assert_usual_readings(project, input);
        assert_eq!(project.survey.instruments[0].model.as_deref(), Some("Leica AT500"));
        assert!(project.survey.setups[0].restrictions.is_levelled());
        assert_eq!(point(&project, "P1").given, [None, None, Some(4.0)]);
    }
}

#[test]
fn inputs_are_recorded_with_the_hash_of_their_bytes() {
    let project = project(&[]).unwrap();
    // From sha256sum.
    assert_eq!(project.inputs[1].sha256, "38644f18bc70841b49ec99d31d48a5990da57203f6083bc8a5d110b06926e7ce");
    assert_eq!(project.inputs[1].file, "readings.csv");
}

#[test]
fn aliases_and_merged_keys_are_followed() {
    let keys = "instruments:\n  a: &a {serial: 007, random: {hz: &u 1 mgon, v: *u, sd: 1 mm}}\n  b: {<<: *a, serial: 8}\n\
        observations: [{file: readings.csv, instrument: b}]";
    let instruments = project(&[("project.yaml", keys)]).unwrap().survey.instruments;
    assert_eq!([0, 1].map(|id| instruments[id].serial.as_deref()), [Some("007"), Some("8")]);
    assert_near(instruments[1].random[1].constant.standard, PI / 200e3);
}

#[test]
fn a_covariances_columns_are_found_by_their_headings() {
    let project = with_points("B Z [mm2],note,name,axis,coordinate [m],A Z [mm2]\n1,,A,z,5,4\n9,,B,z,6,1\n").unwrap();
    let control = &project.survey.control_covariances[0];
    assert_eq!(control.coordinates[0], (project.survey.find_point("A").unwrap(), 2));
    assert_eq!(control.matrix, nalgebra::dmatrix![4e-6, 1e-6; 1e-6, 9e-6]);
}
