//! Where the model rests on something that the user may not have meant.

use crate::adjustment::Solution;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::instrument::Parameter;
use crate::model::{Influence, Owner};
use crate::survey::{Gravity, Kind, Observation, Role};
use crate::units::print;

pub fn of_model(solution: &Solution) -> Vec<Diagnostic> {
    let checks = [
        unobserved_points,
        assumed_datum,
        own_frame,
        idle_datum,
        flat_earth,
        heights_without_vertical,
        unused_corrections,
    ];
    checks.into_iter().filter_map(|check| check(solution)).collect()
}

fn unobserved_points(solution: &Solution) -> Option<Diagnostic> {
    let points = solution.survey().points.iter().zip(&solution.problem().roles.points);
    let set_aside = solution.warnings.iter().filter(|warning| warning.code == Code::PointUndetermined);
    let set_aside: Vec<&str> = set_aside.flat_map(|warning| &warning.subjects).map(|subject| &*subject.name).collect();
    let unobserved = points.filter(|(_, role)| role.extent.is_empty()).map(|(point, _)| &*point.name);
    let names: Vec<&str> = unobserved.filter(|name| !set_aside.contains(name)).collect();
    let count = print::counted(names.len(), "listed point");
    let text = format!("no observation reaches {count}, left out of the result: {}", list_names(&names));
    Code::PointUnobserved.note(text).about_any(SubjectKind::Point, &names)
}

fn assumed_datum(solution: &Solution) -> Option<Diagnostic> {
    let text = "no observed point has the role `datum`, `control` or `fixed`, so all listed points carry a free datum";
    (solution.problem().roles.datum_is_assumed && solution.network.datum.defect() > 0)
        .then(|| Code::DatumAssumed.note(text))
}

fn own_frame(solution: &Solution) -> Option<Diagnostic> {
    let text = "the observations keep the network from being turned into its first station's axes, so it stands as its first \
     values did; give coordinates of three points to choose the frame";
    solution.network.keeps_own_frame.then(|| Code::DatumAssumed.note(text))
}

fn idle_datum(solution: &Solution) -> Option<Diagnostic> {
    let mut points = solution.survey().points.iter().zip(&solution.problem().roles.points);
    let is_named = points.any(|(point, role)| (0..3).any(|i| point.roles[i] == Role::Datum && role.extent.has_axis(i)));
    let text = "the fixed and control points leave no defect, so the `datum` points are adjusted as new points";
    (is_named && solution.network.datum.defect() == 0).then(|| Code::DatumIdle.note(text))
}

/// Levelled stations far apart do not share a vertical. It matters once their lean over a sight is not small against the
/// sight's uncertainty.
fn flat_earth(solution: &Solution) -> Option<Diagnostic> {
    let (survey, state, problem) = (solution.survey(), solution.state(), solution.problem());
    if survey.gravity != Gravity::Parallel {
        return None;
    }
    // The place of a vertical angle among the readings of an observation that is measured against the plumb line.
    let plumbed = |observation: &Observation| {
        let is_vertical = |component| observation.reading_kind(component).is_zenith_angle();
        survey.describe(observation).follows_gravity.then(|| observation.components().position(is_vertical))?
    };
    let sights = || {
        (survey.observations.iter().enumerate())
            .filter_map(|(index, row)| Some((survey.ends(row), index, plumbed(row)?)))
    };
    let count = sights().count() as f64;
    let middle =
        sights().map(|((from, _), ..)| state.position(from).value.xy() / count).sum::<nalgebra::Vector2<f64>>();
    let lean = |((from, _), index, place): ((usize, usize), usize, usize)| {
        let u = solution.examination.rows[problem.terms.first_rows[index] + place].u;
        (state.position(from).value.xy() - middle).norm() / Gravity::MEAN_EARTH_RADIUS / u
    };
    let reach = sights().map(|((_, to), ..)| (state.position(to).value.xy() - middle).norm()).fold(0.0, f64::max);
    let drop = reach * reach / (2.0 * Gravity::MEAN_EARTH_RADIUS);
    let spread = |((_, to), ..): ((usize, usize), usize, usize)| solution.point_covariance(to)[(2, 2)].sqrt();
    let stride = (count as usize / 200).max(1);
    let typical = crate::geometry::median(sights().step_by(stride).map(spread).filter(|&u| u > 0.0));
    (typical.is_some_and(|u| drop > u) || sights().map(lean).any(|lean| lean > 1.0)).then(|| {
        let size = print::length(drop);
        let text = format!(
            "plumb lines are taken as parallel, but over this levelled network the earth's curvature amounts to {size} at \
             {reach:.0} m from its middle; set `gravity` to a sphere unless the readings are already reduced to a plane"
        );
Code::EarthCurvature.note(text).of_size(drop, None)
    })
}

fn heights_without_vertical(solution: &Solution) -> Option<Diagnostic> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let has_heights =
        survey.observations.iter().any(|row| matches!(row, Observation::Polar(shot) if shot.target_height != 0.0));
    let has_vertical =
        !problem.roles.has_no_frame || survey.setups.iter().any(|setup| setup.restrictions.is_levelled());
    let text = "`th` runs along the plumb line, but no station is levelled and no coordinates are given: the z axis stands in for it";
    (has_heights && !has_vertical).then(|| Code::VerticalAssumed.note(text))
}

/// Single directions and zenith angles carry no face, and do not pass through the 16-parameter model.
fn unused_corrections(solution: &Solution) -> Option<Diagnostic> {
    let survey = solution.survey();
    let is_angle = |row: &&Observation| {
        row.as_scalar().is_some_and(|scalar| matches!(scalar.kind, Kind::Direction | Kind::Angle | Kind::Zenith))
    };
    let has_angular_terms = |&id: &usize| {
        let mut angular = Parameter::ALL.into_iter().filter(|&p| !Influence::Parameter(p).acts_on_distances_alone());
        angular.any(|p| {
            survey.instruments[id].systematic[p as usize].value != 0.0
                || Owner::Instrument(id).prior(survey, Influence::Parameter(p)).is_some()
        })
    };
    let angles = survey.observations.iter().filter(is_angle);
    let id = angles.filter_map(|row| survey.instrument_of(row)).find(has_angular_terms)?;
    let name = &survey.instruments[id].name;
    let text = format!(
        "the angular parameters of instrument {name} apply to polar tables only, not to single directions, angles and zenith angles"
    );
    Some(Code::CorrectionNotApplied.note(text).about(SubjectKind::Instrument, [name]))
}
