//! What the user asks for, and the way from the named files to a fit or a change of datum.

use std::path::PathBuf;

use super::{
    Coordinates, Purpose, Rejection, Request, Tolerances, TransformationResult, TransformationSettings, change_datum,
};
use crate::adjustment::{Solution, adjust};
use crate::error::{Error, Result, Source};
use crate::formats::table::TableOptions;
use crate::formats::{self, design_frames, point_list};
use crate::jobs::{self, Job};
use crate::monitor::Monitor;
use crate::survey::{DecisionRule, PointList, Project, Settings};
use crate::units::{Measure, parse_quantity};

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
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    source_u: Option<f64>,
    /// The same for the target
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    target_u: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Design values (each of these implies --nominal)")]
struct DesignOptions {
    /// The target holds design values: all points weigh the same, and the differences are moves to make
    #[arg(long)]
    nominal: bool,
    /// The largest move either way, for all axes or for x, y and z
    #[arg(long, value_name = "LENGTH[,Y,Z]", value_delimiter = ',', value_parser = length)]
    tolerance: Vec<f64>,
    /// The largest turn of a group either way, for all or for roll, pitch and yaw
    #[arg(long, value_name = "ANGLE[,PITCH,YAW]", value_delimiter = ',', value_parser = |text: &str| positive(text, Measure::Angle))]
    angle_tolerance: Vec<f64>,
    /// A table of the groups' design frames: group, x, y, z, roll, pitch, yaw
    #[arg(long, value_name = "FILE")]
    frames: Option<PathBuf>,
    /// How uncertainty enters a verdict, after ILAC G8 [default: four-states]
    #[arg(long, value_name = "RULE")]
    decision_rule: Option<DecisionRule>,
}

fn positive(text: &str, measure: Measure) -> std::result::Result<f64, String> {
    let value = parse_quantity(text, measure, &Source::NONE).map_err(|error| error.to_string())?;
    if value > 0.0 { Ok(value) } else { Err("it must be above zero".to_owned()) }
}

fn length(text: &str) -> std::result::Result<f64, String> {
    positive(text, Measure::Length)
}

/// A list, or a survey whose list is only a name until it is adjusted.
struct Loaded {
    list: PointList,
    project: Option<Project>,
}

impl Loaded {
    fn from(request: &formats::Request, monitor: &dyn Monitor) -> Result<Self> {
        let path = &request.input;
        let unadjusted = || PointList { name: path.to_string_lossy().into_owned(), ..PointList::default() };
        match point_list::load(path, &request.table)? {
            Some(list) => Ok(Self { list, project: None }),
            None => Ok(Self { list: unadjusted(), project: Some(jobs::load(request, monitor)?) }),
        }
    }

    fn adjusted(&self, monitor: &dyn Monitor) -> Result<Option<Solution>> {
        self.project.as_ref().map(|project| adjust(project.survey.clone(), &project.settings, monitor)).transpose()
    }

    fn coordinates<'a>(&self, solution: Option<&'a Solution>, uncertainty: Option<f64>) -> Coordinates<'a> {
        let mut coordinates = match self.project.as_ref().zip(solution) {
            Some((project, solution)) => Coordinates::of_network(self.list.name.clone(), project, solution),
            None => Coordinates::of_list(self.list.clone()),
        };
        uncertainty.into_iter().for_each(|uncertainty| coordinates.list.assume_uncertainty(uncertainty));
        coordinates
    }
}

impl Job for Options {
    type Input = Inputs;
    type Output = TransformationResult;

    fn run(&self, inputs: &Inputs, monitor: &dyn Monitor) -> Result<TransformationResult> {
        let target = inputs.target.as_ref().map(|request| Loaded::from(request, monitor)).transpose()?;
        let source = Loaded::from(&inputs.source, monitor)?;
        let of_source = source.adjusted(monitor)?;
        let of_target = target.as_ref().map(|target| target.adjusted(monitor)).transpose()?.flatten();
        let source = source.coordinates(of_source.as_ref(), self.fit.source_u);
        let target = target.as_ref().map(|target| target.coordinates(of_target.as_ref(), self.fit.target_u));
        Settings { confidence: self.confidence, ..Settings::default() }.check()?;
        monitor.begin("fitting")?;
        match target {
            Some(target) if self.datum.is_empty() => {
                let units = TableOptions { units: inputs.source.table.units.clone(), ..TableOptions::default() };
                self.best_fit(source, &target, &units, monitor)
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
        let usual = Settings::default();
        TransformationSettings {
            purpose,
            outliers: if purpose == Purpose::Datum { Rejection::Flag } else { self.fit.outliers.unwrap_or_default() },
            significance: self.fit.significance.unwrap_or(usual.significance),
            power: usual.power,
            confidence: self.confidence,
            decision_rule: None,
            source_u: self.fit.source_u,
            target_u: self.fit.target_u,
        }
    }

    fn best_fit(
        &self,
        source: Coordinates,
        target: &Coordinates,
        table: &TableOptions,
        monitor: &dyn Monitor,
    ) -> Result<TransformationResult> {
        let (fit, design) = (&self.fit, &self.design);
        let frames =
            design.frames.as_deref().map(|path| design_frames::load(path, table)).transpose()?.unwrap_or_default();
        let ([x, y, z], [roll, pitch, yaw]) =
            (for_each_axis(&design.tolerance)?, for_each_axis(&design.angle_tolerance)?);
        let tolerances = Tolerances {
            limits: [x, y, z, roll, pitch, yaw],
            rule: design.decision_rule.unwrap_or(DecisionRule::FourStates),
        };
        let is_judged = tolerances
            .limits
            .iter()
            .chain(frames.frames.iter().flat_map(|frame| &frame.tolerances))
            .any(Option::is_some);
        let is_nominal = design.nominal || is_judged || design.frames.is_some() || design.decision_rule.is_some();
        let settings = self.settings(if is_nominal { Purpose::Nominal } else { Purpose::BestFit });
        let request = Request {
            settings: TransformationSettings { decision_rule: is_judged.then_some(tolerances.rule), ..settings },
            in_plane: fit.plane,
            parameters: fit.parameters,
            holds: fit.hold.clone(),
            fit_on: fit.fit_on.clone(),
            tolerances,
            frames: frames.frames,
            covariance_of: self.covariance.clone(),
        };
        let mut result = super::best_fit(source, target, &request, monitor)?;
        result.inputs.extend(frames.inputs);
        result.diagnostics.extend(frames.warnings);
        Ok(result)
    }
}

fn for_each_axis(values: &[f64]) -> Result<[Option<f64>; 3]> {
    match *values {
        [] => Ok([None; 3]),
        [all] => Ok([Some(all); 3]),
        [x, y, z] => Ok([x, y, z].map(Some)),
        _ => Err(Error::request(format!("a tolerance has {} values", values.len()),
            "give one for all three axes, or three",
        )),
    }
}
