//! A polar shot.

use super::{
    Centring, Classical, Descriptor, Extent, Measured, PointId, ReadingKind, ReflectorId, Renumbering, SetupId, Survey,
};
use crate::error::{Error, Result, Source};
use crate::instrument::{Face, READING_NAMES};

#[derive(Debug, Clone, Default)]
pub struct Shot {
    pub setup: SetupId,
    pub target: PointId,
    pub face: Face,
    /// hz, v and sd; at least one. In face 2, v is beyond π. sd is corrected for the air, and for nothing else.
    pub readings: [Option<f64>; 3],
    /// In place of the instrument's random terms.
    pub uncertainties: [Option<f64>; 3],
    /// Along the station's own axis.
    pub instrument_height: f64,
    /// Along the plumb line; the reflector's `th` is already in it.
    pub target_height: f64,
    pub reflector: Option<ReflectorId>,
    /// At the station and at the target; the reflector's `centring` comes on top.
    pub centring: [Centring; 2],
    pub source: Source,
    /// Of readings that stand on another line than `source`; else zero.
    pub own_lines: [u32; 3],
}

impl Measured for Shot {
    fn describe<'a>(&'a self, survey: &'a Survey) -> Descriptor<'a> {
        let setup = &survey.setups[self.setup];
        let is_horizontal = self.readings[1..] == [None; 2] && setup.restrictions.angles[..2] == [Some(0.0); 2];
        setup.describe_sight(
            self.target,
            [self.instrument_height, self.target_height],
            if is_horizontal { Extent::PLAN } else { Extent::SPACE },
        )
    }

    fn setup(&self) -> Option<SetupId> {
        Some(self.setup)
    }

    fn readings(&self) -> [Option<f64>; 3] {
        self.readings
    }

    fn set_reading(&mut self, component: usize, value: f64) {
        self.readings[component] = Some(value);
    }

    fn reading_kind(&self, component: usize) -> ReadingKind {
        ReadingKind::Polar(component)
    }

    fn source(&self) -> &Source {
        &self.source
    }

    fn check(&self, survey: &Survey) -> Result<()> {
        let Some(instrument) = survey.setups[self.setup].instrument.map(|id| &survey.instruments[id]) else {
            return Ok(());
        };
        let lacks = |&i: &usize| self.uncertainties[i].is_none() && instrument.random[i].standard(1.0) == 0.0;
        let Some(name) = (0..3).filter(|&i| self.readings[i].is_some()).find(lacks).map(|i| READING_NAMES[i]) else {
            return Ok(());
        };
        let cause = format!("the uncertainty of `{name}` is zero: the instrument {} has none", instrument.name);
        let remedy = format!("give `random.{name}` above zero in the instrument file, or fill in `u_{name}`");
        Err(Error::input(&self.source, cause, remedy))
    }

    fn renumber(&mut self, ids: &Renumbering) {
        self.setup += ids.first_setup;
        self.target = ids.points[self.target];
        self.reflector = self.reflector.map(|id| id + ids.first_reflector);
    }

    fn classical(&self) -> Option<Classical<'_>> {
        Some(Classical::Polar(self))
    }
}
