//! What an adjustment has to say: its tests, and whether its uncertainties can be trusted.

mod datum;
mod mirror;
mod model;
mod rejections;

pub use self::model::of_model;
use super::{AdjustmentResult, SelfCheck, Summary};
use crate::adjustment::Solution;
use crate::diagnostics::{BEYOND_CHANCE, Code, Diagnostic, Severity, SubjectKind, worst_of_many};
use crate::error::list_names;
use crate::gum;
use crate::survey::Outliers;
use crate::units::print::{counted, three_digits};

pub fn of_result(solution: &Solution, result: &AdjustmentResult, datum_misfit: Option<Diagnostic>) -> Vec<Diagnostic> {
    let summary = &result.summary;
    // What no residual shows comes before what chance may explain.
    let unseen = [mirror::of(solution), datum::misfit(solution, datum_misfit)];
    let tests = [global_test(summary), single_tests(solution, summary), rounding(summary), linearity(result)];
    let remarks = [too_good(summary), reweighted(result), unchecked(result), datum::unchecked_control(solution)];
    unseen.into_iter().chain(tests).chain(rejections::of(solution, summary)).chain(remarks).flatten().collect()
}

fn global_test(summary: &Summary) -> Option<Diagnostic> {
    let (test, factor) = (summary.global_test.filter(|test| !test.passed)?, summary.variance_factor?);
    let times = three_digits(factor.sqrt());
    let mut text =
        format!("the global test fails: residuals are {times} times as large as the stated uncertainties predict");
    let severity = Severity::of_chance(test.probability);
    if severity == Severity::Check {
        text += &format!(", as happens by chance in {:.1} % of surveys", 100.0 * test.probability);
    }
    Some(Code::GlobalTestFailed.with(severity, text).of_size(factor.sqrt(), None))
}

fn single_tests(solution: &Solution, summary: &Summary) -> Option<Diagnostic> {
    let used = (0..solution.examination.rows.len()).filter(|&row| solution.problem().weights[row] > 0.0);
    let sizes: Vec<(usize, f64)> = used.filter_map(|row| Some((row, solution.examination.w(row)?.abs()))).collect();
    let &(row, worst) = sizes.iter().max_by(|first, second| first.1.total_cmp(&second.1))?;
    let severity = worst_of_many(2.0 * gum::normal_tail(worst), sizes.len(), solution.settings.confidence)
        .filter(|_| worst > summary.critical_w)?;
    let mut text = format!("{} fails its test with |w| = {worst:.1}", solution.problem().row_name_and_place(row));
    if summary.flagged > 1 {
        let expected = solution.settings.significance * sizes.len() as f64;
        text += &format!("; {} fail in all, where chance explains about {expected:.0}", summary.flagged);
    }
    // Rejection would remove the evidence of a cause, and leave its error in all that nothing checks.
    if solution.settings.outliers == Outliers::Flag && solution.causes.is_empty() {
        text += "; check them, or use --outliers reject";
    }
    let (size, u) = solution.examination.estimated_error(row).unzip();
    Some(Diagnostic { size, u, ..Code::SingleTestFailed.with(severity, text).about_row(solution.problem(), row) })
}

fn rounding(summary: &Summary) -> Option<Diagnostic> {
    /// A variance that is wrong by this much leaves a margin of two on an uncertainty that is right to 1 %.
    const TOLERATED: f64 = 0.01;
    let SelfCheck { redundancy_sum, variance_error } = summary.self_check;
    let mean_miss = (redundancy_sum - summary.redundancy as f64).abs() / summary.readings.max(1) as f64;
    (!(variance_error < TOLERATED && mean_miss < 0.1 * TOLERATED)).then(|| {
        let text = format!(
            "the uncertainties cannot be trusted to 1 %: the network is so weak that rounding changes variances by up to {:.0} % or \
             more (redundancy numbers sum to {redundancy_sum:.1} for {} degrees of freedom); add control points or levelled stations",
            100.0 * variance_error,
            summary.redundancy
        );
        Code::Rounding.failed(text)
    })
}

/// Covariances are those of the linearised model, in which a turn moves points along straight lines.
fn linearity(result: &AdjustmentResult) -> Option<Diagnostic> {
    const LARGEST_TURN: f64 = 0.03;
    let turn = |u: [f64; 4]| 2.0 * u.iter().map(|u| u * u).sum::<f64>().sqrt();
    let loose = result.stations.iter().filter(|station| station.u_quaternion.is_some_and(|u| turn(u) > LARGEST_TURN));
    let names: Vec<&str> = loose.map(|station| &*station.name).collect();
    let text = format!(
        "the rotation of {} is uncertain by more than {LARGEST_TURN} rad, too much for the linear uncertainties to hold; \
             the common points or the datum are nearly on one line, or the control is very loose",
        list_names(&names)
    );
    Code::Nonlinear.failed(text).about_any(SubjectKind::Station, &names)
}

/// Reweighting makes any readings fit, also those in a wrong unit.
fn reweighted(result: &AdjustmentResult) -> Option<Diagnostic> {
    const PLAUSIBLE: f64 = 3.0;
    let applied = result.variance_components.iter().filter(|group| group.applied);
    let sizes = applied.filter_map(|group| Some((group.variance_factor?.sqrt(), &group.group)));
    let (size, group) =
        sizes.max_by(|first, second| first.0.total_cmp(&second.0)).filter(|worst| worst.0 > PLAUSIBLE)?;
    let times = three_digits(size);
    let text = format!("{group} scatters {times} times as much as stated; it is reweighted, but look for the cause");
    Some(Code::Reweighted.check(text).of_size(size, None))
}

fn too_good(summary: &Summary) -> Option<Diagnostic> {
    /// Among a million readings even a per cent is significant, and rejection takes off as much.
    const PLAINLY_LOW: f64 = 0.9;
    let is_beyond_chance = summary.global_test?.probability > 1.0 - BEYOND_CHANCE;
    let size = summary.variance_factor.filter(|&factor| is_beyond_chance && factor <= PLAINLY_LOW)?.sqrt();
    let text =
        format!("residuals are only {size:.2} times as large as the stated uncertainties predict: these are cautious");
    Some(Code::UncertaintyCautious.check(text).of_size(size, None))
}

fn unchecked(result: &AdjustmentResult) -> Option<Diagnostic> {
    if result.summary.redundancy == 0 {
        let text = "no reading is redundant, so nothing is checked: every point is untestable";
        return Some(Code::NoRedundancy.check(text));
    }
    let names = result.unchecked_points();
    let text = format!("nothing checks {} (untestable): {}", counted(names.len(), "point"), list_names(&names));
    Code::PointUnchecked.check(text).about_any(SubjectKind::Point, &names)
}
