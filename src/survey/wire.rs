//! Stretched wires, and the offsets of points from them.

use super::{Classical, Descriptor, Extent, Measured, PointId, PointName, ReadingKind, Renumbering, SetupId, Survey};
use crate::error::{Result, Source};
use crate::units::Uncertainty;

#[derive(Debug, Clone)]
pub struct Wire {
    pub name: String,
    /// Forward is from the first towards the second. The wire passes through neither.
    pub ends: [PointName; 2],
    pub source: Source,
}

/// A point's horizontal distance from a wire's vertical plane, positive to the right looking forward.
#[derive(Debug, Clone)]
pub struct WireOffset {
    /// A place in [`Survey::wires`].
    pub wire: usize,
    pub point: PointId,
    pub value: f64,
    /// Above zero.
    pub uncertainty: Uncertainty,
    pub source: Source,
}

impl Measured for WireOffset {
    fn describe<'a>(&'a self, survey: &'a Survey) -> Descriptor<'a> {
        Descriptor {
            from: self.point,
            to: self.point,
            others: &[],
            reference: Some(&survey.wires[self.wire].name),
            instrument: None,
            heights: [0.0; 2],
            extent: Extent::PLAN,
            follows_gravity: true,
        }
    }

    fn setup(&self) -> Option<SetupId> {
        None
    }

    fn readings(&self) -> [Option<f64>; 3] {
        [Some(self.value), None, None]
    }

    fn set_reading(&mut self, _: usize, value: f64) {
        self.value = value;
    }

    fn reading_kind(&self, _: usize) -> ReadingKind {
        ReadingKind::WireOffset
    }

    fn source(&self) -> &Source {
        &self.source
    }

    fn check(&self, _: &Survey) -> Result<()> {
        Ok(())
    }

    fn renumber(&mut self, ids: &Renumbering) {
        self.wire += ids.first_wire;
        self.point = ids.points[self.point];
    }

    fn classical(&self) -> Option<Classical<'_>> {
        None
    }
}
