//! The result of a calibration, to read and to write.

use std::fmt;
use std::path::Path;

use super::{Adjustment, Instrument};
use crate::diagnostics::Verdict;
use crate::error::Result;
use crate::formats::output::json_text;
use crate::jobs::adjust::AdjustmentResult;
use crate::jobs::{JobKind, JobResult, Stamp, calibrate};
use crate::report::ToDocument;

/// The 16 parameters of each instrument of a project. It displays as the command's summary.
///
/// ```
/// # let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
/// let calibration = trunnion::Project::load(folder.join("examples/calibration/project.yaml"))?.calibrate()?;
/// let offset = calibration.instrument("tracker").unwrap().parameter("range_offset").unwrap();
/// assert!(offset.u.unwrap() < 10e-6);
/// # Ok::<(), trunnion::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Calibration(pub(super) calibrate::Calibration);

impl Calibration {
    /// Whether the result can be trusted.
    pub fn verdict(&self) -> Verdict {
        self.0.result.adjustment.summary.judgement.verdict
    }

    /// What the readers and the calibration have to say, such as which parameters the layout cannot determine.
    pub fn warnings(&self) -> &[String] {
        self.0.result.adjustment.diagnostics.warnings()
    }

    /// The calibrated instrument that the project calls by this name. What could not be determined is as it was.
    pub fn instrument(&self, name: &str) -> Option<Instrument> {
        self.0.instruments.iter().find(|instrument| instrument.name == name).cloned().map(Instrument)
    }

    /// The network in which the parameters were estimated, with its points and its tested readings.
    pub fn to_adjustment(&self) -> Adjustment {
        Adjustment(AdjustmentResult { stamp: Stamp::of(JobKind::Adjust), ..self.0.result.adjustment.clone() })
    }

    /// The text of `result.json`.
    pub fn to_json(&self) -> Result<String> {
        json_text(&self.0.result)
    }

    /// Writes the instrument files, `result.json`, the tables and the report into a folder: all of them, or none.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.0.write(folder.as_ref(), |_| ()).map(drop)
    }
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.document().fmt(f)
    }
}
