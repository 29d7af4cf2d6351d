//! Tests of single readings, and of the two or three that make a shot, a baseline or a control point.

use std::ops::Range;

use crate::adjustment::Examination;
use crate::gum;
use crate::model::{Problem, RowKind};
use crate::survey::{Kind, Settings};

/// By Baarda's B-method: tests of any dimension find the same error with the same power.
#[derive(Debug, Clone, Copy)]
pub struct CriticalValues {
    /// χ² for one, two and three dimensions.
    pub squares: [f64; 3],
    /// δ0
    pub non_centrality: f64,
}

impl CriticalValues {
    pub fn new(settings: &Settings) -> Self {
        let w = gum::normal_quantile(1.0 - settings.significance / 2.0);
        let non_centrality = w + gum::normal_quantile(settings.power);
        let joint = |dimensions: f64| gum::b_method_critical(dimensions, non_centrality, settings.power);
        Self { squares: [w * w, joint(2.0), joint(3.0)], non_centrality }
    }

    pub fn w(&self) -> f64 {
        self.squares[0].sqrt()
    }
}

/// The rows that may be rejected, in the sets that are tested together. Priors and levelling are never rejected.
pub fn units<'a>(problem: &'a Problem) -> impl Iterator<Item = Range<usize>> + 'a {
    let belong_together = |first: RowKind, second: RowKind| match (first, second) {
        (RowKind::Control { point, .. }, RowKind::Control { point: other, .. }) => point == other,
        (RowKind::Reading { observation, .. }, RowKind::Reading { observation: other, .. }) => {
            let ends = |index: usize| {
                let scalar = problem.survey.observations[index].as_scalar()?;
                matches!(scalar.kind, Kind::Difference(_) | Kind::Coordinate(_)).then_some((scalar.from, scalar.to))
            };
            observation == other || (ends(observation).is_some() && ends(observation) == ends(other))
        }
        (RowKind::Control { .. } | RowKind::Reading { .. } | RowKind::Prior { .. } | RowKind::Tilt { .. }, _) => false,
    };
    let rows = &problem.terms.rows;
    (0..problem.terms.count()).flat_map(move |term| {
        let Range { mut start, end } = problem.terms.rows_of(term);
        std::iter::from_fn(move || {
            let first = Some(start)
                .filter(|&row| row < end && matches!(rows[row], RowKind::Reading { .. } | RowKind::Control { .. }))?;
            start +=
                1 + (first + 1..end.min(first + 3)).take_while(|&row| belong_together(rows[first], rows[row])).count();
            Some(first..start)
        })
    })
}

/// A unit's part of Pv and of P Qvv P.
#[derive(Debug, Clone, Default)]
pub struct Unit {
    pub rows: Range<usize>,
    pub weighted_residuals: [f64; 3],
    pub p_qvv_p: [[f64; 3]; 3],
    pub weights: [f64; 3],
    nil: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct JointTest {
    /// χ² over all testable rows.
    pub statistic: f64,
    pub dimension: usize,
    /// The row with the largest w, by its place in the unit, and that w squared.
    pub worst: (usize, f64),
}

impl Unit {
    pub fn new(problem: &Problem, examination: &Examination, rows: Range<usize>) -> Self {
        let mut unit = Self { rows: rows.clone(), nil: examination.nil(), ..Self::default() };
        for (place, row) in rows.clone().enumerate() {
            (unit.weighted_residuals[place], unit.weights[place]) =
                (examination.rows[row].weighted_residual, problem.weights[row]);
            for other in place..rows.len() {
                unit.p_qvv_p[place][other] = examination.rows[row].p_qvv_p[other - place];
                unit.p_qvv_p[other][place] = unit.p_qvv_p[place][other];
            }
        }
        unit
    }

    /// w² that a row would have at its full weight; `None` if it is rejected or cannot be tested.
    pub fn square(&self, place: usize) -> Option<f64> {
        let (weight, p_qvv_p) = (self.weights[place], self.p_qvv_p[place][place]);
        let own_share = (1.0 - (weight.recip() - 1.0) * p_qvv_p).max(weight);
        (weight > 0.0 && p_qvv_p > self.nil * weight)
            .then(|| self.weighted_residuals[place].powi(2) / (p_qvv_p * own_share))
    }

    /// Takes out a row elsewhere, whose column of P Qvv P over the root of its diagonal is `column` here.
    pub fn downdate(&mut self, column: &[f64], w: f64) {
        for (place, entry) in column.iter().enumerate() {
            self.weighted_residuals[place] -= entry * w;
            column.iter().enumerate().for_each(|(other, second)| self.p_qvv_p[place][other] -= entry * second);
        }
    }

    /// Takes out the worst row, then the worst of the rest, and sums what each explains.
    pub fn test(&self) -> JointTest {
        let (mut rest, mut test) = (self.clone(), JointTest::default());
        loop {
            let squares = (0..self.rows.len()).filter_map(|place| Some((place, rest.square(place)?)));
            let Some((place, square)) = squares.max_by(|first, second| first.1.total_cmp(&second.1)) else {
                return test;
            };
            if test.dimension == 0 {
                test.worst = (place, square);
            }
            test.statistic += square;
            test.dimension += 1;
            let root = rest.p_qvv_p[place][place].sqrt();
            rest.downdate(&rest.p_qvv_p[place].map(|entry| entry / root), rest.weighted_residuals[place] / root);
            rest.weights[place] = 0.0;
        }
    }
}

impl JointTest {
    /// The whole unit is at fault only where its worst reading leaves something significant unexplained.
    pub fn blames_all(&self, critical: &CriticalValues) -> bool {
        self.dimension > 1 && self.statistic - self.worst.1 > critical.squares[self.dimension - 2]
    }

    /// Above zero where the unit fails.
    pub fn excess(&self, critical: &CriticalValues) -> f64 {
        match self.blames_all(critical) {
            true => self.statistic - critical.squares[self.dimension - 1],
            false => self.worst.1 - critical.squares[0],
        }
    }
}
