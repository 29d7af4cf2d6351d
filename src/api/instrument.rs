//! An instrument file in memory.

use std::path::Path;

use crate::error::{Result, Source};
use crate::formats::instrument_file;
use crate::instrument::{self, Parameter};

/// A data-sheet profile or a calibration result: the uncertainty of readings, and the 16 parameters.
///
/// ```
/// let tracker = trunnion::Instrument::from_yaml(
///     "format: 1
/// random: {hz: {constant: 0.15 mgon}, v: {constant: 0.15 mgon}, sd: {constant: 5 um}}
/// systematic: {range_offset: {value: 2 mm, u: 3 um}}",
/// )?;
/// assert_eq!(tracker.parameter("range_offset"), Some((0.002, Some(3e-6))));
/// # Ok::<(), trunnion::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Instrument(pub(super) instrument::Instrument);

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

    /// A parameter's value, and its standard uncertainty if one is stated. `None` if `key` is not one of the 16.
    pub fn parameter(&self, key: &str) -> Option<(f64, Option<f64>)> {
        let systematic = self.0.systematic[Parameter::from_key(key)? as usize];
        let u = if let instrument::Knowledge::Stated(u) = systematic.knowledge { Some(u.standard) } else { None };
        Some((systematic.value, u))
    }

    /// The corrected point of a shot, in the station's axes. In face 2, `v` is beyond π.
    pub fn corrected_point(&self, hz: f64, v: f64, sd: f64) -> [f64; 3] {
        self.0.stated_model().point([hz, v, sd]).into()
    }
}
