//! The fit, and the curve that comes of it, in the units of the data.

use nalgebra::{DMatrix, DVector};
use trunnion_solver::gauss_helmert::{Covariance, Estimate, Failure, LinearSolution, Model, Weights, adjust};

use super::Data;
use super::terms::{Polynomial, Term, Terms};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Error, Result, list_names};
use crate::monitor::Monitor;

pub struct Curve<'a> {
    pub data: &'a Data,
    pub estimate: Estimate<Polynomial>,
    /// Of the scaled coefficients.
    covariance: DMatrix<f64>,
    /// At the next best minimum, where one was found.
    pub second_omega: Option<f64>,
}

impl<'a> Curve<'a> {
    /// With uncertain x, omega can have several minima, so slopes of either sign are tried as starts too.
    pub fn fit(data: &'a Data, degrees: &[usize], through_origin: bool, monitor: &dyn Monitor) -> Result<Self> {
        /// In scaled variables, where the diagonal of the data's box has a slope near 1.
        const SLOPES: [f64; 4] = [1.0, -1.0, 10.0, -10.0];
        let mut best = Self::from_slope(data, degrees, through_origin, 0.0);
        for slope in SLOPES.into_iter().filter(|_| data.has_uncertain_x()) {
            monitor.check()?;
            best = match (best, Self::from_slope(data, degrees, through_origin, slope)) {
                (Ok(best), Ok(other)) => Ok(best.or_better(other)),
                (Err(_), Ok(other)) => Ok(other),
                (best, Err(_)) => best,
            };
        }
        best
    }

    /// The minimum that one start leads to. From the slope 0, the first step is the fit with exact x.
    pub fn from_slope(data: &'a Data, degrees: &[usize], through_origin: bool, slope: f64) -> Result<Self> {
        let terms = Terms::new(data, degrees, through_origin);
        let covariance = &variances(data, &terms)?;
        let start = Polynomial::sloping(terms.clone(), slope);
        let estimate = adjust(start, &terms.observations(data), Weights { covariance, scatter: 0.0 })
            .map_err(|failure| refusal(failure, data, &terms))?;
        let solution = &estimate.solution;
        let factor = if data.is_stated() { 1.0 } else { solution.omega() / solution.redundancy() as f64 };
        Ok(Self { data, covariance: solution.cofactors() * factor, estimate, second_omega: None })
    }

    fn or_better(self, other: Self) -> Self {
        /// Estimates that differ by less than this, in variances, are one minimum.
        const SAME: f64 = 1e-2;
        let apart = &other.polynomial().coefficients - &self.polynomial().coefficients;
        if apart.norm_squared() < SAME * self.covariance.trace() {
            return self;
        }
        let worse = self.omega().max(other.omega());
        let second_omega = Some(self.second_omega.map_or(worse, |known| known.min(worse)));
        Self { second_omega, ..if other.omega() < self.omega() { other } else { self } }
    }

    pub fn polynomial(&self) -> &Polynomial {
        &self.estimate.model
    }

    pub fn terms(&self) -> &Terms {
        &self.polynomial().terms
    }

    pub fn redundancy(&self) -> usize {
        self.estimate.solution.redundancy()
    }

    /// Those of every uncertainty; `None` is infinite.
    pub fn dof(&self) -> Option<f64> {
        (!self.data.is_stated()).then(|| self.redundancy() as f64)
    }

    /// Without stated uncertainties, each row has the weight 1 in the unit of y.
    pub fn omega(&self) -> f64 {
        self.estimate.solution.omega() * if self.data.is_stated() { 1.0 } else { self.terms().y.size.powi(2) }
    }

    pub fn estimated_u(&self) -> Option<f64> {
        self.dof().map(|dof| (self.omega() / dof).sqrt())
    }

    /// What the rounding of the data to 16 digits, and of the fit, can leave in a residual.
    pub fn rounding(&self) -> f64 {
        const ROUNDINGS: f64 = 16.0;
        let of_row = |row: usize| {
            let x = self.data.x_at(row);
            let through_x: f64 = (0..x.len()).map(|place| (self.derivative(place, x[place], 1) * x[place]).abs()).sum();
            self.data.y.values[row].abs() + through_x
        };
        ROUNDINGS * f64::EPSILON * (0..self.data.rows()).map(of_row).fold(0.0, f64::max)
    }

    /// Whether the residuals are all that tells the uncertainty, and are mere rounding. Then nothing can be tested.
    pub fn is_exact(&self) -> bool {
        self.estimated_u().is_some_and(|u| u <= self.rounding())
    }

    /// y, and its standard uncertainty.
    pub fn at(&self, x: &[f64]) -> (f64, f64) {
        let terms = self.terms();
        let t: Vec<f64> = terms.x.iter().zip(x).map(|(scaling, &x)| scaling.scaled(x)).collect();
        let functions = self.polynomial().functions(&t);
        (terms.y.unscaled(functions.dot(&self.polynomial().coefficients)), self.u_of(&functions) * terms.y.size)
    }

    pub fn derivative(&self, variable: usize, x: f64, order: usize) -> f64 {
        let scaling = self.terms().x[variable];
        let scaled = self.polynomial().derivative(variable, scaling.scaled(x), order);
        scaled * self.terms().y.size / scaling.size.powi(order as i32)
    }

