//! The geometry of an imperfect instrument, after Lösler and Eschelbach, eq. 1-9:
//!
//! ```text
//! d' = (1 + μ) d + λ
//! Θ' = Θ + Σ (a_Aq cos qΘ + b_Aq sin qΘ)
//! Φ' = Φ + a_E0 + Σ (a_Eq cos qΦ + b_Eq sin qΦ)
//! H  = Rz(Θ') Rx(α) Ry(Φ' − π/2) Rx(−α)
//! p  = Rz(Θ') (e_x, 0, 0) + H (−e_x, b_y, b_z) + d' H Rz(γ) (1, 0, 0)
//! ```
//!
//! Readings are `[hz, v, sd]` as the instrument shows them, with v beyond π in face 2. Points are in the station's axes.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{Matrix3, SMatrix, Vector3};

use super::encoder::{Encoder, Phase};
use super::{AzimuthSense, PARAMETER_COUNT, Parameter as P, ParameterVector};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Face {
    #[default]
    One,
    Two,
}

impl Face {
    pub fn of_zenith_angle(v: f64) -> Self {
        if v.rem_euclid(TAU) > std::f64::consts::PI { Self::Two } else { Self::One }
    }

    pub fn number(self) -> u8 {
        if self == Self::One { 1 } else { 2 }
    }
}

/// How a point moves with each reading and each parameter.
#[derive(Debug, Clone)]
pub struct Sensitivities {
    /// Columns hz, v, sd.
    pub to_readings: Matrix3<f64>,
    pub to_parameters: SMatrix<f64, 3, PARAMETER_COUNT>,
}

/// An instrument with given values of the 16 parameters.
#[derive(Debug, Clone)]
pub struct Model {
    sense: AzimuthSense,
    values: ParameterVector,
    hz_encoder: Encoder,
    v_encoder: Encoder,
    /// (−e_x, b_y, b_z)
    beam_origin: Vector3<f64>,
    /// Rz(γ) (1, 0, 0)
    beam_direction: Vector3<f64>,
    /// Rx(α) (0, 1, 0)
    transit_axis: Vector3<f64>,
}

/// Where the instrument's axes stand for one shot.
struct Attitude {
    /// Θ and Φ as read.
    azimuth: Phase,
    zenith: Phase,
    /// Θ' and Φ'.
    true_azimuth: Phase,
    true_zenith: Phase,
    distance: f64,
}

impl Model {
    pub fn new(sense: AzimuthSense, values: &ParameterVector) -> Self {
        let value = |parameter: P| values[parameter as usize];
        let (tilt, collimation) = (Phase::of(value(P::TransitTilt)), Phase::of(value(P::Collimation)));
        Self {
            sense,
            values: *values,
            hz_encoder: Encoder { index: 0.0, terms: [P::HzA1, P::HzB1, P::HzA2, P::HzB2].map(value) },
            v_encoder: Encoder { index: value(P::VerticalIndex), terms: [P::VA1, P::VB1, P::VA2, P::VB2].map(value) },
            beam_origin: Vector3::new(-value(P::TransitOffset), value(P::BeamOffsetY), value(P::BeamOffsetZ)),
            beam_direction: Vector3::new(collimation.cos, collimation.sin, 0.0),
            transit_axis: Vector3::new(0.0, tilt.cos, tilt.sin),
        }
    }

    pub fn value(&self, parameter: P) -> f64 {
        self.values[parameter as usize]
    }

    /// The corrected point of a shot.
    pub fn point(&self, readings: [f64; 3]) -> Vector3<f64> {
        let attitude = self.attitude(readings);
        let from_transit = self.transit(attitude.true_zenith, &self.beam(attitude.distance));
        attitude.true_azimuth.turn_about_z(&(from_transit + Vector3::x() * self.value(P::TransitOffset)))
    }

    /// The derivatives of [`Self::point`].
    pub fn sensitivities(&self, readings: [f64; 3]) -> Sensitivities {
        self.sensitivities_at(&self.attitude(readings))
    }

    /// What the instrument would read for a point, with hz and v in 0..2π; `None` on the standing axis.
    pub fn readings(&self, point: &Vector3<f64>, face: Face) -> Option<[f64; 3]> {
        self.aim(point, face).map(|(readings, _)| readings)
    }

    /// [`Self::readings`] and the sensitivities there, for less than the price of both.
    pub fn readings_and_sensitivities(&self, point: &Vector3<f64>, face: Face) -> Option<([f64; 3], Sensitivities)> {
        self.aim(point, face).map(|(readings, attitude)| (readings, self.sensitivities_at(&attitude)))
    }

    fn attitude(&self, [hz, v, sd]: [f64; 3]) -> Attitude {
        let (azimuth, zenith) = (Phase::of(self.between_hz_and_azimuth(hz)), Phase::of(v));
        Attitude {
            azimuth,
            zenith,
            true_azimuth: azimuth.plus(self.hz_encoder.correction(azimuth)),
            true_zenith: zenith.plus(self.v_encoder.correction(zenith)),
            distance: (1.0 + self.value(P::Scale)) * sd + self.value(P::RangeOffset),
        }
    }

    /// The map is its own inverse.
    fn between_hz_and_azimuth(&self, angle: f64) -> f64 {
        if self.sense == AzimuthSense::Clockwise { FRAC_PI_2 - angle } else { angle }
    }

