//! Names what could not be placed, and why.

use std::collections::BTreeSet;

use super::locate::{Location, locate};
use super::{Assembly, Attitudes, Body, Measure};
use crate::error::{Error, Result, list_names};
use crate::geometry::Turn;
use crate::survey::{Extent, PointId};

impl Assembly<'_> {
    pub fn refuse_what_is_left(&self) -> Result<()> {
        let open = self.open_points();
        if open.is_empty() {
            return Ok(());
        }
        let is_open = |point: &PointId| open.binary_search(point).is_ok();
        let loose =
            self.pool.bodies().map(|(_, body)| body).filter(|body| body.marks.iter().any(|mark| is_open(&mark.point)));
        let loose: Vec<&Body> = loose.collect();
        if let Some(body) = loose.iter().find(|body| self.is_mirror_open(body)) {
            let points: Vec<PointId> = body.marks.iter().map(|mark| mark.point).filter(is_open).collect();
            return Err(self.ambiguous(&points));
        }
        let stations = loose.into_iter().filter(|body| !body.poses.is_empty());
        if let Some(body) = stations.max_by_key(|body| self.common_points(body).len()) {
            return Err(self.loose_stations(body));
        }
        let attitudes = Attitudes::in_frame(self.reduced(), &self.world);
        let missing = |point: PointId| self.extents[point].without(self.world.extent(point));
        let has_two_places = |&point: &PointId| {
            matches!(locate(self.reduced(), &self.world, &attitudes, point, missing(point)), Location::Ambiguous)
                || self.rests_on_three_lengths(point)
        };
        let ambiguous: Vec<PointId> = open.iter().copied().filter(has_two_places).collect();
        if !ambiguous.is_empty() {
            return Err(self.ambiguous(&ambiguous));
        }
        let what = if open.iter().all(|&point| !missing(point).plan) { "the height of " } else { "" };
        Err(Error::no_first_values(
            format!("the observations do not determine {what}{}", list_names(&self.survey.names(open.iter().copied()))),
            "add observations to these points or take theirs out, check the spelling of their names, or give approximate \
             coordinates",
        ))
    }

    /// It then has a mirror image in the plane of their other ends, wherever those are.
    fn rests_on_three_lengths(&self, point: PointId) -> bool {
        let own = || self.reduced().at(point);
        self.extents[point] == Extent::SPACE
            && self.task.given.all.extent(point).is_empty()
            && own().all(|observation| matches!(observation.measure, Measure::SlopeDistance { .. }))
            && BTreeSet::from_iter(own().map(|observation| observation.other(point))).len() == 3
    }

    fn ambiguous(&self, points: &[PointId]) -> Error {
        let names = list_names(&self.survey.names(points.iter().copied()));
        let cause = format!("the position of {names} is ambiguous: two places fit the observations equally well");
        let remedy = "give approximate coordinates to choose between them, or add an observation from another point";
        Error::no_first_values(cause, remedy)
    }

    fn common_points(&self, body: &Body) -> Vec<PointId> {
        body.marks.iter().map(|mark| mark.point).filter(|&point| self.world.extent(point).plan).collect()
    }

    fn loose_stations(&self, body: &Body) -> Error {
        let names: Vec<String> = body.poses.iter().map(|pose| self.survey.setup_name(pose.setup)).collect();
        let subject = match names.len() {
            1 => format!("station {} has", names[0]),
            _ => format!("stations {} together have", list_names(&names)),
        };
        let common = self.common_points(body);
        let freedom = body.datum.freedom_towards(self.world.body.datum);
        let needed = freedom.fewest_points();
        let listed = list_names(&self.survey.names(common.iter().copied()));
        let fault = match common.len() {
            0 => "no common point with the rest of the network".to_string(),
            count if count < needed => {
                format!(
                    "too few common points with the rest of the network: {count} ({listed}), where {needed} are needed"
                )
            }
            _ if freedom.turn == Turn::Free => {
                format!(
                    "only collinear common points with the rest of the network ({listed}), and can turn about their line"
                )
            }
            _ => format!("only common points on one plumb line ({listed}), and can turn about it"),
        };
        let remedy = if freedom.turn == Turn::Free {
            "measure at least 3 common points that are not on one line, or 2 from a levelled station; check the spelling of names"
        } else {
            "measure at least 2 common points that are apart in plan; check the spelling of names"
        };
        let place = body.poses.first().map(|pose| self.survey.setups[pose.setup].source.prefix()).unwrap_or_default();
        Error::no_first_values(format!("{place}{subject} {fault}"), remedy)
    }
}
