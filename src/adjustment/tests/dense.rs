//! The sparse engine against the paper's own form (eq. 10-23): Cartesian points for each station with a fully populated
//! covariance C = D + U S Uᵀ, joined by Helmert transformations. All derivatives here are numerical.

use nalgebra::{DMatrix, DVector, Rotation3, Vector3};

use super::*;
use crate::instrument::{Model, ParameterMatrix};
use crate::survey::Systematics;

fn differences(count: usize, function: impl Fn(&DVector<f64>) -> DVector<f64>) -> DMatrix<f64> {
    const STEP: f64 = 1e-5;
    let column = |index: usize| {
        let step = DVector::from_fn(count, |i, _| if i == index { STEP } else { 0.0 });
        (function(&step) - function(&-step)) / (2.0 * STEP)
    };
    DMatrix::from_columns(&(0..count).map(column).collect::<Vec<_>>())
}

fn stacked(points: impl Iterator<Item = Vector3<f64>>) -> DVector<f64> {
    DVector::from(points.flat_map(|point| point.data.0[0]).collect::<Vec<f64>>())
}

/// One station's corrected points, and their covariance from all 25 influences.
fn station_cloud(instrument: &Instrument, shots: &[&Shot]) -> (DVector<f64>, DMatrix<f64>) {
    let cloud = |errors: &DVector<f64>| {
        let model = Model::new(instrument.azimuth, &(instrument.values() + errors.fixed_rows::<16>(0)));
        let readings =
            |index: usize| std::array::from_fn(|k| shots[index].readings[k].unwrap() + errors[19 + 3 * index + k]);
        stacked((0..shots.len()).map(|index| model.point(readings(index)) + errors.fixed_rows::<3>(16)))
    };
    let random = shots.iter().flat_map(|shot| instrument.random_uncertainties(shot.readings[2].unwrap()));
    let all = [0.0; 16].into_iter().chain(instrument.station_position.map(|u| u.standard)).chain(random);
    let mut influences = DMatrix::from_diagonal(&DVector::from(all.map(|u| u * u).collect::<Vec<f64>>()));
    influences.view_mut((0, 0), (16, 16)).copy_from(&instrument.covariance());
    let sensitivities = differences(influences.nrows(), cloud);
    (cloud(&DVector::zeros(influences.nrows())), &sensitivities * influences * sensitivities.transpose())
}

#[test]
fn per_station_unknowns_equal_a_literal_dense_station_covariance() {
    const FIXED: usize = 3;
    let mut layout = Layout::hall(3, 9, 11);
    layout.targets[..FIXED].iter_mut().for_each(|target| target.role = Some(Role::Fixed));
    let mut simulation = Simulation::new(11);
    let correlation = ParameterMatrix::from_fn(|row, column| 0.6f64.powi((row as i32 - column as i32).abs()));
    simulation.instruments[0].correlation = Some(Box::new(correlation));
    let Simulated { mut project, truth } = simulation.run(&layout).unwrap();
    project.settings.systematics = Systematics::PerStation;
    let (found, survey) = (result_of(&project), &project.survey);

    let of_setup = |setup: usize| -> Vec<&Shot> {
        let polar = survey
            .observations
            .iter()
            .filter_map(|row| if let Observation::Polar(shot) = row { Some(shot) } else { None });
        polar.filter(|shot| shot.setup == setup).collect()
    };
    let free = 3 * (layout.targets.len() - FIXED);
    let count = free + 6 * survey.setups.len();
    let target = |x: &DVector<f64>, id: usize| {
        truth.positions[id]
            + id.checked_sub(FIXED).map_or(Vector3::zeros(), |place| x.fixed_rows::<3>(3 * place).into_owned())
    };
    let seen = |x: &DVector<f64>, setup: usize| {
        let station = truth.positions[survey.setups[setup].station] + x.fixed_rows::<3>(free + 6 * setup);
        let rotation = Rotation3::new(x.fixed_rows::<3>(free + 6 * setup + 3).into_owned()) * truth.rotations[setup];
        stacked(of_setup(setup).iter().map(|shot| rotation.inverse() * (target(x, shot.target) - station)))
    };
    let (mut x, mut cofactors, mut omega) = (DVector::zeros(count), DMatrix::zeros(count, count), 0.0);
    for _ in 0..3 {
        let (mut normal, mut right) = (DMatrix::zeros(count, count), DVector::zeros(count));
        omega = 0.0;
        for setup in 0..survey.setups.len() {
            let (cloud, covariance) = station_cloud(&survey.instruments[0], &of_setup(setup));
            let (weights, design) =
                (covariance.cholesky().unwrap().inverse(), differences(count, |dx| seen(&(&x + dx), setup)));
            let misclosure = cloud - seen(&x, setup);
            normal += design.transpose() * &weights * &design;
            right += design.transpose() * &weights * &misclosure;
            omega += misclosure.dot(&(weights * &misclosure));
        }
        cofactors = normal.cholesky().unwrap().inverse();
        x += &cofactors * right;
    }

    // The two differ in where they linearise, by a residual over a distance.
    assert!((found.summary.omega / omega - 1.0).abs() < 1e-4, "{} against {omega}", found.summary.omega);
    for (place, point) in found.points[FIXED..].iter().enumerate() {
        let u = point.position.point_error();
        for axis in 0..3 {
            assert!((point.position.coordinates()[axis].unwrap() - target(&x, FIXED + place)[axis]).abs() < 1e-3 * u);
            assert!((0..3).all(
                |k| (point.covariance[axis][k] - cofactors[(3 * place + axis, 3 * place + k)]).abs() < 1e-4 * u * u
            ));
        }
    }
}
