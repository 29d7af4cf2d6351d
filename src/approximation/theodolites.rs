//! Stations that read angles alone: the relative orientation of two, and the resection of further tilted ones.

use foldhash::HashMap;
use nalgebra::{Matrix3, Matrix6, UnitQuaternion, Vector3, Vector6};

use super::local_problem::loss;
use super::search::{GROSS, SHAPE_NOISE, search_in};
use super::{
    Attitudes, Body, CLEAR_LEAD, Frame, LocalDatum, Mark, Measure, Pose, ReducedObservation, ReducedObservations,
};
use crate::geometry::{median, principal_deviations};
use crate::gum::Random;
use crate::survey::{Extent, PointId, SetupId};

/// Five rays fit in up to ten ways, and three between levelled stations in up to four.
const FEWEST_COMMON_RAYS: usize = 6;
const FEWEST_LEVELLED_RAYS: usize = 4;
const MOST_COMMON_RAYS: usize = 40;
/// Three rays fit a station in up to four ways.
const FEWEST_RESECTION_RAYS: usize = 4;

#[derive(Clone, Copy)]
struct Ray<'a> {
    observation: &'a ReducedObservation,
    setup: SetupId,
    direction: Vector3<f64>,
    heights: [f64; 2],
    is_levelled: bool,
}

impl<'a> Ray<'a> {
    fn of(observation: &'a ReducedObservation) -> Option<Self> {
        let Measure::Ray { setup, direction, heights } = observation.measure else { return None };
        Some(Self { observation, setup, direction, heights, is_levelled: false })
    }

    /// A direction of a set with the zenith angle of the same sight.
    fn levelled(observation: &'a ReducedObservation, reduced: &ReducedObservations) -> Option<Self> {
        let Measure::Bearing { set, angle } = observation.measure else { return None };
        let mut same_sight = reduced.at(observation.to).filter(|other| other.from == observation.from);
        let with_zenith = |other: &ReducedObservation| {
            let Measure::Zenith { angle: zenith, lift } = other.measure else { return None };
            let direction = Vector3::new(angle.cos() * zenith.sin(), angle.sin() * zenith.sin(), zenith.cos());
            Some(Self { observation, setup: set, direction, heights: [0.0, lift], is_levelled: true })
        };
        same_sight.find_map(with_zenith).filter(|_| set != reduced.north)
    }
}

/// Those that start or end at a point.
fn rays_at(reduced: &ReducedObservations, point: PointId) -> impl Iterator<Item = Ray<'_>> {
    reduced.at(point).filter_map(|observation| Ray::of(observation).or_else(|| Ray::levelled(observation, reduced)))
}

pub fn has_rays(reduced: &ReducedObservations, station: PointId) -> bool {
    rays_at(reduced, station).any(|ray| ray.observation.from == station)
}

fn are_levelled(rays: &[[Ray; 2]]) -> bool {
    rays[0].iter().all(|ray| ray.is_levelled)
}

/// The second station in the axes of the first, at the distance 1.
#[derive(Clone, Copy)]
struct Orientation {
    rotation: UnitQuaternion<f64>,
    base: Vector3<f64>,
}

/// Whether a station could be placed by its rays to the frame's points.
pub fn resect(frame: &mut Frame, reduced: &ReducedObservations) -> bool {
    let to_frame =
        frame.body.marks.iter().filter(|mark| mark.extent == Extent::SPACE).flat_map(|mark| reduced.at(mark.point));
    let mut stations: Vec<PointId> = to_frame.filter_map(Ray::of).map(|ray| ray.observation.from).collect();
    stations.retain(|&station| frame.extent(station).is_empty());
    stations.sort_unstable();
    let attitudes = Attitudes::in_frame(reduced, frame);
    let seeing = stations.chunk_by(|a, b| a == b).filter(|rays| rays.len() >= FEWEST_RESECTION_RAYS);
    let marks: Vec<Mark> =
        seeing.flat_map(|rays| search_in(frame, reduced, &attitudes, vec![(rays[0], Extent::SPACE)])).collect();
    frame.fresh.clear();
    marks.into_iter().filter(|mark| mark.extent == Extent::SPACE).for_each(|mark| frame.place(mark));
    !frame.fresh.is_empty()
}

