//! `trunnion align`: on the ring of `tests/cases/lattice`, and on a straight line that is worked by hand.

use serde_json::Value;

use crate::support::{Folder, assert_near, in_repository, list, named, number};

const ALIGN: &[&str] = &["align", "project.yaml"];
const OFFSETS: [&str; 6] = ["dx", "dy", "ds", "dtheta", "dphi", "dpsi"];

fn ring() -> Folder {
    Folder::copy_of("tests/cases/lattice")
}

fn edited(folder: Folder, file: &str, old: &str, new: &str) -> Folder {
    assert!(folder.read(file).contains(old), "{old}");
    folder.write(file, folder.read(file).replace(old, new));
    folder
}

fn to_move(result: &Value) -> Vec<&str> {
    list(&result["elements"])
        .iter()
        .filter(|one| one["to_move"] == true)
        .map(|one| one["name"].as_str().unwrap())
        .collect()
}

fn message<'a>(result: &'a Value, code: &str) -> &'a str {
    let found = list(&result["diagnostics"]).iter().find(|found| found["code"] == code);
    found.unwrap_or_else(|| panic!("{code} is not among {}", result["diagnostics"]))["message"].as_str().unwrap()
}

#[test]
fn design_frames_are_those_of_mad_x() {
    let folder = ring();
    let (result, frames) = (folder.json(ALIGN), folder.read("frames.csv"));
    let mut compared = 0;
    for row in frames.lines().skip(1).map(|line| line.split(',').collect::<Vec<&str>>()) {
        let Some(element) = list(&result["elements"]).iter().find(|element| element["name"] == row[0]) else {
            continue;
        };
        for (place, expected) in row[4..].iter().enumerate() {
            let gap = number(&element["design"][row[2]][place]) - expected.parse::<f64>().unwrap();
            assert_near(if place < 3 { gap } else { (gap / 2.0).sin() * 2.0 }, 0.0, 1e-9, row[..3].join(" "));
        }
        compared += 1;
    }
    assert_eq!(compared, 4 * 26);
    assert_near(number(&result["circumference"]), 43.99, 0.005, "circumference");
}

/// Of 156 errors over their u, the rms is known to about 6 %.
#[test]
fn the_offsets_hold_the_truth_and_the_two_displaced_magnets_are_to_move() {
    let folder = ring();
    let (result, expected): (Value, Value) =
        (folder.json(ALIGN), serde_json::from_str(&folder.read("expected.json")).unwrap());
    let mut squares = 0.0;
    for (found, truth) in list(&result["elements"]).iter().zip(list(&expected["truth"])) {
        assert_eq!((&found["name"], &found["to_move"]), (&truth["name"], &truth["to_move"]));
        assert_near(number(&found["s"]), number(&truth["s"]), 1e-9, "s");
        squares += OFFSETS
            .map(|key| ((number(&found[key]) - number(&truth[key])) / number(&found["u"][key])).powi(2))
            .iter()
            .sum::<f64>();
    }
    assert_near((squares / 156.0).sqrt(), 1.0, 0.2, "error over u");
    assert_eq!((to_move(&result).len(), folder.run(&["align", "project.yaml", "--strict"]).status), (2, 3));
    let local = edited(ring(), "project.yaml", "harmonics: 2", "window: 16 m, degree: 3");
    assert_eq!(to_move(&local.json(ALIGN)), to_move(&result));
}

/// The ring bends to the right, so its outside is to the left, which is +x.
#[test]
fn the_sheet_says_where_the_outside_is_and_an_immovable_element_draws_the_curve_to_it() {
    let result = ring().json(ALIGN);
    let name = to_move(&result)[0];
    let by = |key: &str| number(&named(&result["elements"], name)["move"][key]);
    let words = if by("dx").abs() > by("dy").abs() {
        (by("dx"), ["towards the outside", "towards the inside"])
    } else {
        (by("dy"), ["up", "down"])
    };
    let expected = format!("{:.2} mm {}", words.0.abs() * 1e3, words.1[usize::from(words.0 < 0.0)]);
    assert!(result["outside"] == 1.0 && ring().succeed(ALIGN).contains(&expected), "{expected}");
    let held = ring().append("project.yaml", &format!("  immovable: [{name}]\n")).json(ALIGN);
    let element = named(&held["elements"], name);
    assert!(
        element["to_move"] == false
            && number(&element["deviation"]["dx"]).hypot(number(&element["deviation"]["dy"])) < 1e-6
    );
}

#[test]
fn a_network_without_coordinates_is_fitted_to_the_lattice() {
    let folder = edited(ring(), "project.yaml", "points: points.csv\n", "");
    folder.refuse(ALIGN, &["does not lie on its lattice", "from its design place", "fit_on"]);
    let [fitted, on_datum] =
        [folder.append("project.yaml", "  fit_on: \"*\"\n"), &ring()].map(|folder| folder.json(ALIGN));
    assert_eq!((to_move(&fitted), &fitted["summary"]["fitted_on"]), (to_move(&on_datum), &26.into()));
}

