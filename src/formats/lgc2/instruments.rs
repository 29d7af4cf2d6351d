//! The `*POLAR` and `*EDM` instruments of `*INSTR`, with their targets.

use foldhash::HashMap;

use super::{Line, Options};
use crate::error::Result;
use crate::instrument::{Combination, Instrument, Knowledge, RandomTerm, Systematic};
use crate::survey::{Centring, InstrumentId, Reflector, ReflectorId, Survey};
use crate::units::{CC, MM, PPM, Uncertainty};

pub struct Device {
    name: String,
    polar: bool,
    pub default_target: String,
    pub height: f64,
    pub centring: Centring,
    targets: HashMap<String, Target>,
    /// Once a station uses it.
    id: Option<InstrumentId>,
}

/// LGC2 states the readings' standard deviations for each pair of instrument and target.
#[derive(Debug, Clone, Copy)]
pub struct Target {
    /// Of hz and v, and the constant part of sd.
    pub deviations: [f64; 3],
    proportional: f64,
    pub centring: Centring,
    pub height: f64,
    /// Where it has a distance correction.
    pub reflector: Option<ReflectorId>,
}

impl Target {
    pub fn deviation(&self, component: usize, reading: f64) -> f64 {
        self.deviations[component] + if component == 2 { self.proportional * reading } else { 0.0 }
    }

    /// With the options of one line. `keys` name the standard deviations of hz, v and sd.
    pub fn overridden(mut self, options: &Options, keys: [&str; 3]) -> Result<Self> {
        for ((deviation, key), unit) in self.deviations.iter_mut().zip(keys).zip([CC, CC, MM]) {
            *deviation = options.deviation(key, unit)?.unwrap_or(*deviation);
        }
        self.proportional = options.deviation("PPM", PPM)?.unwrap_or(self.proportional);
        self.height = options.number("TH")?.unwrap_or(self.height);
        self.centring.plan = options.deviation("TCSE", MM)?.unwrap_or(self.centring.plan);
        self.centring.height = options.deviation("THSE", MM)?.unwrap_or(self.centring.height);
        Ok(self)
    }
}

impl Device {
    pub fn declared(line: &Line, polar: bool) -> Result<Self> {
        const ENTRIES: &str = "id default-target height s-height s-centring";
        line.options(&if polar { format!("*POLAR {ENTRIES} constant-angle") } else { format!("*EDM {ENTRIES}") }, &[])?;
        Ok(Self {
            name: line.words[0].to_owned(),
            polar,
            default_target: line.words[1].to_owned(),
            height: line.number(2)?,
            centring: Centring { height: line.deviation(3, MM)?, plan: line.deviation(4, MM)? },
            targets: HashMap::default(),
            id: None,
        })
    }

    pub fn is_called(&self, name: &str, polar: bool) -> bool {
        self.name == name && self.polar == polar
    }

    pub fn add_target(&mut self, line: &Line, survey: &mut Survey) -> Result<()> {
        const ENTRIES: &str = "s-distance ppm adjustable correction s-correction s-centring height s-height";
        let (angles, at) = if self.polar { ("s-hz s-zenith ", 3) } else { ("", 1) };
        line.options(&format!("id {angles}{ENTRIES}"), &[])?;
        let [hz, v] = if self.polar { [line.deviation(1, CC)?, line.deviation(2, CC)?] } else { [0.0; 2] };
        let (value, u) = (line.number(at + 3)?, line.deviation(at + 4, MM)?);
        let knowledge = match line.words[at + 2] {
            "0" => Knowledge::Stated(Uncertainty::normal(u)),
            "1" => Knowledge::Estimated,
            other => return Err(line.error(format!("`adjustable` is {other}"), "write 0 or 1")),
        };
        let reflector = (value != 0.0 || u > 0.0 || knowledge == Knowledge::Estimated).then(|| {
            let name = format!("{}/{}", self.name, line.words[0]);
            let distance_offset = Systematic { value, knowledge };
            survey.reflectors.push(Reflector { name, distance_offset, ..Reflector::default() });
            survey.reflectors.len() - 1
        });
        let target = Target {
            deviations: [hz, v, line.deviation(at, MM)?],
            proportional: line.deviation(at + 1, PPM)?,
            centring: Centring { plan: line.deviation(at + 5, MM)?, height: line.deviation(at + 7, MM)? },
            height: line.number(at + 6)?,
            reflector,
        };
        match self.targets.insert(line.words[0].to_owned(), target) {
            Some(_) => Err(line.error(format!("{} has the target {} twice", self.name, line.words[0]), "remove one")),
            None => Ok(()),
        }
    }

    pub fn target(&self, name: &str, line: &Line) -> Result<Target> {
        self.targets.get(name).copied().ok_or_else(|| {
            line.error(format!("the instrument {} has no target {name}", self.name), "list the target under it")
        })
    }

    /// The survey's instrument, whose random terms are those of the default target.
    pub fn instrument_in(&mut self, survey: &mut Survey, line: &Line) -> Result<InstrumentId> {
        let target = self.target(&self.default_target, line)?;
        let mut random = target
            .deviations
            .map(|deviation| RandomTerm { constant: Uncertainty::normal(deviation), ..RandomTerm::default() });
        (random[2].ranged, random[2].combination) = (Uncertainty::normal(target.proportional), Combination::Linear);
        Ok(*self.id.get_or_insert_with(|| {
            survey.instruments.push(Instrument { name: self.name.clone(), random, ..Instrument::default() });
            survey.instruments.len() - 1
        }))
    }
}