/// A station, the one that shares most targets with it, and those targets.
pub fn orient_pair(reduced: &ReducedObservations, station: PointId) -> Option<Body> {
    /// So many other stations are tried.
    const MOST_PARTNERS: usize = 3;
    let mut shared: HashMap<[SetupId; 2], Vec<[Ray; 2]>> = HashMap::default();
    for own in rays_at(reduced, station).filter(|ray| ray.observation.from == station) {
        let rays = rays_at(reduced, own.observation.to);
        for other in rays.filter(|ray| ray.observation.to == own.observation.to && ray.observation.from != station) {
            let rays = shared.entry([own.setup, other.setup]).or_default();
            if rays.len() < MOST_COMMON_RAYS && rays.iter().all(|[seen, _]| seen.observation.to != own.observation.to) {
                rays.push([own, other]);
            }
        }
    }
    let mut pairs: Vec<Vec<[Ray; 2]>> = shared.into_values().collect();
    pairs.retain(|rays| rays.len() >= if are_levelled(rays) { FEWEST_LEVELLED_RAYS } else { FEWEST_COMMON_RAYS });
    pairs.sort_by_key(|rays| (std::cmp::Reverse(rays.len()), rays[0].map(|ray| ray.setup)));
    pairs.iter().take(MOST_PARTNERS).find_map(|rays| Some(body_of(reduced, rays, &best_orientation(rays)?)))
}

/// `None` where the rays do not meet, or meet as well in another way.
fn best_orientation(rays: &[[Ray; 2]]) -> Option<Orientation> {
    const STARTS: usize = 200;
    /// In radians. Orientations that differ by less lead to the same result.
    const SAME: f64 = 0.05;
    /// The median miss, in tolerances, up to which rays meet.
    const MEETS: f64 = 30.0;
    let mut random = Random::new(rays.len() as u64);
    let mut found: Vec<(f64, Orientation)> = Vec::new();
    for _ in 0..STARTS {
        let mut start = nalgebra::Vector4::from_fn(|_, _| random.normal());
        if are_levelled(rays) {
            start.fixed_rows_mut::<2>(0).fill(0.0);
        }
        let start = UnitQuaternion::new_normalize(start.into());
        let Orientation { rotation, base } = descend(rays, start);
        // The rays also lie in one plane if the base is reversed, or the second station is turned about it.
        let twisted = UnitQuaternion::from_scaled_axis(base * std::f64::consts::PI) * rotation;
        let ways = [(rotation, base), (rotation, -base), (twisted, base), (twisted, -base)];
        for (rotation, base) in ways.into_iter().take(if are_levelled(rays) { 2 } else { 4 }) {
            let orientation = Orientation { rotation, base };
            found.push((rays.iter().map(|pair| loss(&Vector3::repeat(orientation.meet(pair).1))).sum(), orientation));
        }
    }
    let (least, best) = *found.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    let is_rival = |(cost, other): &(f64, Orientation)| {
        *cost < least + CLEAR_LEAD
            && (other.rotation.angle_to(&best.rotation) > SAME || other.base.angle(&best.base) > SAME)
    };
    let meets = median(rays.iter().map(|pair| best.meet(pair).1))? < MEETS;
    (meets && !found.iter().any(is_rival)).then_some(best)
}

/// Brings each two rays into one plane with the base, with ever less weight on those that stay out of it.
fn descend(rays: &[[Ray; 2]], mut rotation: UnitQuaternion<f64>) -> Orientation {
    const ROUNDS: i32 = 20;
    /// The loss scale shrinks by this factor in each round.
    const SHRINKAGE: f64 = 0.6;
    /// Keeps the base's length, which no ray shows, as it is.
    const RIDGE: f64 = 1e-9;
    /// In radians.
    const LONGEST_STEP: f64 = 0.5;
    let normals = rays.iter().map(|[first, second]| first.direction.cross(&(rotation * second.direction)));
    let mut base = principal_deviations(&normals.map(|normal| normal * normal.transpose()).sum::<Matrix3<f64>>())[2].1;
    for round in 0..ROUNDS {
        let loss_scale = SHRINKAGE.powi(round).max(rays[0][0].observation.tolerance);
        let (mut normal, mut right) = (Matrix6::identity() * RIDGE, Vector6::zeros());
        for [first, second] in rays {
            let turned = rotation * second.direction;
            let across = first.direction.cross(&turned);
            let (misfit, mut by_turn) = (base.dot(&across), turned.cross(&base.cross(&first.direction)));
            if are_levelled(rays) {
                by_turn.fixed_rows_mut::<2>(0).fill(0.0);
            }
            let row = Vector6::from_iterator(by_turn.iter().chain(&(across - base * misfit)).copied());
            let weight = 1.0 / (1.0 + (misfit / loss_scale).powi(2));
            normal += row * row.transpose() * weight;
            right -= row * (misfit * weight);
        }
        let Some(step) = normal.cholesky().map(|factor| factor.solve(&right)) else { break };
        let step = step.cap_magnitude(LONGEST_STEP);
        rotation = UnitQuaternion::from_scaled_axis(step.xyz()) * rotation;
        base = (base + step.fixed_rows::<3>(3)).normalize();
    }
    Orientation { rotation, base }
}

