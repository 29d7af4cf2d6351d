//! Points with approximate coordinates: they locate the station, show where to aim, and expose a wrong name.

use std::collections::BTreeMap;

use nalgebra::{Similarity3, Vector3};

use super::{Shot, Table};
use crate::geometry::{Freedom, Pair, carry, consensus_fit};
use crate::units::print;

pub struct KnownPoints {
    /// In the order of their table.
    pub names: Vec<String>,
    /// East, north and up.
    positions: BTreeMap<String, Vector3<f64>>,
    /// How far a reading may lie from its point.
    pub tolerance: f64,
}

/// Where the station stands among the known points.
pub struct Location {
    /// From the station's axes to the points'.
    motion: Similarity3<f64>,
    pub points: usize,
    pub largest_misfit: f64,
}

impl KnownPoints {
    pub fn new(points: Vec<(String, Vector3<f64>)>, tolerance: f64) -> Self {
        let names = points.iter().map(|point| point.0.clone()).collect();
        Self { names, positions: points.into_iter().collect(), tolerance }
    }

    pub fn contains(&self, target: &str) -> bool {
        self.positions.contains_key(target)
    }

    fn pair(&self, target: &str, shot: &Shot) -> Option<Pair> {
        Some(Pair { to: *self.positions.get(target)?, from: shot.point()? })
    }

    /// Each target's latest reading counts, so that typing a name again mends a slip.
    fn pairs<'a>(&self, table: &'a Table) -> impl Iterator<Item = (&'a str, Pair)> {
        let latest = |target: &str| table.entries(target).iter().rev().find_map(|entry| self.pair(target, &entry.shot));
        table.targets.iter().filter_map(move |target| Some((target.as_str(), latest(target)?)))
    }

    pub fn locate(&self, table: &Table) -> Option<Location> {
        self.fit(&self.pairs(table).map(|(_, pair)| pair).collect::<Vec<_>>())
    }

    fn fit(&self, pairs: &[Pair]) -> Option<Location> {
        // Points nearer than this to one line leave the turn about it too uncertain to aim by.
        const LEVER_IN_TOLERANCES: f64 = 2.0;
        let fit = consensus_fit(pairs, Freedom::RIGID, self.tolerance)?;
        let largest_misfit = fit.agreeing.iter().map(|pair| pair.misfit(&fit.motion)).fold(0.0, f64::max);
        let location = Location { motion: fit.motion, points: fit.agreeing.len(), largest_misfit };
        (Freedom::RIGID.lever(&fit.agreeing) > LEVER_IN_TOLERANCES * self.tolerance).then_some(location)
    }

    /// Why a new shot does not fit its point, judged by the table's shots to other points.
    pub fn objection(&self, table: &Table, target: &str, shot: &Shot) -> Option<String> {
        let new = self.pair(target, shot)?;
        let others: Vec<(&str, Pair)> = self.pairs(table).filter(|(name, _)| *name != target).collect();
        let all: Vec<Pair> = others.iter().map(|other| other.1).chain([new]).collect();
        if let Some(location) = self.fit(&all) {
            let misfit = new.misfit(&location.motion);
            if misfit <= self.tolerance {
                return None;
            }
            let likely = self.mistaken_for(&location, target, shot).map(|name| format!("; it fits {name}"));
            let gap = print::length(misfit);
            return Some(format!("it lies {gap} from the known point{}", likely.unwrap_or_default()));
        }
        // Until the station is located, only the lengths between points can be compared. One that fits is enough,
        // since an earlier point may be the wrong one.
        let (name, least) =
            others.iter().map(|(name, pair)| (name, pair.stretch(&new))).min_by(|a, b| a.1.total_cmp(&b.1))?;
        (least > 2.0 * self.tolerance)
            .then(|| format!("its distance from {name} is off by {}: one of the two is wrong", print::length(least)))
    }

    pub fn fits(&self, location: &Location, target: &str, shot: &Shot) -> bool {
        self.pair(target, shot).is_some_and(|pair| pair.misfit(&location.motion) <= self.tolerance)
    }

    /// Not the opposite of [`Self::fits`]: an unknown point or a shot without a distance does neither.
    pub fn contradicts(&self, location: &Location, target: &str, shot: &Shot) -> bool {
        self.pair(target, shot).is_some() && !self.fits(location, target, shot)
    }

    /// Another point that the shot fits, and much better than its own.
    pub fn mistaken_for(&self, location: &Location, target: &str, shot: &Shot) -> Option<&str> {
        let own = self.pair(target, shot)?;
        let (seen, own_misfit) = (carry(&location.motion, &own.from), own.misfit(&location.motion));
        let misfits = self.positions.iter().map(|(name, position)| (name.as_str(), (position - seen).norm()));
        let (name, misfit) = misfits.min_by(|a, b| a.1.total_cmp(&b.1))?;
        (misfit <= self.tolerance && 2.0 * misfit < own_misfit).then_some(name)
    }

    /// What the instrument should read.
    pub fn expected(&self, location: &Location, target: &str) -> Option<Shot> {
        Shot::towards(&carry(&location.motion.inverse(), self.positions.get(target)?))
    }
}

impl Location {
    pub fn position(&self) -> Vector3<f64> {
        self.motion.isometry.translation.vector
    }
}
