//! The comparison of two epochs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Diagnostics, Judgement};
use crate::gum::{Coverage, Regions, Shift};
use crate::jobs::adjust::{Method, Summary};
use crate::jobs::{JobResult, Stamp};
use crate::survey::{Axes, Conditions, InputFile, InstrumentUsed, Particulars, Settings};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ComparisonResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub summary: ComparisonSummary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    /// How the epochs' frames may differ without that being a movement, in words.
    pub frames: String,
    /// The instruments and reflectors whose calibration errors are the same in both epochs.
    pub shared_calibrations: Vec<String>,
    pub coverage: Coverage,
    pub epochs: [EpochAccount; 2],
    /// Second epoch minus first, in the first epoch's axes and frame.
    pub displacements: Vec<Displacement>,
    pub groups: Vec<GroupMotion>,
    /// What the second project says for the report, or else the first.
    pub report: Particulars,
    pub axes: Axes,
}

impl JobResult for ComparisonResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.epochs.iter().flat_map(|epoch| epoch.inputs.clone()).collect()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Movement {
    /// Nothing beyond what chance explains.
    None,
    /// The global test fails, and no point or group stands out.
    Unlocated,
    /// Some point or group fails by more than the worst of so many would by chance.
    Found,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ComparisonSummary {
    pub movement: Movement,
    /// Whether the comparison can be trusted, whatever it found.
    #[serde(flatten)]
    pub judgement: Judgement,
    /// That nothing moved, at the `confidence`.
    pub global_test: Option<CongruenceTest>,
    /// That the stable points kept their shape, at the `confidence`.
    pub stable_test: Option<CongruenceTest>,
    pub points: usize,
    pub candidates: usize,
    pub stable: usize,
    pub moved: usize,
    /// The chance that a point or a group that stood still is called moved.
    pub significance: f64,
    /// The chance of finding a movement of the smallest detectable size.
    pub power: f64,
    /// What the covariances are multiplied by: 1, or the variance factor of both epochs together.
    pub covariance_scale: f64,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct CongruenceTest {
    /// χ², over the `covariance_scale`.
    pub statistic: f64,
    pub dimensions: usize,
    pub critical: f64,
    pub passed: bool,
}

/// One epoch, adjusted by itself as a free network.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EpochAccount {
    pub name: String,
    pub summary: Summary,
    pub method: Method,
    pub settings: Settings,
    pub inputs: Vec<InputFile>,
    pub conditions: Conditions,
    pub instruments: Vec<InstrumentUsed>,
    /// Its targets that could not be compared, mostly because the other epoch lacks them.
    pub unmatched: Vec<Arc<str>>,
}

/// Against the stable points other than this one. A coordinate that either epoch lacks is `None`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Displacement {
    pub name: Arc<str>,
    #[serde(flatten)]
    pub shift: Shift,
    pub moved: bool,
    /// It carries the datum of the displacements.
    pub stable: bool,
    pub sx: Option<f64>,
    pub sy: Option<f64>,
    pub sz: Option<f64>,
    pub covariance: [[f64; 3]; 3],
    #[serde(flatten)]
    pub regions: Regions,
    /// `None` where the point alone carries the frame.
    pub test: Option<CongruenceTest>,
    /// The movement that is found with the stated power, in the worst direction. `None` where the frame absorbs some.
    pub smallest_detectable: Option<f64>,
    /// Where it stood in the first epoch's free network.
    pub position: [Option<f64>; 3],
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Arc<str>>,
}

impl Displacement {
    pub fn uncertainties(&self) -> [Option<f64>; 3] {
        [self.sx, self.sy, self.sz]
    }
}

/// Against the stable points outside the group. What the group cannot show is `None`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct GroupMotion {
    pub name: Arc<str>,
    pub points: usize,
    /// The mean of its points in the first epoch.
    pub centre: [Option<f64>; 3],
    /// Of that centre.
    #[serde(flatten)]
    pub shift: Shift,
    /// The rotation vector: a right-handed turn about each axis.
    pub rx: Option<f64>,
    pub ry: Option<f64>,
    pub rz: Option<f64>,
    pub u_shift: [Option<f64>; 3],
    pub u_rotation: [Option<f64>; 3],
    /// That shift and rotation are nil.
    pub test: Option<CongruenceTest>,
    pub moved: bool,
    /// That they explain all displacements in the group.
    pub shape_test: Option<CongruenceTest>,
    pub deformed: bool,
}

impl GroupMotion {
    /// Each component of the shift, then of the rotation, with its standard uncertainty.
    pub fn components(&self) -> [Option<(f64, f64)>; 6] {
        let values = [self.shift.dx, self.shift.dy, self.shift.dz, self.rx, self.ry, self.rz];
        std::array::from_fn(|k| values[k].zip([self.u_shift, self.u_rotation][k / 3][k % 3]))
    }
}

impl CongruenceTest {
    /// The statistic over its limit; nil where there is no test.
    pub fn ratio(test: Option<Self>) -> f64 {
        test.map_or(0.0, |test| test.statistic / test.critical)
    }
}
