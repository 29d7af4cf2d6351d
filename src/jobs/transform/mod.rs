//! Best fits between two lists of points, moves against design values, and changes of datum.

mod datum;
mod diagnostics;
mod document;
mod examination;
mod fit;
mod groups;
mod images;
mod lists;
mod model;
mod options;
mod parameters;
mod result;
mod shape;
mod start;
#[cfg(test)]
mod tests;
mod weights;

pub use datum::change_datum;
pub use options::{Inputs, Options};

use nalgebra::Matrix3;

use self::examination::{Basis, Examined, Examiner};
use self::fit::{Fit, Problem};
use self::groups::Groups;
use self::images::Image;
use self::lists::{Common, Lists, Propagation};
use self::model::{DisplacementField, Model, RX, RZ, SCALE, SCALE_Y, SHEAR, Transformation};
use self::weights::{Weighting, Weights};
use super::coordinates::{self, Coordinates};
use crate::adjustment::{CriticalValues, GlobalTest};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result, Source, list_names};
use crate::gum::{Coverage, Decision, Shift};
use crate::limits::COVARIANCE_ROWS;
use crate::monitor::Monitor;
use crate::survey::{DesignFrame, Settings, Tolerance};

pub use self::result::*;

/// What the user asks of a fit.
#[derive(Debug, Clone)]
pub struct Request {
    pub settings: TransformationSettings,
    /// Lists without heights are always fitted in the plane.
    pub in_plane: bool,
    pub parameters: Option<usize>,
    /// As in `rx=0 gon`.
    pub holds: Vec<String>,
    /// Points or groups; none means all.
    pub fit_on: Vec<String>,
    /// Either way: along x, y and z, and in roll, pitch and yaw.
    pub tolerances: Figures<6>,
    pub frames: Vec<DesignFrame>,
    /// The points whose full covariance is wanted; none means all.
    pub covariance_of: Option<Vec<String>>,
}

/// One for each component of a move, where it has one.
type Figures<const N: usize> = [Option<f64>; N];

impl Request {
    /// The guard band is k u.
    fn judge<const N: usize>(
        &self,
        values: Figures<N>,
        u: Figures<N>,
        limits: Figures<N>,
        k: f64,
    ) -> [Option<Decision>; N] {
        std::array::from_fn(|place| {
            let limits = [Some(-limits[place]?), limits[place]];
            let tolerance = Tolerance { limits, rule: self.settings.decision_rule?, guard_band: 1.0 };
            Some(tolerance.decide(values[place]?, k * u[place].unwrap_or(0.0)))
        })
    }
}

fn best_fit(
    mut source: Coordinates,
    target: &Coordinates,
    request: &Request,
    monitor: &dyn Monitor,
) -> Result<TransformationResult> {
    let (model, remark) = choose_model([&source, target], request)?;
    let is_nominal = request.settings.purpose == Purpose::Nominal;
    let lists = Lists { source: &source, target };
    let common = lists.common(|extent| model.image_extent(extent).shared(model.extent()));
    let chosen = lists.chosen(&common, &request.fit_on)?;
    let candidates = lists::marked(&common, &chosen);
    let start = start::start(lists, &model, &candidates)?;
    let basis = match source.list.has_uncertainties() || target.list.has_uncertainties() {
        true => Basis::Stated,
        false if is_nominal => Basis::Unknown,
        false => Basis::Estimated,
    };
    if basis == Basis::Estimated {
        give_unit_variance(&mut source, &model, &model.linear(&start.transformation));
    }
    let (lists, mut warnings) = (Lists { source: &source, target }, Vec::new());
    let (weighting, is_optimal) =
        choose_weighting(lists, &candidates, is_nominal || basis != Basis::Stated, &mut warnings);
    let settings =
        Settings { significance: request.settings.significance, power: request.settings.power, ..Settings::default() };
    settings.check()?;
    let problem = Problem { lists, model: &model, weighting, misfit: start.misfit };
    let mut examiner =
        Examiner { problem, common: &common, basis, is_optimal, critical: CriticalValues::new(&settings), monitor };
    let mode = if model.unknowns.is_empty() { Rejection::Flag } else { request.settings.outliers };
    let examined = loop {
        if let Some(examined) = examiner.select(&chosen, start.transformation, mode, is_nominal)? {
            break examined;
        }
        warnings.push(Code::UncertaintyMissing.note(NO_WEIGHTS));
        (examiner.problem.weighting, examiner.is_optimal) = (Weighting::Equal, false);
    };
    if examined.fit.linear.determinant() < 0.0 {
        return Err(start::mirrored(lists));
    }
    let mut result = outcome(&examiner, &examined, &chosen, request)?;
    result.diagnostics.extend(remark.into_iter().chain(warnings));
    diagnostics::conclude(&mut result, lists, start.warnings);
    Ok(result)
}

