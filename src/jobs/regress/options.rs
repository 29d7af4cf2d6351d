//! What the user asks for, and the way from a table to a curve.

use std::path::PathBuf;

use super::table::{self, Choice, Stated};
use super::{RegressionResult, Request, Variable, regress};
use crate::error::{Error, Result};
use crate::formats::table::TableOptions;
use crate::jobs::Job;
use crate::monitor::Monitor;
use crate::survey::Settings;
use crate::units::print::counted;
use crate::units::split_number;

pub struct Input {
    pub path: PathBuf,
    pub table: TableOptions,
}

#[derive(Debug, clap::Args)]
pub struct Options {
    /// The heading of the column that the curve gives
    #[arg(long, value_name = "COLUMN")]
    y: String,
    /// The headings of the columns that it depends on
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', required = true)]
    x: Vec<String>,
    /// The highest power: one for all x, or one for each
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "1")]
    degree: Vec<usize>,
    /// Fit no constant term
    #[arg(long)]
    through_origin: bool,
    /// The coverage probability, and the level of the tests of the model and the parameters
    #[arg(long, value_name = "P", default_value_t = Settings::default().confidence)]
    confidence: f64,
    #[command(flatten)]
    uncertainties: UncertaintyOptions,
    #[command(flatten)]
    predictions: PredictionOptions,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Uncertainties (without them, that of y comes from the residuals)")]
struct UncertaintyOptions {
    /// The standard uncertainty of y: a column, or one value such as 0.01 or 10um
    #[arg(long, value_name = "COLUMN-OR-VALUE", allow_negative_numbers = true)]
    u_y: Option<String>,
    /// The same for each x; `-` for one that is exact
    #[arg(long, value_name = "COLUMN-OR-VALUE,...", value_delimiter = ',', allow_hyphen_values = true)]
    u_x: Vec<String>,
    /// A column of weights, 1/u², in the place of --u-y
    #[arg(long, value_name = "COLUMN", conflicts_with = "u_y")]
    weight_y: Option<String>,
    /// The same for each x; `-` for one that is exact
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "u_x")]
    weight_x: Vec<String>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Predictions")]
struct PredictionOptions {
    /// Give y at one value of each x; repeat it for more
    #[arg(long, value_name = "X,...", allow_hyphen_values = true)]
    predict: Vec<String>,
    /// Give x from a new reading of y; repeat it for more
    #[arg(long, value_name = "Y", allow_hyphen_values = true)]
    inverse: Vec<String>,
    /// The standard uncertainty of a new reading of y [default: that of the rows, if all have the same]
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    u_reading: Option<String>,
}

impl Job for Options {
    type Input = Input;
    type Output = RegressionResult;

    fn run(&self, input: &Input, monitor: &dyn Monitor) -> Result<RegressionResult> {
        monitor.begin("reading")?;
        let (y, x) = self.choices()?;
        let read = table::read(input, y, &x)?;
        read.warnings.iter().for_each(|warning| monitor.warn(warning));
        let mut result = regress(&read.data, &self.request(&read.data.y, &read.data.x)?, monitor)?;
        result.inputs = read.inputs;
        result.add_diagnostics(read.warnings);
        Ok(result)
    }
}

impl Options {
    fn choices(&self) -> Result<(Choice<'_>, Vec<Choice<'_>>)> {
        let UncertaintyOptions { u_y, u_x, weight_y, weight_x } = &self.uncertainties;
        let of_y = u_y.as_deref().map(Stated::of_u).or(weight_y.as_deref().map(Stated::Weights));
        let count = u_x.len() + weight_x.len();
        if count > 0 && count != self.x.len() {
            let wanted = counted(self.x.len(), "variable");
            let cause = format!("the uncertainties of x have {} for {wanted}", counted(count, "value"));
            return Err(Error::request(cause, "give one for each x, with a decimal point, and `-` for an exact one"));
        }
        let of_x = |place: usize| {
            let u = u_x.get(place).filter(|text| *text != "-").map(|text| Stated::of_u(text));
            u.or(weight_x.get(place).filter(|text| *text != "-").map(|text| Stated::Weights(text)))
        };
        let x = self.x.iter().enumerate().map(|(place, name)| Choice { name, stated: of_x(place) }).collect();
        Ok((Choice { name: &self.y, stated: of_y }, x))
    }

    fn request(&self, y: &Variable, x: &[Variable]) -> Result<Request> {
        let PredictionOptions { predict, inverse, u_reading } = &self.predictions;
        // Too many values are refused with the request.
        let values = |text: &String| text.split(',').zip(x.iter().cycle()).map(|(one, x)| value_of(one, x)).collect();
        Ok(Request {
            degrees: if let [all] = self.degree[..] { vec![all; x.len()] } else { self.degree.clone() },
            through_origin: self.through_origin,
            confidence: self.confidence,
            predict: predict.iter().map(values).collect::<Result<_>>()?,
            inverse: inverse.iter().map(|text| value_of(text, y)).collect::<Result<_>>()?,
            u_reading: u_reading.as_deref().map(|text| table::constant_u(text, y)).transpose()?,
        })
    }
}

/// A bare number is in the column's unit, and no other may be named.
fn value_of(text: &str, variable: &Variable) -> Result<f64> {
    match split_number(text) {
        Some((value, unit)) if unit.is_none() || unit == variable.unit.as_deref() => Ok(value),
        _ => {
            let unit = variable.unit.as_ref().map_or("the column's unit".to_owned(), |unit| format!("`{unit}`"));
            let cause = format!("`{text}` is no value of `{}`", variable.name);
            Err(Error::request(cause, format!("write a plain number, in {unit}")))
        }
    }
}
