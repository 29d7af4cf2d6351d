//! Whether a fit can be trusted, and whether the points are within their tolerances.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Basis, GroupMove, Lists, PointMove, Purpose, TransformationResult, TransformationSettings};
use crate::diagnostics::{Code, Diagnostic, Severity, SubjectKind, worst_of_many};
use crate::error::list_names;
use crate::formats::similar_groups;
use crate::geometry::typical_radius;
use crate::gum::{Decision, filled};
use crate::units::print::{self, counted};

/// Adds what the result shows, and judges it. `of_start` is what the first fit had to say.
pub fn conclude(result: &mut TransformationResult, lists: Lists, of_start: Vec<Diagnostic>) {
    let purpose = result.settings.purpose;
    let mut found = Vec::from_iter(no_fit(result));
    found.extend(if purpose == Purpose::Nominal { of_tolerances(result) } else { of_tests(result) });
    for list in [&lists.source.list, &lists.target.list].into_iter().filter(|list| list.has_failed) {
        let text = format!("{} has failed its own tests, so its coordinates may be wrong", list.name);
        found.push(Code::ListFailed.check(text).about(SubjectKind::File, [&list.name]));
    }
    found.extend(of_start);
    let rejected = names(&result.moves, |one| one.rejected);
    let why = if purpose == Purpose::Nominal { "far from their design values" } else { "wrong" };
    let text = format!("left out of the fit as {why}: {}", list_names(&rejected));
    found.extend(Code::Rejected.check(text).about_any(SubjectKind::Point, &rejected));
    if result.summary.redundancy == 0 && purpose != Purpose::Datum {
        found.push(Code::NoRedundancy.check("the common points just determine the fit, so nothing checks it"));
    }
    result.diagnostics.extend(found);
    result.summary.judgement = result.diagnostics.judgement();
}

/// What the lists lack.
pub fn of_lists(lists: Lists, basis: Basis, settings: &TransformationSettings) -> Vec<Diagnostic> {
    let (source, target) = (&lists.source.list, &lists.target.list);
    let name = &source.name;
    let groups: BTreeSet<&str> =
        source.points.iter().chain(&target.points).filter_map(|point| point.group.as_deref()).collect();
    let mut found = Vec::from_iter(similar_groups(groups));
    if basis == Basis::Unknown && settings.decision_rule.is_some() {
        let text = format!("{name} states no uncertainties, so the verdicts allow for none: give --source-u");
        found.push(Code::UncertaintyMissing.note(text).about(SubjectKind::File, [name]));
    } else if basis == Basis::Stated {
        let exact = source.points.iter().filter(|point| point.covariance.is_none());
        let exact: Vec<&str> = exact.map(|point| &*point.name).collect();
        let list = list_names(&exact);
        let text = format!("{name} states no uncertainty for {list}, which are taken as exact: give --source-u");
        found.extend(Code::UncertaintyMissing.note(text).about_any(SubjectKind::Point, &exact));
    }
    if settings.purpose == Purpose::Nominal {
        let measured = source.places_by_name();
        let missing: Vec<&str> =
            target.points.iter().map(|point| &*point.name).filter(|name| !measured.contains_key(name)).collect();
        let text = format!("these design points are not in {name}: {}", list_names(&missing));
        found.extend(Code::PointUnobserved.note(text).about_any(SubjectKind::Point, &missing));
    }
    found
}

/// Lists of other points, or in other units, leave misfits of their own size, whatever uncertainties they state.
fn no_fit(result: &TransformationResult) -> Option<Diagnostic> {
    /// A fit that leaves this share of the points' radius is none.
    const NO_FIT: f64 = 0.1;
    /// The uncertainty of a quaternion's component that amounts to over two degrees.
    const LOOSE_ROTATION: f64 = 0.02;
    let in_plan = result.points.iter().filter(|point| point.position.x.is_some());
    let radius = typical_radius(in_plan.map(|point| filled(point.position.coordinates())));
    let is_fitted = !result.parameters.is_empty() || result.settings.purpose == Purpose::Datum;
    if is_fitted && radius > 0.0 && result.summary.rms > NO_FIT * radius {
        let rms = print::length(result.summary.rms);
        let text = format!("the lists do not have one shape: the fit leaves {rms} rms; check names, units and axes");
        return Some(Code::ListsDiffer.failed(text).of_size(result.summary.rms, None));
    }
    let text =
        "the rotation is uncertain by several degrees: the lists hardly fit, or the common points are nearly collinear";
    result.u_quaternion.iter().flatten().any(|u| *u > LOOSE_ROTATION).then(|| Code::ListsDiffer.failed(text))
}

