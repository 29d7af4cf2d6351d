//! `adjust` against results from outside: the cases of `tests/cases/`, and a real survey of the ESRF storage ring.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::expected::{assert_matches, position, uncertainties};
use crate::support::{Folder, assert_near, list, named, number, public_data};

fn run_case(name: &str) -> (Value, Value) {
    let folder = Folder::copy_of(&format!("tests/cases/{name}"));
    (folder.json(&["adjust", "project.yaml"]), serde_json::from_str(&folder.read("expected.json")).unwrap())
}

#[test]
fn the_tracker_halls_match() {
    for name in ["hall-no-coordinates", "hall-per-station", "hall-per-instrument"] {
        let (result, expected) = run_case(name);
        assert_matches(&result, &expected);
    }
}

#[test]
fn the_total_station_sites_match() {
    for name in ["site-free", "site-dynamic", "site-fixed"] {
        let (result, expected) = run_case(name);
        assert_matches(&result, &expected);
    }
}

#[test]
fn the_blunders_are_rejected_and_the_swapped_names_told() {
    let (result, expected) = run_case("hall-blunders");
    let rejected = || list(&result["observations"]).iter().filter(|reading| reading["rejected"] == true);
    let shots: BTreeSet<String> =
        rejected().map(|reading| format!("{} {}", reading["station"], reading["target"])).collect();
    let planted: BTreeSet<String> =
        list(&expected["blunders"]).iter().map(|shot| format!("{} {}", shot[0], shot[1])).collect();
    assert!(shots.is_superset(&planted) && shots.len() <= planted.len() + 3, "{shots:?}");
    for truth in list(&expected["truth"]) {
        let point = named(&result["points"], truth["name"].as_str().unwrap());
        assert!((position(point) - position(truth)).component_div(&uncertainties(point)).amax() < 5.0, "{point}");
    }
    assert!(
        rejected()
            .all(|reading| reading["finding"]["reason"].is_string() && reading["finding"]["estimated_error"].is_f64())
    );
    for outliers in ["reject", "flag"] {
        let summary =
            Folder::copy_of("tests/cases/hall-blunders").succeed(&["adjust", "project.yaml", "--outliers", outliers]);
        assert!(
            summary.contains("P16 from S1 looks like P21") && summary.contains("P21 from S1 looks like P16"),
            "{summary}"
        );
    }
}

#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn the_esrf_ring_matches_with_and_without_its_points() {
    let folder = Folder::copy_of(&public_data("esrf-ring"));
    let (result, expected) =
        (folder.json(&["adjust", "project.yaml"]), serde_json::from_str(&folder.read("expected.json")).unwrap());
    assert_matches(&result, &expected);
    assert_eq!(result["summary"]["flagged"], 61);
    folder.write("bare.yaml", folder.read("project.yaml").replace("points: points.csv", ""));
    let omega = number(&result["summary"]["omega"]);
    assert_near(number(&folder.json(&["adjust", "bare.yaml"])["summary"]["omega"]), omega, 1e-6 * omega, "omega");
}
