//! Whether anything moved, and whether the comparison can be trusted.

use super::epoch::ORDINALS;
use super::outcome::Outcome;
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::jobs::compare::{ComparisonResult, CongruenceTest, Movement};
use crate::limits::GROUP_POINTS;

/// A misfit that chance brings about less often than this is no bad luck.
const BEYOND_CHANCE: f64 = 1e-3;

type Doubt = Option<(Verdict, String)>;

impl Outcome<'_> {
    pub fn judge(&self, result: &mut ComparisonResult) {
        let warned =
            [self.majority(result), self.rival(), self.rounding(), self.unsettled(), self.held(0), self.held(1)];
        let remarks = [self.strain(result), own_tests(result, 0), own_tests(result, 1), absorbed(result)];
        result.warnings.extend(self.common.warnings.iter().cloned().chain(large_groups(result)).collect::<Vec<_>>());
        result.warnings.extend(warned.iter().flatten().map(|doubt| doubt.1.clone()));
        let mut doubts: Vec<(Verdict, String)> = warned.into_iter().chain(remarks).flatten().collect();
        doubts.sort_by_key(|doubt| std::cmp::Reverse(doubt.0));
        result.summary.movement = self.movement(result);
        let summary = &mut result.summary;
        summary.verdict = doubts.first().map_or(Verdict::Passed, |doubt| doubt.0);
        summary.attention = doubts.into_iter().map(|doubt| doubt.1).collect();
        summary.tests_passed = summary.movement == Movement::None && summary.verdict != Verdict::Failed;
    }

    /// Among thousands of points some fail by chance, so the worst is held against the worst that chance brings.
    fn movement(&self, result: &ComparisonResult) -> Movement {
        let of_points = result.displacements.iter().map(|point| point.test);
        let of_groups = result.groups.iter().flat_map(|group| [group.test, group.shape_test]);
        let tests: Vec<CongruenceTest> = of_points.chain(of_groups).flatten().collect();
        let chance = (1.0 - self.levels.settings.confidence) / tests.len() as f64;
        if tests.iter().any(|test| !test.passed && test.statistic > self.levels.limit(test.dimensions, chance)) {
            Movement::Found
        } else if result.summary.global_test.is_some_and(|test| !test.passed) {
            Movement::Unlocated
        } else {
            Movement::None
        }
    }

    fn majority(&self, result: &ComparisonResult) -> Doubt {
        let (stable, candidates) = (result.summary.stable, result.summary.candidates);
        let text = format!(
            "only {stable} of {candidates} points kept their shape, so it may be these that moved; name the points that you \
             trust with --candidates, and check that names, units and axes are alike in both epochs"
        );
        (2 * stable <= candidates).then_some((Verdict::Failed, text))
    }

    fn rival(&self) -> Doubt {
        let points = self.common.points.iter().zip(self.findings.rival.as_ref()?);
        let left_out = points.filter(|(point, held)| point.is_candidate && !**held);
        let names: Vec<&str> =
            left_out.map(|(point, _)| &*self.epochs[0].solution.survey().points[point.ids[0]].name).collect();
        let text = format!(
            "the readings fit nearly as well if {} moved instead; name the points that you trust with --candidates",
            list_names(&names)
        );
        Some((Verdict::Check, text))
    }

    fn strain(&self, result: &ComparisonResult) -> Doubt {
        let test = result.summary.stable_test?;
        let is_strained = test.statistic > self.levels.limit(test.dimensions, BEYOND_CHANCE)
            || result.displacements.iter().any(|point| point.stable && point.moved);
        let text = format!(
            "the stable points did not quite keep their shape (χ² {:.1}, limit {:.1}): movements too small or too many to \
             locate remain among them, or the stated uncertainties are too small; the displacements may be biased",
            test.statistic, test.critical
        );
        is_strained
            .then_some((if test.statistic > 2.0 * test.critical { Verdict::Failed } else { Verdict::Check }, text))
    }

    fn rounding(&self) -> Doubt {
        let text = "the network is so weak that rounding changes the displacements' variances by more than 1 %; level the \
                    stations, or compare it in parts";
        (self.findings.variance_error >= 0.01).then(|| (Verdict::Failed, text.to_owned()))
    }

    fn unsettled(&self) -> Doubt {
        let text = "the search for the stable points has not settled; name the points that you trust with --candidates";
        (!self.findings.has_settled).then(|| (Verdict::Check, text.to_owned()))
    }

    fn held(&self, index: usize) -> Doubt {
        let text = format!(
            "the {} epoch does not hang together without its fixed and control points, so their given coordinates were kept: \
             if one of them moved, other points will seem to",
            ORDINALS[index]
        );
        self.epochs[index].is_held.then_some((Verdict::Check, text))
    }
}

fn own_tests(result: &ComparisonResult, index: usize) -> Doubt {
    let summary = &result.epochs[index].summary;
    let gravest = summary.attention.first().filter(|_| summary.verdict == Verdict::Failed)?;
    let is_allowed_for = result.coverage.dof.is_some();
    let text = format!("in the {} epoch, {gravest}; errors of measurement may show as movement", ORDINALS[index]);
    Some((if is_allowed_for { Verdict::Check } else { Verdict::Failed }, text))
}

fn absorbed(result: &ComparisonResult) -> Doubt {
    let points = result.displacements.iter().filter(|point| point.smallest_detectable.is_none());
    let names: Vec<&str> = points.map(|point| &*point.name).collect();
    let text = format!("the stable points are so few that some movements of {} cannot be seen", list_names(&names));
    (!names.is_empty()).then_some((Verdict::Check, text))
}

fn large_groups(result: &ComparisonResult) -> Option<String> {
    let large = result.groups.iter().filter(|group| group.points > GROUP_POINTS);
    let names: Vec<&str> = large.map(|group| &*group.name).collect();
    let text =
        format!("no rigid motion is estimated for groups of more than {GROUP_POINTS} points: {}", list_names(&names));
    (!names.is_empty()).then_some(text)
}
