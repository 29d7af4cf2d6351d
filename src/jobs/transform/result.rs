//! The result of a best fit, or of a change of datum.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::adjustment::GlobalTest;
use crate::diagnostics::{Diagnostics, Judgement};
use crate::formats::result_file::FullCovariance;
use crate::gum::{Coverage, Decision, Shift, UncertainPosition};
use crate::jobs::{JobResult, Stamp};
use crate::survey::{Axes, DecisionRule, InputFile, Particulars, Settings};
use crate::units::Dimension;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TransformationResult {
    #[serde(flatten)]
    pub stamp: Stamp,
    pub name: String,
    pub summary: TransformationSummary,
    #[serde(flatten)]
    pub diagnostics: Diagnostics,
    /// In words.
    pub method: String,
    pub settings: TransformationSettings,
    pub coverage: Coverage,
    pub inputs: Vec<InputFile>,
    pub report: Particulars,
    pub axes: Axes,
    /// Empty for a change of datum.
    pub parameters: Vec<FittedParameter>,
    /// Of `parameters`; `None` where one of the two is held or has no uncertainty.
    pub correlation: Vec<Vec<Option<f64>>>,
    /// [w, x, y, z]
    pub quaternion: Option<[f64; 4]>,
    pub u_quaternion: Option<[f64; 4]>,
    /// By rows. Times [x, y, z, 1] of the source it gives the target's.
    pub matrix: [[f64; 4]; 4],
    pub u_matrix: Option<[[f64; 4]; 4]>,
    /// All of the source, transformed.
    pub points: Vec<TransformedPoint>,
    /// For each common point.
    pub moves: Vec<PointMove>,
    pub groups: Vec<GroupMove>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub full_covariance: Option<FullCovariance>,
}

impl JobResult for TransformationResult {
    fn diagnostics(&self) -> &Diagnostics {
        &self.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.inputs.clone()
    }
}

impl TransformationResult {
    /// Of all points and groups that are judged.
    pub fn decisions(&self) -> impl Iterator<Item = Decision> {
        self.moves.iter().map(|one| one.decision).chain(self.groups.iter().map(|group| group.decision)).flatten()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Purpose {
    /// Both lists describe the same points, and should agree within their uncertainties.
    BestFit,
    /// The target holds design values.
    Nominal,
    Datum,
}

/// Which common points are left out of a fit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Rejection {
    /// None: points that fail their test are only named.
    Flag,
    /// Those that fail their test and miss by over ten times as much as the others.
    #[default]
    Gross,
    /// All that fail their test, by iterative data snooping.
    Reject,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TransformationSettings {
    pub purpose: Purpose,
    pub outliers: Rejection,
    pub significance: f64,
    pub power: f64,
    pub confidence: f64,
    /// `None` where no tolerance is given.
    pub decision_rule: Option<DecisionRule>,
    /// What points without an uncertainty of their own were given.
    pub source_u: Option<f64>,
    pub target_u: Option<f64>,
}

impl TransformationSettings {
    /// With the usual levels, and without rejection.
    pub fn of(purpose: Purpose) -> Self {
        let Settings { significance, power, confidence, .. } = Settings::default();
        let outliers = Rejection::Flag;
        Self { purpose, outliers, significance, power, confidence, decision_rule: None, source_u: None, target_u: None }
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct TransformationSummary {
    #[serde(flatten)]
    pub judgement: Judgement,
    pub common: usize,
    /// The common points that the fit rests on.
    pub used: usize,
    pub rejected: usize,
    pub redundancy: usize,
    /// vᵀPv, where the weights are the inverse of the stated covariance; and so the next two.
    pub omega: Option<f64>,
    pub variance_factor: Option<f64>,
    pub global_test: Option<GlobalTest>,
    /// Of the lengths of the moves of the points used.
    pub rms: f64,
    /// Of one coordinate, where neither list states any.
    pub estimated_u: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FittedParameter {
    pub name: String,
    pub dimension: Dimension,
    /// A scale is given as its departure from 1.
    pub value: f64,
    pub u: Option<f64>,
    pub held: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TransformedPoint {
    pub name: Arc<str>,
    #[serde(flatten)]
    pub position: UncertainPosition,
    pub covariance: Option<[[f64; 3]; 3]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Arc<str>>,
}

/// The target less the transformed point: a residual, or the move that brings the point to its design position.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct PointMove {
    pub name: Arc<str>,
    #[serde(flatten)]
    pub shift: Shift,
    pub u: [Option<f64>; 3],
    pub covariance: Option<[[f64; 3]; 3]>,
    pub used: bool,
    pub rejected: bool,
    /// `None` where the other points do not check it.
    pub test: Option<PointTest>,
    pub tolerances: [Option<f64>; 3],
    /// The worst of its coordinates.
    pub decision: Option<Decision>,
    /// The target's, or else the source's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<Arc<str>>,
}

impl PointMove {
    pub fn fails_its_test(&self) -> bool {
        self.test.is_some_and(|test| !test.passed)
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct PointTest {
    /// χ², or `dimensions` times F where the uncertainty is estimated.
    pub statistic: f64,
    pub dimensions: usize,
    pub critical: f64,
    pub passed: bool,
    /// The chance of a statistic at least as large, if the point is right.
    pub probability: f64,
}

impl PointTest {
    pub fn ratio(&self) -> f64 {
        self.statistic / self.critical
    }
}

/// The rigid move that brings a group to its design position, at the origin of its design frame and in that frame's axes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct GroupMove {
    pub name: Arc<str>,
    pub points: usize,
    /// Without one, the frame is the centre of the group's points with the target's axes.
    pub has_design_frame: bool,
    /// Each component is `None` where the points do not determine it.
    #[serde(flatten)]
    pub shift: Shift,
    pub roll: Option<f64>,
    pub pitch: Option<f64>,
    pub yaw: Option<f64>,
    pub u: [Option<f64>; 6],
    pub tolerances: [Option<f64>; 6],
    /// Of each component, and then the worst of them.
    pub decisions: [Option<Decision>; 6],
    pub decision: Option<Decision>,
    /// The longest move of a point that the rigid move leaves.
    pub misfit: f64,
    /// Of all that the rigid move leaves, against the lists' uncertainties.
    #[serde(default)]
    pub shape_test: Option<PointTest>,
    /// Where the shape is wrong beyond chance: the points to blame, the likeliest first.
    #[serde(default)]
    pub suspects: Vec<Arc<str>>,
    /// The two suspects fit once their names are exchanged.
    #[serde(default)]
    pub are_swapped: bool,
}

impl GroupMove {
    pub const COMPONENTS: [&str; 6] = ["dx", "dy", "dz", "roll", "pitch", "yaw"];

    pub fn components(&self) -> [Option<f64>; 6] {
        [self.shift.dx, self.shift.dy, self.shift.dz, self.roll, self.pitch, self.yaw]
    }

    pub fn is_misshapen(&self) -> bool {
        self.exceeds_tolerance_in_shape() || !self.suspects.is_empty()
    }

    /// It is judged as a whole, but its fiducials differ from their design by more than its finest tolerance.
    pub fn exceeds_tolerance_in_shape(&self) -> bool {
        self.has_design_frame && self.tolerances[..3].iter().flatten().any(|&limit| self.misfit > limit)
    }
}
