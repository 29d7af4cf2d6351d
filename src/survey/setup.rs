//! A set-up is one sub-system of the bundle: an instrument or a local frame over a point, with one pose.

use std::sync::Arc;

use super::{Descriptor, Extent, InstrumentId, PointId};
use crate::error::Source;

#[derive(Debug, Clone, Default)]
pub struct Setup {
    pub station: PointId,
    /// Tells several set-ups over one point apart.
    pub label: Option<Arc<str>>,
    /// Polar shots need one.
    pub instrument: Option<InstrumentId>,
    pub restrictions: Restrictions,
    pub source: Source,
}

impl Setup {
    pub(super) fn describe_sight(&self, to: PointId, heights: [f64; 2], extent: Extent) -> Descriptor<'_> {
        let Self { station: from, instrument, restrictions, .. } = *self;
        let follows_gravity = restrictions.is_levelled();
        Descriptor { from, to, others: &[], reference: None, instrument, heights, extent, follows_gravity }
    }
}

/// Which of a sub-system's seven parameters are held, and at what value. The default holds the scale at 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Restrictions {
    /// The station point's coordinates, in the input's axes.
    pub position: [Option<f64>; 3],
    /// rx, ry, rz, where Rz(rz) Ry(ry) Rx(rx) turns the station's axes into east, north and up at the station.
    pub angles: [Option<f64>; 3],
    /// m, by which the network's lengths are multiplied to give the sub-system's.
    pub scale: Option<f64>,
    /// rx and ry are not held but observed as zero, with this standard uncertainty.
    pub levelling_uncertainty: Option<f64>,
    /// It is declared to hang upside down. That holds nothing, and tells which of two mirror images is meant.
    pub is_inverted: bool,
}

impl Default for Restrictions {
    fn default() -> Self {
        Self {
            position: [None; 3],
            angles: [None; 3],
            scale: Some(1.0),
            levelling_uncertainty: None,
            is_inverted: false,
        }
    }
}

impl Restrictions {
    pub fn levelled() -> Self {
        Self { angles: [Some(0.0), Some(0.0), None], ..Self::default() }
    }

    /// An observed tilt is not held.
    pub fn held_angles(&self) -> [Option<f64>; 3] {
        if self.levelling_uncertainty.is_some() { [None, None, self.angles[2]] } else { self.angles }
    }

    /// Both tilts are held or observed.
    pub fn is_levelled(&self) -> bool {
        self.levelling_uncertainty.is_some() || (self.angles[0].is_some() && self.angles[1].is_some())
    }
}
