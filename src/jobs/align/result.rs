//! The result of an alignment. Offsets are measured less design, in the beam's axes, with MAD-X's signs.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Diagnostics, Judgement};
use crate::gum::{Coverage, Decision};
use crate::jobs::{JobResult, Stamp, adjust};
use crate::survey::{Conditions, DecisionRule, InputFile, InstrumentUsed, Particulars, Settings, Smoothing};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AlignmentResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub summary: Summary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    /// Of the adjustment that it rests on.
    pub network: adjust::Summary,
    pub method: adjust::Method,
    pub settings: Settings,
    pub inputs: Vec<InputFile>,
    pub conditions: Conditions,
    pub report: Particulars,
    pub instruments: Vec<InstrumentUsed>,
    pub coverage: Coverage,
    /// `None` for an open line.
    pub circumference: Option<f64>,
    /// Of a ring: +1 where its outside is towards the beam's +x, and −1 otherwise.
    pub outside: Option<f64>,
    pub tolerances: Six,
    pub decision_rule: Option<DecisionRule>,
    pub smoothing: Option<Smoothing>,
    /// In beam order.
    pub elements: Vec<ElementResult>,
}

impl JobResult for AlignmentResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub judgement: Judgement,
    pub elements: usize,
    pub to_move: usize,
    /// The elements on which the network is fitted to the lattice; none where its datum places it.
    pub fitted_on: usize,
}

/// One figure for each offset; `None` where there is none.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Six {
    pub dx: Option<f64>,
    pub dy: Option<f64>,
    pub ds: Option<f64>,
    pub dtheta: Option<f64>,
    pub dphi: Option<f64>,
    pub dpsi: Option<f64>,
}

impl Six {
    pub fn from_fn(figure: impl FnMut(usize) -> Option<f64>) -> Self {
        let [dx, dy, ds, dtheta, dphi, dpsi] = std::array::from_fn(figure);
        Self { dx, dy, ds, dtheta, dphi, dpsi }
    }

    pub fn all(self) -> [Option<f64>; 6] {
        [self.dx, self.dy, self.ds, self.dtheta, self.dphi, self.dpsi]
    }
}

/// With their standard uncertainties.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Offsets {
    #[serde(flatten)]
    pub values: Six,
    pub u: Six,
}

impl Offsets {
    pub fn set(&mut self, offset: usize, value: f64, u: f64) {
        let with =
            |all: Six, new: f64| Six::from_fn(|place| if place == offset { Some(new) } else { all.all()[place] });
        *self = Self { values: with(self.values, value), u: with(self.u, u) };
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ElementResult {
    pub name: String,
    /// Of its centre.
    pub s: f64,
    /// At the centre of its arc.
    #[serde(flatten)]
    pub offsets: Offsets,
    pub to_move: bool,
    pub immovable: bool,
    /// The worst of its offsets' verdicts; `None` where none is judged.
    pub verdict: Option<Decision>,
    /// The smooth curve at its s, in dx and dy.
    pub curve: Offsets,
    /// Its offsets less the curve, which is what is judged.
    pub deviation: Offsets,
    /// Its offsets less those of the element before it.
    pub step: Option<Offsets>,
    /// What brings its judged offsets to their aim, if it is to be moved.
    #[serde(rename = "move")]
    pub correction: Option<Six>,
    /// The same at its adjusters, or else at its fiducials.
    pub moves: Vec<MarkMove>,
    /// Its offsets at the entrance, as EALIGN takes them.
    pub at_entrance: Six,
    pub design: DesignFrames,
    pub fiducials: Vec<FiducialResidual>,
    /// Its fiducials contradict each other, or it is too far off to be misaligned.
    pub doubtful: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MarkMove {
    pub name: String,
    pub dx: f64,
    pub dy: f64,
    pub ds: f64,
}

/// Each as the lattice's X, Y, Z, THETA, PHI and PSI.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DesignFrames {
    pub entrance: [f64; 6],
    pub centre: [f64; 6],
    /// The body's axes.
    pub centre_tilted: [f64; 6],
    pub exit: [f64; 6],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FiducialResidual {
    pub name: String,
    pub point: String,
    /// Measured less where the element's pose puts it, along the beam's x, y and s.
    pub residual: [f64; 3],
    /// Of its worst component; `None` where nothing checks it.
    pub w: Option<f64>,
}
