//! The frozen files of format 1, which use every key and column, keep their meaning.

use std::f64::consts::PI;

use nalgebra::{Vector3, dmatrix};

use super::*;
use crate::instrument::{AzimuthSense, Combination, Face, Knowledge, Parameter};
use crate::survey::Role::{Control, Datum, Fixed, New};
use crate::survey::{Centring, Gravity, Observation, Outliers, Scalar, Systematics, VarianceComponents};
use crate::units::{Distribution, Evaluation, Uncertainty};

const ARCSEC: f64 = PI / 180.0 / 3600.0;

pub const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/frozen/format-1");

pub fn frozen() -> Project {
    load(&Request::new(Path::new(FOLDER).join("project.yaml"))).unwrap()
}

#[test]
fn instrument() {
    let instruments = frozen().survey.instruments;
    let (tracker, station) = (&instruments[0], &instruments[1]);
    assert_eq!([&tracker.serial, &tracker.provenance.date].map(Option::as_deref), [Some("007"), Some("2026-03-01")]);
    assert_eq!((tracker.azimuth, tracker.random[1].combination), (AzimuthSense::CounterClockwise, Combination::Linear));
    let [hz, v, sd] = tracker.random_uncertainties(10.0);
    assert_near(hz, (0.486 * ARCSEC).hypot(0.5e-6));
    assert_near(v, 6e-6 / 3f64.sqrt() + 0.5e-6);
    assert_near(sd, 34f64.sqrt() * 1e-6);
    assert_eq!((tracker.random[1].ranged.dof, tracker.random[2].constant.evaluation), (Some(9.0), Evaluation::A));
    assert_near(tracker.covariance()[(0, 1)], -0.5 * 2.2e-6 * 2e-6 / 6f64.sqrt());
    assert_near(tracker.covariance()[(15, 15)], ARCSEC * ARCSEC / 2.0);
    assert_eq!(tracker.values()[2], -5e-6);
    assert_eq!((tracker.left_out()[0], tracker.left_out().len()), (Parameter::TransitOffset, 12));
    assert_eq!(tracker.station_position[2].standard, 4e-6);
    let air = tracker.atmosphere.as_ref().unwrap();
    assert_eq!((air.wavelength, air.uncertainties.map(|u| u.standard)), (Some(780e-9), [0.3, 100.0, 5.0]));
    assert_eq!((air.weather.temperature, air.weather.pressure), (21.0, 99_100.0));
    assert_eq!((station.systematic[0].knowledge, station.systematic[1].value), (Knowledge::Estimated, 1e-6));
    assert!(station.random[0].constant.standard > 0.0);
}

#[test]
fn captured_table() {
    let project = frozen();
    let shots = shots(&project);
    assert_eq!((shots[1].readings, shots[1].face), ([3.75, 4.75, 10.25].map(Some), Face::Two));
    assert_eq!((shots[1].target_height, shots[1].reflector, shots[2].readings[2]), (0.025, Some(0), None));
    assert_eq!([0, 1, 2].map(|shot| project.survey.setup_name(shots[shot].setup)), ["S1", "S1", "S1 (set-up 2)"]);
    assert_eq!(project.conditions.time.clone().unwrap(), ["2026-03-01T08:00:00Z", "2026-03-01T09:00:00Z"]);
    let warnings: Vec<&str> = project.warnings.iter().map(|warning| &*warning.message).collect();
    assert_eq!(warnings, ["captured.csv: rows are flagged, and used all the same: line 4 (angles-only)"]);
}

