//! What each point is to the network, once the points table, the restrictions and the observations are taken together.

use crate::earth::AXES;
use crate::error::{Error, Result};
use crate::model::model_of;
use crate::survey::{Extent, Kind, Observation, PointId, Role, Survey};

#[derive(Debug, Clone, Copy, Default)]
pub struct PointRole {
    pub extent: Extent,
    /// For each axis of the input; `New` outside the extent.
    pub roles: [Role; 3],
    /// With the held positions of stations.
    pub given: [Option<f64>; 3],
    pub is_target: bool,
    /// Nothing but the place of one set-up: no point of the network.
    pub is_bare_station: bool,
}

#[derive(Debug, Clone)]
pub struct Roles {
    pub points: Vec<PointRole>,
    /// The points table names no datum, in plan or in height, so all its points carry it.
    pub datum_is_assumed: bool,
    /// No coordinate is given, held or observed.
    pub has_no_frame: bool,
}

impl Roles {
    /// Refuses a survey that has no equations.
    pub fn new(survey: &Survey) -> Result<Self> {
        if survey.observations.is_empty() {
            return Err(Error::request("there is no observation to adjust", "give a table with readings"));
        }
        survey.observations.iter().try_for_each(|observation| model_of(observation).check_equation(survey))?;
        let mut points: Vec<PointRole> = (survey.points.iter().zip(survey.extents()))
            .map(|(point, extent)| PointRole {
                extent,
                roles: std::array::from_fn(|axis| if extent.has_axis(axis) { point.roles[axis] } else { Role::New }),
                given: std::array::from_fn(|axis| point.given[axis].filter(|_| extent.has_axis(axis))),
                ..PointRole::default()
            })
            .collect();
        let is_listed = [0, 2].map(|axis| points.iter().any(|point| point.given[axis].is_some()));
        hold_stations(survey, &mut points)?;
        for covariance in &survey.control_covariances {
            for (row, &(point, axis)) in covariance.coordinates.iter().enumerate() {
                if covariance.matrix[(row, row)] == 0.0 && points[point].roles[axis] == Role::Control {
                    points[point].roles[axis] = Role::Fixed;
                }
            }
        }
        mark_targets(survey, &mut points);
        let is_observed = [0..2, 2..3].map(|axes| {
            let observes = |kind: Kind| matches!(kind, Kind::Coordinate(axis) if axes.contains(&axis));
            survey.observations.iter().filter_map(Observation::as_scalar).any(|scalar| observes(scalar.kind))
        });
        let has_no_frame = is_observed == [false; 2] && points.iter().all(|point| point.given == [None; 3]);
        let mut roles = Self { points, datum_is_assumed: false, has_no_frame };
        for (dimension, axes) in [0..2, 2..3].into_iter().enumerate() {
            roles.assume_datum(axes, is_listed[dimension], is_observed[dimension]);
        }
        Ok(roles)
    }

    /// Where the user names no datum, the listed points carry it, or else all targets.
    fn assume_datum(&mut self, axes: std::ops::Range<usize>, is_listed: bool, is_observed: bool) {
        let has =
            |wanted: fn(Role) -> bool| self.points.iter().any(|p| p.roles[axes.clone()].iter().any(|&r| wanted(r)));
        if has(|role| role == Role::Datum) || (is_listed && (is_observed || has(|role| role != Role::New))) {
            return;
        }
        self.datum_is_assumed |= is_listed;
        for point in &mut self.points {
            for axis in axes.clone() {
                let carries = if is_listed { point.given[axis].is_some() } else { point.is_target };
                if carries && point.extent.has_axis(axis) && point.roles[axis] == Role::New {
                    point.roles[axis] = Role::Datum;
                }
            }
        }
    }

    pub fn extents(&self) -> Vec<Extent> {
        self.points.iter().map(|point| point.extent).collect()
    }

    pub fn points_with(&self, role: Role) -> impl Iterator<Item = PointId> {
        (0..self.points.len()).filter(move |&point| self.points[point].roles.contains(&role))
    }
}

fn hold_stations(survey: &Survey, points: &mut [PointRole]) -> Result<()> {
    for (id, setup) in survey.setups.iter().enumerate() {
        let point = &mut points[setup.station];
        for axis in (0..3).filter(|&axis| point.extent.has_axis(axis)) {
            let Some(held) = setup.restrictions.position[axis] else { continue };
            if let Some(given) = point.given[axis].filter(|&given| point.roles[axis] != Role::New && given != held) {
                let (name, axis) = (survey.setup_name(id), AXES[axis]);
                let cause = format!("station {name} is held at {axis} = {held} m, and its point is given at {given} m");
                let remedy = "state the position once: in the points table or under `stations`";
                return Err(Error::input(&setup.source, cause, remedy));
            }
            (point.roles[axis], point.given[axis]) = (Role::Fixed, Some(held));
        }
    }
    Ok(())
}

fn mark_targets(survey: &Survey, points: &mut [PointRole]) {
    let mut setup_counts = vec![0; points.len()];
    survey.setups.iter().for_each(|setup| setup_counts[setup.station] += 1);
    for ((point, role), count) in survey.points.iter().zip(points.iter_mut()).zip(&setup_counts) {
        role.is_bare_station = *count == 1 && !point.listed && role.given == [None; 3];
    }
    for observation in &survey.observations {
        for (place, point) in survey.points_of(observation).enumerate() {
            points[point].is_target |= place > 0 || setup_counts[point] == 0;
            points[point].is_bare_station &= place == 0 && observation.as_scalar().is_none();
        }
    }
}
