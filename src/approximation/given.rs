//! The coordinates that the input states, in east, north and up.

use nalgebra::Vector3;

use super::clouds::LEAST_NOISE;
use super::{Body, Curvature, Frame, LocalDatum, Mark};
use crate::survey::{Extent, Kind, Observation, Point, Role, Survey};

pub struct Given {
    /// Fixed, control and observed coordinates, and held positions of stations.
    pub firm: Frame,
    /// These, and the approximations.
    pub all: Frame,
    /// The points with any firm coordinate, though it be an x without its y.
    pub held: Vec<Extent>,
}

impl Given {
    pub fn of(survey: &Survey, extents: &[Extent]) -> Self {
        let firm_of =
            |point: &Point| [0, 1, 2].map(|axis| point.given[axis].filter(|_| point.roles[axis] >= Role::Control));
        let mut firm: Vec<[Option<f64>; 3]> = survey.points.iter().map(firm_of).collect();
        for setup in &survey.setups {
            firm[setup.station] = either(setup.restrictions.position, firm[setup.station]);
        }
        for observation in &survey.observations {
            if let Observation::Scalar(scalar) = observation
                && let Kind::Coordinate(axis) = scalar.kind
            {
                firm[scalar.to][axis].get_or_insert(scalar.value);
            }
        }
        let all = firm.iter().zip(&survey.points).map(|(firm, point)| either(*firm, point.given));
        let held = firm.iter().map(|[x, y, z]| Extent { plan: x.or(*y).is_some(), height: z.is_some() }).collect();
        Self { all: frame_of(survey, extents, all), firm: frame_of(survey, extents, firm.iter().copied()), held }
    }
}

fn either(first: [Option<f64>; 3], second: [Option<f64>; 3]) -> [Option<f64>; 3] {
    [0, 1, 2].map(|axis| first[axis].or(second[axis]))
}

/// The marks have no votes: where the observations give a point, their shape counts.
fn frame_of(survey: &Survey, extents: &[Extent], coordinates: impl Iterator<Item = [Option<f64>; 3]>) -> Frame {
    let mut frame = Frame::new(Body::empty(LocalDatum::ALL, LEAST_NOISE));
    let (to_east_north_up, curvature) = (survey.axes.to_east_north_up(), Curvature::of(survey));
    for (point, given) in coordinates.enumerate() {
        let extent =
            Extent { plan: given[0].and(given[1]).is_some(), height: given[2].is_some() }.shared(extents[point]);
        if !extent.is_empty() {
            let mut position = to_east_north_up * Vector3::from(given.map(|value| value.unwrap_or(0.0)));
            position.z += curvature.filter(|_| extent.plan).map_or(0.0, |curvature| curvature.drop_at(&position));
            frame.place(Mark { votes: 0, ..Mark::new(point, position, extent) });
        }
    }
    frame
}
