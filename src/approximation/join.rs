//! Joins a body to a frame through their common points.

use nalgebra::{Quaternion, Similarity3, UnitQuaternion, Vector3};

use super::{Body, Frame, NOISE_MARGIN};
use crate::geometry::{
    Consensus, Freedom, Pair, Turn, consensus_fit, median, principal_deviations, scatter, typical_radius,
    widening_consensus_fit,
};
use crate::survey::Extent;

/// A misfit of this share of the common points' spread does no harm to the iteration.
const HARMLESS: f64 = 1e-3;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strictness {
    /// Most common points agree closely, and they are well spread.
    Strict,
    /// Whatever determines the motion, when nothing better is left.
    Lenient,
}

/// The points that a body has in common with a frame.
pub struct Common {
    pub pairs: Vec<(Pair, Extent)>,
    pub freedom: Freedom,
    pub noise: f64,
}

pub struct Registration {
    /// From the body's axes into the frame's.
    pub motion: Similarity3<f64>,
    /// The body is to be mirrored first.
    pub mirrored: bool,
    tolerance: f64,
    has_height: bool,
}

impl Common {
    pub fn between(body: &Body, frame: &Frame) -> Self {
        let pairs = body.marks.iter().filter_map(|mark| {
            let known = frame.mark(mark.point)?;
            let pair = Pair { from: mark.position, to: known.position + Vector3::z() * mark.lift };
            Some((pair, mark.extent.shared(known.extent)))
        });
        let freedom = body.datum.freedom_towards(frame.body.datum);
        let noise = if body.datum.scale_known { body.noise.max(frame.body.noise) } else { frame.body.noise };
        Self { pairs: pairs.collect(), freedom, noise }
    }

    /// Enough of the points to tell the handedness.
    pub fn thinned(self) -> Self {
        const ENOUGH: usize = 2000;
        let stride = 1 + self.pairs.len() / ENOUGH;
        Self { pairs: self.pairs.into_iter().step_by(stride).collect(), ..self }
    }

    /// The pairs that have these coordinates, and nil for the others.
    pub fn within(&self, extent: Extent) -> Vec<Pair> {
        let covered = self.pairs.iter().filter(|(_, has)| has.covers(extent));
        covered.map(|(pair, _)| Pair { from: extent.keep(&pair.from), to: extent.keep(&pair.to) }).collect()
    }

    /// Points that are closer than this to one line may be on it.
    pub fn least_lever(&self) -> f64 {
        /// Noise alone rarely takes points further off their line.
        const LEVER_IN_NOISES: f64 = 3.0;
        LEVER_IN_NOISES * self.noise
    }

    /// The median of the heights that a motion leaves.
    pub fn rise_after(&self, motion: &Similarity3<f64>) -> Option<f64> {
        let shift = motion.isometry.translation.z;
        median(self.within(Extent::HEIGHT).iter().map(|pair| pair.to.z - pair.from.z * motion.scaling() - shift))
    }

    /// Between plumb bodies, plan and height can be fitted apart, and must be where some points lack a height.
    fn fitted_extent(&self) -> Extent {
        let lacks_height = self.pairs.iter().any(|(_, extent)| *extent == Extent::PLAN);
        if lacks_height && self.freedom.turn != Turn::Free { Extent::PLAN } else { Extent::SPACE }
    }

    fn consensus(&self, pairs: &[Pair], strictness: Strictness) -> Option<Consensus> {
        /// Common points are well spread where their weakest lever is this long.
        const LEVER_IN_TOLERANCES: f64 = 10.0;
        let radius = typical_radius(pairs.iter().map(|pair| pair.to));
        let tolerance = HARMLESS * radius + NOISE_MARGIN * self.noise;
        match strictness {
            Strictness::Strict => consensus_fit(pairs, self.freedom, tolerance)
                .filter(|fit| self.freedom.lever(&fit.agreeing) > LEVER_IN_TOLERANCES * tolerance),
            Strictness::Lenient => widening_consensus_fit(pairs, self.freedom, tolerance, self.least_lever()),
        }
    }

