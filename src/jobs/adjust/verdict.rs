//! The key figures, and whether the result can be trusted.

use super::{datum_misfit, rejections};
use crate::adjustment::{GlobalTest, Solution};
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::gum;
use crate::jobs::adjust::{AdjustmentResult, Reading, SelfCheck, Summary};
use crate::survey::Outliers;
use crate::units::print::{counted, three_digits};

/// A misfit that chance brings about less often than this is no bad luck.
const BEYOND_CHANCE: f64 = 1e-3;

/// With a verdict that [`judge`] has yet to give.
pub fn figures(solution: &Solution, observations: &[Reading], control: &[Reading]) -> Summary {
    let (mut rejected, mut flagged, mut untestable) = (0, 0, 0);
    for reading in observations.iter().chain(control) {
        rejected += usize::from(reading.rejected);
        flagged += usize::from(!reading.rejected && reading.finding.is_some());
        untestable += usize::from(reading.w.is_none());
    }
    let (dof, settings) = (solution.redundancy() as f64, &solution.settings);
    let global_test = (dof > 0.0 && !settings.apply_variance_components)
        .then(|| GlobalTest::of(solution.omega(), solution.redundancy(), settings.confidence));
    Summary {
        verdict: Verdict::Check,
        attention: Vec::new(),
        tests_passed: false,
        redundancy: solution.redundancy(),
        defect: solution.network.datum.defect(),
        omega: solution.omega(),
        variance_factor: solution.variance_factor(),
        iterations: solution.network.iterations,
        unknowns: solution.problem().unknowns.count(),
        readings: observations.len(),
        rejected,
        flagged,
        untestable,
        global_test,
        critical_w: solution.critical.w(),
        non_centrality: solution.critical.non_centrality,
        covariance_scale: solution.covariance_scale,
        self_check: SelfCheck {
            redundancy_sum: solution.examination.rows.iter().map(|row| row.redundancy).sum(),
            variance_error: solution.examination.variance_error,
        },
    }
}

pub type Doubt = Option<(Verdict, String)>;

pub fn judge(solution: &Solution, result: &mut AdjustmentResult) {
    let tests = [global_test(&result.summary), single_tests(solution, &result.summary)];
    let warned =
        [vec![rounding(&result.summary), linearity(result)], rejections::doubts(solution, &result.summary)].concat();
    let remarks = [too_good(&result.summary), reweighted(result), unchecked(result), rejected(&result.summary)];
    let off_datum = datum_misfit::far_off(solution).or_else(|| datum_misfit::stray_point(solution));
    let misfits = [off_datum, datum_misfit::mirrored(solution)];
    result.warnings.extend(misfits[0].clone());
    result.summary.tests_passed =
        tests.iter().all(Option::is_none) && warned.iter().flatten().all(|doubt| doubt.0 != Verdict::Failed);
    result.warnings.extend(warned.iter().flatten().map(|doubt| doubt.1.clone()));
    let mut doubts: Vec<(Verdict, String)> = tests.into_iter().chain(warned).chain(remarks).flatten().collect();
    doubts.extend(misfits.into_iter().flatten().map(|text| (Verdict::Check, text)));
    doubts.sort_by_key(|doubt| std::cmp::Reverse(doubt.0));
    result.summary.verdict = doubts.first().map_or(Verdict::Passed, |doubt| doubt.0);
    result.summary.attention = doubts.into_iter().map(|doubt| doubt.1).collect();
}

fn global_test(summary: &Summary) -> Doubt {
    let (test, factor) = (summary.global_test.filter(|test| !test.passed)?, summary.variance_factor?);
    let text = format!(
        "the global test fails: residuals are {} times as large as the stated uncertainties predict",
        three_digits(factor.sqrt())
    );
    Some(match test.probability < BEYOND_CHANCE {
        true => (Verdict::Failed, text),
        false => {
            (Verdict::Check, format!("{text}, as happens by chance in {:.1} % of surveys", 100.0 * test.probability))
        }
    })
}

