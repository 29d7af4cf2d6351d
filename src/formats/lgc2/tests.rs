//! Expected values follow from the format's description: metres and gon, deviations in mm and cc.

use super::*;
use crate::instrument::Knowledge;
use crate::survey::{Centring, Observation, Shot};
use crate::units::GON;

const HEAD: &str = "% a comment
*TITR
***** 100% invented
*OLOC
*INSTR
*POLAR T1 BALL 0.25 0.1 0.2 0
  BALL 1.5 3 0.02 5 0 0 0 0.01 0.07 0.03  # usual
  PRISM 4 4 0.5 0 1 0.0344 0 0 0 0
*CALA
A 0 0 0
*POIN
B#1 0 10 0 $ a name may hold a hash
C 10 0 0 SX 0 SY 2
";

/// The body begins on line 14.
fn file(body: &str) -> Result<Project> {
    read(&format!("{HEAD}{body}\n*END"), &Source::in_file("n.lgc"), false)
}

fn shots(project: &Project) -> Vec<&Shot> {
    project.survey.observations.iter().filter_map(Observation::as_shot).collect()
}

#[test]
fn single_readings_join_to_shots_and_keep_their_lines() {
    let body = "*TSTN A T1 IHFIX IH 1.5 ICSE 0.4\n*V0\n*ANGL\nB#1 0\nC 100 OBSE 9\n*ZEND\nC 99 TH 0.5\nB#1 98\n*DIST\n\
                B#1 10\nC 10 TH 0.6 PPM 100";
    let project = file(body).unwrap();
    let [b, c, other_height] = shots(&project)[..] else { panic!() };
    assert_eq!((b.readings, b.uncertainties), ([Some(0.0), Some(98.0 * GON), Some(10.0)], [None; 3]));
    assert_eq!([0, 1, 2].map(|i| project.survey.observations[0].source_of(i).line), [17, 21, 23]);
    assert_eq!((b.instrument_height, b.target_height, c.target_height), (1.5, 0.07, 0.5));
    assert_eq!(b.centring, [Centring { plan: 4e-4, height: 1e-4 }, Centring { plan: 1e-5, height: 3e-5 }]);
    assert!((c.uncertainties[0].unwrap() - 0.0009 * GON).abs() < 1e-18);
    // The constant and the ppm part add linearly.
    assert!((other_height.uncertainties[2].unwrap() - 1.02e-3).abs() < 1e-15);
    assert!((project.survey.instruments[0].random_uncertainties(10.0)[2] - 0.07e-3).abs() < 1e-15);
    assert_eq!(project.survey.points[2].roles, [Role::Fixed, Role::Control, Role::New]);
    assert!(recognises(HEAD) && project.warnings.is_empty());
}

#[test]
fn a_target_holds_until_the_next_keyword_and_each_round_is_a_setup() {
    let body = "*TSTN A T1 IHFIX\n*V0\n*PLR3D\nB#1 0 100 10 TRGT PRISM\nC 100 100 10\n*V0 ACST 5\n*PLR3D\nC 100 100 10\n\
                *TSTN C T1 ROT3D\n*V0\n*PLR3D\nA 0 300 10";
    let project = file(body).unwrap();
    let found: Vec<_> = shots(&project).iter().map(|s| (s.setup, s.reflector, s.instrument_height)).collect();
    assert_eq!(found, [(0, Some(0), 0.25), (0, Some(0), 0.25), (1, None, 0.25), (2, None, 0.0)]);
    let survey = &project.survey;
    assert_eq!(survey.setups.iter().map(|s| s.restrictions.is_levelled()).collect::<Vec<_>>(), [true, true, false]);
    assert_eq!([survey.setup_name(1), survey.setup_name(2)], ["A (set-up 2)", "C"]);
    let offset = survey.reflectors[0].distance_offset;
    assert_eq!((offset.value, offset.knowledge), (0.0344, Knowledge::Estimated));
}

#[test]
fn a_geoid_frame_is_refused_unless_the_readings_suffice() {
    let text = format!("{}*TSTN A T1 IHFIX\n*V0\n*PLR3D\nC 1 99 10\n*ECHO R\nC 1\n*FIN", HEAD.replace("OLOC", "RS2K"));
    let message = read(&text, &Source::in_file("n.lgc"), false).unwrap_err().to_string();
    assert!(message.contains("line 4") && message.contains("not z"), "{message}");
    let project = read(&text, &Source::in_file("n.lgc"), true).unwrap();
    assert_eq!(shots(&project).len(), 1);
    assert!(project.survey.points.iter().all(|point| point.given == [None; 3] && point.roles == [Role::New; 3]));
    assert!(project.warnings[0].message.contains("line 18: *ECHO"));
}

#[test]
fn what_would_change_the_result_is_an_error_with_its_line() {
    for (body, line, words) in [
        ("*FRAME F 0 0 0 0 0 0 1", 14, "*FRAME is not understood"),
        ("*SIMU 10", 14, "simulation"),
        ("A 1 2 3", 14, "already declared"),
        ("D 1 2", 14, "3 of its 4 entries"),
        ("D 1 2 3 SX 1 BEAR 20", 14, "`BEAR` is not understood"),
        ("D 1 2 3 APRICOV MAT(1,2,0,2,1,0,0,0,1)", 14, "positive definite"),
        ("*PLR3D", 14, "no station"),
        ("*TSTN A T2", 14, "T2 is not declared"),
        ("*TSTN A T1\nC 1", 15, "no section"),
        ("*TSTN A T1\n*DIST\nD 1", 16, "D is not declared"),
        ("*TSTN A T1\n*DIST\nC 1,5", 16, "not a number"),
        ("*TSTN A T1\n*DIST\nC 1 TH", 16, "TH has no value"),
        ("*TSTN A T1\n*DIST\nC 1 TRGT CUBE", 16, "no target CUBE"),
        ("*TSTN A T1\n*ANGL\nC 1 OBSE 0", 16, "zero"),
    ] {
        let message = file(body).unwrap_err().to_string();
        assert!(message.starts_with(&format!("n.lgc, line {line}: ")) && message.contains(words), "{message}");
    }
    assert!(read(HEAD, &Source::in_file("n.lgc"), false).unwrap_err().to_string().contains("cut short"));
}
