//! Uncertainties against numerical derivatives of the whole fit, and tests against their stated rates.

use nalgebra::{DMatrix, DVector, Matrix3, Rotation3, Vector3};

use super::coordinates::block_of;
use super::*;
use crate::gum::Random;
use crate::monitor::Unmonitored;
use crate::survey::{CorrelatedPoints, ListedPoint, PointList};

const COUNT: usize = 7;
const U: f64 = 1e-4;

fn request(purpose: Purpose, in_plane: bool, parameters: usize, holds: &[&str]) -> Request {
    let settings = TransformationSettings { significance: 0.05, ..TransformationSettings::of(purpose) };
    Request {
        settings,
        in_plane,
        parameters: Some(parameters),
        holds: holds.iter().map(|hold| hold.to_string()).collect(),
        fit_on: (0..COUNT - 2).map(|place| format!("P{place}")).collect(),
        tolerances: [None; 6],
        frames: vec![DesignFrame {
            group: "magnet".into(),
            origin: Vector3::new(9.0, 1.0, 2.0),
            angles: [0.2, -0.4, 2.0],
            ..DesignFrame::default()
        }],
        covariance_of: None,
    }
}

/// The last four points are a group. `root` times its transpose is the covariance.
fn list(coordinates: &DVector<f64>, root: Option<&DMatrix<f64>>) -> Coordinates {
    let matrix = root.map(|root| root * root.transpose());
    let point = |place: usize| ListedPoint {
        covariance: matrix.as_ref().map(|matrix| block_of(matrix, place, place)),
        group: (place + 4 >= COUNT).then(|| "magnet".into()),
        ..ListedPoint::new(format!("P{place}").into(), [0, 1, 2].map(|axis| Some(coordinates[3 * place + axis])))
    };
    let points = (0..COUNT).map(point).collect();
    let correlated = matrix.map(|matrix| CorrelatedPoints { points: (0..COUNT).collect(), matrix });
    Coordinates::of_list(PointList { points, correlated, ..PointList::default() })
}

/// Both lists without error, and the roots of two dense covariances.
fn scene(random: &mut Random, linear: Matrix3<f64>) -> ([DVector<f64>; 2], [DMatrix<f64>; 2]) {
    let source = DVector::from_fn(3 * COUNT, |_, _| random.between(-5.0, 15.0));
    let target = DVector::from_fn(3 * COUNT, |row, _| (linear * source.fixed_rows::<3>(row / 3 * 3))[row % 3] + 3.0);
    ([source, target], [(); 2].map(|()| DMatrix::from_fn(3 * COUNT, 3 * COUNT, |_, _| U * random.normal() / 4.0)))
}

/// Every figure of a result that has an uncertainty, with that.
fn figures(result: &TransformationResult) -> Vec<(f64, f64)> {
    let mut all: Vec<(Option<f64>, Option<f64>)> =
        result.parameters.iter().map(|one| (Some(one.value), one.u)).collect();
    all.extend(result.quaternion.unwrap().map(Some).into_iter().zip(result.u_quaternion.unwrap().map(Some)));
    let matrices = result.matrix.into_iter().flatten().zip(result.u_matrix.unwrap().into_iter().flatten());
    all.extend(matrices.map(|(value, u)| (Some(value), Some(u))));
    all.extend(
        result
            .points
            .iter()
            .flat_map(|point| point.position.coordinates().into_iter().zip(point.position.uncertainties())),
    );
    all.extend(result.moves.iter().flat_map(|one| one.shift.components().into_iter().zip(one.u)));
    all.extend(result.groups.iter().flat_map(|group| group.components().into_iter().zip(group.u)));
    all.into_iter().filter_map(|(value, u)| Some((value?, u.unwrap()))).collect()
}