/// Among thousands of good readings some fail their own test, so the worst is held against the worst that chance brings.
fn single_tests(solution: &Solution, summary: &Summary) -> Doubt {
    let used = (0..solution.examination.rows.len()).filter(|&row| solution.problem().weights[row] > 0.0);
    let sizes: Vec<(usize, f64)> = used.filter_map(|row| Some((row, solution.examination.w(row)?.abs()))).collect();
    let &(row, worst) = sizes.iter().max_by(|first, second| first.1.total_cmp(&second.1))?;
    let chance = 2.0 * gum::normal_tail(worst) * sizes.len() as f64;
    (worst > summary.critical_w && chance < 1.0 - solution.settings.confidence).then(|| {
        let text = format!("{} fails its test with |w| = {worst:.1}", solution.problem().row_name_and_place(row));
        let (others, expected) =
            (summary.flagged.saturating_sub(1), solution.settings.significance * sizes.len() as f64);
        let remedy =
            if solution.settings.outliers == Outliers::Flag { "; check them, or use --outliers reject" } else { "" };
        let rest = format!("; {} fail in all, where chance explains about {expected:.0}", others + 1);
        (
            if chance < BEYOND_CHANCE { Verdict::Failed } else { Verdict::Check },
            text + if others > 0 { &rest } else { "" } + remedy,
        )
    })
}

fn rounding(summary: &Summary) -> Doubt {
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
        (Verdict::Failed, text)
    })
}

/// Covariances are those of the linearised model, in which a turn moves points along straight lines.
fn linearity(result: &AdjustmentResult) -> Doubt {
    const LARGEST_TURN: f64 = 0.03;
    let turn = |u: [f64; 4]| 2.0 * u.iter().map(|u| u * u).sum::<f64>().sqrt();
    let loose = result.stations.iter().filter(|station| station.u_quaternion.is_some_and(|u| turn(u) > LARGEST_TURN));
    let names: Vec<&str> = loose.map(|station| &*station.name).collect();
    (!names.is_empty()).then(|| {
        let text = format!(
            "the rotation of {} is uncertain by more than {LARGEST_TURN} rad, too much for the linear uncertainties to hold; \
             the common points or the datum are nearly on one line, or the control is very loose",
            list_names(&names)
        );
        (Verdict::Failed, text)
    })
}

/// Reweighting makes any readings fit, also those in a wrong unit.
fn reweighted(result: &AdjustmentResult) -> Doubt {
    const PLAUSIBLE: f64 = 3.0;
    let applied = result.variance_components.iter().filter(|group| group.applied);
    let sizes = applied.filter_map(|group| Some((group.variance_factor?.sqrt(), &group.group)));
    let (size, group) =
        sizes.max_by(|first, second| first.0.total_cmp(&second.0)).filter(|worst| worst.0 > PLAUSIBLE)?;
    let size = three_digits(size);
    Some((
        Verdict::Check,
        format!("{group} scatters {size} times as much as stated; it is reweighted, but look for the cause"),
    ))
}

fn too_good(summary: &Summary) -> Doubt {
    let factor = summary
        .variance_factor
        .filter(|_| summary.global_test.is_some_and(|test| test.probability > 1.0 - BEYOND_CHANCE))?;
    // Among a million readings even a per cent is significant, and rejection takes off as much.
    if factor > 0.9 {
        return None;
    }
    let text = format!(
        "residuals are only {:.2} times as large as the stated uncertainties predict: these are cautious",
        factor.sqrt()
    );
    Some((Verdict::Check, text))
}

fn unchecked(result: &AdjustmentResult) -> Doubt {
    if result.summary.redundancy == 0 {
        return Some((
            Verdict::Check,
            "no reading is redundant, so nothing is checked: every point is untestable".to_owned(),
        ));
    }
    let names: Vec<&str> = result.points.iter().filter(|point| point.untestable).map(|point| &*point.name).collect();
    let text = format!("nothing checks {} (untestable): {}", counted(names.len(), "point"), list_names(&names));
    (!names.is_empty()).then_some((Verdict::Check, text))
}

fn rejected(summary: &Summary) -> Doubt {
    (summary.rejected > 0 && rejections::too_many(summary).is_none())
        .then(|| (Verdict::Passed, format!("{} rejected", counted(summary.rejected, "reading"))))
}
