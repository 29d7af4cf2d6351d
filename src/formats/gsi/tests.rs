//! The lines are written for the purpose, and their values worked out from the unit digits by hand.

use super::*;
use crate::instrument::{Face, RandomTerm};
use crate::survey::{Kind, Observation, Shot};
use crate::units::Uncertainty;

fn file(text: &str) -> Result<Project> {
    read(text, &Source::in_file("jobs/day.gsi"), None)
}

/// Station, target and shot.
fn shots(project: &Project) -> Vec<(String, &str, &Shot)> {
    let survey = &project.survey;
    let shots = survey.observations.iter().filter_map(Observation::as_shot);
    shots.map(|shot| (survey.setup_name(shot.setup), &*survey.points[shot.target].name, shot)).collect()
}

#[test]
fn stations_are_marked_by_their_words_or_by_a_code() {
    let text = "\
110001+000000S1 84..10+00100000 85..10+00200000 86..10-00000500 88..10+00001500
110002+00000P01 21.322+10000000 22.322+30000000 31..06+00123456 87..10+00000200

*410003+0000000000000021 42....+00000000000000S2 43....+0000000000001538
*410004+0000000000000003 42....+00000000000001.3
*110005+0000000000000P01 21.324+0000000009030000 22.325+0000000016000000 31..00+0000000000000000
410006+00000002 42....+000000S1
110007+000000S2 31..01+00010000 21.323+04500000";
    let project = file(text).unwrap();
    let found: Vec<_> = (shots(&project).into_iter())
        .map(|(station, target, shot)| (station, target, shot.instrument_height, shot.target_height, shot.readings[2]))
        .collect();
    assert_eq!(found[0], ("S1 (set-up 1)".into(), "P01", 1.5, 0.2, Some(12.3456)));
    assert_eq!(found[1], ("S2".into(), "P01", 1.538, 1.3, None));
    assert_eq!(found[2], ("S1 (set-up 2)".into(), "S2", 0.0, 1.3, Some(3.048)));
    assert_eq!(shots(&project)[0].2.face, Face::Two);
    assert!((shots(&project)[1].2.readings[0].unwrap().to_degrees() - 90.5).abs() < 1e-12);
    assert_eq!(project.survey.points[0].given, [Some(100.0), Some(200.0), Some(-0.5)]);
    assert!(recognises(text) && project.survey.setups.iter().all(|setup| setup.restrictions.is_levelled()));
    assert!(
        matches!(&project.warnings[..], [only] if only.message.contains("line 8") && only.message.contains("foot"))
    );
}

#[test]
fn a_repeated_instrument_height_marks_no_station() {
    let shot =
        |name: &str| format!("110001+0000000{name} 21.322+10000000 22.322+10000000 88..10+00001324 65....+00000001\n");
    let project = file(&format!("Job 7\n{}{}", shot("A"), shot("B"))).unwrap();
    assert_eq!(project.survey.setups.len(), 1);
    assert_eq!((shots(&project)[1].0.as_str(), shots(&project)[1].2.instrument_height), ("station@day:2", 1.324));
    for words in ["line 1: the line is not GSI", "no line names this station", "word 65 is not", "(also line 3)"] {
        crate::formats::tests::assert_warns(&project, words);
    }
}

#[test]
fn coordinates_of_a_setup_that_was_not_placed_are_not_used() {
    let text = "\
110001+000000S1 84..10+00000000 85..10+00000000 86..10+00000000
110002+0000000A 21.322+00000000 22.322+10000000 31..00+00005000 81..00+00000000 82..00+00005000 83..00+00000000
110003+0000000B 21.322+10000000 22.322+10000000 31..00+00005000
110004+000000S2 84..10+00000000 85..10+00000000 86..10+00000000
110005+0000000C 21.322+00000000 22.322+10000000 31..00+00007000 81..00+00000000 82..00+00007000 83..00+00000000";
    let project = file(text).unwrap();
    let listed: Vec<&str> =
        project.survey.points.iter().filter(|point| point.listed).map(|point| &*point.name).collect();
    assert_eq!(listed, ["S1", "A"]);
    assert!(
        project.warnings[0].message.contains("line 3") && project.warnings[0].message.contains("free stationing of S2")
    );
    assert!(project.warnings[1].message.contains("line 4: the coordinates of S2"));
}

#[test]
fn reduced_values_stand_in_for_missing_readings() {
    // 30° from the zenith, the slope distance is twice the horizontal one.
    let text = "110001+0000000A 21.323+00000000 22.323+03000000 32..00+00005000\n\
                110002+0000000B 21.323+00000000 32..00+00020000 33..00-00001250";
    let term = |u| RandomTerm { constant: Uncertainty::normal(u), ..RandomTerm::default() };
    let instrument = Instrument { random: [term(1e-5), term(1e-5), term(1e-3)], ..Instrument::default() };
    let project = read(text, &Source::in_file("day.gsi"), Some(&instrument)).unwrap();
    assert!((shots(&project)[0].2.readings[2].unwrap() - 10.0).abs() < 1e-12);
    let [.., Observation::Scalar(plan), Observation::Scalar(rise)] = &project.survey.observations[..] else { panic!() };
    assert_eq!((plan.kind, plan.value, plan.uncertainty.standard), (Kind::HorizontalDistance, 20.0, 1e-3));
    assert_eq!((rise.kind, rise.value, rise.uncertainty.standard), (Kind::HeightDifference, -1.25, 2e-4));
    assert!(file(text).unwrap_err().to_string().contains("--instrument"));
}

#[test]
fn a_line_that_may_have_lost_a_measurement_is_an_error() {
    for (line, words) in [
        ("110002+0000000A 21.322+1000", "cut short"),
        ("0002+0000000A 21.322+10000000", "GSI word"),
        ("110002+0000000A 21.326+10000000", "no unit of angle"),
        ("110002+0000000A 31..09+10000000", "no unit of length"),
        ("110002+0000000A 21.322+10000000 21.322+10000001", "twice"),
        ("110002+0000000A 22.322-00100000", "horizon"),
        ("110002+0000000A 331.06+00012345", "digital level"),
        ("21.322+10000000 22.322+10000000", "names no point"),
        ("110002+000000S1 21.322+10000000", "from itself"),
        ("410002+00000002 42....+000000S2 43....+0000tall", "not a number"),
    ] {
        let message = file(&format!("410001+00000002 42....+000000S1\n{line}")).unwrap_err().to_string();
        assert!(message.contains("day.gsi, line 2: ") && message.contains(words), "{words}: {message}");
    }
}
