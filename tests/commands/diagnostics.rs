//! Codes and subjects as scripts see them, and the allowance for the worst of many tests.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand_distr::{Distribution, Normal, Uniform};
use serde_json::{Value, json};

use crate::support::{Folder, assert_near, list, number};

fn with_code<'a>(result: &'a Value, code: &str) -> Option<&'a Value> {
    list(&result["diagnostics"]).iter().find(|found| found["code"] == code)
}

fn has_a_failing_point(result: &Value) -> bool {
    list(&result["moves"]).iter().any(|one| one["test"]["passed"] == false)
}

/// Changes one cell of the first row that starts so.
fn add_to_cell(folder: &Folder, file: &str, start: &str, column: usize, amount: f64) {
    let table = folder.read(file);
    let row = table.lines().find(|row| row.starts_with(start)).unwrap();
    let mut cells: Vec<String> = row.split(',').map(str::to_owned).collect();
    cells[column] = (cells[column].parse::<f64>().unwrap() + amount).to_string();
    folder.write(file, table.replacen(row, &cells.join(","), 1));
}

#[test]
fn a_blunder_is_named_with_its_line_and_size_and_the_graver_comes_first() {
    let folder = Folder::copy_of("examples/hall");
    add_to_cell(&folder, "observations.csv", "S1,P02,", 4, 0.002);
    folder.append("points.csv", "Q1,1,2,3,new\n");
    let result = folder.json(&["adjust"]);
    let blunder = with_code(&result, "single-test-failed").unwrap();
    assert_eq!(blunder["severity"], "failed");
    assert_eq!(
        blunder["subjects"],
        json!([{"kind": "reading", "name": "sd of P02 from S1"}, {"kind": "line", "name": "observations.csv:4"}])
    );
    assert_near(number(&blunder["size"]), 0.002, 4.0 * number(&blunder["u"]), "size");
    assert!(number(&blunder["u"]) < 1e-4 && list(&result["summary"]["attention"]).contains(&blunder["message"]));
    let last = list(&result["diagnostics"]).last().unwrap();
    assert_eq!((&last["code"], &last["severity"]), (&json!("point-unobserved"), &json!("note")));
    assert_eq!(last["subjects"], json!([{"kind": "point", "name": "Q1"}]));
    assert_eq!(result["warnings"], json!([last["message"]]));

    let outcome = folder.run(&["adjust"]);
    assert!(outcome.stderr.starts_with("warning[point-unobserved]: "), "{}", outcome.stderr);
    assert!(outcome.stdout.contains("use --outliers reject [single-test-failed]\n"), "{}", outcome.stdout);
}

#[test]
fn a_refusal_with_a_known_cause_shows_its_code() {
    for (rows, label) in [
        ("S9,Q1,10,100,5\nS9,Q2,20,100,5\n", "error[disconnected]: "),
        ("S9,P01,10,100,5\nS9,P02,20,100,5\n", "error[no-first-values]: "),
        ("S9,P01,ten,100,5\n", "error: "),
    ] {
        let folder = Folder::copy_of("examples/hall");
        folder.append("observations.csv", rows).refuse(&["adjust"], &[label]);
    }
    let folder = Folder::copy_of("examples/hall");
    std::fs::copy(folder.path().join("observations.csv"), folder.path().join("apart.csv")).unwrap();
    folder.append("apart.csv", "S9,Q1,10,100,5\nS9,Q2,20,100,5\n").refuse(
        &["compare", "observations.csv", "apart.csv", "--instrument", "leica-at403"],
        &["error[disconnected]: in the second epoch, the network", "part 2", "remedy: measure points common"],
    );
}

/// The two lists differ by a rigid motion and by noise of the stated 20 µm.
#[test]
fn a_point_that_fails_by_chance_leaves_a_fit_passed_and_a_wrong_one_does_not() {
    let folder = Folder::copy_of("tests/lists/clean");
    let clean = folder.json(&["transform", "a.csv", "b.csv", "--strict"]);
    assert!(has_a_failing_point(&clean) && clean["summary"]["verdict"] == "passed");
    // Six standard uncertainties of a difference: too few to fail the global test beyond chance, or to be gross.
    add_to_cell(&folder, "b.csv", "P1,", 1, 170e-6);
    let spoiled = folder.json(&["transform", "a.csv", "b.csv"]);
    assert_eq!(spoiled["summary"]["verdict"], "check");
    assert_eq!(with_code(&spoiled, "single-test-failed").unwrap()["subjects"][0]["name"], "P1");
    assert_eq!(folder.run(&["transform", "a.csv", "b.csv", "--strict"]).status, 3);
}

#[test]
fn clean_lists_raise_false_alarms_at_no_more_than_the_stated_rate() {
    const LISTS: usize = 100;
    const POINTS: usize = 300;
    let folder = Folder::new();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let place = Uniform::new(0.0, 30.0).unwrap();
    let noise = Normal::new(0.0, 20e-6).unwrap();
    for uncertainties in [&["--source-u", "20um", "--target-u", "20um"][..], &[]] {
        let (mut with_failing_point, mut alarms) = (0, 0);
        for _ in 0..LISTS {
            let truth: Vec<[f64; 3]> = (0..POINTS).map(|_| [(); 3].map(|()| place.sample(&mut random))).collect();
            for file in ["a.csv", "b.csv"] {
                let rows = truth.iter().enumerate().map(|(number, point)| {
                    let [x, y, z] = point.map(|coordinate| coordinate + noise.sample(&mut random));
                    format!("P{number},{x},{y},{z}\n")
                });
                folder.write(file, "name,x [m],y [m],z [m]\n".to_owned() + &rows.collect::<String>());
            }
            let result = folder.json(&[&["transform", "a.csv", "b.csv"], uncertainties].concat());
            with_failing_point += usize::from(has_a_failing_point(&result));
            alarms += usize::from(with_code(&result, "single-test-failed").is_some());
        }
        // At 5 %, more than 11 of 100 come with a chance of 0.4 % (binomial).
        assert!(with_failing_point > LISTS / 2 && alarms <= 11, "{alarms} alarms, {with_failing_point} lists");
    }
}
