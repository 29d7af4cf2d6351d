//! What the user asks for, and the way from the named files to a fit or a change of datum.

use std::path::PathBuf;

use super::{Coordinates, Purpose, Rejection, Request, TransformationResult, TransformationSettings, change_datum};
use crate::error::{Error, Result};
use crate::formats::table::TableOptions;
use crate::formats::{self, design_frames};
use crate::jobs::Job;
use crate::monitor::Monitor;
use crate::survey::{DecisionRule, DesignFrame, Settings};
use crate::units::{Measure, positive};

/// Each is a list of points, or a survey to adjust first. A change of datum needs no target.
pub struct Inputs {
    pub source: formats::Request,
    pub target: Option<formats::Request>,
}

#[derive(Debug, clap::Args)]
pub struct Options {
    /// Move a free network to these datum points or groups, at the target's coordinates or else at those it was given
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', conflicts_with_all = ["FitOptions", "DesignOptions"])]
    datum: Vec<String>,
    /// Also write covariance.csv: the full covariance of all transformed points, or of those named
    #[arg(long, value_name = "POINT,...", num_args = 0..=1, value_delimiter = ',')]
    covariance: Option<Vec<String>>,
    /// The coverage probability, and the level of the global test
    #[arg(long, value_name = "P", default_value_t = Settings::default().confidence)]
    confidence: f64,
    #[command(flatten)]
    fit: FitOptions,
    #[command(flatten)]
    design: DesignOptions,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Fit")]
struct FitOptions {
    /// In space 4 (stays level), 6 (rigid) or 7 (with scale); in the plane 3, 4, 5 (two scales) or 6 (affine); 0 for no fit [default: rigid]
    #[arg(long, value_name = "N")]
    parameters: Option<usize>,
    /// Fit x and y only, and leave z as it is
    #[arg(long)]
    plane: bool,
    /// Hold parameters, at nil unless a value is given: tx, ty, tz, rx, ry, rz, scale, scale_x, scale_y, shear
    #[arg(long, value_name = "NAME[=VALUE],...", value_delimiter = ',')]
    hold: Vec<String>,
    /// Fit on these points or groups only [default: all common points]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    fit_on: Vec<String>,
    /// Which common points are left out of the fit [default: gross]
    #[arg(long, value_name = "MODE")]
    outliers: Option<Rejection>,
    /// The rate of false alarms of the test of one coordinate [default: 0.001]
    #[arg(long, value_name = "P")]
    significance: Option<f64>,
    /// The standard uncertainty of each coordinate of source points that state none, such as 20um
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    source_u: Option<f64>,
    /// The same for the target
    #[arg(long, value_name = "LENGTH", value_parser = positive(Measure::Length))]
    target_u: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Design values (each of these implies --nominal)")]
struct DesignOptions {
    /// The target holds design values: all points weigh the same, and the differences are moves to make
    #[arg(long)]
    nominal: bool,
    /// The largest move either way, for all axes or for x, y and z
    #[arg(long, value_name = "LENGTH[,Y,Z]", value_delimiter = ',', value_parser = positive(Measure::Length))]
    tolerance: Vec<f64>,
    /// The largest turn of a group either way, for all or for roll, pitch and yaw
    #[arg(long, value_name = "ANGLE[,PITCH,YAW]", value_delimiter = ',', value_parser = positive(Measure::Angle))]
    angle_tolerance: Vec<f64>,
    /// A table of the groups' design frames: group, x, y, z, roll, pitch, yaw
    #[arg(long, value_name = "FILE")]
    frames: Option<PathBuf>,
    /// How uncertainty enters a verdict, after ILAC G8 [default: four-states]
    #[arg(long, value_name = "RULE")]
    decision_rule: Option<DecisionRule>,
}

impl Job for Options {
    type Input = Inputs;
    type Output = TransformationResult;

    fn run(&self, inputs: &Inputs, monitor: &dyn Monitor) -> Result<TransformationResult> {
        let load_target = |request: &formats::Request| Coordinates::load(request, self.fit.target_u, monitor);
        let target = inputs.target.as_ref().map(load_target).transpose()?;
        let source = Coordinates::load(&inputs.source, self.fit.source_u, monitor)?;
        Settings { confidence: self.confidence, ..Settings::default() }.check()?;
        monitor.begin("fitting")?;
        match target {
            Some(target) if self.datum.is_empty() => {
                let units = TableOptions { units: inputs.source.table.units.clone(), ..TableOptions::default() };
                let frames = self.design.frames.as_deref().map(|path| design_frames::load(path, &units)).transpose()?;
                let frames = frames.unwrap_or_default();
                let mut result = super::best_fit(source, &target, &self.request(frames.frames)?, monitor)?;
                result.inputs.extend(frames.inputs);
                result.diagnostics.extend(frames.warnings);
                Ok(result)
            }
            _ => {
                let target = target.map(|target| target.list);
                change_datum(&source, target, &self.datum, self.settings(Purpose::Datum), self.covariance.as_deref())
            }
        }
    }
}

impl Options {
    fn settings(&self, purpose: Purpose) -> TransformationSettings {
        let usual = TransformationSettings::of(purpose);
        TransformationSettings {
            outliers: if purpose == Purpose::Datum { Rejection::Flag } else { self.fit.outliers.unwrap_or_default() },
            significance: self.fit.significance.unwrap_or(usual.significance),
            confidence: self.confidence,
            source_u: self.fit.source_u,
            target_u: self.fit.target_u,
            ..usual
        }
    }

    fn request(&self, frames: Vec<DesignFrame>) -> Result<Request> {
        let Self { fit, design, .. } = self;
        let [x, y, z] = for_each_axis(&design.tolerance)?;
        let [roll, pitch, yaw] = for_each_axis(&design.angle_tolerance)?;
        let tolerances = [x, y, z, roll, pitch, yaw];
        let is_judged = frames.iter().flat_map(|frame| frame.tolerances).chain(tolerances).any(|limit| limit.is_some());
        let is_nominal = design.nominal || is_judged || design.frames.is_some() || design.decision_rule.is_some();
        let settings = self.settings(if is_nominal { Purpose::Nominal } else { Purpose::BestFit });
        let decision_rule = is_judged.then(|| design.decision_rule.unwrap_or(DecisionRule::FourStates));
        Ok(Request {
            settings: TransformationSettings { decision_rule, ..settings },
            in_plane: fit.plane,
            parameters: fit.parameters,
            holds: fit.hold.clone(),
            fit_on: fit.fit_on.clone(),
            tolerances,
            frames,
            covariance_of: self.covariance.clone(),
        })
    }
}

fn for_each_axis(values: &[f64]) -> Result<[Option<f64>; 3]> {
    match *values {
        [] => Ok([None; 3]),
        [all] => Ok([Some(all); 3]),
        [x, y, z] => Ok([x, y, z].map(Some)),
        _ => Err(Error::request(format!("a tolerance has {} values", values.len()), "give one for all axes, or three")),
    }
}
