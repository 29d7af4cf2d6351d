//! An instrument file in memory.

use std::path::Path;

use crate::error::{Result, Source};
use crate::formats::instrument_file;
use crate::instrument::{self, Knowledge};

/// A data-sheet profile or a calibration result: the uncertainty of readings, and the 16 parameters.
///
/// ```
/// let tracker = trunnion::Instrument::from_yaml(
///     "format: 1
/// random: {hz: {constant: 0.15 mgon}, v: {constant: 0.15 mgon}, sd: {constant: 5 um}}
/// systematic: {range_offset: {value: 2 mm, u: 3 um}}",
/// )?;
/// let offset = tracker.parameter("range_offset").unwrap();
/// assert_eq!((offset.value, offset.u), (0.002, Some(3e-6)));
/// # Ok::<(), trunnion::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Instrument(pub(super) instrument::Instrument);

/// One of an instrument's 16 corrections: in metres or radians, and the scale as a plain ratio.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key in an instrument file, such as `range_offset`.
    pub name: &'static str,
    /// Zero where the file gives none.
    pub value: f64,
    /// Its standard uncertainty, if one is stated.
    pub u: Option<f64>,
}

impl Instrument {
    /// Reads an instrument file or, if there is no such file, the built-in profile of that name.
    pub fn load(name_or_file: impl AsRef<Path>) -> Result<Self> {
        instrument_file::load(&name_or_file.as_ref().to_string_lossy(), Path::new(""), &mut Vec::new(), &Source::NONE)
            .map(Self)
    }

    /// Reads the text of an instrument file.
    pub fn from_yaml(text: &str) -> Result<Self> {
        instrument_file::read_text("instrument", text).map(Self)
    }

    /// The text of its instrument file.
    pub fn to_yaml(&self) -> String {
        instrument_file::write(&self.0)
    }

    /// All 16, in the order of an instrument file's `correlation`.
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = Parameter> {
        instrument::Parameter::KEYS.into_iter().zip(&self.0.systematic).map(|(name, systematic)| {
            let u = if let Knowledge::Stated(u) = systematic.knowledge { Some(u.standard) } else { None };
            Parameter { name, value: systematic.value, u }
        })
    }

    /// The parameter of this name.
    pub fn parameter(&self, name: &str) -> Option<Parameter> {
        self.parameters().find(|parameter| parameter.name == name)
    }

    /// The correlation coefficient of the two parameters of these names.
    pub fn correlation(&self, first: &str, second: &str) -> Option<f64> {
        let place = |name| instrument::Parameter::from_key(name).map(|parameter| parameter as usize);
        Some(self.0.correlation_between(place(first)?, place(second)?))
    }

    /// The corrected point of a shot, in the station's axes. In face 2, `v` is beyond π.
    pub fn corrected_point(&self, hz: f64, v: f64, sd: f64) -> [f64; 3] {
        self.0.stated_model().point([hz, v, sd]).into()
    }
}