    /// `may_mirror` where one of the two has no known handedness: then the common points must tell it.
    pub fn registration(&self, strictness: Strictness, may_mirror: bool) -> Option<Registration> {
        let pairs = self.within(self.fitted_extent());
        let direct = self.consensus(&pairs, strictness);
        let (mut fit, mirrored) =
            if may_mirror { self.better_handedness(direct, &pairs, strictness)? } else { (direct?, false) };
        let mut has_height = true;
        if self.fitted_extent() == Extent::PLAN {
            let rise = self.rise_after(&fit.motion);
            fit.motion.isometry.translation.z += rise.unwrap_or(0.0);
            has_height = rise.is_some();
        }
        Some(Registration { motion: fit.motion, mirrored, tolerance: fit.tolerance, has_height })
    }

    fn better_handedness(
        &self,
        direct: Option<Consensus>,
        pairs: &[Pair],
        strictness: Strictness,
    ) -> Option<(Consensus, bool)> {
        /// One handedness is ruled out where its misfit is so many times the other's.
        const CLEARLY: f64 = 2.0;
        let flipped: Vec<Pair> = pairs.iter().map(Pair::mirrored).collect();
        let thickness = match self.freedom.turn {
            Turn::Free => principal_deviations(&scatter(pairs.iter().map(|pair| pair.to)))[2].0,
            _ => principal_deviations(&scatter(pairs.iter().map(|pair| Extent::PLAN.keep(&pair.to))))[1].0,
        };
        let mean_misfit = |fit: &Consensus, pairs: &[Pair]| {
            pairs.iter().map(|pair| pair.misfit(&fit.motion).min(thickness)).sum::<f64>() / pairs.len() as f64
        };
        let fits = [(direct, pairs), (self.consensus(&flipped, strictness), &flipped[..])];
        let [direct, mirrored] =
            fits.each_ref().map(|(fit, pairs)| fit.as_ref().map_or(thickness, |fit| mean_misfit(fit, pairs)));
        let is_clear = direct.max(mirrored) > CLEARLY * direct.min(mirrored) + self.least_lever();
        let [(direct_fit, _), (mirrored_fit, _)] = fits;
        let better = if mirrored < direct { (mirrored_fit?, true) } else { (direct_fit?, false) };
        is_clear.then_some(better)
    }
}

pub fn register(body: &Body, frame: &Frame, strictness: Strictness) -> Option<Registration> {
    Common::between(body, frame)
        .registration(strictness, !(body.datum.handedness_known && frame.body.datum.handedness_known))
}

/// Adds the body to the frame, which takes over what only the body's datum had.
pub fn join(frame: &mut Frame, mut body: Body, registration: &Registration) {
    let (own, other) = (frame.body.datum, body.datum);
    let mut motion = registration.motion;
    if registration.mirrored && other.handedness_known {
        // It is the frame that has the wrong handedness. With the mirror M, the motion T M becomes M T M.
        frame.body.mirror();
        let (turn, shift) = (motion.isometry.rotation, &mut motion.isometry.translation);
        shift.x = -shift.x;
        motion.isometry.rotation = UnitQuaternion::new_unchecked(Quaternion::new(turn.w, turn.i, -turn.j, -turn.k));
    } else if registration.mirrored {
        body.mirror();
    }
    body.shift_by(&motion);
    if !registration.has_height && frame.has_heights() {
        body.drop_heights();
    }
    let turns = (other.plumb_known && !own.plumb_known) || (other.north_known && !own.north_known);
    let scale = if other.scale_known && !own.scale_known { 1.0 / motion.scaling() } else { 1.0 };
    if turns || scale != 1.0 {
        let rotation = if turns { motion.isometry.rotation.inverse() } else { UnitQuaternion::identity() };
        frame.body.turn_by(rotation, scale);
        body.turn_by(rotation, scale);
    }
    frame.take_in(&body, registration.tolerance * scale);
    frame.body.datum = own.with(other);
}