/// 4 and 6 parameters mean other fits in the plane than in space, so a list that decides between them is named.
fn choose_model(lists: [&Coordinates; 2], request: &Request) -> Result<(Model, Option<Diagnostic>)> {
    let is_flat = |all: &&Coordinates| all.list.points.iter().all(|point| !point.extent.height);
    let flat = lists.into_iter().find(is_flat).filter(|_| !request.in_plane).map(|all| &all.list.name);
    if let (Some(name), Some(7)) = (flat, request.parameters) {
        let cause = "7 parameters are a fit in space, and this list has no z";
        let remedy = "add z, or take 4 parameters for a scale in the plane";
        return Err(Error::input(&Source::in_file(&**name), cause, remedy));
    }
    let remark = |(name, count): (&String, usize)| {
        let fit = if count == 4 { "a scale" } else { "two scales and a shear" };
        let text =
            format!("{name} has no z, so the {count} parameters are those of the plane, with {fit}; 3 are rigid");
        Code::InputInterpreted.note(text).about(SubjectKind::File, [name])
    };
    let model = Model::new(request.in_plane || flat.is_some(), request.parameters, &request.holds)?;
    Ok((model, flat.zip(request.parameters.filter(|count| matches!(count, 4 | 6))).map(remark)))
}

const NO_WEIGHTS: &str = "some coordinates have no uncertainty in either list, so all points have the same weight, and \
    there is no global test; --source-u and --target-u give one to points without";

/// Such that each coordinate's difference has the variance 1.
fn give_unit_variance(source: &mut Coordinates, model: &Model, linear: &Matrix3<f64>) {
    let mask = model.extent().mask();
    let covariance = mask * linear.tr_mul(linear).try_inverse().unwrap_or_default() * mask;
    source.list.points.iter_mut().for_each(|point| point.covariance = Some(covariance));
}

/// With whether the weights are the inverse of all that the lists say of their covariance.
fn choose_weighting(lists: Lists, used: &[Common], equal: bool, warnings: &mut Vec<Diagnostic>) -> (Weighting, bool) {
    let is_correlated = [
        (lists.source, used.iter().map(|one| lists.source.is_correlated(one.source)).collect::<Vec<_>>()),
        (lists.target, used.iter().map(|one| lists.target.is_correlated(one.target)).collect()),
    ];
    for (all, _) in is_correlated.iter().filter(|(all, each)| all.list.is_adjusted && each.contains(&false)) {
        let text = format!(
            "{} lacks the covariances between its points, which are taken as nil: give the project itself, or adjust it with --covariance",
            all.list.name
        );
        warnings.push(Code::CovarianceIncomplete.note(text).about(SubjectKind::File, [&all.list.name]));
    }
    match is_correlated.iter().any(|(_, each)| each.contains(&true)) {
        _ if equal => (Weighting::Equal, false),
        false => (Weighting::ByPoint, true),
        true if 3 * used.len() <= COVARIANCE_ROWS => (Weighting::Full, true),
        true => {
            let text =
                "the covariances between them enter the uncertainties but not the weights, and there is no global test";
            warnings.push(
                Code::CovarianceIncomplete.note(format!("with over {} common points, {text}", COVARIANCE_ROWS / 3)),
            );
            (Weighting::ByPoint, false)
        }
    }
}

