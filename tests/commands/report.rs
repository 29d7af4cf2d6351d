//! `report.html`, as text and in a browser.

use serde_json::json;

use crate::support::browser::Browser;
use crate::support::{Folder, list, named, number, public_data};

const REPORT: &str = "trunnion-out/report.html";
/// Markup, a template's syntax, and the end of a CSS string.
const AWKWARD: &str = "</title></style><b id=planted>{{7*7}}&amp;\"";

fn hall() -> Folder {
    Folder::copy_of("examples/hall")
}

/// The hall, with awkward names for a point, a station, a measurand, the survey and the report.
fn awkward_hall() -> Folder {
    let folder = hall();
    for file in ["observations.csv", "points.csv"] {
        let quoted = |prefix: &str| format!("\"{prefix}{}\",", AWKWARD.replace('"', "\"\""));
        folder.write(file, folder.read(file).replace("P22,", &quoted("P")).replace("S5,", &quoted("S")));
    }
    let renamed = ["Simulated hall", "Angle at P09", "EXAMPLE-1"];
    let project =
        renamed.iter().fold(folder.read("project.yaml"), |text, name| text.replace(name, &format!("'={AWKWARD}'")));
    folder.write("project.yaml", project);
    folder
}

/// One folder for each kind of report.
fn reports() -> [Folder; 3] {
    let [adjusted, calibrated, propagated] =
        [awkward_hall(), Folder::copy_of("tests/cases/calibration"), awkward_hall()];
    adjusted.succeed(&["adjust", "project.yaml"]);
    calibrated.succeed(&["calibrate", "project.yaml"]);
    propagated.succeed(&["uncertainty", "project.yaml", "--station", "S1", "--monte-carlo", "200"]);
    [adjusted, calibrated, propagated]
}

