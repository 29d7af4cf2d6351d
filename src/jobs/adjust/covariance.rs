//! The full covariance of the points that the user names.

use foldhash::HashSet;

use crate::adjustment::Solution;
use crate::error::{Error, Result, Source};
use crate::formats::result_file::FullCovariance;
use crate::survey::PointId;

impl Solution {
    /// Without names, of all points.
    pub fn full_covariance(&self, names: &[String]) -> Result<FullCovariance> {
        let survey = self.survey();
        let named = |name: &String| {
            let observed = survey.find_point(name).filter(|&point| self.is_network_point(point));
            let cause = format!("the covariance of {name} is asked for, but no observed point has that name");
            observed.ok_or_else(|| {
                Error::request(cause, "name points as in the tables, with commas between them")
            })
        };
        let mut points: Vec<PointId> = match names {
            [] => (0..survey.points.len()).filter(|&point| self.is_network_point(point)).collect(),
            _ => names.iter().map(named).collect::<Result<_>>()?,
        };
        let mut seen = HashSet::default();
        points.retain(|&point| seen.insert(point));
        let matrix = self.covariance_of_points(&points)?;
        Ok(FullCovariance {
            points: points.iter().map(|&point| survey.points[point].name.clone()).collect(),
            matrix: FullCovariance::columns(&matrix),
            free_motions: Some(FullCovariance::columns(&self.free_motions_of(&points))),
            given: points.iter().map(|&point| survey.points[point].given).collect(),
        })
    }
}
