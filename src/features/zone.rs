//! The uncertainty of a tolerance zone's width, by Monte Carlo. A width rests on a few extreme points, so it has no
//! derivatives, and noise only ever widens it.
//!
//! The measured deviations hold noise already. So they are first shrunk by as much as noise may well have added, and
//! taken as the truth; each trial then adds noise, and finds by how much the width is wrong.

use nalgebra::DVector;
use rayon::prelude::*;

use super::{Fitted, PointSampler};
use crate::geometry::shapes::FormZone;
use crate::gum::Random;

/// Of a measured width less the true one. The mean errs on the large side.
#[derive(Debug, Clone, Copy)]
pub struct ZoneError {
    pub mean: f64,
    pub deviation: f64,
}

impl ZoneError {
    /// `noise` draws an error for each deviation. `None` if a trial fails.
    pub fn of(
        measured: &DVector<f64>,
        noise: impl Fn(&mut Random) -> Option<DVector<f64>> + Sync,
        width: impl Fn(&DVector<f64>) -> Option<f64> + Sync,
        most_trials: usize,
    ) -> Option<Self> {
        const SEED: u64 = 1;
        /// Trials times deviations. Among many points the width scatters little, so few trials serve.
        const MOST_WORK: usize = 2_000_000;
        const FEWEST_TRIALS: usize = 50;
        let trials = (MOST_WORK / measured.len()).clamp(FEWEST_TRIALS, most_trials);
        let draw = |trial: usize| noise(&mut Random::stream(SEED, trial as u64));
        let errors: Vec<DVector<f64>> = (0..trials).into_par_iter().map(draw).collect::<Option<_>>()?;
        let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / trials as f64;
        let usual_noise = mean(&mut errors.iter().map(DVector::norm_squared));
        let spread = mean(&mut errors.iter().map(|error| (error.norm_squared() - usual_noise).powi(2))).sqrt();
        let noise_share = (usual_noise + 2.0 * spread) / measured.norm_squared();
        let truth = measured * (1.0 - noise_share).max(0.0).sqrt();
        let true_width = width(&truth)?;
        let wrong_by = |error: &DVector<f64>| Some(width(&(&truth + error))? - true_width);
        let all: Vec<f64> = errors.par_iter().map(wrong_by).collect::<Option<_>>()?;
        let bias = mean(&mut all.iter().copied());
        // Where several points tie for an extreme, noise adds more than these trials show, but never more than its own width.
        let of_noise: Vec<f64> = errors[..trials / 4].par_iter().map(&width).collect::<Option<_>>()?;
        let half_of_noise = of_noise.iter().sum::<f64>() / (2 * of_noise.len()) as f64;
        let deviation = mean(&mut all.iter().map(|error| (error - bias).powi(2))).sqrt();
        // No width is below nil, so noise cannot have added more than was measured.
        Some(Self { mean: bias.max(half_of_noise).min(width(measured)?), deviation })
    }

    /// The bias is not taken off the width, so it counts here.
    pub fn uncertainty(self) -> f64 {
        self.mean.hypot(self.deviation)
    }
}

impl Fitted {
    pub fn form_zone(&self) -> Option<FormZone<'_>> {
        FormZone::new(&self.specification.at(self.gaussian), &self.points)
    }

    /// Of the minimum zone, or else of the zone about the least-squares shape. `None` without a covariance.
    pub fn form_zone_error(&self, is_minimum: bool, most_trials: usize) -> Option<ZoneError> {
        let sampler = PointSampler::new(self.covariance.as_ref()?)?;
        let zone = self.form_zone()?;
        let measured = zone.deviations(&self.points);
        let noise = |random: &mut Random| {
            Some(zone.residuals(&(zone.deviations(&(&self.points + sampler.draw(random))) - &measured)))
        };
        let width = |deviations: &DVector<f64>| {
            if is_minimum { zone.least_width(deviations) } else { Some(zone.width(deviations)) }
        };
        ZoneError::of(&zone.residuals(&measured), noise, width, most_trials)
    }
}
