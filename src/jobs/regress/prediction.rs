//! y from x, and x from y, with their uncertainties.

use super::curve::Curve;
use super::result::{InversePrediction, Prediction};
use super::roots::{derivative, roots};
use crate::error::{Error, Result, list_names};

pub struct Predictor<'a> {
    curve: &'a Curve<'a>,
    /// Of a new reading of y. `None` where the rows have different ones, and none is stated for it.
    u_reading: Option<f64>,
    k: f64,
    ranges: Vec<[f64; 2]>,
    /// With several variables: the largest u of the curve at a row.
    largest_u: Option<f64>,
}

impl<'a> Predictor<'a> {
    pub fn new(curve: &'a Curve<'a>, u_reading: Option<f64>, k: f64) -> Self {
        let data = curve.data;
        let common = data.y.u.as_ref().and_then(|all| all.first().copied().filter(|u| all.iter().all(|one| one == u)));
        let largest_u = || (0..data.rows()).map(|row| curve.at(&data.x_at(row)).1).fold(0.0, f64::max);
        Self {
            curve,
            u_reading: u_reading.or(curve.estimated_u()).or(common),
            k,
            ranges: data.x.iter().map(|x| x.range()).collect(),
            largest_u: (data.x.len() > 1).then(largest_u),
        }
    }

    pub fn at(&self, x: &[f64]) -> Result<Prediction> {
        let prediction = self.unchecked(x);
        if !(prediction.value.is_finite() && prediction.u.is_finite()) {
            return Err(Error::request("a prediction is too far from the rows to be computed", "check its x"));
        }
        Ok(prediction)
    }

    fn unchecked(&self, x: &[f64]) -> Prediction {
        const ROUNDING: f64 = 1e-9;
        let (value, u) = self.curve.at(x);
        let is_outside = x.iter().zip(&self.ranges).any(|(x, [least, most])| x < least || x > most);
        // Each x may be within its range, and their combination far from all rows.
        let is_apart = self.largest_u.is_some_and(|largest| u > largest * (1.0 + ROUNDING));
        let u_new_reading = self.u_reading.map(|reading| reading.hypot(u));
        Prediction { x: x.to_vec(), value, u, u_new_reading, extrapolated: is_outside || is_apart }
    }

    /// With one variable: the curve at even steps over the rows' range.
    pub fn band(&self) -> Vec<Prediction> {
        const STEPS: u32 = 100;
        let [[least, most]] = self.ranges[..] else { return Vec::new() };
        let x = |step: u32| (least + (most - least) * f64::from(step) / f64::from(STEPS)).min(most);
        (0..=STEPS).map(|step| self.unchecked(&[x(step)])).collect()
    }

    pub fn inverse(&self, y: f64) -> Result<InversePrediction> {
        /// A slope may be uncertain, or change over the interval, by this share. Its square is Fieller's g = 0.05, below
        /// which the linear interval is usually taken to serve.
        const LOOSE_SLOPE: f64 = 0.22;
        let Some(u_reading) = self.u_reading else {
            let cause = "the rows differ in their uncertainty, so that of a new reading is not known";
            return Err(Error::request(cause, "state it with --u-reading; 0 takes the reading as exact"));
        };
        let (value, extrapolated) = self.x_of(y)?;
        let slope = self.curve.derivative(0, value, 1).abs();
        let u_curve = self.curve.at(&[value]).1 / slope;
        let u = u_curve.hypot(u_reading / slope);
        if !u.is_finite() {
            return Err(Error::undetermined(format!("the curve is flat at y = {y:?}"), "measure where y depends on x"));
        }
        let change = self.k * self.curve.u_of_slope(value).max(self.curve.derivative(0, value, 2).abs() * u);
        Ok(InversePrediction {
            y,
            u_y: u_reading,
            value,
            u,
            u_curve,
            extrapolated,
            nonlinear: change > LOOSE_SLOPE * slope,
        })
    }

    /// The one x within the rows' range, or else beyond it on a branch that leads there without turning.
    fn x_of(&self, y: f64) -> Result<(f64, bool)> {
        /// In halves of the rows' range.
        const REACH: f64 = 1e6;
        const ROUNDING: f64 = 1e-12;
        let terms = self.curve.terms();
        let scaling = terms.x[0];
        let mut factors = self.curve.polynomial().in_powers_of_t();
        factors[0] -= terms.y.scaled(y);
        let [least, most] = self.ranges[0].map(|x| scaling.scaled(x));
        let turns = roots(&derivative(&factors), REACH);
        let is_within = |t: &f64| (least - ROUNDING..=most + ROUNDING).contains(t);
        let is_reached = |&t: &f64| !turns.iter().any(|&turn| (t..least).contains(&turn) || (most..t).contains(&turn));
        let (within, beyond): (Vec<f64>, Vec<f64>) = roots(&factors, REACH).into_iter().partition(is_within);
        let extrapolated = within.is_empty();
        let found = if extrapolated { beyond.into_iter().filter(is_reached).collect() } else { within };
        match found[..] {
            [only] => Ok((scaling.unscaled(only), extrapolated)),
            [] => Err(Error::undetermined(
                format!("the curve does not pass through y = {y:?}"),
                "check the reading and its unit, or extend the calibration",
            )),
            _ => {
                let places: Vec<String> = found.iter().map(|&t| (scaling.unscaled(t) as f32).to_string()).collect();
                let cause = format!("the curve has y = {y:?} at more than one x: {}", list_names(&places));
                Err(Error::undetermined(cause, "fit only the rows of the branch on which the reading lies"))
            }
        }
    }
}
