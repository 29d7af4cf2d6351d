//! Readings in another unit or sense than their header says never pass.

use crate::support::{Folder, list};

/// The case with one column of its readings changed.
fn with_column(case: &str, column: &str, change: fn(f64) -> f64) -> Folder {
    let folder = Folder::copy_of(&format!("tests/cases/{case}"));
    let text = folder.read("observations.csv");
    let (header, rows) = text.split_once('\n').unwrap();
    let place = header.split(',').position(|heading| heading.starts_with(column)).unwrap();
    let changed = |row: &str| {
        let mut cells: Vec<String> = row.split(',').map(str::to_owned).collect();
        cells[place] = cells[place].parse().map_or(String::new(), |value| change(value).to_string());
        cells.join(",") + "\n"
    };
    folder.write("observations.csv", format!("{header}\n{}", rows.lines().map(changed).collect::<String>()));
    folder
}

#[track_caller]
fn assert_doubted(folder: &Folder, words: &str) {
    let result = folder.json(&["adjust"]);
    assert_ne!(result["summary"]["verdict"], "passed");
    let mentions = list(&result["warnings"]).iter().filter(|warning| warning.as_str().unwrap().contains(words));
    assert_eq!(mentions.count(), 1, "{}", result["warnings"]);
}

#[test]
fn directions_that_count_the_other_way() {
    assert_doubted(&with_column("site-fixed", "hz", |hz| 400.0 - hz), "count the other way");
    assert_doubted(&with_column("site-free", "hz", |hz| 400.0 - hz), "mirror image");
}

#[test]
fn feet_for_metres_in_a_free_network() {
    assert_doubted(&with_column("hall-per-station", "sd", |sd| sd / 0.3048), "3.28 times their size");
}
