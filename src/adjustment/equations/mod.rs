//! The observation equations: one file for each kind, and one line for it in [`View::compute`].
//!
//! An equation returns what would be read at the present estimate, with its variance, and lists its derivatives. It lists
//! the same unknowns at every estimate.

mod angle;
mod azimuth;
mod cartesian;
mod coordinates;
mod direction;
mod distance;
mod height_difference;
mod polar;
mod pseudo;
mod sight;
mod view;
mod zenith;

pub use view::View;

use nalgebra::Vector3;

use crate::error::{Error, Result};
use crate::survey::{Kind, Observation, Survey};

/// Each unknown with the derivatives of up to three readings by it. An unknown may stand twice.
pub type Partials = Vec<(usize, Vector3<f64>)>;

/// Up to three readings, as the estimate would have them.
#[derive(Debug, Clone, Copy)]
pub struct Computed {
    pub values: Vector3<f64>,
    pub variances: Vector3<f64>,
}

impl Computed {
    fn single(value: f64, variance: f64) -> Self {
        Self { values: Vector3::x() * value, variances: Vector3::x() * variance }
    }
}

impl View<'_> {
    /// Unless a shot's distance is trusted, the computed one sets the weights of its readings.
    pub fn compute(
        &self,
        observation: &Observation,
        trusts_distance: bool,
        partials: &mut Partials,
    ) -> Result<Computed> {
        Ok(match observation {
            Observation::Polar(shot) => polar::compute(self, shot, trusts_distance, partials)?,
            Observation::Cartesian(local) => cartesian::compute(self, local, partials),
            Observation::Scalar(scalar) => match scalar.kind {
                Kind::Distance => distance::straight(self, scalar, partials),
                Kind::SlopeDistance | Kind::HorizontalDistance => distance::ranged(self, scalar, partials),
                Kind::Direction => direction::compute(self, scalar, partials),
                Kind::Angle => angle::compute(self, scalar, partials),
                Kind::Azimuth => azimuth::compute(self, scalar, partials),
                Kind::Zenith => zenith::compute(self, scalar, partials),
                Kind::HeightDifference => height_difference::compute(self, scalar, partials),
                Kind::Difference(axis) => coordinates::difference(self, scalar, axis, partials),
                Kind::Coordinate(axis) => coordinates::observed(self, scalar, axis, partials),
            },
        })
    }
}

/// Refuses what has no equation.
pub fn check(survey: &Survey, observation: &Observation) -> Result<()> {
    /// Nearer to the standing axis than this, in radians, a direction means nothing.
    const STEEPEST: f64 = 1e-4;
    let ((from, to), source) = (survey.ends(observation), observation.source());
    let (station, target) = (&survey.points[from].name, &survey.points[to].name);
    let (kind, zenith) = match observation {
        Observation::Polar(shot) => (None, shot.readings[1]),
        Observation::Scalar(scalar) => (Some(scalar.kind), Some(scalar.value).filter(|_| scalar.kind == Kind::Zenith)),
        Observation::Cartesian(_) => return Ok(()),
    };
    if !matches!(kind, Some(Kind::Coordinate(_))) && survey.points_of(observation).skip(1).any(|point| point == from) {
        return Err(Error::input(source, format!("{station} is observed from itself"), "check the names in this row"));
    }
    if zenith.is_some_and(|zenith| zenith.sin().abs() < STEEPEST) {
        return Err(Error::input(
            source,
            format!("the sight from {station} to {target} is straight up or down, where angles give no position"),
            "leave its angles empty and keep the distance, or measure the point from another station",
        ));
    }
    let lacks = match observation {
        Observation::Polar(shot) if survey.setups[shot.setup].instrument.is_none() => "an instrument",
        Observation::Scalar(scalar) if scalar.kind == Kind::Direction && scalar.setup.is_none() => "its set",
        Observation::Scalar(scalar) if scalar.kind == Kind::Angle && scalar.backsight.is_none() => "its backsight",
        _ => return Ok(()),
    };
    Err(Error::input(source, format!("the reading from {station} to {target} lacks {lacks}"), "name it in the input"))
}

#[cfg(test)]
mod tests;
