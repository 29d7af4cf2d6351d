//! The polynomial, in variables that are centred and scaled so that its powers stay apart.

use nalgebra::{DMatrix, DVector};
use trunnion_solver::gauss_helmert::{Conditions, Model};

use super::{Data, Variable};

/// t = (value − centre) / size lies between −1 and 1.
#[derive(Debug, Clone, Copy)]
pub struct Scaling {
    pub centre: f64,
    /// A power of two, so that dividing by it rounds nothing.
    pub size: f64,
}

impl Scaling {
    fn of(variable: &Variable, is_centred: bool) -> Self {
        let [least, most] = variable.range();
        let centre = if is_centred { least / 2.0 + most / 2.0 } else { 0.0 };
        let reach = [(most - centre).max(centre - least), centre.abs()].into_iter().find(|reach| *reach > 0.0);
        Self { centre, size: reach.map_or(1.0, |reach| reach.log2().ceil().exp2()) }
    }

    pub fn scaled(self, value: f64) -> f64 {
        (value - self.centre) / self.size
    }

    pub fn unscaled(self, t: f64) -> f64 {
        self.centre + t * self.size
    }
}

/// One power of one x. The constant is the power 0 of the first.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub variable: usize,
    pub power: usize,
}

impl Term {
    pub fn name(self, data: &Data) -> String {
        match self.power {
            0 => "1".to_owned(),
            1 => data.x[self.variable].name.clone(),
            power => format!("{}^{power}", data.x[self.variable].name),
        }
    }

    /// That of its parameter, put together from the columns' own words. `None` where one of them states none.
    pub fn unit(self, data: &Data) -> Option<String> {
        let enclosed = |unit: &str| {
            let is_word = unit.chars().all(|letter| letter.is_alphabetic() || "°%".contains(letter));
            if is_word { unit.to_owned() } else { format!("({unit})") }
        };
        let above = data.y.unit.as_deref()?;
        let below = data.x[self.variable].unit.as_deref();
        Some(match self.power {
            0 => above.to_owned(),
            1 => format!("{}/{}", enclosed(above), enclosed(below?)),
            power => format!("{}/{}^{power}", enclosed(above), enclosed(below?)),
        })
    }
}

/// The functions of which the curve is a sum: tᵏ, or (x / size) tᵏ⁻¹ where all must vanish at the origin.
#[derive(Debug, Clone)]
pub struct Terms {
    pub terms: Vec<Term>,
    pub x: Vec<Scaling>,
    pub y: Scaling,
    pub through_origin: bool,
}

impl Terms {
    pub fn new(data: &Data, degrees: &[usize], through_origin: bool) -> Self {
        let constant = (!through_origin).then_some(Term { variable: 0, power: 0 });
        let powers = |(variable, &degree): (usize, &usize)| (1..=degree).map(move |power| Term { variable, power });
        Self {
            terms: constant.into_iter().chain(degrees.iter().enumerate().flat_map(powers)).collect(),
            x: data.x.iter().map(|x| Scaling::of(x, true)).collect(),
            y: Scaling::of(&data.y, !through_origin),
            through_origin,
        }
    }

    /// One column for each row of the data: its x, and then its y, all scaled.
    pub fn observations(&self, data: &Data) -> DMatrix<f64> {
        let all = self.with_variables(data);
        DMatrix::from_fn(all.len(), data.rows(), |place, row| all[place].1.scaled(all[place].0.values[row]))
    }