fn outcome(
    examiner: &Examiner,
    examined: &Examined,
    chosen: &[bool],
    request: &Request,
) -> Result<TransformationResult> {
    let (Problem { lists, model, weighting, .. }, fit) = (examiner.problem, &examined.fit);
    let is_estimated = examiner.basis == Basis::Estimated && fit.redundancy > 0;
    let coverage = Coverage::new(request.settings.confidence, is_estimated.then_some(fit.redundancy as f64));
    let moves = moves(examiner, examined, chosen, request, coverage.interval);
    let mut result = images::begin_result(lists, request.settings.clone(), moves, fit.redundancy);
    result.coverage = coverage;
    let weights = match (weighting, examiner.basis) {
        (_, Basis::Estimated) => "equal weights, and uncertainties estimated from the residuals",
        (Weighting::Equal, _) => "equal weights",
        (Weighting::ByPoint, _) => "weights from each point's covariance",
        (Weighting::Full, _) => "weights from the full covariance",
    };
    result.method = format!("best fit of {}, with {weights}", model.describe());
    result.summary.estimated_u = examined.variance.filter(|_| is_estimated).map(f64::sqrt);
    if examiner.is_optimal {
        result.summary.omega = Some(fit.omega);
        result.summary.variance_factor = (fit.redundancy > 0).then(|| fit.omega / fit.redundancy as f64);
        result.summary.global_test =
            (fit.redundancy > 0).then(|| GlobalTest::of(fit.omega, fit.redundancy, coverage.confidence));
    }
    parameters::fill(&mut result, model, examined);
    add_points(&mut result, examiner, examined, request)?;
    if request.settings.purpose == Purpose::Nominal {
        let (common, extent) = (examiner.common, model.extent());
        let groups = Groups { examined, common, extent, request, coverage_factor: coverage.interval };
        result.groups = groups.moves(&mut result.diagnostics)?;
    }
    result.diagnostics.extend(diagnostics::of_lists(lists, examiner.basis, &request.settings));
    Ok(result)
}

fn moves(examiner: &Examiner, examined: &Examined, chosen: &[bool], request: &Request, k: f64) -> Vec<PointMove> {
    let lists = examiner.problem.lists;
    let of_point = |(place, one): (usize, &Common)| {
        let ((shift, covariance), used) = (examined.moves[place], examined.is_used[place]);
        let covariance = examined.variance.map(|variance| covariance * variance);
        let shift = Shift::new(one.extent.pick(&shift));
        let u = covariance.map_or([None; 3], |covariance| one.extent.pick(&covariance.diagonal().map(f64::sqrt)));
        // The tolerances of a group with a design frame hold in that frame, for the group as a whole.
        let is_framed = !request.frames.is_empty()
            && lists.group(one).is_some_and(|group| request.frames.iter().any(|frame| *frame.group == *group));
        let tolerances =
            std::array::from_fn(|axis| request.tolerances[axis].filter(|_| one.extent.has_axis(axis) && !is_framed));
        PointMove {
            name: lists.source.point(one.source).name.clone(),
            shift,
            u,
            covariance: covariance.map(Into::into),
            used,
            rejected: chosen[place] && !used,
            test: examined.tests[place],
            tolerances,
            decision: request.judge(shift.components(), u, tolerances, k).into_iter().flatten().max(),
            group: lists.group(one).map(Into::into),
        }
    };
    examiner.common.iter().enumerate().map(of_point).collect()
}

fn add_points(
    result: &mut TransformationResult,
    examiner: &Examiner,
    examined: &Examined,
    request: &Request,
) -> Result<()> {
    let (Problem { lists, model, .. }, fit) = (examiner.problem, &examined.fit);
    let all = lists.source.list.points.iter().enumerate().map(|(place, point)| Image {
        place,
        position: fit.linear * point.position + fit.transformation.shift(),
        extent: model.image_extent(point.extent),
        derivatives: fit.field.at(&point.position),
    });
    let (lost, images): (Vec<Image>, Vec<Image>) = all.partition(|image| image.extent.is_empty());

    let names: Vec<&str> = lost.iter().map(|image| &*lists.source.point(image.place).name).collect();
    let list = list_names(&names);
    let text = format!("these points lack coordinates that the transformation needs, and are left out: {list}");
    result.diagnostics.extend(Code::CoordinatesMissing.note(text).about_any(SubjectKind::Point, &names));
    result.points = images::points(&examined.propagation, &images, examined.variance)?;
    if model.in_plane && examiner.basis == Basis::Estimated {
        result.points.iter_mut().for_each(|point| point.position.sz = None);
    }
    let full = |names: &Vec<String>| images::full_covariance(&examined.propagation, &images, examined.variance, names);
    result.full_covariance = request.covariance_of.as_ref().map(full).transpose()?;
    Ok(())
}
