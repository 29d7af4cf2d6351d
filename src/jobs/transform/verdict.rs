//! Whether a fit can be trusted, and whether the points are within their tolerances.

use std::sync::Arc;

use nalgebra::Vector3;

use super::lists::Lists;
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::geometry::typical_radius;
use crate::gum::Decision;
use crate::jobs::transform::{GroupMove, PointMove, Purpose, TransformationResult};
use crate::units::print::{self, counted};

/// A test that fails by a margin which chance brings less often than this has failed for a reason.
const BEYOND_CHANCE: f64 = 1e-3;

/// `doubts` are worth a look, and fail no test.
pub fn give(result: &mut TransformationResult, lists: Lists, doubts: Vec<String>) {
    let purpose = result.settings.purpose;
    let mut findings: Vec<(Verdict, String)> = no_fit(result).map(|text| (Verdict::Failed, text)).into_iter().collect();
    findings.extend(if purpose == Purpose::Nominal { of_tolerances(result) } else { of_tests(result) });
    for list in [&lists.source.list, &lists.target.list].into_iter().filter(|list| list.has_failed) {
        findings
            .push((Verdict::Check, format!("{} has failed its own tests, so its coordinates may be wrong", list.name)));
    }
    result.summary.tests_passed = findings.is_empty();
    findings.extend(doubts.into_iter().map(|text| (Verdict::Check, text)));
    let rejected = names(&result.moves, |one| one.rejected);
    if !rejected.is_empty() {
        let why = if purpose == Purpose::Nominal { "far from their design values" } else { "wrong" };
        findings.push((Verdict::Check, format!("left out of the fit as {why}: {}", list_names(&rejected))));
    }
    if result.summary.redundancy == 0 && purpose != Purpose::Datum {
        findings.push((Verdict::Check, "the common points just determine the fit, so nothing checks it".to_owned()));
    }
    findings.sort_by_key(|(verdict, _)| std::cmp::Reverse(*verdict));
    result.summary.verdict = findings.first().map_or(Verdict::Passed, |(verdict, _)| *verdict);
    result.summary.attention = findings.into_iter().map(|(_, text)| text).collect();
}

/// Lists of other points, or in other units, leave misfits of their own size, whatever uncertainties they state.
fn no_fit(result: &TransformationResult) -> Option<String> {
    let places =
        result.points.iter().filter_map(|point| Some(Vector3::new(point.x?, point.y?, point.z.unwrap_or(0.0))));
    let radius = typical_radius(places);
    let is_fitted = !result.parameters.is_empty() || result.settings.purpose == Purpose::Datum;
    if is_fitted && radius > 0.0 && result.summary.rms > 0.1 * radius {
        let rms = print::length(result.summary.rms);
        return Some(format!("the lists do not have one shape: the fit leaves {rms} rms; check names, units and axes"));
    }
    let text =
        "the rotation is uncertain by several degrees: the lists hardly fit, or the common points are nearly collinear";
    result.u_quaternion.iter().flatten().any(|u| *u > 0.02).then(|| text.to_owned())
}

fn names(moves: &[PointMove], is_meant: impl Fn(&PointMove) -> bool) -> Vec<Arc<str>> {
    let mut meant: Vec<&PointMove> = moves.iter().filter(|one| is_meant(one)).collect();
    meant.sort_by(|a, b| b.length().total_cmp(&a.length()));
    meant.into_iter().map(|one| one.name.clone()).collect()
}

fn of_tests(result: &TransformationResult) -> Vec<(Verdict, String)> {
    let mut findings = Vec::new();
    if let Some((test, factor)) =
        result.summary.global_test.zip(result.summary.variance_factor).filter(|(test, _)| !test.passed)
    {
        let text = format!(
            "the lists differ by {} times what their uncertainties explain; if the target holds design values, say --nominal",
            print::three_digits(factor.sqrt())
        );
        findings.push((if test.probability < BEYOND_CHANCE { Verdict::Failed } else { Verdict::Check }, text));
    }
    let failed = names(&result.moves, |one| one.fails_its_test() && !one.rejected);
    if !failed.is_empty() {
        findings.push((Verdict::Check, format!("the test of a common point fails for {}", list_names(&failed))));
    }
    findings
}

fn of_tolerances(result: &TransformationResult) -> Vec<(Verdict, String)> {
    let mut findings = Vec::new();
    for (verdict, words) in
        [(Verdict::Failed, "out of tolerance"), (Verdict::Check, "too near the tolerance to pass for certain")]
    {
        let is_meant = |decision: Option<Decision>| decision.map(verdict_of) == Some(verdict);
        let groups =
            result.groups.iter().filter(|group| is_meant(group.decision)).map(|group| group.name.clone()).collect();
        for (noun, names) in [("group", groups), ("point", names(&result.moves, |one| is_meant(one.decision)))] {
            if !names.is_empty() {
                findings.push((verdict, format!("{} {words}: {}", counted(names.len(), noun), list_names(&names))));
            }
        }
    }
    let misshapen: Vec<&str> =
        result.groups.iter().filter(|group| group.is_misshapen()).map(|group| &*group.name).collect();
    if !misshapen.is_empty() {
        let names = list_names(&misshapen);
        let text = format!(
            "no rigid move brings the fiducials of {names} within the tolerance: check their readings and design values"
        );
        findings.push((Verdict::Check, text));
    }
    let is_open = |group: &&GroupMove| {
        group.components().iter().zip(&group.tolerances).any(|(value, limit)| value.is_none() && limit.is_some())
    };
    let open: Vec<Arc<str>> = result.groups.iter().filter(is_open).map(|group| group.name.clone()).collect();
    if !open.is_empty() {
        findings.push((
            Verdict::Check,
            format!("too few or collinear fiducials leave a component with a tolerance open: {}", list_names(&open)),
        ));
    }
    findings
}

fn verdict_of(decision: Decision) -> Verdict {
    match decision {
        Decision::Pass => Verdict::Passed,
        Decision::ConditionalPass => Verdict::Check,
        Decision::ConditionalFail | Decision::Fail => Verdict::Failed,
    }
}
