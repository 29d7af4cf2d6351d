//! The unit and the digits in which people read a number.

use crate::gum::InputUnit;
use crate::units::print::{fixed, rounded_beside, two_digits, without_noise};
use crate::units::{Dimension, GON};

#[derive(Debug, Clone, Copy)]
pub struct NumberFormat {
    /// The unit of the values, in which a CSV file keeps them.
    pub(super) base: InputUnit,
    pub symbol: &'static str,
    pub size: f64,
    /// `None` is two significant digits.
    decimals: Option<usize>,
}

pub const PLAIN: NumberFormat = NumberFormat::new(InputUnit::One, "", 1.0, 0);
pub const PER_CENT: NumberFormat = NumberFormat::new(InputUnit::One, "%", 1e-2, 1);
pub const PPM: NumberFormat = NumberFormat::new(InputUnit::One, "ppm", 1e-6, 3);
pub const METRES: NumberFormat = NumberFormat::new(InputUnit::Metre, "m", 1.0, 6);
pub const MILLIMETRES: NumberFormat = NumberFormat::new(InputUnit::Metre, "mm", 1e-3, 2);
pub const MICROMETRES: NumberFormat = NumberFormat::new(InputUnit::Metre, "µm", 1e-6, 1);
pub const MILLIRADIANS: NumberFormat = NumberFormat::new(InputUnit::Radian, "mrad", 1e-3, 3);
pub const MICRORADIANS: NumberFormat = NumberFormat::new(InputUnit::Radian, "µrad", 1e-6, 1);
pub const GONS: NumberFormat = NumberFormat::new(InputUnit::Radian, "gon", GON, 5);
pub const MILLIGONS: NumberFormat = NumberFormat::new(InputUnit::Radian, "mgon", 1e-3 * GON, 2);

impl NumberFormat {
    const fn new(base: InputUnit, symbol: &'static str, size: f64, decimals: usize) -> Self {
        Self { base, symbol, size, decimals: Some(decimals) }
    }

    /// For an influence or an instrument's parameter.
    pub fn customary(base: impl Into<InputUnit>) -> Self {
        let base = base.into();
        let (symbol, size) = base.customary();
        Self::new(base, symbol, size, 2)
    }

    /// µm or mm, whichever suits the majority of these lengths.
    pub fn suiting(lengths: impl IntoIterator<Item = f64>) -> Self {
        let vote = |length: f64| if length.abs() >= 0.5e-3 { 1 } else { -i64::from(length != 0.0) };
        if lengths.into_iter().map(vote).sum::<i64>() > 0 { MILLIMETRES } else { MICROMETRES }
    }

    /// For residuals and uncertainties of any dimension.
    pub fn small(dimension: Dimension, for_lengths: Self) -> Self {
        match dimension {
            Dimension::Length => for_lengths,
            Dimension::Angle => MILLIGONS,
            Dimension::Ratio => PPM,
        }
    }

    /// For the value of a measurand.
    pub fn measurand(dimension: Dimension) -> Self {
        let format = match dimension {
            Dimension::Length => MILLIMETRES,
            Dimension::Angle => GONS,
            Dimension::Ratio => PPM,
        };
        format.decimals(4)
    }

    pub const fn decimals(self, decimals: usize) -> Self {
        Self { decimals: Some(decimals), ..self }
    }

    /// As an uncertainty is stated.
    pub const fn two_digits(self) -> Self {
        Self { decimals: None, ..self }
    }

    /// Without the unit.
    pub fn text(self, value: f64) -> String {
        match self.decimals {
            Some(decimals) => fixed(value / self.size, decimals),
            None => two_digits(self.without_noise(value) / self.size),
        }
    }

    /// A value to the place of the second digit of its uncertainty (JCGM 100, 7.2.6). An exact one keeps the decimals.
    pub fn beside(self, value: f64, uncertainty: f64) -> String {
        rounded_beside(value / self.size, self.without_noise(uncertainty) / self.size, self.decimals.unwrap_or(0))
    }

    /// `name [µm]`
    pub fn label(self, name: &str) -> String {
        if self.symbol.is_empty() { name.to_owned() } else { format!("{name} [{}]", self.symbol) }
    }

    fn without_noise(self, uncertainty: f64) -> f64 {
        let is_geometric = matches!(self.base, InputUnit::Metre | InputUnit::Radian);
        if is_geometric { without_noise(uncertainty) } else { uncertainty }
    }
}
