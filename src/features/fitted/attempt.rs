//! A fit with equal weights to some of a feature's points, and its test against their covariance.

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::gauss_helmert::{Conditions, Covariance, Failure, LinearSolution, Model, Weights};

use crate::diagnostics::BEYOND_CHANCE;
use crate::geometry::centroid;
use crate::geometry::shapes::{Placement, ShapeFit, Specification, as_columns};
use crate::gum::normal_quantile;

/// All the points of a feature.
pub struct Sample {
    pub positions: Vec<Vector3<f64>>,
    /// `None` where they state none.
    pub covariance: Option<Covariance>,
    /// The variance of the surface about its shape, as far as it is known beforehand.
    pub stated_form: f64,
}

pub struct Attempt {
    /// Places in the sample.
    pub used: Vec<usize>,
    /// Their centroid, from which points and placements count.
    pub centre: Vector3<f64>,
    pub points: DMatrix<f64>,
    pub covariance: Option<Covariance>,
    pub placement: Placement,
    /// Another minimum.
    pub rival: Option<Placement>,
    pub conditions: Conditions,
    /// Weighted, if there is a covariance: those tests are the sharpest, whatever the weights of the estimate.
    pub test: LinearSolution,
}

impl Sample {
    /// What each condition is given beyond its points' variance. A nanometre keeps the weights of fixed points finite.
    pub fn scatter(&self) -> f64 {
        const LEAST_VARIANCE: f64 = 1e-18;
        self.stated_form.max(LEAST_VARIANCE)
    }

    /// The standard deviation of a typical point from its shape, as far as it is stated.
    pub fn noise(&self) -> f64 {
        (self.covariance.as_ref().map_or(0.0, Covariance::mean_variance) + self.stated_form).sqrt()
    }

    pub fn attempt(&self, specification: &Specification, used: Vec<usize>) -> Result<Attempt, Failure> {
        let centre = centroid(used.iter().map(|&place| self.positions[place]));
        let centred: Vec<Vector3<f64>> = used.iter().map(|&place| self.positions[place] - centre).collect();
        let (best, rival) = specification.search(&centred)?;
        let points = as_columns(&centred);
        let covariance = self.covariance.as_ref().map(|all| all.among(&used, 3));
        let conditions = best.conditions(&points);
        let weights = covariance.as_ref().map(|covariance| Weights { covariance, scatter: self.scatter() });
        let test = LinearSolution::new(&conditions, weights)?;
        let rival = rival.map(|rival| rival.placement);
        Ok(Attempt { used, centre, points, covariance, placement: best.placement, rival, conditions, test })
    }
}

impl Attempt {
    /// For each point in use, the w of its worst condition.
    pub fn normalised_residuals(&self) -> Vec<Option<f64>> {
        let worst = |all: &[Option<f64>]| all.iter().flatten().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        self.test.normalised_residuals().chunks(self.conditions_of_a_point()).map(worst).collect()
    }

    /// |w| passes it at some point of a sound feature once in a thousand times.
    pub fn critical_w(&self) -> f64 {
        -normal_quantile(BEYOND_CHANCE / (2 * self.conditions.values.len()) as f64)
    }

    /// For each point in use, how far off the shape it must be for its test to fail in four cases of five.
    pub fn detectable_errors(&self) -> Vec<Option<f64>> {
        const POWER: f64 = 0.8;
        let shift = self.covariance.as_ref().map(|_| self.critical_w() + normal_quantile(POWER));
        let of_point = |all: &[Option<f64>]| {
            all.iter().try_fold(0.0, |most: f64, sharpness| Some(most.max(shift? / (*sharpness)?)))
        };
        self.test.sharpness().chunks(self.conditions_of_a_point()).map(of_point).collect()
    }

    pub fn conditions_of_a_point(&self) -> usize {
        self.conditions.values.len() / self.used.len()
    }

    /// The variance that the residuals show by themselves; `None` without redundancy.
    pub fn residual_variance(&self) -> Option<f64> {
        let redundancy = self.test.redundancy();
        (redundancy > 0).then(|| self.conditions.values.norm_squared() / redundancy as f64)
    }

    pub fn sum_of_squares(&self, fit: &ShapeFit) -> f64 {
        fit.conditions(&self.points).values.norm_squared()
    }

    /// The least variance of each condition, from `least` on, that brings omega down to its degrees of freedom (Paule and
    /// Mandel). 1 / omega is concave in it, so Newton's steps never pass it.
    pub fn explaining_scatter(&self, covariance: &Covariance, least: f64) -> Result<f64, Failure> {
        const MOST_STEPS: usize = 50;
        const SETTLED: f64 = 1e-4;
        let mut scatter = least;
        let mut test = self.test.clone();
        for _ in 0..MOST_STEPS {
            let excess = test.omega() / test.redundancy() as f64 - 1.0;
            if excess < SETTLED {
                break;
            }
            scatter += excess * test.omega() / test.weighted_residuals().norm_squared();
            test = LinearSolution::new(&self.conditions, Some(Weights { covariance, scatter }))?;
        }
        Ok(scatter)
    }
}
