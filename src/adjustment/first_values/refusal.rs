//! Names what could not be placed, and why.

use super::assembly::Assembly;
use super::body::Body;
use crate::adjustment::best_fit::Turn;
use crate::error::{Error, Result, list_names};
use crate::survey::PointId;

impl Assembly<'_> {
    pub fn refuse_what_is_left(&self) -> Result<()> {
        let stations = self.pool.bodies().map(|(_, body)| body).filter(|body| !body.poses.is_empty());
        if let Some(body) = stations.max_by_key(|body| self.common_points(body).len()) {
            return Err(self.loose_stations(body));
        }
        let is_open = |&point: &PointId| !self.world.extent(point).covers(self.extents[point]);
        let open: Vec<PointId> = (0..self.extents.len()).filter(is_open).collect();
        if open.is_empty() {
            return Ok(());
        }
        Err(Error::undetermined(
            format!("the observations do not determine {}", self.names(&open)),
            "add observations to these points, check the spelling of their names, or give approximate coordinates",
        ))
    }

    pub fn names(&self, points: &[PointId]) -> String {
        list_names(&points.iter().map(|&point| &*self.survey.points[point].name).collect::<Vec<_>>())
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
        let freedom = body.knows.freedom_towards(self.world.body.knows);
        let (needed, listed) = (freedom.fewest_points(), self.names(&common));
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
        Error::undetermined(format!("{place}{subject} {fault}"), remedy)
    }
}
