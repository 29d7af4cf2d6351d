//! Faults that are planted in the simulated hall, and that no test of residuals shows: none may end as a plain pass.

use serde_json::Value;

use crate::support::{Folder, list, named};

const FLAG: [&str; 2] = ["adjust", "project.yaml"];
const REJECT: [&str; 4] = ["adjust", "project.yaml", "--outliers", "reject"];

fn hall() -> Folder {
    Folder::copy_of("examples/hall")
}

/// `edit` gives each line's replacement, or `None` to drop it.
fn hall_with_lines(edit: impl Fn(&str) -> Option<String>) -> Folder {
    let folder = hall();
    let lines: Vec<String> = folder.read("observations.csv").lines().filter_map(edit).collect();
    folder.write("observations.csv", lines.join("\n"));
    folder
}

fn hall_with(file: &str, old: &str, new: &str) -> Folder {
    let folder = hall();
    folder.write(file, folder.read(file).replace(old, new));
    folder
}

fn assert_caused(result: &Value, code: &str, subject: &str) {
    let first = &result["diagnostics"][0];
    assert!(
        first["code"] == code && first["subjects"][0]["name"] == subject && first["severity"] == "failed",
        "{first}"
    );
}

fn assert_doubted(result: &Value, words: &str) {
    let summary = &result["summary"];
    assert!(summary["verdict"] == "check" && summary["attention"].to_string().contains(words), "{summary}");
}

#[test]
fn a_point_is_untestable_until_every_direction_is_checked() {
    for (repeat, untestable) in [("S1,Q,,,30", true), ("S1,Q,25,,30", true), ("S1,Q,25,101,30", false)] {
        let result = hall().append("observations.csv", &format!("S1,Q,25,101,30\n{repeat}\n")).json(&FLAG);
        assert_eq!(named(&result["points"], "Q")["untestable"], untestable, "{repeat}");
        assert_eq!(named(&result["points"], "P01")["untestable"], false);
    }
}

#[test]
fn a_wrong_name_among_three_common_points_is_no_pass() {
    let folder = hall_with_lines(|line| {
        let is_kept = !line.starts_with("S5") || ["P01", "P09", "P16"].iter().any(|name| line.contains(name));
        is_kept.then(|| line.replace("S5,P09", "S5,P10"))
    });
    assert_doubted(&folder.json(&REJECT), "P10 from S5");
}

#[test]
fn two_set_ups_under_one_name_are_told() {
    let folder = hall_with_lines(|line| Some(line.replace("S3,P1", "S2,P1")));
    assert_caused(&folder.json(&REJECT), "station-moved", "S2");
}

#[test]
fn a_point_that_is_fixed_at_wrong_coordinates_is_named() {
    let folder = hall_with("points.csv", "P04,17.2941", "P04,17.2991");
    folder.write("points.csv", folder.read("points.csv").replace("datum", "fixed"));
    assert_caused(&folder.json(&REJECT), "point-moved", "P04");
}

#[test]
fn a_mistyped_height_among_five_rough_datum_points_is_named() {
    let rows = "P01,20.00,0.63,0.25\nP04,17.29,10.00,3.10\nP07,-0.31,10.00,1.98\nP10,-20.00,7.39,2.73\nP13,-20.00,-0.08,3.57\n";
    let folder = hall();
    folder.write("points.csv", format!("name,x [m],y [m],z [m]\n{rows}"));
    assert_doubted(&folder.json(&FLAG), "datum point P04");
}

#[test]
fn a_mistyped_datum_point_is_named() {
    assert_doubted(&hall_with("points.csv", "P04,17.2941", "P04,17.2491").json(&FLAG), "datum point P04");
}

#[test]
fn reweighting_does_not_claim_that_the_stated_uncertainties_hold() {
    let arguments = ["adjust", "project.yaml", "--apply-variance-components"];
    assert!(hall().succeed(&arguments).lines().next().unwrap().contains("estimated from their residuals"));
    assert_doubted(&hall_with("instrument.yaml", "0.15 mgon", "0.01 mgon").json(&arguments), "times as much as stated");
}

#[test]
fn no_figure_is_suggested_for_rows_with_their_own_or_from_gross_errors() {
    let suggested = |folder: Folder| -> Vec<bool> {
        list(&folder.json(&FLAG)["variance_components"]).iter().map(|group| group["suggested"].is_string()).collect()
    };
    let own = |line: &str| format!("{line},{}", if line.starts_with("station") { "u_sd [um]" } else { "2" });
    assert_eq!(suggested(hall_with_lines(|line| Some(own(line)))), [true, true, false]);
    assert_eq!(suggested(hall_with("observations.csv", "32.6316370", "32.6416370")), [false; 3]);
}

#[test]
fn a_tolerance_that_no_value_could_pass_is_warned_of() {
    let result = hall_with("project.yaml", "tolerance: 0.5 mm", "tolerance: 0.1 mm").json(&FLAG);
    assert!(result["warnings"].to_string().contains("no value of Length of the hall could pass"));
}

#[test]
fn a_failed_adjustment_voids_its_measurands_and_marks_every_page() {
    let folder = hall_with("observations.csv", "32.6316370", "32.6326370");
    folder.succeed(&FLAG);
    let html = folder.read("trunnion-out/report.html");
    let footer = html.lines().find(|line| line.starts_with("@page { @bottom-left")).unwrap();
    assert!(footer.contains("FAILED") && html.contains("their verdicts do not hold"));
}
