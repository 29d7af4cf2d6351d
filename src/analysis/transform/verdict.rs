//! Whether a fit can be trusted, and whether the points are within their tolerances.

use std::sync::Arc;

use crate::error::list_names;
use crate::results::{Decision, PointMove, Purpose, TransformationResult, Verdict};
use crate::units::print::{self, counted};

/// A test that fails by a margin which chance brings less often than this has failed for a reason.
const BEYOND_CHANCE: f64 = 1e-3;

pub fn give(result: &mut TransformationResult) {
    let mut findings =
        if result.settings.purpose == Purpose::Nominal { of_tolerances(result) } else { of_tests(result) };
    result.summary.tests_passed = findings.is_empty();
    let rejected = names(&result.moves, |one| one.rejected);
    if !rejected.is_empty() {
        findings.push((Verdict::Check, format!("left out of the fit as wrong: {}", list_names(&rejected))));
    }
    if result.summary.redundancy == 0 {
        findings.push((Verdict::Check, "the common points just determine the fit, so nothing checks it".to_owned()));
    }
    let is_vague = |u: &f64| *u > 0.02;
    if result.u_quaternion.iter().flatten().any(is_vague) {
        findings.push((Verdict::Failed, "the rotation is uncertain by several degrees: the lists hardly fit, or the common points are nearly collinear".to_owned()));
        result.summary.tests_passed = false;
    }
    findings.sort_by_key(|(verdict, _)| std::cmp::Reverse(*verdict));
    result.summary.verdict = findings.first().map_or(Verdict::Passed, |(verdict, _)| *verdict);
    result.summary.attention = findings.into_iter().map(|(_, text)| text).collect();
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
    let is_open = |group: &&crate::results::GroupMove| {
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
