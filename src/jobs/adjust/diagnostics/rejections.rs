//! Where rejection may have hidden a fault instead of mending it.

use crate::adjustment::Solution;
use crate::adjustment::outliers::units;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::gum::chi_squared_tail;
use crate::jobs::adjust::Summary;
use crate::survey::Observation;
use crate::units::print::counted;

pub fn of(solution: &Solution, summary: &Summary) -> Vec<Option<Diagnostic>> {
    if summary.rejected == 0 {
        return Vec::new();
    }
    if !solution.causes.is_empty() {
        return vec![Some(how_many(summary))];
    }
    let of_rows = inseparable(solution).or_else(|| unchecked_rest(solution));
    vec![of_rows, moved_stations(solution), moved_points(solution), Some(how_many(summary))]
}

fn likewise(count: usize) -> String {
    if count == 0 { String::new() } else { format!(" (and likewise for {count} more)") }
}

fn inseparable(solution: &Solution) -> Option<Diagnostic> {
    let rivals = solution.rejections.by_row.iter().filter_map(|(&row, rejection)| Some((row, rejection.rival?)));
    let mut rivals = rivals.filter(|&(_, rival)| solution.problem().weights[rival] > 0.0);
    let ((row, rival), problem) = (rivals.next()?, solution.problem());
    let rivals = problem.row_name(rival) + &likewise(rivals.count());
    let name = problem.row_name_and_place(row);
    let text = format!("{name} is rejected, but the error may as well be in {rivals}; measure it again");
    Some(Code::RejectionAmbiguous.check(text).about_row(problem, row).about_row(problem, rival))
}

/// A shot to the wrong point loses only the readings that others check. The rest then turns its station, and fits.
fn unchecked_rest(solution: &Solution) -> Option<Diagnostic> {
    const LEAST_REDUNDANCY: f64 = 1e-3;
    let (problem, examination) = (solution.problem(), &solution.examination);
    let is_unchecked = |&row: &usize| {
        problem.weights[row] > 0.0 && examination.rows[row].p_qvv_p[0] < examination.nil().max(LEAST_REDUNDANCY)
    };
    let spoiled = units(problem).filter(|rows| problem.weights[rows.clone()].contains(&0.0));
    let mut kept = spoiled.filter_map(|mut rows| rows.find(is_unchecked));
    let row = kept.next()?;
    let text = format!(
        "{} stays in use and nothing checks it, although its row has a rejected reading{}; \
         check the point's name, or measure it again",
        problem.row_name_and_place(row),
        likewise(kept.count())
    );
    Some(Code::RejectionIncomplete.check(text).about_row(problem, row))
}

/// A group's observations with a rejected reading, and all of them.
type Tally = [usize; 2];

fn tally(solution: &Solution, count: usize, group: impl Fn(&Observation) -> Option<usize>) -> Vec<Tally> {
    let (problem, mut tallies) = (solution.problem(), vec![[0; 2]; count]);
    for (index, observation) in problem.survey.observations.iter().enumerate() {
        let Some(group) = group(observation) else { continue };
        let weights = &problem.weights[problem.rows_of_observation(index)];
        tallies[group][0] += usize::from(weights.contains(&0.0));
        tallies[group][1] += 1;
    }
    tallies
}

/// The groups with at least `fewest` and `share` of their observations spoiled, and thrice the others' share:
/// their names, and a list of them with their counts.
fn outstanding(tallies: &[Tally], fewest: usize, share: f64, name: impl Fn(usize) -> String) -> (Vec<String>, String) {
    /// How often scattered blunders may gather so at some group.
    const BY_CHANCE: f64 = 0.01;
    let [all_spoiled, all] = [0, 1].map(|part| tallies.iter().map(|tally| tally[part]).sum::<usize>());
    let stands_out = |&(_, &[spoiled, count]): &(usize, &[usize; 2])| {
        let elsewhere = (all_spoiled - spoiled) as f64 / (all - count).max(1) as f64;
        // Poisson's chance of so many, where blunders fall anywhere alike.
        let chance = || 1.0 - chi_squared_tail(2.0 * elsewhere * count as f64, 2.0 * spoiled as f64);
        spoiled >= fewest
            && spoiled as f64 >= count as f64 * share.max(3.0 * elsewhere)
            && chance() * (tallies.len() as f64) < BY_CHANCE
    };
    let found = tallies.iter().enumerate().filter(stands_out);
    let (names, entries): (Vec<String>, Vec<String>) =
        found.map(|(id, [spoiled, count])| (name(id), format!("{} ({spoiled} of {count})", name(id)))).unzip();
    (names, list_names(&entries))
}

fn moved_stations(solution: &Solution) -> Option<Diagnostic> {
    let survey = solution.survey();
    let tallies = tally(solution, survey.setups.len(), |observation| observation.setup());
    let (names, list) = outstanding(&tallies, 5, 0.25, |setup| survey.setup_name(setup));
    let text = format!(
        "many sights from {list} have a rejected reading; check the targets' names, and if the instrument moved, \
         tell its set-ups apart in a `setup` column"
    );
    Code::StationMoved.check(text).about_any(SubjectKind::Station, &names)
}

fn moved_points(solution: &Solution) -> Option<Diagnostic> {
    let survey = solution.survey();
    let tallies = tally(solution, survey.points.len(), |observation| Some(survey.ends(observation).1));
    let (names, list) = outstanding(&tallies, 3, 0.6, |point| survey.points[point].name.to_string());
    let text = format!(
        "most sights to {list} have a rejected reading; the point may have moved, share its name with another, \
         or be held at wrong coordinates"
    );
    Code::PointMoved.check(text).about_any(SubjectKind::Point, &names)
}

fn how_many(summary: &Summary) -> Diagnostic {
    /// So many, and one in so many, are more than a careful survey has.
    const MANY: usize = 10;
    const ONE_IN: usize = 20;
    if summary.rejected < MANY || summary.rejected * ONE_IN <= summary.readings {
        return Code::Rejected.note(format!("{} rejected", counted(summary.rejected, "reading")));
    }
    Code::ManyRejected.check(format!(
            "{} of {} readings are rejected; if the stated uncertainties are too small, good readings are among them and the \
             result's uncertainties are too small as well",
            summary.rejected, summary.readings
        ))
}
