//! Spreads the misclosures of rings, and those at control points, evenly over a long chain of stations.
//!
//! Chaining leaves all of a misclosure at one seam, and after thousands of stations it can be longer than a sight. Here
//! the stations are rigid, each is linked to its neighbours, and the links share the misclosure by least squares.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::{Matrix3, SMatrix, Similarity3, UnitQuaternion, Vector3, Vector6};
use rayon::prelude::*;

use super::given::Given;
use super::join::{Strictness, register};
use super::{Body, Frame, Mark};
use crate::geometry::{Freedom, Pair, Turn, best_fit, best_rotation, carry, median, through, typical_radius};
use crate::survey::{Extent, PointId};
use trunnion_solver::{BlockId, Design, Factor, Structure};

/// A shorter chain does not drift far enough to trouble the iteration.
pub const FEWEST_STATIONS: usize = 50;
/// A misclosure below this share of a sight is left alone.
const HARMLESS: f64 = 1e-2;

/// Where a station's cloud stands.
#[derive(Clone, Copy)]
struct Station<'a> {
    cloud: &'a Body,
    motion: Similarity3<f64>,
}

/// The motion from the cloud of the first station into that of the second.
struct Link {
    stations: [usize; 2],
    motion: Similarity3<f64>,
    weight: f64,
}

/// A point of a station's cloud with its given coordinates.
struct ControlPoint {
    station: usize,
    pair: Pair,
}

struct Chain<'a> {
    stations: Vec<Station<'a>>,
    links: Vec<Link>,
    control: Vec<ControlPoint>,
    /// The length of a typical sight.
    size: f64,
}

/// The frame's body without its seams; `None` if it has none.
pub fn spread_misclosures(frame: &Frame, clouds: &[Option<Body>], given: &Given) -> Option<Body> {
    const MOST_ROUNDS: usize = 8;
    /// In radians. After a step that turns no station by more, the adjustment can take over.
    const SETTLED: f64 = 1e-3;
    let stations = frame.body.poses.iter().map(|pose| {
        let cloud = clouds[pose.setup].as_ref()?;
        let (own, station) = (cloud.poses.first()?, cloud.marks.last()?);
        let origin = Pair { from: station.position, to: frame.mark(station.point)?.position };
        let motion = through(&origin, pose.rotation * own.rotation.inverse(), own.scale / pose.scale);
        Some(Station { cloud, motion })
    });
    let stations: Vec<Station> = stations.collect::<Option<_>>()?;
    let radius = |station: &Station| {
        typical_radius(station.cloud.marks.iter().map(|mark| mark.position)) * station.motion.scaling()
    };
    let size =
        median(stations.iter().step_by(stations.len() / FEWEST_STATIONS).map(radius)).filter(|size| *size > 0.0)?;
    let mut chain = Chain { links: links(&stations), control: control(&stations, given, size), stations, size };
    if !chain.has_misclosure() {
        return None;
    }
    chain.turn_to_control(frame.body.datum.freedom_towards(given.all.body.datum).turn);
    let structure = Arc::new(chain.structure());
    let (mut factor, mut design) = (Factor::analyse(&structure).ok()?, Design::new(structure));
    for _ in 0..MOST_ROUNDS {
        if chain.step(&mut design, &mut factor)? < SETTLED {
            break;
        }
    }
    let mut spread = Frame::new(Body::empty(frame.body.datum, frame.body.noise));
    for Station { cloud, motion } in &chain.stations {
        let mut cloud = (*cloud).clone();
        cloud.shift_by(motion);
        spread.take_in(&cloud, HARMLESS * size);
    }
    Some(spread.body)
}

/// Between the stations that saw a point one after the other. Two that share too little keep their places, weakly.
fn links(stations: &[Station]) -> Vec<Link> {
    /// Against the weight of a link through enough common points.
    const WEAK_LINK: f64 = 1e-2;
    let (mut last_seen_from, mut pairs) = (HashMap::<PointId, usize>::default(), Vec::new());
    for (place, station) in stations.iter().enumerate() {
        let mut earlier: Vec<usize> =
            station.cloud.marks.iter().filter_map(|mark| last_seen_from.insert(mark.point, place)).collect();
        earlier.sort_unstable();
        earlier.dedup();
        pairs.extend(earlier.into_iter().filter(|&other| other != place).map(|other| [other, place]));
    }
    let link = |[first, second]: [usize; 2]| {
        let standing = stations[second].motion.inverse() * stations[first].motion;
        let registration =
            register(stations[first].cloud, &Frame::new(stations[second].cloud.clone()), Strictness::Strict);
        let (motion, weight) = registration.map_or((standing, WEAK_LINK), |registration| (registration.motion, 1.0));
        Link { stations: [first, second], motion, weight }
    };
    pairs.into_par_iter().map(link).collect()
}

