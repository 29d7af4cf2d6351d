//! The simulated surveys of `tests/cases/faults`. Each has one planted mistake, or is sound and hard to start.

use serde_json::Value;

use crate::support::{Folder, assert_near, list, named, number};

const ADJUST: &[&str] = &["adjust", "project.yaml"];

fn case(name: &str) -> Folder {
    Folder::copy_of(&format!("tests/cases/faults/{name}"))
}

fn subjects<'a>(diagnostic: &'a Value, kind: &str) -> Vec<&'a str> {
    let of_kind = list(&diagnostic["subjects"]).iter().filter(|subject| subject["kind"] == kind);
    of_kind.map(|subject| subject["name"].as_str().unwrap()).collect()
}

#[track_caller]
fn first<'a>(result: &'a Value, code: &str) -> &'a Value {
    assert_eq!(result["diagnostics"][0]["code"], code, "{}", result["diagnostics"]);
    &result["diagnostics"][0]
}

#[test]
fn a_bumped_station_is_named_with_its_turn_its_line_and_its_points() {
    let folder = case("bumped-station");
    for mode in ["flag", "reject", "robust"] {
        let result = folder.json(&["adjust", "project.yaml", "--outliers", mode]);
        let cause = first(&result, "station-moved");
        assert_eq!((subjects(cause, "station"), subjects(cause, "line")), (vec!["S3"], vec!["obs.csv:130"]));
        assert_eq!(subjects(cause, "point"), Vec::from_iter((23..=30).map(|number| format!("P{number}"))));
        assert_near(number(&cause["size"]), 1e-4, 3.0 * number(&cause["u"]), "the turn");
        assert_eq!(result["summary"]["verdict"], "failed");
    }
    let summary = folder.succeed(ADJUST);
    assert!(summary.lines().nth(1).unwrap().ends_with("[station-moved]") && !summary.contains("--outliers reject"));
    assert!(folder.read("trunnion-out/report.html").contains("order of measurement"));
}

#[test]
fn a_move_is_sought_in_the_order_of_time() {
    let folder = case("bumped-station");
    let text = folder.read("obs.csv");
    let (header, rows) = text.split_once('\n').unwrap();
    let timed = |(second, row): (usize, &str)| format!("{row},2026-03-01T10:{:02}:{:02}\n", second / 60, second % 60);
    let mut rows: Vec<String> = rows.lines().enumerate().map(timed).collect();
    rows.sort();
    folder.write("obs.csv", format!("{header},time\n{}", rows.concat()));
    assert_eq!(subjects(first(&folder.json(ADJUST), "station-moved"), "point").len(), 8);
}

#[test]
fn each_mistake_ends_in_its_cause_whatever_happens_to_outliers() {
    for (name, code, words) in [
        ("mistake-feet", "distance-scale", &["S4", "b.csv", "feet"][..]),
        ("mistake-mm", "distance-scale", &["S4", "b.csv", "millimetres"]),
        ("mistake-refl", "distance-offset", &["S2", "17.5 mm"]),
        ("mistake-reflall", "distance-offset", &["main", "34.4 mm"]),
        ("mistake-rev", "direction-reversed", &["S2"]),
        ("mistake-face", "wrong-face", &["obs.csv"]),
        ("mistake-swap", "names-swapped", &["S2", "P05"]),
        ("mistake-notlev", "not-levelled", &["S2", "levelled: false"]),
    ] {
        for mode in ["flag", "reject", "robust"] {
            let outcome = case(name).run(&["adjust", "project.yaml", "--outliers", mode]);
            let told = match outcome.status {
                0 => outcome.stdout.lines().nth(1).unwrap(),
                _ => &outcome.stderr,
            };
            assert!(
                words.iter().chain([&&*format!("[{code}]")]).all(|word| told.contains(word)),
                "{name}, {mode}: {told}"
            );
        }
    }
}

#[test]
fn a_mirror_image_is_doubted_unless_the_station_is_declared_inverted() {
    for name in ["xy-swapped-three-control", "reversed-floor-control", "reversed-three-ties"] {
        let folder = case(name);
        let result = folder.json(ADJUST);
        let stations = subjects(first(&result, "mirror-ambiguous"), "station");
        assert_eq!(stations.len(), if name == "reversed-three-ties" { 1 } else { 4 });
        assert_eq!(folder.run(&["adjust", "project.yaml", "--strict"]).status, 3);
        let declared: Vec<String> = stations.iter().map(|station| format!("{station}: {{inverted: true}}")).collect();
        folder.append("project.yaml", &format!("stations: {{{}}}\n", declared.join(", ")));
        folder.succeed(&["convert", "project.yaml", "--out", "native"]);
        assert_eq!(folder.json(&["adjust", "native/project.yaml"])["summary"]["verdict"], "passed");
    }
}

#[test]
fn heights_that_nothing_checks_are_named_as_control_and_as_fixed() {
    let folder = case("three-control-wrong-height");
    for role in ["control", "fixed"] {
        folder.write("points.csv", folder.read("points.csv").replace("control", role));
        let result = folder.json(ADJUST);
        let note = list(&result["diagnostics"]).iter().find(|found| found["code"] == "control-unchecked").unwrap();
        assert_eq!(note["severity"], "note");
        assert!(note["message"].as_str().unwrap().contains("given z of P01, P09, P17:"), "{note}");
    }
}

