//! What a regression takes, as plain data, and what makes it impossible.

use crate::error::{Error, Result, Source};
use crate::limits;
use crate::survey::Settings;
use crate::units::print::counted;

#[derive(Debug, Clone, Default)]
pub struct Variable {
    pub name: String,
    /// Any text. It labels the figures, and changes none.
    pub unit: Option<String>,
    pub values: Vec<f64>,
    /// The standard uncertainty of each value. Without it an x is exact, and the u of y comes from the residuals.
    pub u: Option<Vec<f64>>,
}

#[derive(Debug, Clone, Default)]
pub struct Data {
    pub y: Variable,
    pub x: Vec<Variable>,
    /// For messages: where the whole comes from, and where each row does. Either may be empty.
    pub source: Source,
    pub places: Vec<Source>,
}

#[derive(Debug, Clone)]
pub struct Request {
    /// The highest power of each x.
    pub degrees: Vec<usize>,
    pub through_origin: bool,
    pub confidence: f64,
    /// Each has a value of every x.
    pub predict: Vec<Vec<f64>>,
    /// Readings of y whose x is wanted.
    pub inverse: Vec<f64>,
    /// Of a new reading of y, in the place of that of the rows.
    pub u_reading: Option<f64>,
}

impl Default for Request {
    /// A straight line.
    fn default() -> Self {
        Self {
            degrees: vec![1],
            through_origin: false,
            confidence: Settings::default().confidence,
            predict: Vec::new(),
            inverse: Vec::new(),
            u_reading: None,
        }
    }
}

impl Variable {
    /// The least value and the greatest.
    pub fn range(&self) -> [f64; 2] {
        let widened = |[least, most]: [f64; 2], value: &f64| [least.min(*value), most.max(*value)];
        self.values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], widened)
    }

    /// Zero where it is exact.
    pub fn u_at(&self, row: usize) -> f64 {
        self.u.as_ref().map_or(0.0, |u| u[row])
    }
}

impl Data {
    pub fn rows(&self) -> usize {
        self.y.values.len()
    }

    pub fn is_stated(&self) -> bool {
        self.y.u.is_some()
    }

    pub fn has_uncertain_x(&self) -> bool {
        self.x.iter().any(|x| x.u.is_some())
    }

    pub fn x_at(&self, row: usize) -> Vec<f64> {
        self.x.iter().map(|x| x.values[row]).collect()
    }

    pub fn place(&self, row: usize) -> &Source {
        self.places.get(row).unwrap_or(&self.source)
    }

    fn check(&self) -> Result<()> {
        for Variable { name, values, u, .. } in self.x.iter().chain([&self.y]) {
            if values.len() != self.rows() || u.as_ref().is_some_and(|u| u.len() != self.rows()) {
                return Err(Error::input(&self.source, format!("`{name}` lacks values"), "give one for each row"));
            }
            let is_faulty = |row: &usize| {
                !values[*row].is_finite() || u.as_ref().is_some_and(|u| !(u[*row].is_finite() && u[*row] > 0.0))
            };
            if let Some(row) = (0..self.rows()).find(is_faulty) {
                let cause = format!("`{name}` is not finite, or its uncertainty is no finite value above zero");
                return Err(Error::input(self.place(row), cause, "correct it, or take the row out"));
            }
        }
        if self.has_uncertain_x() && !self.is_stated() {
            let remedy = "state that of y too; if y is exact, let x and y change places";
            return Err(Error::request("x has an uncertainty, and y has none", remedy));
        }
        Ok(())
    }
}

impl Request {
    pub fn check(&self, data: &Data) -> Result<()> {
        Settings { confidence: self.confidence, ..Settings::default() }.check()?;
        data.check()?;
        self.check_terms(data)?;
        let count = data.x.len();
        if let Some(x) = self.predict.iter().find(|x| x.len() != count) {
            let cause = format!("a prediction has {} for {}", counted(x.len(), "value"), counted(count, "variable"));
            let remedy = "give one value of each x, with a decimal point, and ask for each prediction by itself";
            return Err(Error::request(cause, remedy));
        }
        if count > 1 && !self.inverse.is_empty() {
            let cause = format!("one reading of y cannot give {count} variables");
            return Err(Error::request(cause, "ask for an inverse prediction only with one x"));
        }
        match self.u_reading {
            Some(_) if !data.is_stated() => Err(Error::request(
                "a new reading has a stated uncertainty, and the rows have none",
                "state that of the rows too, or let both come from the residuals",
            )),
            Some(u) if !(u.is_finite() && u >= 0.0) => {
                Err(Error::request(format!("the uncertainty of a new reading is {u}"), "give zero or more"))
            }
            _ => Ok(()),
        }
    }

    fn check_terms(&self, data: &Data) -> Result<()> {
        if self.degrees.len() != data.x.len() || data.x.is_empty() {
            let given = counted(self.degrees.len(), "degree");
            let cause = format!("there are {given} for {}", counted(data.x.len(), "variable"));
            return Err(Error::request(cause, "give one degree for all, or one for each x"));
        }
        if let Some(degree) = self.degrees.iter().find(|degree| !(1..=limits::DEGREE).contains(degree)) {
            return Err(Error::request(format!("the degree is {degree}"), format!("give 1 to {}", limits::DEGREE)));
        }
        let count = self.degrees.iter().sum::<usize>() + usize::from(!self.through_origin);
        if count > limits::REGRESSION_PARAMETERS {
            let cause = format!("{count} parameters are more than the limit of {}", limits::REGRESSION_PARAMETERS);
            return Err(Error::limit(&Source::NONE, cause, "take fewer variables, or lower degrees"));
        }
        let most_rows = limits::REGRESSION_SIZE / (count * count);
        if data.rows() > most_rows {
            let cause = format!("the table has more rows than the limit of {most_rows} for {count} parameters");
            return Err(Error::limit(&data.source, cause, "take fewer rows, or fewer parameters"));
        }
        let least_rows = count + usize::from(!data.is_stated());
        if data.rows() < least_rows {
            let more = if data.is_stated() { "" } else { " and an uncertainty from the residuals" };
            let rows = counted(data.rows(), "row");
            let cause = format!("{}{rows} cannot give {}{more}", data.source.prefix(), counted(count, "parameter"));
            let remedy = format!("give at least {}, or fit fewer parameters", counted(least_rows, "row"));
            return Err(Error::undetermined(cause, remedy));
        }
        for (x, &degree) in data.x.iter().zip(&self.degrees) {
            let needed = degree + usize::from(!self.through_origin);
            let found = self.count_different(&x.values, needed);
            if found < needed {
                let besides = if self.through_origin { " besides zero" } else { "" };
                let cause = format!(
                    "{}`{}` has only {}{besides}, and the degree {degree} needs {needed}",
                    data.source.prefix(),
                    x.name,
                    counted(found, "different value"),
                );
                return Err(Error::undetermined(cause, "measure at more values of it, or fit fewer parameters"));
            }
        }
        Ok(())
    }

    /// Up to `enough`. A row at zero says nothing of a curve through the origin.
    fn count_different(&self, values: &[f64], enough: usize) -> usize {
        let mut different = Vec::new();
        for &value in values {
            if different.len() < enough && !different.contains(&value) && !(self.through_origin && value == 0.0) {
                different.push(value);
            }
        }
        different.len()
    }
}
