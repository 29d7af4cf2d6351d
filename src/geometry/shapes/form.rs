//! Form errors: the width of a zone about the least-squares shape, and of the narrowest zone of that shape.

use nalgebra::{DMatrix, DVector};
use trunnion_solver::gauss_helmert::Model;
use trunnion_solver::minimax::Minimax;

use super::{Shape, ShapeFit};

#[derive(Debug, Clone, Copy)]
pub struct FormError {
    pub least_squares: f64,
    pub minimum_zone: f64,
}

/// The linear problem about a fit. A zone lies between two parallel surfaces, between two curves in the curve's plane, or
/// for a line in space within a cylinder.
pub struct FormZone<'a> {
    fit: ShapeFit<'a>,
    minimax: Minimax,
}

impl<'a> FormZone<'a> {
    pub fn new(fit: &ShapeFit<'a>, points: &DMatrix<f64>) -> Option<Self> {
        let fit = if fit.specification.shape == Shape::Line { fit.clone() } else { fit.clone().in_its_plane() };
        let design = fit.conditions(points).by_parameters;
        // A held size must not fix the middle of the zone. What runs parallel to a paraboloid or an ellipse is neither.
        let may_shift = fit.conditions == 1 && !matches!(fit.specification.shape, Shape::Paraboloid | Shape::Ellipse);
        let columns = design.ncols() + usize::from(may_shift);
        Some(Self { minimax: Minimax::new(design.resize_horizontally(columns, 1.0), fit.conditions)?, fit })
    }

    pub fn deviations(&self, points: &DMatrix<f64>) -> DVector<f64> {
        self.fit.conditions(points).values
    }

    /// What the fit would leave of other deviations.
    pub fn residuals(&self, deviations: &DVector<f64>) -> DVector<f64> {
        self.minimax.least_squares_residuals(deviations)
    }

    /// Of the zone that holds the deviations as they are.
    pub fn width(&self, deviations: &DVector<f64>) -> f64 {
        match self.fit.conditions {
            1 => deviations.max() - deviations.min(),
            _ => 2.0 * self.minimax.sizes(deviations).fold(0.0, f64::max),
        }
    }

    /// Of the narrowest zone, in the linear problem.
    pub fn least_width(&self, deviations: &DVector<f64>) -> Option<f64> {
        self.minimax.solve(deviations).map(|(_, largest)| 2.0 * largest)
    }

    /// The fit must be the one for equal weights. The minimum zone is the nearest local one.
    pub fn form_error(&self, points: &DMatrix<f64>) -> Option<FormError> {
        const MOST_ROUNDS: usize = 30;
        const MOST_HALVINGS: i32 = 12;
        /// As shares of the width. A full step that fails is halved only if it promised more than the second.
        const SETTLED: f64 = 1e-6;
        const NEARLY_SETTLED: f64 = 5e-5;
        let least_squares = self.width(&self.deviations(points));
        let mut minimum_zone = least_squares;
        let mut fit = self.fit.clone();
        for _ in 0..MOST_ROUNDS {
            let zone = Self::new(&fit, points)?;
            let (step, half_width) = zone.minimax.solve(&zone.deviations(points))?;
            let tried = |halvings: i32| {
                let next = fit.stepped(&(step.rows(0, fit.steps.len()) * 0.5f64.powi(halvings)));
                Some((self.width(&next.conditions(points).values), next)).filter(|(width, _)| *width < minimum_zone)
            };
            let tries = match 1.0 - 2.0 * half_width / minimum_zone {
                NEARLY_SETTLED.. => MOST_HALVINGS,
                SETTLED.. => 1,
                _ => 0,
            };
            let Some(narrower) = (0..tries).find_map(tried) else { break };
            (minimum_zone, fit) = narrower;
        }
        Some(FormError { least_squares, minimum_zone })
    }
}