fn names(moves: &[PointMove], is_meant: impl Fn(&PointMove) -> bool) -> Vec<Arc<str>> {
    let mut meant: Vec<&PointMove> = moves.iter().filter(|one| is_meant(one)).collect();
    meant.sort_by(|a, b| b.shift.length().total_cmp(&a.shift.length()));
    meant.into_iter().map(|one| one.name.clone()).collect()
}

fn of_tests(result: &TransformationResult) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    if let Some((test, factor)) =
        result.summary.global_test.filter(|test| !test.passed).zip(result.summary.variance_factor)
    {
        let times = print::three_digits(factor.sqrt());
        let remedy = "if the target holds design values, say --nominal";
        let text = format!("the lists differ by {times} times what their uncertainties explain; {remedy}");
        let severity = Severity::of_chance(test.probability);
        found.push(Code::GlobalTestFailed.with(severity, text).of_size(factor.sqrt(), None));
    }
    let tests = || result.moves.iter().filter(|one| !one.rejected).filter_map(|one| one.test);
    let least_chance = tests().map(|test| test.probability).fold(1.0, f64::min);
    // The global test tells whether the fit as a whole has failed; one point only asks for a look.
    if worst_of_many(least_chance, tests().count(), result.settings.confidence).is_some() {
        let failed = names(&result.moves, |one| one.fails_its_test() && !one.rejected);
        let text = format!("the test of a common point fails for {}", list_names(&failed));
        found.extend(Code::SingleTestFailed.check(text).about_any(SubjectKind::Point, &failed));
    }
    found
}

fn wrong_shape(group: &GroupMove) -> Option<Diagnostic> {
    let (GroupMove { name, suspects, .. }, misfit) = (group, print::length(group.misfit));
    let found = match &suspects[..] {
        [] => return None,
        [first, second] if group.are_swapped => Code::NamesSwapped.failed(format!(
            "the fiducials of {name} miss their design by {misfit}, and fit if {first} and {second} are exchanged: correct these \
             names in one of the lists, and do not make its move"
        )),
        [first, others @ ..] => {
            let rivals = if others.is_empty() { String::new() } else { format!(", or else {}", list_names(others)) };
            Code::GroupMisshapen.check(format!(
                "the fiducials of {name} miss the shape of their design by {misfit}, more than the measurement explains; the \
                 likely culprit is {first}{rivals}: check it before you make this move, or state how well the design values \
                 are known with --target-u"
            ))
        }
    };
    Some(found.about(SubjectKind::Point, suspects).about(SubjectKind::Group, [name]).of_size(group.misfit, None))
}

fn of_tolerances(result: &TransformationResult) -> Vec<Diagnostic> {
    let groups = |is_meant: &dyn Fn(&GroupMove) -> bool| -> Vec<Arc<str>> {
        result.groups.iter().filter(|group| is_meant(group)).map(|group| group.name.clone()).collect()
    };
    let mut found: Vec<Diagnostic> = result.groups.iter().filter_map(wrong_shape).collect();
    let near = "too near the tolerance to pass for certain";
    for (decisions, code, severity, words) in [
        (&[Decision::Fail, Decision::ConditionalFail][..], Code::OutOfTolerance, Severity::Failed, "out of tolerance"),
        (&[Decision::ConditionalPass], Code::NearTolerance, Severity::Check, near),
    ] {
        let is_meant = |decision: Option<Decision>| decision.is_some_and(|decision| decisions.contains(&decision));
        for (kind, noun, names) in [
            (SubjectKind::Group, "group", groups(&|group| is_meant(group.decision))),
            (SubjectKind::Point, "point", names(&result.moves, |one| is_meant(one.decision))),
        ] {
            let text = format!("{} {words}: {}", counted(names.len(), noun), list_names(&names));
            found.extend(code.with(severity, text).about_any(kind, &names));
        }
    }
    let misshapen = groups(&|group| group.exceeds_tolerance_in_shape() && group.suspects.is_empty());
    let text = format!(
        "no rigid move brings the fiducials of {} within the tolerance: check their readings and design values",
        list_names(&misshapen)
    );
    found.extend(Code::GroupMisshapen.check(text).about_any(SubjectKind::Group, &misshapen));
    let open = groups(&|group| {
        group.components().iter().zip(&group.tolerances).any(|(value, limit)| value.is_none() && limit.is_some())
    });
    let text = format!("too few or collinear fiducials leave a component with a tolerance open: {}", list_names(&open));
    found.extend(Code::GroupUndetermined.check(text).about_any(SubjectKind::Group, &open));
    found
}
