//! The simulated quadrupole of `examples/fiducialisation`, whose truth is known.

use serde_json::Value;

use super::{codes, u, value};
use crate::support::{Folder, assert_near, list, named, number};

fn example() -> Folder {
    Folder::copy_of("examples/fiducialisation")
}

#[test]
fn the_fiducials_are_the_true_ones_and_are_written_with_their_covariance() {
    let folder = example();
    assert!(folder.succeed(&["adjust", "project.yaml", "--strict"]).starts_with("PASSED"));
    let truth: Value = serde_json::from_str(&folder.read("truth.json")).unwrap();
    let table = folder.read("trunnion-out/fiducials.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(
        rows[0].join(",").trim_start_matches('\u{feff}'),
        "element,name,point,x [m],y [m],z [m],sx [m],sy [m],sz [m]"
    );
    assert_eq!((rows.len(), &rows[1][..3]), (5, &["QF1", "F1", "QF1.F1"][..]));
    let covariance = folder.read("trunnion-out/fiducials-covariance.csv");
    for (place, row) in rows[1..].iter().enumerate() {
        for axis in 0..3 {
            let [found, u] = [3, 6].map(|first| row[first + axis].parse::<f64>().unwrap());
            assert_near(found, number(&truth["fiducials"][row[1]][axis]), 3.0 * u, row[1]);
            let own = 3 * place + axis;
            let variance: f64 =
                covariance.lines().nth(1 + own).unwrap().split(',').nth(3 + own).unwrap().parse().unwrap();
            assert!(u < 2e-5 && (variance.sqrt() / u - 1.0).abs() < 1e-6, "{u}");
        }
    }
    assert!(folder.read("trunnion-out/report.html").contains(r#"<h3 class="sheet">QF1</h3>"#));
    // The covariance table is one that other commands read.
    folder.succeed(&["fit", "trunnion-out/fiducials-covariance.csv", "--shape", "sphere", "--out", "again"]);
}

#[test]
fn its_measurands_have_budgets_through_the_adjustment_that_trials_confirm() {
    let folder = example();
    folder.write(
        "project.yaml",
        folder.read("project.yaml").replace("measurands:\n", "measurands:\n  - {x: QF1.F1, frame: QF1}\n"),
    );
    let result = folder.json(&["adjust", "project.yaml", "--monte-carlo", "2000"]);
    for measurand in list(&result["measurands"]).iter().filter(|found| found["kind"] != "flatness") {
        let name = measurand["name"].as_str().unwrap();
        let in_trials = named(&result["monte_carlo"]["outputs"], name);
        assert_near(number(&in_trials["u"]) / number(&measurand["u"]), 1.0, 0.05, name);
        assert!(
            list(&measurand["lines"]).iter().any(|line| line["influence"] == "hz_lateral")
                && measurand["depends_on_datum"] == false
        );
    }
    let aperture = named(&result["measurands"], "Aperture");
    assert!(list(&aperture["lines"]).iter().any(|line| line["influence"] == "reflector_radius"
        && line["sensitivity"].as_f64().is_some_and(|by| (by - 2.0).abs() < 1e-9)));
    assert_eq!(named(&result["measurands"], "Flatness of the top")["conformity"]["verdict"], "pass");
}

/// A result keeps no stations, so the sides are given by points.
#[test]
fn a_survey_and_its_stored_result_give_the_same_features() {
    let folder = example();
    let by_points = folder
        .read("project.yaml")
        .replace("towards: S1", "towards: N1")
        .replace("towards: S2", "towards: N4")
        .replace("{towards: S3}", "{towards: N2}");
    let adjusted =
        folder.write("project.yaml", by_points).json(&["adjust", "project.yaml", "--covariance", "--out", "full"]);
    for list_file in ["project.yaml", "full/result.json", "full/covariance.csv"] {
        let found = folder.json(&["fit", list_file, "--features", "project.yaml", "--monte-carlo", "500"]);
        let [own, expected] = [&found, &adjusted].map(|result| &result["features"][0]);
        assert_near(value(own, "radius"), value(expected, "radius"), 1e-10, list_file);
        assert_near(u(own, "axis_y") / u(expected, "axis_y"), 1.0, 1e-6, list_file);
        assert_near(
            number(&found["measurands"][1]["u"]) / number(&adjusted["measurands"][1]["u"]),
            1.0,
            1e-6,
            list_file,
        );
        assert_near(
            number(&found["monte_carlo"]["outputs"][1]["u"]) / number(&found["measurands"][1]["u"]),
            1.0,
            0.1,
            list_file,
        );
    }
    folder.succeed(&["adjust", "project.yaml"]);
    let without = folder.json(&["fit", "trunnion-out/result.json", "--features", "project.yaml"]);
    assert!(codes(&without).contains(&"covariance-incomplete") && without["summary"]["verdict"] == "check");
}

#[test]
fn a_plan_predicts_the_fiducials_uncertainties() {
    let folder = example();
    let project = folder.read("project.yaml");
    folder.append("plan.yaml", &project[project.find("features:").unwrap()..]);
    let [planned, measured] = [["plan", "plan.yaml"], ["adjust", "project.yaml"]].map(|command| folder.json(&command));
    let [planned, measured] = [planned, measured].map(|result| number(&result["frames"][0]["fiducials"][0]["sx"]));
    assert_near(planned / measured, 1.0, 0.02, "sx of F1");
}

#[test]
fn fiducials_of_an_earlier_run_are_pointed_out() {
    let folder = example();
    folder.succeed(&["adjust", "project.yaml"]);
    let outcome = folder.run(&["fit", "scene.csv", "--shape", "plane", "--on", "top"]);
    assert!(outcome.stderr.contains("fiducials.csv is from an earlier run"), "{outcome:?}");
}