    /// With one variable.
    pub fn u_of_slope(&self, x: f64) -> f64 {
        let scaling = self.terms().x[0];
        self.u_of(&self.polynomial().derivatives(0, scaling.scaled(x), 1)) * self.terms().y.size / scaling.size
    }

    fn u_of(&self, sensitivities: &DVector<f64>) -> f64 {
        // Rounding can leave a variance of nil a little below zero.
        (&self.covariance * sensitivities).dot(sensitivities).abs().sqrt()
    }

    /// The u of a row's distance from the true curve, along y.
    pub fn u_of_row(&self, row: usize) -> f64 {
        let Data { x, y, .. } = self.data;
        let through = |place: usize| self.derivative(place, x[place].values[row], 1) * x[place].u_at(row);
        let uncertain = (0..x.len()).filter(|&place| x[place].u.is_some());
        self.estimated_u().unwrap_or_else(|| uncertain.map(through).fold(y.u_at(row), f64::hypot))
    }

    /// Of the plain powers of x, with their covariance.
    pub fn coefficients(&self) -> Result<(DVector<f64>, DMatrix<f64>)> {
        let to_plain = self.terms().to_plain_powers();
        let mut values = &to_plain * &self.polynomial().coefficients;
        values[0] += self.terms().y.centre;
        let covariance = &to_plain * &self.covariance * to_plain.transpose();
        let is_nil = self.covariance.amax() == 0.0;
        let has_variances = covariance.diagonal().iter().all(|variance| is_nil || *variance >= f64::MIN_POSITIVE);
        let is_finite = values.iter().chain(&covariance).chain([&self.omega()]).all(|value| value.is_finite());
        if is_finite && has_variances { Ok((values, covariance)) } else { Err(beyond_range(self.data)) }
    }
}

/// The scaled variances of each row. Where none are stated, y has the variance 1.
fn variances(data: &Data, terms: &Terms) -> Result<Covariance> {
    let all = terms.with_variables(data);
    let width = all.len();
    let entry = |place: usize, column: usize| match all[place] {
        _ if column % width != place => 0.0,
        _ if place + 1 == width && !data.is_stated() => 1.0,
        (variable, scaling) => (variable.u_at(column / width) / scaling.size).powi(2),
    };
    let blocks = DMatrix::from_fn(width, width * data.rows(), entry);
    let is_finite = blocks.iter().chain(all.iter().map(|(_, scaling)| &scaling.size)).all(|value| value.is_finite());
    if is_finite { Ok(Covariance::Blocks(blocks)) } else { Err(beyond_range(data)) }
}

/// Refuses variables that follow from each other to within rounding, and warns of those that nearly do.
pub fn check_independence(data: &Data, through_origin: bool) -> Result<Option<Diagnostic>> {
    /// A variable with less than this share of its own has a variance inflation above 10,000.
    const LITTLE_OF_ITS_OWN: f64 = 0.01;
    const ROUNDINGS: f64 = 1000.0;
    if data.x.len() < 2 {
        return Ok(None);
    }
    let terms = Terms::new(data, &vec![1; data.x.len()], through_origin);
    let conditions = Polynomial::sloping(terms.clone(), 0.0).conditions(&terms.observations(data));
    let solution = LinearSolution::new(&conditions, None).map_err(|failure| refusal(failure, data, &terms))?;
    let cofactors = solution.cofactors();
    let mut nearly = Vec::new();
    for (place, &term) in terms.terms.iter().enumerate().rev().filter(|(_, term)| term.power > 0) {
        let column = conditions.by_parameters.column(place);
        let own_part = cofactors[(place, place)].sqrt().recip();
        let scaling = terms.x[term.variable];
        let rounding = f64::EPSILON * (1.0 + (scaling.centre / scaling.size).abs()) * (data.rows() as f64).sqrt();
        if own_part < ROUNDINGS * rounding {
            return Err(collinear(term, data));
        }
        let spread = if through_origin { column.norm() } else { column.add_scalar(-column.mean()).norm() };
        if own_part < LITTLE_OF_ITS_OWN * spread {
            nearly.insert(0, format!("`{}`", term.name(data)));
        }
    }
    let text = format!(
        "the variables nearly follow from each other, so the rows hardly tell the effects of {} apart: leave one out, \
         or vary it by itself",
        list_names(&nearly)
    );
    Ok((!nearly.is_empty()).then(|| Code::NearlyCollinear.check(text)))
}

fn collinear(term: Term, data: &Data) -> Error {
    let cause = format!(
        "{}the terms are collinear: `{}` follows from the others in all rows that carry weight",
        data.source.prefix(),
        term.name(data)
    );
    Error::undetermined(cause, "leave it out, or add rows in which it varies by itself")
}

fn beyond_range(data: &Data) -> Error {
    let cause = "the values or uncertainties are so large or so small that their powers cannot be computed";
    Error::input(&data.source, cause, "check them, or write them in other units")
}

fn refusal(failure: Failure, data: &Data, terms: &Terms) -> Error {
    match failure {
        Failure::Undetermined(place) => collinear(terms.terms[place.min(terms.terms.len() - 1)], data),
        Failure::NotConverged if data.has_uncertain_x() => Error::undetermined(
            format!("{}the fit does not settle on one curve", data.source.prefix()),
            "check for a wrong row, and that the uncertainty of x is small beside its range; or lower the degree",
        ),
        Failure::NotConverged | Failure::NoWeights => beyond_range(data),
    }
}
