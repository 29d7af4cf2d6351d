//! Tests of single readings, and of the two or three that make a shot, a baseline or a control point.

use std::ops::Range;

use crate::adjustment::examination::Examination;
use crate::adjustment::problem::{Problem, Row};
use crate::gum;
use crate::survey::{Kind, Observation, Settings};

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
    let belong_together = |first: Row, second: Row| match (first, second) {
        (Row::Control { point, .. }, Row::Control { point: other, .. }) => point == other,
        (Row::Reading { observation, .. }, Row::Reading { observation: other, .. }) => {
            let ends = |index: usize| match &problem.survey.observations[index] {
                Observation::Scalar(s) if matches!(s.kind, Kind::Difference(_) | Kind::Coordinate(_)) => {
                    Some((s.from, s.to))
                }
                _ => None,
            };
            observation == other || (ends(observation).is_some() && ends(observation) == ends(other))
        }
        _ => false,
    };
    let rows = &problem.terms.rows;
    (0..problem.terms.count()).flat_map(move |term| {
        let Range { mut start, end } = problem.terms.rows_of(term);
        std::iter::from_fn(move || {
            let first = Some(start)
                .filter(|&row| row < end && matches!(rows[row], Row::Reading { .. } | Row::Control { .. }))?;
            start +=
                1 + (first + 1..end.min(first + 3)).take_while(|&row| belong_together(rows[first], rows[row])).count();
            Some(first..start)
        })
    })
}

/// A unit's part of Pv and of P Qvv P.
#[derive(Debug, Clone)]
pub struct Unit {
    pub rows: Range<usize>,
    pub forces: [f64; 3],
    pub stiffness: [[f64; 3]; 3],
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
        let mut unit = Self {
            rows: rows.clone(),
            forces: [0.0; 3],
            stiffness: [[0.0; 3]; 3],
            weights: [0.0; 3],
            nil: examination.nil(),
        };
        for (place, row) in rows.clone().enumerate() {
            (unit.forces[place], unit.weights[place]) = (examination.rows[row].force, problem.weights[row]);
            for other in place..rows.len() {
                unit.stiffness[place][other] = examination.rows[row].stiffness[other - place];
                unit.stiffness[other][place] = unit.stiffness[place][other];
            }
        }
        unit
    }

    /// w² that a row would have at its full weight; `None` if it is rejected or cannot be tested.
    pub fn square(&self, place: usize) -> Option<f64> {
        let (weight, stiffness) = (self.weights[place], self.stiffness[place][place]);
        let own_share = (1.0 - (weight.recip() - 1.0) * stiffness).max(weight);
        (weight > 0.0 && stiffness > self.nil * weight).then(|| self.forces[place].powi(2) / (stiffness * own_share))
    }

    /// Takes out a row elsewhere, whose column of P Qvv P over the root of its diagonal is `column` here.
    pub fn downdate(&mut self, column: &[f64], w: f64) {
        for (place, entry) in column.iter().enumerate() {
            self.forces[place] -= entry * w;
            column.iter().enumerate().for_each(|(other, second)| self.stiffness[place][other] -= entry * second);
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
            let root = rest.stiffness[place][place].sqrt();
            rest.downdate(&rest.stiffness[place].map(|entry| entry / root), rest.forces[place] / root);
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