#[test]
fn every_kind_of_report_has_the_frame_and_keeps_names_as_text() {
    let own_parts = [
        ["Measurands", "Redundancy numbers"],
        ["Correlation matrix", "Horizontal encoder"],
        ["Monte Carlo", "Along the beam"],
    ];
    for (folder, own) in reports().iter().zip(own_parts) {
        let (html, result) = (folder.read(REPORT), folder.read("trunnion-out/result.json"));
        let result: serde_json::Value = serde_json::from_str(&result).unwrap();
        let hashes = list(&result["inputs"]).iter().map(|input| input["sha256"].as_str().unwrap());
        let frame = [
            "Traceability",
            "Decision rule",
            "Authorised by",
            "End of report",
            "max_iterations",
            env!("CARGO_PKG_VERSION"),
        ];
        for part in hashes.chain(frame).chain(own) {
            assert!(html.contains(part), "{part} is missing");
        }
        assert!(html.contains(r#"<span class="missing">"#), "nobody has authorised it");
        assert!(
            !html.contains("<b id=")
                && html.matches("NaN").count() == html.matches("isNaN").count()
                && html.matches("</style>").count() == 1
        );
    }
}

#[test]
fn a_name_is_no_formula_in_the_budgets() {
    let folder = awkward_hall();
    folder.succeed(&["adjust", "project.yaml"]);
    let budgets = folder.read("trunnion-out/budgets.csv");
    assert!(budgets.contains("planted") && !budgets.lines().any(|line| line.trim_start_matches('"').starts_with('=')));
}

#[test]
fn values_are_rounded_to_their_expanded_uncertainty() {
    let folder = hall();
    let result = folder.json(&["adjust", "project.yaml", "--out", "trunnion-out"]);
    let length = named(&result["measurands"], "Length of the hall");
    let (value, expanded) = (1e3 * number(&length["value"]), 1e3 * number(&length["expanded"]));
    assert!((0.1..0.99).contains(&expanded));
    assert!(folder.read(REPORT).contains(&format!("({value:.2} ± {expanded:.2}) mm")));
}

#[test]
fn a_failed_test_and_a_warning_come_before_all_figures() {
    let folder = Folder::copy_of("tests/cases/site-free");
    let instrument = "random: {hz: {constant: 0.01 mgon}, v: {constant: 0.01 mgon}, sd: {constant: 10 um}}\n";
    folder
        .write("instrument.yaml", instrument)
        .write("points.csv", folder.read("points.csv") + "Unseen,1,2,3,datum,,,\n");
    let result = folder.json(&["adjust", "project.yaml", "--out", "trunnion-out"]);
    let html = folder.read(REPORT);
    let top = &html[html.find("<main>").unwrap()..html.find(r#"<dl class="key-figures">"#).unwrap()];
    assert!(!list(&result["warnings"]).is_empty());
    assert!(
        ["verdict bad", "FAILED", "the global test fails", "Unseen"].iter().all(|part| top.contains(part)),
        "{top}"
    );
}

#[test]
#[ignore = "needs chromium"]
fn the_browser_test_would_notice_an_error_and_a_request() {
    let (folder, mut browser) = (Folder::new(), Browser::start());
    folder.write("page.html", "<!DOCTYPE html><img src=absent.png><script>absent()</script>");
    browser.open(&folder.path().join("page.html"));
    assert!(browser.complaints().iter().any(|event| event["method"] == "Runtime.exceptionThrown"));
    assert_eq!(browser.requests().len(), 2);
}

#[test]
#[ignore = "needs chromium and the public data"]
fn reports_work_in_a_browser() {
    let (ring, mut browser) = (Folder::new(), Browser::start());
    ring.succeed(&["adjust", &public_data("esrf-ring/project.yaml")]);
    for folder in reports().iter().chain([&ring]) {
        browser.open(&folder.path().join(REPORT));
        assert_eq!(browser.evaluate("document.getElementById('planted')"), json!(null));
        check_sorting_and_filtering(&mut browser);
        check_zoom(&mut browser);
        check_printing(&mut browser);
        assert!(browser.complaints().is_empty(), "{:?}", browser.complaints());
        assert_eq!(browser.requests().len(), 1, "{:?}", browser.requests());
    }
    let folder = awkward_hall();
    folder.succeed(&["adjust", "project.yaml"]);
    browser.open(&folder.path().join(REPORT));
    assert_eq!(browser.evaluate("document.querySelector('h1').textContent"), format!("={AWKWARD}"));
}

/// On the table of points, whose x has both signs and several lengths.
fn check_sorting_and_filtering(browser: &mut Browser) {
    browser.evaluate(
        "var heading = [...document.querySelectorAll('th')].find((cell) => cell.textContent === 'x m');
         var box = heading.closest('.table');
         var shown = () => [...box.querySelectorAll('tbody tr')].filter((row) => row.checkVisibility());",
    );
    let column = |browser: &mut Browser| -> Vec<f64> {
        let cells = browser.evaluate("shown().map((row) => row.cells[heading.cellIndex].textContent)");
        list(&cells).iter().map(|cell| cell.as_str().unwrap().trim().replace('−', "-").parse().unwrap()).collect()
    };
    let mut expected = column(browser);
    assert!(!expected.is_sorted());
    expected.sort_by(f64::total_cmp);
    for _ in 0..2 {
        browser.click("heading");
        assert_eq!(column(browser), expected);
        expected.reverse();
    }
    let wanted = browser.evaluate("shown()[3].cells[heading.cellIndex].textContent.trim()");
    browser.click("box.querySelector('input')");
    browser.call("Input.insertText", json!({"text": wanted}));
    assert!((1..expected.len()).contains(&column(browser).len()));
}

/// The distances grow, while symbols keep their size and the scale bar stays true.
fn check_zoom(browser: &mut Browser) {
    browser.evaluate(
        "var map = document.querySelector('.map');
         var width = (selector) => map.querySelector(selector).getBoundingClientRect().width;
         var sizes = () => [width('.sights'), width('.symbol'), width('.scale-bar path') / parseFloat(map.querySelector('.scale-bar text').textContent)];",
    );
    let before = browser.evaluate("sizes()");
    for (button, factor) in [("Zoom in", 2.0), ("Zoom in", 4.0), ("Zoom out", 2.0), ("Show all", 1.0), ("Zoom in", 2.0)]
    {
        browser.click(&format!("map.parentNode.querySelector('[title=\"{button}\"]')"));
        let after = browser.evaluate("sizes()");
        for (place, expected) in [factor, 1.0, factor].into_iter().enumerate() {
            assert!(
                (number(&after[place]) / number(&before[place]) / expected - 1.0).abs() < 0.02,
                "{before}, {after}"
            );
        }
    }
}

/// Printing undoes the filter and the zoom, and nothing is wider than the 180 mm between the margins of A4.
fn check_printing(browser: &mut Browser) {
    browser.evaluate("dispatchEvent(new Event('beforeprint'))");
    assert_eq!(browser.evaluate("document.querySelectorAll('tr[hidden], .zoomed').length"), 0);
    browser.call("Emulation.setEmulatedMedia", json!({"media": "print"}));
    let too_wide = browser.evaluate(
        "document.body.style.width = '180mm';
         [...document.querySelectorAll('table')].filter((table) => table.offsetWidth > document.body.offsetWidth + 1)
             .map((table) => table.tHead.textContent)",
    );
    assert_eq!(too_wide, json!([]));
    browser.call("Emulation.setEmulatedMedia", json!({"media": ""}));
}
