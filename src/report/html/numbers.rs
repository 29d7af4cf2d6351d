//! Numbers for tables and plots, whose unit stands in a heading.

use crate::units::print::{fixed, two_digits, without_noise};

/// µm or mm: one unit for all the small lengths of a table or a plot.
#[derive(Debug, Clone, Copy)]
pub struct SmallUnit {
    pub symbol: &'static str,
    pub size: f64,
}

impl SmallUnit {
    /// The unit that suits the majority of these lengths.
    pub fn suiting(lengths: impl IntoIterator<Item = f64>) -> Self {
        let vote = |length: f64| if length.abs() >= 0.5e-3 { 1 } else { -i64::from(length != 0.0) };
        match lengths.into_iter().map(vote).sum::<i64>() {
            1.. => Self { symbol: "mm", size: 1e-3 },
            _ => Self { symbol: "µm", size: 1e-6 },
        }
    }

    /// `name [µm]`
    pub fn heading(self, name: &str) -> String {
        format!("{name} [{}]", self.symbol)
    }

    /// To two significant digits.
    pub fn uncertainty(self, metres: f64) -> String {
        two_digits(without_noise(metres) / self.size)
    }

    /// To a tenth of a µm, or a hundredth of a mm.
    pub fn length(self, metres: f64) -> String {
        fixed(metres / self.size, if self.size < 1e-3 { 1 } else { 2 })
    }
}
