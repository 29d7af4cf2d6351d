//! The library as a program uses it.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;

use crate::{Error, Instrument, Project};

/// A distance has 3 µm of its own and 4 µm in common with all others.
const TRACKER: &str = "random: {hz: {constant: 1 urad}, v: {constant: 1 urad}, sd: {constant: 3 um}}
systematic: {range_offset: {value: 0 um, u: 4 um}}";

fn with_station(instrument: &str) -> Project {
    let mut project = Project::new("Test");
    project.add_instrument("tracker", Instrument::from_yaml(instrument).unwrap()).unwrap();
    project.add_levelled_station("S", "tracker").unwrap();
    project
}

#[test]
fn the_covariance_between_points_gives_the_uncertainty_of_their_distance() {
    let mut project = with_station(TRACKER);
    project.add_shot("S", "north", 0.0, FRAC_PI_2, 4.0).unwrap();
    project.add_shot("S", "south", PI, FRAC_PI_2, 2.0).unwrap();
    project.add_shot("S", "east", FRAC_PI_2, FRAC_PI_2, 3.0).unwrap();
    assert_eq!(project.adjust().unwrap().covariance_between("north", "south"), None);
    project.request_covariance(&["north", "south"]);
    let adjustment = project.adjust().unwrap();
    let yy = |first, second| adjustment.covariance_between(first, second).unwrap()[1][1];
    let variance = yy("north", "north") + yy("south", "south") - 2.0 * yy("north", "south");
    // Two distances of 3 µm each, and the offset of 4 µm twice over.
    assert!((variance * 1e12 - (9.0 + 9.0 + 64.0)).abs() < 1e-4, "{variance}");
    let station = adjustment.stations().next().unwrap();
    assert!(station.name() == "S" && (station.quaternion().unwrap()[0].abs() - 1.0).abs() < 1e-12);
    let distance = adjustment.readings().find(|reading| reading.kind() == "sd").unwrap();
    assert_eq!((distance.value(), distance.u(), distance.origin()), (4.0, 3e-6, None));
}

#[test]
fn what_a_reader_would_refuse_is_refused_in_code_too() {
    let is_refused =
        |error: Option<Error>, words: &str| matches!(error, Some(Error::Input { cause, .. }) if cause.contains(words));
    let mut project = with_station("random: {hz: {constant: 1 urad}, v: {constant: 1 urad}}");
    assert!(is_refused(project.adjust().err(), "no observations"));
    assert!(is_refused(project.add_shot("S", "S", 1.0, 1.0, 1.0).err(), "from itself"));
    assert!(is_refused(project.add_length("A", "A", 1.0, 1e-6).err(), "from itself"));
    assert!(is_refused(project.add_shot("S", "A", 1.0, 1.0, 1e200).err(), "has hz"));
    project.add_shot("S", "A", 1.0, 1.0, 1.0).unwrap();
    assert!(
        is_refused(project.adjust().err(), "`sd` is zero") && is_refused(project.calibrate().err(), "`sd` is zero")
    );
}

#[test]
fn a_table_is_loaded_with_its_instrument() {
    let table = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/hall/observations.csv");
    let adjustment = Project::load_with_instrument(table, "leica-at403").unwrap().adjust().unwrap();
    assert_eq!((adjustment.stations().len(), adjustment.points().len()), (5, 24));
}