/// The firm points, or else some approximations far apart; but none whose distances to its neighbours are wrong.
fn control(stations: &[Station], given: &Given, size: f64) -> Vec<ControlPoint> {
    const MOST_CONTROL_POINTS: usize = 1000;
    /// One approximation for so many stations: nearer ones would bend the chain by their own errors.
    const APPROXIMATION_SPACING: usize = 16;
    let seen_in = |frame: &Frame, most_each: usize, every: usize| -> Vec<ControlPoint> {
        let of_station = |(place, station): (usize, &Station)| {
            let pair = |mark: &Mark| {
                let to = frame.position(mark.point, Extent::SPACE)? + Vector3::z() * mark.lift;
                Some(Pair { from: mark.position, to })
            };
            let pairs = station.cloud.marks.iter().filter_map(pair).take(most_each);
            pairs.map(|pair| ControlPoint { station: place, pair }).collect::<Vec<_>>()
        };
        let mut all: Vec<ControlPoint> = stations.iter().enumerate().flat_map(of_station).collect();
        let mut seen = foldhash::HashSet::default();
        all.retain(|control_point| seen.insert(control_point.pair.to.map(f64::to_bits)));
        let step = all.len().div_ceil(MOST_CONTROL_POINTS.min(stations.len() / every)).max(1);
        all.into_iter().step_by(step).collect()
    };
    let firm = seen_in(&given.firm, usize::MAX, 1);
    let all = if firm.len() >= 3 { firm } else { seen_in(&given.all, 1, APPROXIMATION_SPACING) };
    let placed = placed(&all, stations);
    let fits = |own: &Pair| {
        let is_true = |span: &Pair| (span.from.norm() - span.to.norm()).abs() < HARMLESS * (span.to.norm() + size);
        spans(own, &placed).iter().any(is_true)
    };
    all.into_iter().zip(&placed).filter(|(_, pair)| fits(pair)).map(|(control_point, _)| control_point).collect()
}

fn placed(control: &[ControlPoint], stations: &[Station]) -> Vec<Pair> {
    let carried = |one: &ControlPoint| Pair { from: carry(&stations[one.station].motion, &one.pair.from), ..one.pair };
    control.iter().map(carried).collect()
}

/// The vectors to the nearest others, in both lists.
fn spans(own: &Pair, all: &[Pair]) -> Vec<Pair> {
    const NEAREST: usize = 3;
    let mut spans: Vec<Pair> =
        all.iter().map(|other| Pair { from: other.from - own.from, to: other.to - own.to }).collect();
    spans.retain(|span| span.from.norm_squared() > 0.0 && span.to.norm_squared() > 0.0);
    if spans.len() > NEAREST {
        spans.select_nth_unstable_by(NEAREST, |a, b| a.from.norm_squared().total_cmp(&b.from.norm_squared()));
        spans.truncate(NEAREST);
    }
    spans
}