    pub fn with_variables<'d>(&self, data: &'d Data) -> Vec<(&'d Variable, Scaling)> {
        data.x.iter().zip(self.x.iter().copied()).chain([(&data.y, self.y)]).collect()
    }

    /// A function is tᵏ + this × tᵏ⁻¹.
    fn lower_part(&self, term: Term) -> f64 {
        let Scaling { centre, size } = self.x[term.variable];
        if self.through_origin { centre / size } else { 0.0 }
    }

    /// A function's derivative of this order by its t; the order 0 is its value.
    pub fn derivative(&self, term: Term, t: f64, order: usize) -> f64 {
        let of_power = |power: usize| match power.checked_sub(order) {
            Some(left) => (left + 1..=power).product::<usize>() as f64 * t.powi(left as i32),
            None => 0.0,
        };
        of_power(term.power) + term.power.checked_sub(1).map_or(0.0, |lower| self.lower_part(term) * of_power(lower))
    }

    /// Takes the coefficients of these functions to those of the plain powers of x, but for the centre of y.
    pub fn to_plain_powers(&self) -> DMatrix<f64> {
        let entry = |plain: Term, own: Term| {
            if plain.power > own.power || (plain.variable != own.variable && plain.power > 0) {
                return 0.0;
            }
            let Scaling { centre, size } = self.x[own.variable];
            // Through the origin, one factor is x itself and only the others are centred.
            let centred = own.power - usize::from(self.through_origin);
            let of_centre = own.power - plain.power;
            let binomial = (0..of_centre).fold(1.0, |all, k| all * (centred - k) as f64 / (k + 1) as f64);
            binomial * (-centre / size).powi(of_centre as i32) * self.y.size / size.powi(plain.power as i32)
        };
        let count = self.terms.len();
        DMatrix::from_fn(count, count, |row, column| entry(self.terms[row], self.terms[column]))
    }
}

/// Its condition is the curve's y less the row's.
#[derive(Debug, Clone)]
pub struct Polynomial {
    pub terms: Terms,
    pub coefficients: DVector<f64>,
}

impl Polynomial {
    /// Straight, with this slope in each scaled variable.
    pub fn sloping(terms: Terms, slope: f64) -> Self {
        let coefficients = terms.terms.iter().map(|term| if term.power == 1 { slope } else { 0.0 });
        Self { coefficients: DVector::from_iterator(terms.terms.len(), coefficients), terms }
    }

    /// The value of each function.
    pub fn functions(&self, t: &[f64]) -> DVector<f64> {
        let values = self.terms.terms.iter().map(|&term| self.terms.derivative(term, t[term.variable], 0));
        DVector::from_iterator(self.coefficients.len(), values)
    }

    /// Each function's derivative by one variable.
    pub fn derivatives(&self, variable: usize, t: f64, order: usize) -> DVector<f64> {
        let of = |&term: &Term| if term.variable == variable { self.terms.derivative(term, t, order) } else { 0.0 };
        DVector::from_iterator(self.coefficients.len(), self.terms.terms.iter().map(of))
    }

    pub fn derivative(&self, variable: usize, t: f64, order: usize) -> f64 {
        self.derivatives(variable, t, order).dot(&self.coefficients)
    }

    /// With one variable: the factors of 1, t, t² and so on.
    pub fn in_powers_of_t(&self) -> Vec<f64> {
        let degree = self.terms.terms.last().map_or(0, |term| term.power);
        (0..=degree).map(|power| self.derivative(0, 0.0, power) / (1..=power).product::<usize>() as f64).collect()
    }
}

impl Model for Polynomial {
    fn conditions(&self, observations: &DMatrix<f64>) -> Conditions {
        let Self { terms, coefficients } = self;
        let rows = observations.ncols();
        let y = terms.x.len();
        let of = |term: Term, row: usize, order| terms.derivative(term, observations[(term.variable, row)], order);
        let by_parameters = DMatrix::from_fn(rows, coefficients.len(), |row, place| of(terms.terms[place], row, 0));
        let mut by_observations = DMatrix::zeros(y + 1, rows);
        by_observations.fill_row(y, -1.0);
        for row in 0..rows {
            for (&term, coefficient) in terms.terms.iter().zip(coefficients) {
                by_observations[(term.variable, row)] += coefficient * of(term, row, 1);
            }
        }
        let values = &by_parameters * coefficients - observations.row(y).transpose();
        Conditions { values, by_parameters, by_observations, by_common_error: None }
    }

    fn stepped(&self, step: &DVector<f64>) -> Self {
        Self { terms: self.terms.clone(), coefficients: &self.coefficients + step }
    }
}
