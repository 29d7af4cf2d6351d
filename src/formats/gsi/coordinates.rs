//! The coordinates in a GSI file. The instrument computed them, so they are approximations, never observations.

use foldhash::HashSet;
use nalgebra::Vector3;

use crate::diagnostics::{Code, SubjectKind};
use crate::error::Source;
use crate::instrument::Instrument;
use crate::survey::{Observation, PointId, Project, Shot, Survey};

/// In metres: more than rough field work explains.
const DISAGREEMENT: f64 = 1.0;

/// The coordinates that were recorded during one set-up, and so share a frame.
#[derive(Default)]
pub struct Recorded {
    pub station: Option<[Option<f64>; 3]>,
    pub points: Vec<(PointId, [Option<f64>; 3], Source)>,
}

/// Gives each point its first coordinates. Leaves out the set-ups that were not placed in the frame of those before:
/// their station repeats another's coordinates, or a point contradicts its earlier ones.
pub fn list_points(setups: &[Recorded], project: &mut Project) {
    let mut stations = HashSet::default();
    for Recorded { station, points } in setups {
        let survey = &mut project.survey;
        let contradicts = |(point, position, _): &(PointId, [Option<f64>; 3], Source)| {
            let earlier = survey.points[*point].given;
            (0..3).any(|axis| earlier[axis].zip(position[axis]).is_some_and(|(a, b)| (a - b).abs() > DISAGREEMENT))
        };
        let is_repeated = station.is_some_and(|position| !stations.insert(position.map(|axis| axis.map(f64::to_bits))));
        let unplaced = points.first().filter(|(point, ..)| is_repeated && !survey.points[*point].listed);
        if let Some((point, _, source)) = unplaced.or_else(|| points.iter().find(|record| contradicts(record))) {
            let name = &survey.points[*point].name;
            let text =
                format!("the coordinates of {name} do not agree with earlier ones, so none of this set-up's are used");
            project.warnings.push(Code::CoordinatesConflict.note(text).about(SubjectKind::Point, [name]).at(source));
            continue;
        }
        for (point, position, source) in points {
            let point = &mut survey.points[*point];
            if !point.listed {
                (point.given, point.listed, point.source) = (*position, true, source.clone());
            }
        }
    }
}

/// One point alone, as a rule the station, cannot carry a datum. This lists the other end of its longest shot, where the
/// instrument would have put it: with the direction taken as the bearing.
pub fn add_second_point(survey: &mut Survey) {
    let extents = survey.extents();
    let mut placed = (0..survey.points.len()).filter(|&id| extents[id].plan && survey.points[id].given[0].is_some());
    let (Some(known), None) = (placed.next(), placed.next()) else { return };
    let model = Instrument::default().stated_model();
    let from_known = |shot: &Shot| {
        let ([hz, v, sd], station) = (shot.readings, survey.setups[shot.setup].station);
        let offset = model.point([hz?, v?, sd?]) + Vector3::z() * (shot.instrument_height - shot.target_height);
        (known == station).then_some((shot.target, offset)).or((known == shot.target).then_some((station, -offset)))
    };
    let shots = || survey.observations.iter().filter_map(Observation::as_shot);
    // Other set-ups that see the point need not have been oriented.
    let over_it = survey.setups.iter().position(|setup| setup.station == known);
    let setup = over_it.or_else(|| shots().find(|shot| shot.target == known).map(|shot| shot.setup));
    let ends = shots().filter(|shot| Some(shot.setup) == setup).filter_map(from_known);
    if let Some((other, offset)) = ends.max_by(|a, b| a.1.xy().norm().total_cmp(&b.1.xy().norm())) {
        let given = std::array::from_fn(|axis| survey.points[known].given[axis].map(|value| value + offset[axis]));
        (survey.points[other].given, survey.points[other].listed) = (given, true);
    }
}
