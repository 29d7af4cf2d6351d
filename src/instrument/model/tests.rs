use nalgebra::Rotation3;

use super::*;
use crate::units::GON;

fn only(parameter: P, value: f64) -> Model {
    let mut values = ParameterVector::zeros();
    values[parameter as usize] = value;
    Model::new(AzimuthSense::CounterClockwise, &values)
}

/// Far larger than any instrument's, so that a slip in a second-order term shows.
fn coarse_values() -> ParameterVector {
    ParameterVector::from_fn(|index, _| 2e-3 * (1.0 + 1.7 * index as f64).sin())
}

const SHOTS: [[f64; 3]; 4] = [[0.3, 1.2, 4.0], [4.0, 2.6, 11.0], [2.2, 4.1, 0.9], [5.9, 6.0, 30.0]];

#[test]
fn a_clockwise_instrument_looks_along_y_at_zero_and_along_x_at_100_gon() {
    let model = Model::new(AzimuthSense::Clockwise, &ParameterVector::zeros());
    assert!((model.point([0.0, 100.0 * GON, 2.0]) - Vector3::new(0.0, 2.0, 0.0)).norm() < 1e-14);
    assert!((model.point([100.0 * GON, 100.0 * GON, 2.0]) - Vector3::new(2.0, 0.0, 0.0)).norm() < 1e-14);
    assert!((model.point([300.0 * GON, 300.0 * GON, 2.0]) - Vector3::new(2.0, 0.0, 0.0)).norm() < 1e-14);
}

/// Worked out by hand from eq. 1-9, for a sight of 10 m: (parameter, Θ and Φ in degrees, shift for each unit).
#[test]
fn each_parameter_moves_the_point_as_worked_out_by_hand() {
    let lever = 10.0 / 2f64.sqrt();
    let cases = [
        (P::RangeOffset, 0.0, 90.0, [1.0, 0.0, 0.0]),
        (P::Scale, 90.0, 90.0, [0.0, 10.0, 0.0]),
        // Looking up, the transit axis lies ahead, and the beam's origin hangs below it.
        (P::TransitOffset, 0.0, 0.0, [1.0, 0.0, -1.0]),
        (P::BeamOffsetY, 0.0, 90.0, [0.0, 1.0, 0.0]),
        (P::BeamOffsetY, 180.0, 270.0, [0.0, -1.0, 0.0]),
        (P::BeamOffsetZ, 0.0, 90.0, [0.0, 0.0, 1.0]),
        (P::BeamOffsetZ, 180.0, 270.0, [0.0, 0.0, -1.0]),
        // The transit axis' left end rises, so a sight upwards leans to the right.
        (P::TransitTilt, 0.0, 0.0, [0.0, -10.0, 0.0]),
        (P::Collimation, 0.0, 90.0, [0.0, 10.0, 0.0]),
        (P::Collimation, 180.0, 270.0, [0.0, -10.0, 0.0]),
        (P::HzA1, 180.0, 90.0, [0.0, 10.0, 0.0]),
        (P::HzB1, 90.0, 90.0, [-10.0, 0.0, 0.0]),
        (P::HzA2, 90.0, 90.0, [10.0, 0.0, 0.0]),
        (P::HzB2, 45.0, 90.0, [-lever, lever, 0.0]),
        (P::VerticalIndex, 0.0, 90.0, [0.0, 0.0, -10.0]),
        (P::VA1, 0.0, 180.0, [10.0, 0.0, 0.0]),
        (P::VB1, 0.0, 90.0, [0.0, 0.0, -10.0]),
        (P::VA2, 0.0, 90.0, [0.0, 0.0, 10.0]),
        (P::VB2, 0.0, 45.0, [lever, 0.0, -lever]),
    ];
    for (parameter, azimuth, zenith, expected) in cases {
        let readings = [f64::to_radians(azimuth), f64::to_radians(zenith), 10.0];
        let shift = (only(parameter, 1e-7).point(readings) - only(parameter, 0.0).point(readings)) / 1e-7;
        assert!((shift - Vector3::from(expected)).norm() < 1e-5, "{parameter:?}: {shift}");
    }
}

#[test]
fn the_point_equals_the_papers_product_of_matrices() {
    let values = coarse_values();
    let [lambda, mu, ex, by, bz, alpha, gamma, aa1, ba1, aa2, ba2, ae0, ae1, be1, ae2, be2] = values.into();
    let turn = |axis, angle| Rotation3::from_axis_angle(&axis, angle);
    let (x, y, z) = (Vector3::x_axis(), Vector3::y_axis(), Vector3::z_axis());
    for [hz, v, sd] in SHOTS {
        let t = FRAC_PI_2 - hz;
        let theta = t + aa1 * t.cos() + ba1 * t.sin() + aa2 * (2.0 * t).cos() + ba2 * (2.0 * t).sin();
        let phi = v + ae0 + ae1 * v.cos() + be1 * v.sin() + ae2 * (2.0 * v).cos() + be2 * (2.0 * v).sin();
        let head = turn(z, theta) * turn(x, alpha) * turn(y, phi - FRAC_PI_2) * turn(x, -alpha);
        let expected = turn(z, theta) * Vector3::new(ex, 0.0, 0.0)
            + head * Vector3::new(-ex, by, bz)
            + head * turn(z, gamma) * Vector3::x() * ((1.0 + mu) * sd + lambda);
        assert!((Model::new(AzimuthSense::Clockwise, &values).point([hz, v, sd]) - expected).norm() < 1e-13);
    }
}

#[test]
fn readings_invert_the_point_in_both_faces() {
    for sense in [AzimuthSense::Clockwise, AzimuthSense::CounterClockwise] {
        let model = Model::new(sense, &coarse_values());
        for shot in SHOTS {
            let found = model.readings(&model.point(shot), Face::of_zenith_angle(shot[1])).unwrap();
            assert!((Vector3::from(found) - Vector3::from(shot)).norm() < 1e-13, "{found:?} for {shot:?}");
        }
        assert!(model.readings(&Vector3::z(), Face::One).is_none());
    }
}

#[test]
fn sensitivities_agree_with_numerical_differences() {
    const STEP: f64 = 1e-6;
    let model_with = |values: ParameterVector| Model::new(AzimuthSense::Clockwise, &values);
    let model = model_with(coarse_values());
    for shot in SHOTS {
        let found = model.sensitivities(shot);
        for reading in 0..3 {
            let at = |step: f64| model.point((Vector3::from(shot) + Vector3::ith(reading, step)).into());
            assert!(((at(STEP) - at(-STEP)) / (2.0 * STEP) - found.to_readings.column(reading)).norm() < 1e-7);
        }
        for index in 0..PARAMETER_COUNT {
            let at = |step: f64| model_with(coarse_values() + ParameterVector::ith(index, step)).point(shot);
            let difference = (at(STEP) - at(-STEP)) / (2.0 * STEP) - found.to_parameters.column(index);
            assert!(difference.norm() < 1e-7, "{}", P::KEYS[index]);
        }
    }
}
