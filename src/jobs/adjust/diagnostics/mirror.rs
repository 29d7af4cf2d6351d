//! Ties in one plane fit the mirror image of a station's points as well as the points themselves. No residual then shows a
//! reversed hz or swapped x and y; only the instrument seems to stand on its head.

use nalgebra::Vector3;

use crate::adjustment::Solution;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::geometry::{median, principal_deviations, scatter};
use crate::model::View;
use crate::survey::{Kind, PointId, Role, SetupId};

/// In radians. An instrument that leans less stands as it is declared to.
const LEANING: f64 = 0.5;

pub fn of(solution: &Solution) -> Option<Diagnostic> {
    let problem = solution.problem();
    let may_lean = |&setup: &SetupId| {
        let pose = &problem.unknowns.of_setup[setup];
        pose.sees.polar_shots && pose.turns[0].is_some() && !problem.survey.setups[setup].restrictions.is_levelled()
    };
    let view = problem.view(solution.state());
    let tilted: Vec<SetupId> = (0..view.poses.len()).filter(may_lean).collect();
    upside_down(solution, &view, &tilted).or_else(|| on_one_wall(solution, &view, &tilted))
}

fn upside_down(solution: &Solution, view: &View, tilted: &[SetupId]) -> Option<Diagnostic> {
    /// Each costs a pass over all observations.
    const MOST_SINGLY: usize = 20;
    let leaning: Vec<SetupId> = tilted.iter().copied().filter(|&setup| lean(view, setup, None) > LEANING).collect();
    let singly = leaning.iter().take(MOST_SINGLY).map(std::slice::from_ref);
    let (setups, ties) = [&leaning[..]].into_iter().chain(singly).find_map(|own| {
        let (ties, normal) = flat_ties(solution, view, own)?;
        let rights_them = own.iter().all(|&setup| lean(view, setup, Some(normal)) < 0.5 * lean(view, setup, None));
        rights_them.then_some((own, ties))
    })?;
    let stations = view.survey.names(setups.iter().map(|&setup| view.survey.setups[setup].station));
    let remedy = match setups.iter().all(|&setup| view.survey.setups[setup].restrictions.is_inverted) {
        true => "or take `inverted` out",
        false => "or say `inverted: true` under `stations` if it did stand so",
    };
    let text = format!(
        "{} would stand upside down or on the side, and {} lie so nearly in one plane that the mirror image fits as well: \
         check the sense of hz and whether x and y are swapped, add a point off that plane, {remedy}",
        list_names(&stations),
        list_names(&view.survey.names(ties))
    );
    Some(Code::MirrorAmbiguous.check(text).about(SubjectKind::Station, stations))
}

/// The mirror image in an upright plane stands upright too, so nothing at all tells it from the network.
fn on_one_wall(solution: &Solution, view: &View, tilted: &[SetupId]) -> Option<Diagnostic> {
    /// As a share of their length. Given points that are thicker are not worth a pass over all observations.
    const FLAT: f64 = 0.01;
    let roles = &solution.problem().roles.points;
    let is_given = |&point: &PointId| roles[point].roles != [Role::New; 3] && !roles[point].given.contains(&None);
    let given: Vec<Vector3<f64>> =
        (0..roles.len()).filter(is_given).map(|point| view.state.position(point).value).collect();
    given.get(2)?;
    let [(length, _), _, (thickness, normal)] = principal_deviations(&scatter(given.iter().copied()));
    let stays_upright = tilted.iter().all(|&setup| lean(view, setup, Some(normal)) < LEANING);
    let (ties, _) = (thickness < FLAT * length && stays_upright).then(|| flat_ties(solution, view, tilted))??;
    let names = view.survey.names(ties);
    let text = format!(
        "{} lie in one upright plane, so nothing checks the sense of hz or whether x and y are swapped: the mirror image would \
         fit as well; a known point off that plane would show it",
        list_names(&names)
    );
    Some(Code::MirrorAmbiguous.note(text).about(SubjectKind::Point, names))
}

/// The angle between a set-up's standing axis, mirrored in a plane if one's normal is given, and its declared direction.
fn lean(view: &View, setup: SetupId, normal: Option<Vector3<f64>>) -> f64 {
    let axis = view.poses[setup].rotation.column(2).into_owned();
    let axis = normal.map_or(axis, |normal| axis - normal * (2.0 * axis.dot(&normal)));
    let up = view.state.points.up_at(view.survey.setups[setup].station);
    axis.angle(&if view.survey.setups[setup].restrictions.is_inverted { -up } else { up })
}

/// The points that tie these set-ups to the rest, and the normal of their plane, if the mirror image in it fits as well.
fn flat_ties(solution: &Solution, view: &View, setups: &[SetupId]) -> Option<(Vec<PointId>, Vector3<f64>)> {
    /// Ties that are thinner than so many of their uncertainties, or of their misfits, do not prove the attitude.
    const THIN: f64 = 3.0;
    setups.first()?;
    let (survey, problem) = (view.survey, solution.problem());
    let mut seen = vec![[false; 2]; survey.points.len()];
    let mut misses = vec![0.0; survey.points.len()];
    for (index, observation) in survey.observations.iter().enumerate() {
        let is_own = observation.setup().is_some_and(|setup| setups.binary_search(&setup).is_ok());
        // A length is the same in the mirror.
        if !observation.as_scalar().is_some_and(|scalar| scalar.kind == Kind::Distance) {
            survey.points_of(observation).for_each(|point| seen[point][usize::from(is_own)] = true);
        }
        let (from, to) = survey.ends(observation);
        let range = (view.state.position(to).value - view.state.position(from).value).norm();
        for row in problem.rows_of_observation(index).filter(|_| is_own) {
            let miss = solution.examination.rows[row].residual * if problem.reads_angle(row) { range } else { 1.0 };
            misses[to] = miss.abs().max(misses[to]);
        }
    }
    let is_given = |point: PointId| problem.roles.points[point].given.iter().any(Option::is_some);
    let holds = |point: PointId| problem.roles.points[point].roles != [Role::New; 3] && is_given(point);
    let own = || (0..seen.len()).filter(|&point| seen[point][1]);
    // Datum points tie only what nothing else does.
    let is_firm =
        |point: PointId| seen[point][0] || problem.roles.points[point].roles.iter().any(|&role| role >= Role::Control);
    let mut ties: Vec<PointId> = own().filter(|&point| is_firm(point)).collect();
    if ties.len() < 3 {
        ties = own().filter(|&point| is_firm(point) || holds(point)).collect();
    }
    let doubt = |&point: &PointId| {
        let given = problem.roles.points[point].given;
        let gap = |axis: usize| {
            given[axis].filter(|_| holds(point)).map_or(0.0, |given| view.state.points.excess_over(point, axis, given))
        };
        let stated = problem.survey.points[point].uncertainties.into_iter().flatten().fold(0.0, f64::max);
        [
            solution.point_covariance(point).trace().sqrt(),
            Vector3::from_fn(|axis, _| gap(axis)).norm(),
            misses[point],
            stated,
        ]
        .into_iter()
        .fold(0.0, f64::max)
    };
    let [.., (thickness, normal)] =
        principal_deviations(&scatter(ties.iter().map(|&point| view.state.position(point).value)));
    let is_thin = ties.len() == 3 || thickness < THIN * median(ties.iter().map(doubt))?;
    (ties.len() >= 3 && is_thin).then_some((ties, normal))
}
