//! Every equation's derivatives against central differences of its own values.

use nalgebra::Vector3;

use super::{Linearisation, Problem, Roles};
use crate::approximation::first_values;
use crate::error::Source;
use crate::gum::Random;
use crate::instrument::{Atmosphere, Knowledge, Systematic};
use crate::simulation::{Layout, Simulation, uncalibrated_errors};
use crate::survey::*;
use crate::units::Uncertainty;

/// One survey with every kind of row, every kind of unknown, and large corrections.
fn survey_of_everything(axes: Axes) -> Survey {
    let mut layout = Layout::hall(4, 8, 3).listed_as(Role::Control).levelled();
    layout.both_faces = true;
    let mut survey = Simulation::new(3).run(&layout).unwrap().project.survey;
    let stated = |value: f64| Systematic { value, knowledge: Knowledge::Stated(Uncertainty::normal(1e-5)) };
    let instrument = &mut survey.instruments[0];
    instrument.systematic = (uncalibrated_errors(1) * 5.0).data.0[0].map(stated);
    instrument.atmosphere = Some(Atmosphere { uncertainties: [Uncertainty::normal(1.0); 3], ..Atmosphere::default() });
    survey.reflectors.push(Reflector { distance_offset: stated(0.03), ..Reflector::default() });
    survey.setups[0].restrictions = Restrictions { scale: None, ..Restrictions::default() };
    survey.setups[1].restrictions = Restrictions { angles: [None, Some(0.001), None], ..Restrictions::default() };
    survey.setups[2].restrictions.levelling_uncertainty = Some(1e-5);
    survey.points[survey.setups[3].station].listed = true;
    for (index, observation) in survey.observations.iter_mut().enumerate() {
        let Observation::Polar(shot) = observation else { continue };
        (shot.instrument_height, shot.target_height, shot.reflector) = (0.002, 0.001, Some(0));
        if index % 7 == 6 {
            shot.readings[index % 3] = None;
        }
    }
    for (place, kind) in Kind::all().enumerate() {
        let (from, to) = (survey.setups[2].station, place % 8);
        let value = if kind == Kind::Zenith { 4.5 } else { 1.0 };
        let scalar = Scalar { kind, from, to, value, uncertainty: Uncertainty::normal(1e-3), ..Scalar::default() };
        let (setup, backsight) = (Some(2), (kind == Kind::Angle).then_some((to + 1) % 8));
        let more =
            Scalar { setup, backsight, instrument_height: 1.5, target_height: 0.2, reflector: Some(0), ..scalar };
        survey.observations.push(Observation::Scalar(more));
    }
    let ends = [0, 1].map(|point| PointName { name: survey.points[point].name.to_string(), source: Source::NONE });
    survey.wires.push(Wire { name: "W".into(), ends, source: Source::NONE });
    for point in 0..4 {
        let offset =
            WireOffset { wire: 0, point, value: 0.1, uncertainty: Uncertainty::normal(1e-5), source: Source::NONE };
        survey.observations.push(Observation::WireOffset(offset));
    }
    let (position, uncertainties) = (Vector3::new(1.0, 2.0, 3.0), Vector3::repeat(1e-3));
    survey.observations.push(Observation::Cartesian(LocalPoint {
        setup: 0,
        target: 1,
        position,
        uncertainties,
        source: Source::NONE,
    }));
    for point in &mut survey.points[..8] {
        let given = axes.to_east_north_up().transpose() * Vector3::from(point.given.map(Option::unwrap));
        point.given = given.data.0[0].map(Some);
    }
    survey.axes = axes;
    survey
}

/// `left_out` is what the derivative of a length, and that of an angle, may lack.
fn check_jacobian(survey: Survey, systematics: Systematics, left_out: [f64; 2]) {
    const STEP: f64 = 1e-5;
    let roles = Roles::new(&survey).unwrap();
    let first = first_values(&survey, &roles.extents()).unwrap();
    let (problem, mut state) = Problem::new(survey.into(), roles, systematics, &first).unwrap();
    let count = problem.unknowns.count();
    let mut random = Random::new(5);
    state.retract(&problem.unknowns, &(0..count).map(|_| 1e-3 * random.normal()).collect::<Vec<f64>>());
    let along =
        |unknown: usize, size: f64| (0..count).map(|at| if at == unknown { size } else { 0.0 }).collect::<Vec<_>>();
    let moved = |unknown: usize, step: f64| {
        let mut state = state.clone();
        state.retract(&problem.unknowns, &along(unknown, step));
        let mut linear = Linearisation::new(&problem);
        problem.linearise(&state, None, &mut linear).unwrap();
        linear
    };
    let here = moved(0, 0.0);
    for unknown in 0..count {
        let [ahead, behind] = [STEP, -STEP].map(|step| moved(unknown, step));
        for (row, whitened) in here.design.times(&along(unknown, 1.0)).into_iter().enumerate() {
            let numerical = (ahead.values[row].misclosure - behind.values[row].misclosure) / (2.0 * STEP);
            let listed = whitened * here.values[row].u;
            let tolerance = 1e-7 * (1.0 + numerical.abs()) + left_out[usize::from(problem.reads_angle(row))];
            let names = (problem.row_name(row), problem.unknown_name(unknown));
            assert!((listed - numerical).abs() < tolerance, "{names:?}: {listed} against {numerical}");
        }
    }
}

fn both_kinds_of_axes() -> [(Axes, Systematics); 2] {
    let mut left_handed = Axes::pointing("south", "west").unwrap();
    left_handed.counter_clockwise = true;
    [(Axes::default(), Systematics::PerInstrument), (left_handed, Systematics::PerStation)]
}

#[test]
fn every_jacobian_agrees_with_numerical_differences() {
    for (axes, systematics) in both_kinds_of_axes() {
        check_jacobian(survey_of_everything(axes), systematics, [0.0; 2]);
    }
}

/// The hall lies 50 km from the origin, so its plumb lines lean by 8 mrad and any that is taken for the z axis shows.
/// Plumb lines and refraction are not differentiated (docs/method.md). A step of a metre turns a plumb line by 1 / R, which
/// changes an angle by about as much, and a length by that times a height difference of some metres. Refraction
/// bends a sight of up to 30 m by k d / 2R, which a turn of the station multiplies by d.
#[test]
fn every_jacobian_holds_on_a_sphere() {
    let radius = Gravity::MEAN_EARTH_RADIUS;
    for ((axes, systematics), refraction) in both_kinds_of_axes().into_iter().flat_map(|one| [(one, 0.0), (one, 0.13)])
    {
        let mut survey = survey_of_everything(axes);
        survey.gravity = Gravity::Sphere { origin: Vector3::new(3e4, -4e4, 0.0), radius, refraction };
        check_jacobian(survey, systematics, [10.0 + refraction * 450.0, 3.0 + refraction * 15.0].map(|by| by / radius));
    }
}