#[test]
fn every_uncertainty_is_the_effect_of_the_errors_of_both_lists() {
    let (tilted, turned) = (Rotation3::from_euler_angles(2.5, 0.5, -1.0), Rotation3::from_euler_angles(0.0, 0.0, 2.0));
    let sheared = turned * Matrix3::new(1.2, 0.3, 0.0, 0.0, 0.7, 0.0, 0.0, 0.0, 1.0);
    let cases = [
        (request(Purpose::BestFit, false, 7, &[]), tilted.matrix() * 2.0),
        (request(Purpose::BestFit, false, 6, &["ry=0.5 rad", "tx=3 m"]), tilted.into()),
        (request(Purpose::BestFit, true, 6, &[]), sheared),
        (request(Purpose::Nominal, false, 6, &[]), tilted.into()),
        (request(Purpose::Nominal, true, 3, &[]), turned.into()),
    ];
    for (seed, (request, linear)) in cases.iter().enumerate() {
        let (truth, roots) = scene(&mut Random::new(seed as u64), *linear);
        let fit = |[source, target]: &[DVector<f64>; 2]| {
            figures(
                &best_fit(list(source, Some(&roots[0])), &list(target, Some(&roots[1])), request, &Unmonitored)
                    .unwrap(),
            )
        };
        let stated = fit(&truth);
        let mut variances = vec![0.0; stated.len()];
        for (which, column) in (0..2).flat_map(|which| (0..3 * COUNT).map(move |column| (which, column))) {
            let mut moved = truth.clone();
            moved[which] += roots[which].column(column);
            for ((variance, (value, _)), (before, _)) in variances.iter_mut().zip(fit(&moved)).zip(&stated) {
                *variance += (value - before).powi(2);
            }
        }
        for (place, ((_, u), variance)) in stated.iter().zip(variances).enumerate() {
            assert!(
                (u - variance.sqrt()).abs() <= 1e-3 * u + 1e-11,
                "case {seed}, figure {place}: {u} against {}",
                variance.sqrt()
            );
        }
    }
}

/// The bounds are three standard deviations of the counts and of the mean of χ².
#[test]
fn clean_lists_raise_false_alarms_at_the_stated_rate() {
    const TRIALS: usize = 300;
    let request = request(Purpose::BestFit, false, 6, &[]);
    let rate = crate::gum::chi_squared_tail(
        CriticalValues::new(&Settings { significance: 0.05, ..Settings::default() }).squares[2],
        3.0,
    );
    for is_stated in [true, false] {
        let (mut random, mut alarms, mut omega) = (Random::new(11), [0.0; 2], 0.0);
        for _ in 0..TRIALS {
            let (mut lists, mut roots) = scene(&mut random, Rotation3::from_euler_angles(1.0, 2.0, 3.0).into());
            for (coordinates, root) in lists.iter_mut().zip(&mut roots) {
                if !is_stated {
                    *root = DMatrix::identity(3 * COUNT, 3 * COUNT) * U;
                }
                *coordinates += &*root * DVector::from_fn(3 * COUNT, |_, _| random.normal());
            }
            let [source, target] = [0, 1].map(|which| list(&lists[which], is_stated.then_some(&roots[which])));
            let result = best_fit(source, &target, &request, &Unmonitored).unwrap();
            omega +=
                result.summary.omega.unwrap_or_else(|| 9.0 * (result.summary.estimated_u.unwrap() / U).powi(2) / 2.0);
            // One point in the fit, and one outside it.
            alarms
                .iter_mut()
                .zip([0, COUNT - 1])
                .for_each(|(count, place)| *count += f64::from(u8::from(result.moves[place].fails_its_test())));
        }
        let trials = TRIALS as f64;
        assert!((omega / trials - 9.0).abs() < 3.0 * (18.0 / trials).sqrt(), "mean omega {}", omega / trials);
        assert!(
            alarms.iter().all(|count| (count - rate * trials).abs() < 3.0 * (rate * (1.0 - rate) * trials).sqrt()),
            "{alarms:?} at {rate}"
        );
    }
}