    /// The reflector, seen from the transit axis with the telescope level.
    fn beam(&self, distance: f64) -> Vector3<f64> {
        self.beam_origin + self.beam_direction * distance
    }

    /// Turns about the transit axis by Φ' − π/2 (Rodrigues).
    fn transit(&self, zenith: Phase, vector: &Vector3<f64>) -> Vector3<f64> {
        let (cos, sin, axis) = (zenith.sin, -zenith.cos, &self.transit_axis);
        vector * cos + axis.cross(vector) * sin + axis * (axis.dot(vector) * (1.0 - cos))
    }

    /// Inverts the model. A turn about the transit axis keeps a vector's length and its part along that axis, and these
    /// two facts give the azimuth and the distance. Each depends on the other only through the small offsets.
    fn aim(&self, point: &Vector3<f64>, face: Face) -> Option<([f64; 3], Attitude)> {
        const ROUNDS: usize = 20;
        let axis = &self.transit_axis;
        let plan_squared = point.x * point.x + point.y * point.y;
        let side = if face == Face::One { 1.0 } else { -1.0 };
        let origin_along = self.beam_origin.dot(&self.beam_direction);
        let origin_across_squared = self.beam_origin.norm_squared() - origin_along * origin_along;
        let (mut distance, mut ahead, mut left) = (point.norm(), 0.0, 0.0);
        for _ in 0..ROUNDS {
            left = (self.beam(distance).dot(axis) - point.z * axis.z) / axis.y;
            ahead = side * (plan_squared - left * left).sqrt();
            let reach_squared = (ahead + self.beam_origin.x).powi(2) + left * left + point.z * point.z;
            let previous =
                std::mem::replace(&mut distance, (reach_squared - origin_across_squared).sqrt() - origin_along);
            if (distance - previous).abs() <= 4.0 * f64::EPSILON * distance {
                break;
            }
        }
        if !(distance.is_finite() && ahead.abs() > 0.0) {
            return None;
        }
        let true_azimuth = Phase::along(point.x * ahead + point.y * left, point.y * ahead - point.x * left);
        let (level, aimed) = (self.beam(distance), Vector3::new(ahead + self.beam_origin.x, left, point.z));
        let turn_cos = level.dot(&aimed) - level.dot(axis) * aimed.dot(axis);
        let true_zenith = Phase::along(-axis.dot(&level.cross(&aimed)), turn_cos);
        let (azimuth, zenith) = (self.hz_encoder.reading(true_azimuth), self.v_encoder.reading(true_zenith));
        let within_turn = |angle: f64| if angle < 0.0 { angle + TAU } else { angle };
        let readings = [
            within_turn(self.between_hz_and_azimuth(azimuth.angle())),
            within_turn(zenith.angle()),
            (distance - self.value(P::RangeOffset)) / (1.0 + self.value(P::Scale)),
        ];
        Some((readings, Attitude { azimuth, zenith, true_azimuth, true_zenith, distance }))
    }

    fn sensitivities_at(&self, attitude: &Attitude) -> Sensitivities {
        let transit = |vector: Vector3<f64>| self.transit(attitude.true_zenith, &vector);
        let to_station = |vector: Vector3<f64>| attitude.true_azimuth.turn_about_z(&vector);
        let (level, x) = (self.beam(attitude.distance), Vector3::x());
        let aimed = transit(level);
        let by_azimuth = to_station(Vector3::z().cross(&(aimed + x * self.value(P::TransitOffset))));
        let by_zenith = to_station(self.transit_axis.cross(&aimed));
        let by_distance = to_station(transit(self.beam_direction));
        let scale = 1.0 + self.value(P::Scale);

        let mut to_parameters = SMatrix::<f64, 3, PARAMETER_COUNT>::zeros();
        let mut set = |parameter: P, column: Vector3<f64>| to_parameters.set_column(parameter as usize, &column);
        set(P::RangeOffset, by_distance);
        set(P::Scale, by_distance * ((attitude.distance - self.value(P::RangeOffset)) / scale));
        set(P::TransitOffset, to_station(x - transit(x)));
        set(P::BeamOffsetY, to_station(transit(Vector3::y())));
        set(P::BeamOffsetZ, to_station(transit(Vector3::z())));
        // α stands on both sides of Ry, with opposite signs.
        set(P::TransitTilt, to_station(x.cross(&aimed) - transit(x.cross(&level))));
        set(P::Collimation, to_station(transit(Vector3::z().cross(&self.beam_direction))) * attitude.distance);
        set(P::VerticalIndex, by_zenith);
        for (parameter, harmonic) in [P::HzA1, P::HzB1, P::HzA2, P::HzB2].into_iter().zip(attitude.azimuth.harmonics())
        {
            set(parameter, by_azimuth * harmonic);
        }
        for (parameter, harmonic) in [P::VA1, P::VB1, P::VA2, P::VB2].into_iter().zip(attitude.zenith.harmonics()) {
            set(parameter, by_zenith * harmonic);
        }

        let sense = if self.sense == AzimuthSense::Clockwise { -1.0 } else { 1.0 };
        let to_readings = Matrix3::from_columns(&[
            by_azimuth * (sense * self.hz_encoder.slope(attitude.azimuth)),
            by_zenith * self.v_encoder.slope(attitude.zenith),
            by_distance * scale,
        ]);
        Sensitivities { to_readings, to_parameters }
    }
}

#[cfg(test)]
mod tests;