#[test]
fn mistakes_are_refused_by_name() {
    let cases: [(&str, &str, &str, &[&str]); 8] = [
        ("fiducials.csv", "QF1,F2", "QF7,F2", &["fiducials.csv, line 3", "no element QF7"]),
        ("fiducials.csv", "QF1,F2", "QF1,F1", &["QF1.F1 is given twice", "line 2"]),
        ("ring.tfs", "\"QD1\" ", "\"QF1\" ", &["QF1 is named 2 times", "ring.tfs, lines"]),
        ("ring.tfs", "  TILT ", "  TOLT ", &["ring.tfs, line", "TILT is missing"]),
        ("project.yaml", "y: X", "y: -X", &["alignment.lattice.axes", "mirror the lattice"]),
        ("project.yaml", "x: Z, y: X", "x: -X, y: Z", &["does not lie on its lattice", "`axes`"]),
        ("project.yaml", "harmonics: 2", "harmonics: 13", &["too few elements", "fewer `harmonics`"]),
        ("project.yaml", "dx: 0.2 mm", "dx: 0.2", &["tolerances.dx", "unit"]),
    ];
    for (file, old, new, words) in cases {
        edited(ring(), file, old, new).refuse(ALIGN, words);
    }
    Folder::copy_of("examples/hall").refuse(ALIGN, &["names no machine"]);
}

#[test]
fn a_fiducial_that_does_not_fit_is_named_and_its_magnet_is_not_to_be_touched() {
    let folder = edited(ring(), "fiducials.csv", "QF1,F2,-250.1527", "QF1,F2,-253.1527");
    let result = folder.json(ALIGN);
    assert!(message(&result, "fiducial-misfit").starts_with("QF1.F2 does not fit"), "{}", result["diagnostics"]);
    assert!(named(&result["elements"], "QF1")["doubtful"] == true && folder.succeed(ALIGN).contains("do not move"));
}

/// Three magnets 2 m long stand along +Y of the project, with Z up; so their left is −X. The points are held, and so the
/// fiducials' 20 µm are all the uncertainty. Q1 is 1 mm to the left and 2 mm high. Q2 is rolled left side up by 1 mrad,
/// with its exit 1 mm high and its entrance 1 mm low. Of Q3, 3 mm downstream, only the left fiducials are measured.
fn line() -> Folder {
    let mut points = "name,x [m],y [m],z [m],role\n".to_owned();
    let mut readings = "station,target,x [m],y [m],z [m],sx [mm],sy [mm],sz [mm]\n".to_owned();
    for (magnet, (left, ahead)) in
        (1..=3).flat_map(|magnet| [(0.5, -1.0), (0.5, 1.0), (-0.5, -1.0), (-0.5, 1.0)].map(|at| (magnet, at)))
    {
        let [dx, dy, ds] = [[1e-3, 2e-3, 0.0], [0.0, 1e-3 * (left + ahead), 0.0], [0.0, 0.0, 3e-3]][magnet - 1];
        let name = format!("Q{magnet}.{}{}", if left > 0.0 { 'L' } else { 'R' }, if ahead > 0.0 { 2 } else { 1 });
        if magnet < 3 || left > 0.0 {
            let at = format!("{name},{},{},{dy}", -(left + dx), 10.0 * magnet as f64 + ahead + ds);
            (points, readings) = (points + &at + ",fixed\n", readings + "S," + &at + ",1,1,1\n");
        }
    }
    let folder = Folder::new();
    folder
        .write("points.csv", points)
        .write("readings.csv", readings)
        .write("lattice.csv", "name,type,s [m],x [m],y [m],z [m],theta [rad],length [m]\nQ2,Q,20,0,0,20,0,2\nQ1,Q,10,0,0,10,0,2\nQ3,Q,30,0,0,30,0,2\n")
        .write("fiducials.csv", "type,name,x [m],y [m],z [m],sx [um],sy [um],sz [um]\nQ,L1,0.5,0,-1,20,20,20\nQ,L2,0.5,0,1,20,20,20\nQ,R1,-0.5,0,-1,20,20,20\nQ,R2,-0.5,0,1,20,20,20\n")
        .write("jacks.csv", "element,name,x [m],y [m],z [m]\nQ2,front left,0.4,-0.5,0.8\n")
        .write(
            "project.yaml",
            "observations: readings.csv\npoints: points.csv\nalignment:\n  lattice: {file: lattice.csv, axes: {x: -X, y: Z, z: Y}}\n  \
             fiducials: fiducials.csv\n  adjusters: jacks.csv\n  tolerances: {dx: 0.2 mm, dy: 0.2 mm, dphi: 0.2 mrad, dpsi: 0.2 mrad}\n",
        );
    folder
}