impl Orientation {
    /// Where two rays come closest, and by how many tolerances they miss that place; by very many if it lies behind.
    fn meet(&self, [first, second]: &[Ray; 2]) -> (Vector3<f64>, f64) {
        /// The squared sine that stands in for that between parallel rays.
        const PARALLEL: f64 = 1e-12;
        let (own, other) = (first.direction, self.rotation * second.direction);
        let across = own.cross(&other);
        let reach = |ray: Vector3<f64>| self.base.cross(&ray).dot(&across) / across.norm_squared().max(PARALLEL);
        let place = (own * reach(other) + self.base + other * reach(own)) / 2.0;
        let miss = |sight: Vector3<f64>, ray: Vector3<f64>| (sight.try_normalize(0.0).unwrap_or_default() - ray).norm();
        (place, (miss(place, own) + miss(place - self.base, other)) / first.observation.tolerance)
    }
}

fn body_of(reduced: &ReducedObservations, rays: &[[Ray; 2]], orientation: &Orientation) -> Body {
    const ASSUMED_BASE: f64 = 10.0;
    let met = rays.iter().map(|pair| (pair[0], orientation.meet(pair))).filter(|(_, (_, miss))| *miss < GROSS);
    let targets: Vec<(Ray, Vector3<f64>)> = met.map(|(ray, (place, _))| (ray, place)).collect();
    let place_of = |point: PointId| targets.iter().find(|(ray, _)| ray.observation.to == point).map(|(_, place)| place);
    let ratio = |observation: &ReducedObservation| match observation.measure {
        Measure::SlopeDistance { length, .. } => {
            Some(length / (place_of(observation.to)? - place_of(observation.from)?).norm())
        }
        _ => None,
    };
    // Heights of instruments and targets can only be taken off once the scale is known.
    let at_targets = targets.iter().flat_map(|(ray, _)| reduced.at(ray.observation.to));
    let known = median(at_targets.filter_map(ratio).filter(|ratio| ratio.is_normal()));
    let scale = known.unwrap_or(ASSUMED_BASE);
    let datum = LocalDatum { scale_known: known.is_some(), handedness_known: true, ..LocalDatum::NONE };
    let mut body = Body::empty(datum, SHAPE_NOISE * scale);
    let stands = [(Vector3::zeros(), UnitQuaternion::identity()), (orientation.base, orientation.rotation)];
    for (ray, (centre, rotation)) in rays[0].iter().zip(stands) {
        let foot = centre * scale - rotation * Vector3::z() * ray.heights[0];
        body.marks.push(Mark::new(ray.observation.from, foot, Extent::SPACE));
        body.poses.extend((!ray.is_levelled).then_some(Pose { setup: ray.setup, rotation, scale: 1.0 }));
    }
    body.marks.extend(targets.iter().map(|(ray, place)| Mark {
        lift: ray.heights[1],
        ..Mark::new(ray.observation.to, place * scale, Extent::SPACE)
    }));
    if let Some((_, (_, rotation))) = rays[0].iter().zip(stands).find(|(ray, _)| ray.is_levelled) {
        body.turn_by(rotation.inverse(), 1.0);
        body.datum.plumb_known = true;
        // Only the zenith angles, once there is a scale, can take the heights of instruments and targets off.
        if rays.iter().flatten().any(|ray| ray.is_levelled && ray.heights[1] != 0.0) {
            body.drop_heights();
        }
    }
    body
}