#[test]
fn other_observations() {
    let survey = frozen().survey;
    let rows: Vec<&Scalar> = survey.observations.iter().filter_map(Observation::as_scalar).collect();
    let kinds =
        "distance direction slope_distance horizontal_distance zenith angle azimuth height_difference dx dy dz x y z";
    assert!(rows.iter().map(|row| row.kind.name()).eq(kinds.split(' ')));
    let typed = Uncertainty {
        standard: 2e-6,
        distribution: Distribution::Rectangular,
        dof: Some(8.0),
        evaluation: Evaluation::A,
    };
    assert_eq!((rows[0].value, rows[0].uncertainty), (12.5, typed));
    assert!(survey.setups[rows[1].setup.unwrap()].restrictions.is_levelled());
    assert_eq!((rows[2].setup, rows[2].instrument, rows[2].reflector), (rows[1].setup, Some(1), Some(1)));
    assert_eq!((rows[2].instrument_height, rows[2].target_height), (1.6, 1.3));
    assert_near(rows[1].centring[1].plan, 0.2e-3);
    assert_near(rows[2].centring[0].height, 0.3e-3);
    assert_eq!((rows[5].backsight, rows[13].from), (survey.find_point("A"), rows[13].to));
    assert_near(rows[5].value, 45.5 * PI / 180.0);
    assert_near(rows[7].uncertainty.standard, 0.8e-3);
    assert_near(rows[10].uncertainty.standard, 4e-3);
    let [baseline, fix] = &survey.correlated_groups[..] else { panic!("two groups") };
    assert_eq!((&baseline.observations[..], &fix.observations[..]), (&[11, 12, 13][..], &[14, 15][..]));
    assert!((&baseline.covariance * 1e6 - dmatrix![4.0, 1.0, -2.0; 1.0, 9.0, 3.0; -2.0, 3.0, 16.0]).amax() < 1e-12);
    assert!((&fix.covariance * 1e6 - dmatrix![4.0, 3.0; 3.0, 9.0]).amax() < 1e-12);
    let Some(Observation::Cartesian(local)) = survey.observations.last() else { panic!("a local point") };
    assert_eq!((local.position, local.uncertainties.z), (Vector3::new(-0.5, 0.0, 0.25), 30e-6));
    assert_eq!((survey.setup_name(local.setup), survey.setups[local.setup].restrictions.scale), ("scan".into(), None));
}

#[test]
fn points() {
    let project = frozen();
    let roles = ["A", "B", "007", "7", "C"].map(|name| point(&project, name).roles);
    assert_eq!(roles, [[Fixed, Fixed, Control], [Datum; 3], [New, New, Control], [New; 3], [Control, Control, Fixed]]);
    let first = point(&project, "A");
    assert_eq!((first.uncertainties, first.group.as_deref()), ([None, None, Some(2e-3)], Some("pillars")));
    assert_eq!(point(&project, "C").given, [101.0, 202.0, 13.0].map(Some));
    assert_eq!(project.survey.control_covariances[0].matrix, dmatrix![4e-6, -2e-6; -2e-6, 1e-6]);
}

#[test]
fn project_keys() {
    let Project { name, survey, settings, inputs, .. } = frozen();
    assert_eq!((&*name, survey.axes.names(), inputs.len()), ("Frozen project of format 1", ["north", "east"], 7));
    let origin = Vector3::new(100.0, 200.0, 10.0);
    assert_eq!(survey.gravity, Gravity::Sphere { origin, radius: 6.38e6, refraction: 0.13 });
    let [first, second] = [0, 1].map(|setup| survey.setups[setup].restrictions);
    assert_eq!((first.position, first.angles), ([None, None, Some(1.5)], [None; 3]));
    assert_near(first.levelling_uncertainty.unwrap(), ARCSEC);
    assert_eq!((second.position[2], second.angles[1], second.levelling_uncertainty), (Some(1.5), None, None));
    assert_near(second.angles[2].unwrap(), PI / 4.0);
    assert_near(second.scale.unwrap(), 1.000_012);
    let [ball, prism] = &survey.reflectors[..] else { panic!("two reflectors") };
    assert_eq!((ball.distance_offset.value, ball.centring), (4e-6, Centring { plan: 3e-6, height: 3e-6 }));
    assert_eq!((prism.distance_offset.knowledge, prism.centring.height), (Knowledge::Estimated, 0.5e-3));
    let choices = (settings.systematics, settings.outliers, settings.variance_components, settings.max_iterations);
    assert_eq!(choices, (Systematics::PerStation, Outliers::Robust, VarianceComponents::ByStation, 20));
    assert_eq!([settings.significance, settings.power, settings.confidence], [0.01, 0.9, 0.99]);
    assert!(settings.apply_variance_components && settings.apply_variance_factor);
}
