//! The coordinates in a GSI file. The instrument computed them, so they are approximations, never observations.

use foldhash::HashSet;

use crate::error::Source;
use crate::survey::{PointId, Project};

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
            project.warnings.push(format!(
                "{source}: the coordinates of {} do not agree with earlier ones, so none of this set-up's are used",
                survey.points[*point].name
            ));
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
