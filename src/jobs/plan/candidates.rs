//! What each candidate station would gain, by adjusting the plan again with it.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::requirements::{self, Item};
use super::{CandidateGain, Forecast, PredictedParameter, weakest};
use crate::error::{Error, Result};
use crate::monitor::{Monitor, Quiet};
use crate::survey::{Plan, PlannedStation, PrecisionRequest, Project, RequiredOf, Role};

/// Those that meet the requirements first, then those that determine most anew, then by gain.
pub fn rank(project: &Project, without: &Forecast, monitor: &dyn Monitor) -> Result<Vec<CandidateGain>> {
    let (plan, project) = (project.its_plan()?, in_the_same_datum(project, without));
    let before = yardsticks(plan, &project, without, without);
    let of_candidate = |station: &PlannedStation| {
        let sights = plan.sights_from(station, &project.survey).len();
        let position = station.position.into();
        let known = CandidateGain { name: station.name.clone(), position, sights, ..Default::default() };
        let with = match Forecast::of(&project, Some(station), &Quiet(monitor)) {
            Ok(with) => with,
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => return Ok(CandidateGain { obstacle: Some(error.cause()), ..known }),
        };
        let after = yardsticks(plan, &project, &with, without);
        let pairs = || before.iter().zip(&after);
        let squares = pairs().filter_map(|(before, after)| before.1.zip(after.1));
        let sums = squares.fold([0.0; 2], |sums, (before, after)| [sums[0] + before * before, sums[1] + after * after]);
        let new = pairs().filter(|(before, after)| before.1.is_none() && after.1.is_some());
        let newly_determined: BTreeSet<_> = new.map(|(_, after)| after.0.clone()).collect();
        Ok(CandidateGain {
            gain: (sums[0] > 0.0).then(|| 1.0 - (sums[1] / sums[0]).sqrt()),
            newly_determined: newly_determined.into_iter().collect(),
            largest_u: weakest(&with.network.points).first().map(|point| point.u),
            untestable_points: Some(with.network.points.iter().filter(|point| point.untestable).count()),
            requirements_met: requirements::all_met(&requirements::judge(&project, &with.network)?),
            ..known
        })
    };
    monitor.count("candidates", Some(plan.candidates.len() as u64));
    let mut ranking: Vec<CandidateGain> =
        plan.candidates.iter().map(of_candidate).inspect(|_| monitor.advance(1)).collect::<Result<_>>()?;
    let class = |candidate: &CandidateGain| (candidate.requirements_met, candidate.newly_determined.len());
    let gain = |candidate: &CandidateGain| candidate.gain.unwrap_or(f64::NEG_INFINITY);
    ranking.sort_by(|first, second| class(second).cmp(&class(first)).then(gain(second).total_cmp(&gain(first))));
    Ok(ranking)
}

/// A point that only a candidate sees must not join a free datum, or the uncertainties could not be compared.
fn in_the_same_datum(project: &Project, without: &Forecast) -> Project {
    let precision = PrecisionRequest { weakest_modes: Some(0), ..PrecisionRequest::default() };
    let mut project = Project { precision, ..project.clone() };
    let roles: HashMap<&str, [Role; 3]> =
        without.network.points.iter().map(|point| (&*point.name, [point.role, point.role, point.role_z])).collect();
    for point in &mut project.survey.points {
        let found = roles.get(&*point.name).copied().unwrap_or_default();
        for (role, found) in point.roles.iter_mut().zip(found).filter(|(role, _)| **role <= Role::Datum) {
            *role = found.min(Role::Datum);
        }
    }
    project
}

/// The uncertainties that matter, each over its yardstick: a calibration's over what they are `without` the candidate,
/// required ones over their requirement, or else those of all points in metres.
fn yardsticks(plan: &Plan, project: &Project, forecast: &Forecast, without: &Forecast) -> Vec<Item> {
    if plan.is_calibration {
        let of_parameter = |plain: &PredictedParameter| {
            let own =
                forecast.parameters.iter().find(|own| own.name == plain.name && own.instrument == plain.instrument);
            (plain.name.as_str().into(), own.and_then(|own| own.u).map(|u| u / plain.u.unwrap_or(u)))
        };
        return without.parameters.iter().map(of_parameter).collect();
    }
    let all =
        RequiredOf::Points { names: Vec::new(), points: (0..project.survey.points.len()).collect(), axes: [true; 3] };
    let required = plan.requirements.iter().map(|requirement| (&requirement.subject, requirement.u));
    let subjects = required.chain(plan.requirements.is_empty().then_some((&all, 1.0)));
    let over = |(subject, yardstick): (&RequiredOf, f64)| {
        let items = requirements::items(subject, project, &forecast.network).into_iter();
        items.map(move |(name, u)| (name, u.map(|u| u / yardstick)))
    };
    subjects.flat_map(over).collect()
}
