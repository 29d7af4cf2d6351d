//! Input that has no solution: cause and place, status 1, and nothing that looks like a result.

use crate::support::Folder;

const ADJUST: [&str; 2] = ["adjust", "project.yaml"];

fn hall_with(rows: &str) -> Folder {
    let folder = Folder::copy_of("tests/cases/hall-no-coordinates");
    folder.append("observations.csv", rows);
    folder
}

#[test]
fn bad_values_are_refused_with_their_line() {
    let line = format!("observations.csv, line {}", hall_with("").read("observations.csv").lines().count() + 1);
    for row in ["S1,P01,NaN,90,5", "S1,P01,10,90,-5", "S1,S1,10,90,5", "S1,above,10,0,5"] {
        hall_with(row).refuse(&ADJUST, &[&line]);
    }
    hall_with("S1,above,10,0,5").refuse(&ADJUST, &["above", "straight up"]);
}

#[test]
fn a_missing_unit_and_a_missing_uncertainty_are_refused() {
    let folder = hall_with("");
    folder.write(
        "instrument.yaml",
        "format: 1\nrandom: {hz: {constant: 1 mgon}, v: {constant: 1 mgon}, sd: {constant: 0 um}}\n",
    );
    folder.refuse(&ADJUST, &["sd", "uncertainty"]);
    let folder = hall_with("");
    folder.write("observations.csv", folder.read("observations.csv").replace("hz [gon]", "hz"));
    folder.refuse(&ADJUST, &["observations.csv", "hz", "unit"]);
}

#[test]
fn a_station_with_too_few_common_points_is_named() {
    hall_with("S9,P01,10,90,5\nS9,P02,60,95,7\nS9,other,160,95,7\n").refuse(&ADJUST, &["S9", "P01", "P02"]);
}

#[test]
fn a_station_with_collinear_common_points_is_named() {
    let rows = "S1,L1,0,100,1\nS1,L2,0,100,2\nS1,L3,0,100,3\nS9,L1,200,100,3\nS9,L2,200,100,2\nS9,L3,200,100,1\n";
    hall_with(rows).refuse(&ADJUST, &["S9", "line"]);
}

#[test]
fn parts_that_are_not_connected_are_listed() {
    hall_with("T1,Q1,10,90,5\nT1,Q2,60,95,7\nT1,Q3,160,95,7\n")
        .refuse(&ADJUST, &["not connected", "part 2", "Q1", "P01"]);
}

#[test]
fn datum_points_that_cannot_carry_the_datum_are_named() {
    let folder = hall_with("");
    folder
        .write("two.csv", "name,x [m],y [m],z [m],role\nP01,7.157,10.239,2.804,datum\nP02,14.820,5.679,4.743,datum\n");
    folder.refuse(&["adjust", "project.yaml", "--points", "two.csv"], &["P01, P02", "cannot carry", "turn about"]);
    folder
        .append("two.csv", "P02,14.830,5.679,4.743,datum\n")
        .refuse(&["adjust", "project.yaml", "--points", "two.csv"], &["P02", "twice", "line 4"]);
}

#[test]
fn no_convergence_leaves_an_earlier_result_whole() {
    let folder = hall_with("");
    folder.succeed(&["adjust", "project.yaml", "--out", "kept"]);
    let earlier = folder.read("kept/result.json");
    folder.append("project.yaml", "adjustment: {max_iterations: 1}\n");
    folder.refuse(&["adjust", "project.yaml", "--out", "kept"], &["no convergence", "observations.csv, line"]);
    assert_eq!(folder.read("kept/result.json"), earlier);
}