#[test]
fn a_datum_point_that_does_not_fit_the_others() {
    let result = case("datum-point").json(&["adjust", "p.yaml"]);
    let found = first(&result, "datum-point-misfit");
    let name = subjects(found, "point")[0];
    assert_eq!(name, "W00A");
    assert_near(number(&found["size"]), 5e-3, 1e-4, "its misfit");
    assert!(found["message"].as_str().unwrap().contains("role `control`"));
    assert_eq!(named(&result["datum_points"], name)["fails"], true);
}

#[test]
fn a_point_with_too_few_readings_is_set_aside() {
    let folder = case("gsi-angle-only");
    let command = ["adjust", "f.gsi", "--instrument", "total-station", "--strict"];
    let result = folder.json(&command[..4]);
    assert_eq!(subjects(first(&result, "point-undetermined"), "point"), ["SPIRE"]);
    assert_eq!((&result["summary"]["verdict"], folder.run(&command).status), (&"check".into(), 3));
    assert_near(
        number(&named(&result["points"], "B")["x"]).hypot(number(&named(&result["points"], "B")["y"])),
        10.0,
        1e-6,
        "B",
    );
}

#[test]
fn sound_networks_start_without_approximations() {
    for name in ["levelled-theodolites", "angles-only-with-priors"] {
        assert!(number(&case(name).json(ADJUST)["summary"]["variance_factor"]) < 3.0, "{name}");
    }
    let folder = case("centring-traverse");
    let [bare, helped] = ["p.csv", "p-approx.csv"].map(|points| folder.json(&["adjust", "o.csv", "--points", points]));
    assert_eq!(bare["summary"]["redundancy"], 28);
    assert_near(number(&bare["summary"]["omega"]), number(&helped["summary"]["omega"]), 1e-3, "omega");
}

#[test]
fn a_wrong_fiducial_is_named_without_any_tolerance() {
    let moves = |folder: &Folder, design| {
        folder.json(&["transform", "m.csv", design, "--fit-on", "wall", "--frames", "frames.csv"])
    };
    let folder = case("bad-fiducial");
    let swapped = moves(&folder, "swapped.csv");
    let mut names = subjects(first(&swapped, "names-swapped"), "point");
    names.sort_unstable();
    assert_eq!(names, ["QF05A", "QF05B"]);
    assert_eq!(subjects(first(&moves(&folder, "one-mm.csv"), "group-misshapen"), "point")[0], "QF05A");
    let far = moves(&case("frame-far"), "design.csv");
    assert_near(number(&first(&far, "frame-far")["size"]), 26.0, 1.0, "the distance");
    assert_eq!(far["groups"][0]["shape_test"]["passed"], true);
}

#[test]
fn groups_are_named_and_clean_lists_pass() {
    assert!(case("shape-unnamed").succeed(&["compare", "e0.yaml", "e3.yaml"]).contains("changed shape (QF13)"));
    let outcome = case("group-case").run(&["transform", "m.csv", "d.csv", "--fit-on", "wall"]);
    assert!(outcome.stderr.contains("`WALL` and `wall`"), "{}", outcome.stderr);
    assert!(case("transform-false-alarm").succeed(&["transform", "a.csv", "b.csv", "--strict"]).starts_with("PASSED"));
}

#[test]
fn a_calibration_claims_no_conformity() {
    let folder = case("calibrate-passed");
    let summary = folder.succeed(&["calibrate", "project.yaml"]);
    assert!(summary.starts_with("DONE: the fit is valid; conformity to a specification was not assessed"));
    assert!(!folder.read("trunnion-out/report.html").contains("PASSED"));
}

#[test]
fn no_name_steers_the_terminal() {
    const NAME: &str = "E\u{1b}]0;title\u{7}\u{9b}31m\u{202e}";
    let folder = Folder::new();
    let rows = ["A,0,100,10", "B,100,90,12", "C,200,80,9", &format!("{NAME},300,110,11")].map(str::to_owned);
    let readings = ["S1", "S2"].map(|station| rows.iter().map(|row| format!("{station},{row}\n")).collect::<String>());
    folder.write("o.csv", format!("station,target,hz [gon],v [gon],sd [m]\n{}", readings.concat()));
    folder.write("a.csv", format!("name,x [m],y [m],z [m]\nA,0,0,0\nB,9,0,0\nC,0,9,0\n{NAME},5,5,5\n"));
    for command in [
        "adjust o.csv --instrument leica-at403",
        "compare o.csv o.csv --instrument leica-at403",
        "uncertainty o.csv --instrument leica-at403 --station S1",
        "transform a.csv a.csv",
        "transform a.csv a.csv --json",
    ] {
        let outcome =
            folder.command(&command.split(' ').collect::<Vec<_>>()).env("CLICOLOR_FORCE", "1").output().unwrap();
        let text = String::from_utf8([outcome.stdout, outcome.stderr].concat()).unwrap();
        assert!(
            outcome.status.success() && !text.contains(['\u{7}', '\u{9b}', '\u{202e}']) && !text.contains("\u{1b}]"),
            "{text}"
        );
        assert!(!command.starts_with("transform") || text.contains("]0;title"), "{text}");
    }
}

#[test]
fn too_many_title_lines_or_columns_name_their_limit() {
    let folder = Folder::new();
    let command = ["adjust", "o.csv", "--instrument", "leica-at403"];
    let (header, row) = ("station,target,hz [gon],v [gon],sd [m]", "\nS,A,0,100,10\n");
    folder.write("o.csv", format!("{}{header}{row}", "A title\n".repeat(300)));
    folder.refuse(&command, &["line 301", "200 lines", "skip: 300"]);
    folder.write("o.csv", format!("{header}{}{row}", ",remark".repeat(17_000)));
    folder.refuse(&command, &["line 1", "16384 columns"]);
}
