//! Whether anything moved, and whether the comparison can be trusted.

use super::outcome::Outcome;
use super::{ComparisonResult, CongruenceTest, Movement, ORDINALS};
use crate::diagnostics::{BEYOND_CHANCE, Code, Diagnostic, Severity, SubjectKind, Verdict, worst_of_many};
use crate::error::list_names;
use crate::limits::GROUP_POINTS;

impl Outcome<'_> {
    pub fn diagnostics(&self, result: &ComparisonResult) -> Vec<Diagnostic> {
        let of_search = [self.majority(result), self.rival(), self.rounding(), self.unsettled()];
        let of_epochs = [self.held(0), self.held(1), self.strain(result), own_tests(result, 0), own_tests(result, 1)];
        let found = [large_groups(result)].into_iter().chain(of_search).chain(of_epochs).chain([absorbed(result)]);
        self.common.warnings.iter().cloned().chain(found.flatten()).collect()
    }

    /// A movement is what the user asks about, and no fault of the comparison.
    pub fn movement(&self, result: &ComparisonResult) -> (Movement, Option<Diagnostic>) {
        let of_points = result.displacements.iter().map(|point| point.test);
        let of_groups = result.groups.iter().flat_map(|group| [group.test, group.shape_test]);
        let tests: Vec<CongruenceTest> = of_points.chain(of_groups).flatten().collect();
        let mut chances = tests.iter().filter(|test| !test.passed).map(|test| self.levels.chance(test));
        if chances.any(|chance| worst_of_many(chance, tests.len(), self.levels.settings.confidence).is_some()) {
            let points = result.displacements.iter().filter(|point| point.moved).map(|point| &point.name);
            let groups = result.groups.iter().filter(|group| group.moved || group.deformed).map(|group| &group.name);
            let found = Code::MovementFound.note("something moved by more than chance explains");
            (Movement::Found, Some(found.about(SubjectKind::Group, groups).about(SubjectKind::Point, points)))
        } else if result.summary.global_test.is_some_and(|test| !test.passed) {
            let text = "the epochs differ by more than chance explains, and no point or group stands out";
            (Movement::Unlocated, Some(Code::MovementUnlocated.note(text)))
        } else {
            (Movement::None, None)
        }
    }

    fn majority(&self, result: &ComparisonResult) -> Option<Diagnostic> {
        let (stable, candidates) = (result.summary.stable, result.summary.candidates);
        let text = format!(
            "only {stable} of {candidates} points kept their shape, so it may be these that moved; name the points that you \
             trust with --candidates, and check that names, units and axes are alike in both epochs"
        );
        (2 * stable <= candidates).then(|| Code::StableAmbiguous.failed(text))
    }

    fn rival(&self) -> Option<Diagnostic> {
        let points = self.common.points.iter().zip(self.findings.rival.as_ref()?);
        let left_out = points.filter(|(point, held)| point.is_candidate && !**held);
        let names: Vec<&str> =
            left_out.map(|(point, _)| &*self.epochs[0].solution.survey().points[point.ids[0]].name).collect();
        let text = format!(
            "the readings fit nearly as well if {} moved instead; name the points that you trust with --candidates",
            list_names(&names)
        );
        Some(Code::StableAmbiguous.check(text).about(SubjectKind::Point, &names))
    }

    fn strain(&self, result: &ComparisonResult) -> Option<Diagnostic> {
        let test = result.summary.stable_test?;
        let is_strained = test.statistic > self.levels.limit(test.dimensions, BEYOND_CHANCE)
            || result.displacements.iter().any(|point| point.stable && point.moved);
        let text = format!(
            "the stable points did not quite keep their shape (χ² {:.1}, limit {:.1}): movements too small or too many to \
             locate remain among them, or the stated uncertainties are too small; the displacements may be biased",
            test.statistic, test.critical
        );
        // Twice the limit is no slight strain, but movement that was not found.
        let severity = if test.statistic > 2.0 * test.critical { Severity::Failed } else { Severity::Check };
        is_strained.then(|| Code::StableStrained.with(severity, text))
    }

    fn rounding(&self) -> Option<Diagnostic> {
        let text = "the network is so weak that rounding changes the displacements' variances by more than 1 %; level the \
                    stations, or compare it in parts";
        (self.findings.variance_error >= 0.01).then(|| Code::Rounding.failed(text))
    }

    fn unsettled(&self) -> Option<Diagnostic> {
        let text = "the search for the stable points has not settled; name the points that you trust with --candidates";
        (!self.findings.has_settled).then(|| Code::NotSettled.check(text))
    }

    fn held(&self, index: usize) -> Option<Diagnostic> {
        let text = format!(
            "the {} epoch does not hang together without its fixed and control points, so their given coordinates were kept: \
             if one of them moved, other points will seem to",
            ORDINALS[index]
        );
        self.epochs[index].is_held.then(|| Code::EpochHeld.check(text).about(SubjectKind::Epoch, [ORDINALS[index]]))
    }
}

fn own_tests(result: &ComparisonResult, index: usize) -> Option<Diagnostic> {
    let judgement = &result.epochs[index].summary.judgement;
    let gravest = judgement.attention.first().filter(|_| judgement.verdict == Verdict::Failed)?;
    let is_allowed_for = result.coverage.dof.is_some();
    let text = format!("in the {} epoch, {gravest}; errors of measurement may show as movement", ORDINALS[index]);
    let severity = if is_allowed_for { Severity::Check } else { Severity::Failed };
    Some(Code::EpochFailed.with(severity, text).about(SubjectKind::Epoch, [ORDINALS[index]]))
}

fn absorbed(result: &ComparisonResult) -> Option<Diagnostic> {
    let points = result.displacements.iter().filter(|point| point.smallest_detectable.is_none());
    let names: Vec<&str> = points.map(|point| &*point.name).collect();
    let text = format!("the stable points are so few that some movements of {} cannot be seen", list_names(&names));
    Code::MovementHidden.check(text).about_any(SubjectKind::Point, &names)
}

fn large_groups(result: &ComparisonResult) -> Option<Diagnostic> {
    let large = result.groups.iter().filter(|group| group.points > GROUP_POINTS);
    let names: Vec<&str> = large.map(|group| &*group.name).collect();
    let text =
        format!("no rigid motion is estimated for groups of more than {GROUP_POINTS} points: {}", list_names(&names));
    Code::NotCompared.note(text).about_any(SubjectKind::Group, &names)
}
