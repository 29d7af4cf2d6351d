//! A point in the axes of a Cartesian sub-system.

use nalgebra::Vector3;

use super::{Classical, Descriptor, Extent, Kind, Measured, PointId, ReadingKind, Renumbering, SetupId, Survey};
use crate::error::{Result, Source};

#[derive(Debug, Clone)]
pub struct LocalPoint {
    pub setup: SetupId,
    pub target: PointId,
    pub position: Vector3<f64>,
    pub uncertainties: Vector3<f64>,
    pub source: Source,
}

impl Measured for LocalPoint {
    fn describe<'a>(&'a self, survey: &'a Survey) -> Descriptor<'a> {
        let setup = &survey.setups[self.setup];
        setup.describe_sight(self.target, [0.0; 2], Extent::SPACE)
    }

    fn setup(&self) -> Option<SetupId> {
        Some(self.setup)
    }

    fn readings(&self) -> [Option<f64>; 3] {
        self.position.map(Some).into()
    }

    fn set_reading(&mut self, component: usize, value: f64) {
        self.position[component] = value;
    }

    fn reading_kind(&self, component: usize) -> ReadingKind {
        ReadingKind::Scalar(Kind::Coordinate(component))
    }

    fn source(&self) -> &Source {
        &self.source
    }

    fn check(&self, _: &Survey) -> Result<()> {
        Ok(())
    }

    fn renumber(&mut self, ids: &Renumbering) {
        self.setup += ids.first_setup;
        self.target = ids.points[self.target];
    }

    fn classical(&self) -> Option<Classical<'_>> {
        Some(Classical::Cartesian(self))
    }
}