#[test]
fn signs_uncertainties_and_words_are_those_worked_by_hand() {
    let folder = line();
    let result = folder.json(ALIGN);
    let expected =
        [[1.0, 2.0, 0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 0.0, 1.0, 1.0], [0.0, f64::NAN, 3.0, 0.0, 0.0, f64::NAN]];
    for (element, expected) in list(&result["elements"]).iter().zip(expected) {
        for (key, expected) in OFFSETS.into_iter().zip(expected) {
            let is_right =
                element[key].as_f64().map_or(expected.is_nan(), |found| (found * 1e3 - expected).abs() < 2e-3);
            assert!(is_right, "{} {key}: {}", element["name"], element[key]);
        }
    }
    let second = &result["elements"][1];
    for (found, expected) in
        [(&second["u"]["dx"], 1e-5), (&second["u"]["dpsi"], 2e-5), (&second["step"]["u"]["dy"], 1e-5 * 2f64.sqrt())]
    {
        assert_near(number(found), expected, 1e-9, "u");
    }
    assert_near(number(&second["at_entrance"]["dy"]), -1e-3, 1e-8, "at the entrance");
    assert!(
        message(&result, "group-undetermined").contains("do not determine dy")
            && message(&result, "element-unmeasured").contains("Q3.R1")
    );
    let summary = folder.succeed(ALIGN);
    assert!(
        summary.contains("1.00 mm to the right, 2.00 mm down")
            && summary.contains("1.00 mrad of pitch, exit down, 1.00 mrad of roll, right up"),
        "{summary}"
    );
    assert!(
        folder.read("trunnion-out/moves.csv").contains("\"0.50 mm to the right, 1.20 mm down, 0.50 mm upstream\""),
        "{}",
        folder.read("trunnion-out/moves.csv")
    );
}

#[test]
fn an_elements_name_stays_text_and_never_reaches_mad_x_as_a_command() {
    let folder = line();
    for file in ["points.csv", "readings.csv", "lattice.csv"] {
        folder.write(file, folder.read(file).replace("Q1", "=<stop>"));
    }
    folder.succeed(ALIGN);
    let [errors, page, moves] =
        ["ealign.madx", "report.html", "moves.csv"].map(|name| folder.read(&format!("trunnion-out/{name}")));
    assert!(
        !errors.contains("stop") && errors.contains("Element 1 is left out") && errors.contains("range=Q2;"),
        "{errors}"
    );
    assert!(!page.contains("<stop>") && page.contains("=&lt;stop") && moves.contains("\n'=<stop>,"), "{moves}");
}

/// All four fiducials of Q1 share one error of 20 µm in x, which no mean lessens.
#[test]
fn a_fiducialisations_covariance_is_read_from_beside_its_table() {
    let folder = line();
    let marks =
        [("L1", [0.5, 0.0, -1.0]), ("L2", [0.5, 0.0, 1.0]), ("R1", [-0.5, 0.0, -1.0]), ("R2", [-0.5, 0.0, 1.0])];
    let rows = || {
        marks
            .iter()
            .flat_map(|(name, at)| ["x", "y", "z"].into_iter().zip(at).map(move |(axis, value)| (name, axis, value)))
    };
    let entry = |same_point: bool, axes: [&str; 2]| {
        if axes == ["x"; 2] {
            ",4e-10"
        } else if same_point && axes[0] == axes[1] {
            ",1e-10"
        } else {
            ",0"
        }
    };
    let line_of = |(name, axis, value)| {
        format!(
            "Q1.{name},{axis},{value}{}\n",
            rows().map(|other| entry(other.0 == name, [axis, other.1])).collect::<String>()
        )
    };
    let header: String = rows().map(|(name, axis, _)| format!(",Q1.{name} {axis} [m2]")).collect();
    folder.write(
        "own-covariance.csv",
        format!("name,axis,coordinate [m]{header}\n") + &rows().map(line_of).collect::<String>(),
    );
    let own: String = marks.iter().map(|(name, [x, y, z])| format!("Q1,{name},{x},{y},{z},20,10,10\n")).collect();
    folder.write("own.csv", format!("element,name,x [m],y [m],z [m],sx [um],sy [um],sz [um]\n{own}"));
    let folder = edited(folder, "project.yaml", "fiducials: fiducials.csv", "fiducials: [fiducials.csv, own.csv]");
    assert_near(number(&folder.json(ALIGN)["elements"][0]["u"]["dx"]), 2e-5, 1e-9, "u");
    edited(folder, "own.csv", "L1,0.5,", "L1,0.51,").refuse(ALIGN, &["own.csv, line 2", "another fiducialisation"]);
}

/// Terms of second order in offsets of a millimetre come to a few micrometres or microradians.
#[test]
#[ignore = "needs TRUNNION_PYTHON, with cpymad"]
fn mad_x_finds_the_magnets_where_they_were_measured() {
    let folder = ring();
    folder.succeed(ALIGN);
    let python = std::env::var("TRUNNION_PYTHON").expect("TRUNNION_PYTHON must name a Python with cpymad");
    let mut client = std::process::Command::new(python);
    let output = client
        .arg(in_repository("tests/clients/madx_client.py"))
        .args(["trunnion-out", "ring.tfs"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.lines().count(), 26, "{}", String::from_utf8_lossy(&output.stderr));
    assert!(printed.lines().all(|line| line.split_once(' ').unwrap().1.parse::<f64>().unwrap() < 5e-6), "{printed}");
}