impl Chain<'_> {
    fn has_misclosure(&self) -> bool {
        let placed = placed(&self.control, &self.stations);
        let motion = best_fit(&placed, Freedom::RIGID);
        placed.iter().any(|pair| pair.misfit(&motion) > HARMLESS * self.size)
            || self.links.iter().any(|link| self.misclosure(link).0.amax() > HARMLESS)
    }

    /// By the directions between neighbouring control points: a fit to their positions would take the chain's drift
    /// for a roll. Where they lie on one line, the stations stay upright.
    fn turn_to_control(&mut self, turn: Turn) {
        /// Of standing upright, for each control point: it settles the roll only where they leave it open.
        const UPRIGHT_WEIGHT: f64 = 1e-2;
        let placed = placed(&self.control, &self.stations);
        let Some(first) = placed.first() else { return };
        let spans = placed.iter().flat_map(|own| spans(own, &placed));
        let products: Matrix3<f64> = spans.map(|span| span.from.normalize() * span.to.normalize().transpose()).sum();
        let up: Vector3<f64> =
            self.stations.iter().map(|station| station.motion.isometry.rotation * Vector3::z()).sum();
        let upright =
            up / self.stations.len() as f64 * Vector3::z().transpose() * (UPRIGHT_WEIGHT * placed.len() as f64);
        let motion = through(first, best_rotation(&(products + upright), turn), 1.0);
        self.stations.iter_mut().for_each(|station| station.motion = motion * station.motion);
    }

    /// The shift in sights and the turn by which a link fails to close; and the arm from the second station to the first.
    fn misclosure(&self, link: &Link) -> (Vector6<f64>, Vector3<f64>) {
        let [first, second] = link.stations.map(|place| self.stations[place].motion);
        let wanted = second * link.motion;
        let place = |motion: &Similarity3<f64>| motion.isometry.translation.vector / self.size;
        let (shift, turn) = (
            place(&wanted) - place(&first),
            (wanted.isometry.rotation * first.isometry.rotation.inverse()).scaled_axis(),
        );
        (Vector6::from_iterator(shift.iter().chain(&turn).copied()), place(&wanted) - place(&second))
    }

    fn structure(&self) -> Structure {
        let mut structure = Structure::default();
        let blocks: Vec<BlockId> = self.stations.iter().map(|_| structure.add_block(6)).collect();
        self.links.iter().for_each(|link| structure.add_residual(6, &link.stations.map(|place| blocks[place])));
        self.control.iter().for_each(|control_point| structure.add_residual(6, &[blocks[control_point.station]]));
        blocks.iter().for_each(|&block| structure.add_residual(6, &[block]));
        structure
    }

    /// The Jacobian of each station in a residual block, and its misclosure: links, then control points, then the damping.
    fn equations(&self, residual: usize) -> ([SMatrix<f64, 6, 6>; 2], Vector6<f64>) {
        /// Weights against a link's. Control points on one line hardly hold the roll, which must not take up their misfit.
        const DAMPING: f64 = 1e-3;
        /// A ring without control points is softer still.
        const FREE_DAMPING: f64 = 1e-4;
        /// Keeps a levelled station upright.
        const LEVELLED: f64 = 1e2;
        let damping = if self.control.is_empty() { FREE_DAMPING } else { DAMPING };
        let moving = |arm: Vector3<f64>| {
            let mut jacobian = SMatrix::<f64, 6, 6>::identity();
            jacobian.fixed_view_mut::<3, 3>(0, 3).copy_from(&-arm.cross_matrix());
            jacobian
        };
        if let Some(link) = self.links.get(residual) {
            let (misclosure, arm) = self.misclosure(link);
            return ([moving(Vector3::zeros()) * link.weight, moving(arm) * -link.weight], misclosure * link.weight);
        }
        if let Some(ControlPoint { station, pair }) = self.control.get(residual - self.links.len()) {
            let motion = &self.stations[*station].motion;
            let mut jacobian = moving(motion.transform_vector(&pair.from) / self.size);
            jacobian.fixed_rows_mut::<3>(3).fill(0.0);
            return ([jacobian; 2], ((pair.to - carry(motion, &pair.from)) / self.size).fixed_resize(0.0));
        }
        let place = residual - self.links.len() - self.control.len();
        let tilt = if self.stations[place].cloud.datum.plumb_known { LEVELLED } else { damping };
        let shift = f64::from(u8::from(place == 0 && self.control.is_empty()));
        ([SMatrix::from_diagonal(&Vector6::new(shift, shift, shift, tilt, tilt, damping)); 2], Vector6::zeros())
    }

    /// One step of Gauss and Newton; returns the largest turn in it.
    fn step(&mut self, design: &mut Design, factor: &mut Factor) -> Option<f64> {
        let evaluate = |_: &mut (), residual: usize, jacobian: &mut [f64], misclosures: &mut [f64], _: &mut [()]| {
            let (blocks, misclosure) = self.equations(residual);
            let width = jacobian.len() / 6;
            for (place, value) in jacobian.iter_mut().enumerate() {
                *value = blocks[place % width / 6][(place / width, place % 6)];
            }
            misclosures.copy_from_slice(misclosure.as_slice());
            Ok::<(), ()>(())
        };
        design.fill(&mut vec![(); design.structure().row_count()], evaluate).ok()?;
        factor.assemble(design);
        factor.factorise(&[]).then_some(())?;
        let (steps, mut largest) = (factor.solve(&design.weighted_transpose_times(&design.misclosures)), 0.0_f64);
        for (station, step) in self.stations.iter_mut().zip(steps.chunks(6)) {
            let (pose, turn) = (&mut station.motion.isometry, Vector3::from_column_slice(&step[3..]));
            pose.translation.vector += Vector3::from_column_slice(&step[..3]) * self.size;
            pose.rotation = UnitQuaternion::from_scaled_axis(turn) * pose.rotation;
            largest = largest.max(turn.norm());
        }
        steps.iter().all(|step| step.is_finite()).then_some(largest)
    }
}
