//! `*TSTN` and `*DSPT`: an instrument over a point, and its readings.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use foldhash::HashMap;

use super::instruments::{Device, Target};
use super::{Line, Options, points};
use crate::diagnostics::{Code, Diagnostic};
use crate::error::{Result, Source};
use crate::instrument::Face;
use crate::survey::{
    Centring, InstrumentId, Kind, Observation, PointId, Restrictions, Scalar, Setup, SetupId, Shot, Survey,
};
use crate::units::{GON, MM};

const TARGET_OPTIONS: [&str; 6] = ["TRGT", "TH", "THSE", "TCSE", "PPM", "ID"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Readings {
    /// `*PLR3D`
    Triples,
    /// `*ANGL`, `*ZEND` or `*DIST`: one of hz, v and sd.
    Single(usize),
    /// `*DHOR` or `*DSPT`
    Lengths(Kind),
}

pub struct Station {
    /// A place in the file's instruments.
    pub device: usize,
    pub point: PointId,
    instrument: Option<InstrumentId>,
    pub tilted: bool,
    /// Without `IHFIX`, LGC2 estimates the height of a levelled instrument.
    pub height_unknown: bool,
    height: f64,
    centring: Centring,
    /// The default targets of the station, of the round, and of the next line.
    targets: [String; 3],
    /// One for each round that has polar readings.
    pub setups: Vec<SetupId>,
    round: Option<SetupId>,
    /// For each target and component, the round's shots that still lack it.
    incomplete: HashMap<(PointId, usize), VecDeque<usize>>,
    pub source: Source,
}

impl Station {
    pub fn begin(
        line: &Line,
        devices: &mut [Device],
        survey: &mut Survey,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        const OPTIONS: [&str; 6] = ["IH", "IHSE", "ICSE", "TRGT", "ROT3D", "IHFIX"];
        let polar = line.keyword.as_deref() == Some("TSTN");
        let options = line.options("point instrument", &OPTIONS[..if polar { 6 } else { 4 }])?;
        let place = devices.iter().position(|device| device.is_called(line.words[1], polar)).ok_or_else(|| {
            let remedy = format!("declare it under *INSTR with *{}", if polar { "POLAR" } else { "EDM" });
            line.error(format!("the instrument {} is not declared", line.words[1]), remedy)
        })?;
        let device = &mut devices[place];
        let (tilted, height_held) = (options.has("ROT3D"), !polar || options.has("IHFIX"));
        let mut height = options.number("IH")?.unwrap_or(device.height);
        if tilted && !height_held && std::mem::take(&mut height) != 0.0 {
            let text = "as in LGC2, the instrument height of a ROT3D station is zero";
            warnings.push(Code::InputInterpreted.note(text).at(&line.source));
        }
        let centring = Centring {
            plan: options.deviation("ICSE", MM)?.unwrap_or(device.centring.plan),
            height: options.deviation("IHSE", MM)?.unwrap_or(device.centring.height),
        };
        let target = options.text("TRGT").unwrap_or(&device.default_target);
        Ok(Self {
            device: place,
            point: points::named(line, 0, survey)?,
            targets: std::array::from_fn(|_| target.to_owned()),
            instrument: polar.then(|| device.instrument_in(survey, line)).transpose()?,
            tilted,
            height_unknown: !(tilted || height_held),
            height,
            centring,
            setups: Vec::new(),
            round: None,
            incomplete: HashMap::default(),
            source: line.source.clone(),
        })
    }

    pub fn is_polar(&self) -> bool {
        self.instrument.is_some()
    }

    /// `*V0`. Its constant angle `ACST` only shifts the orientation, which is unknown anyway.
    pub fn begin_round(&mut self, line: &Line) -> Result<()> {
        let options = line.options("*V0", &["TRGT", "ACST"])?;
        options.number("ACST")?;
        self.targets[1] = options.text("TRGT").unwrap_or(&self.targets[0]).to_owned();
        self.round = None;
        self.incomplete.clear();
        Ok(())
    }

    pub fn begin_readings(&mut self, line: &Line, keyword: &str) -> Result<()> {
        let options = line.options(&format!("*{keyword}"), &["TRGT"])?;
        self.targets[2] = options.text("TRGT").unwrap_or(&self.targets[1]).to_owned();
        Ok(())
    }

    pub fn read(&mut self, line: &Line, readings: Readings, device: &Device, survey: &mut Survey) -> Result<()> {
        let (form, keys) = match readings {
            Readings::Triples => ("target hz zenith distance", &["ASE", "ZSE", "DSE"][..]),
            _ => ("target value", &["OBSE"][..]),
        };
        let options = line.options(form, &[keys, &TARGET_OPTIONS].concat())?;
        let target =
            self.target(line, &options, device)?.overridden(&options, [0, 1, 2].map(|i| keys[i % keys.len()]))?;
        let value = |component: usize, place: usize| match component {
            2 => line.distance(place),
            _ => Ok((line.number(place)? * GON).rem_euclid(TAU)),
        };
        let mut values = [None; 3];
        match readings {
            Readings::Triples => values = [Some(value(0, 1)?), Some(value(1, 2)?), Some(value(2, 3)?)],
            Readings::Single(component) => values[component] = Some(value(component, 1)?),
            Readings::Lengths(kind) => return self.add_length(line, kind, &target, survey),
        }
        let shot = self.shot(line, values, &target, survey)?;
        self.add_shot(shot, survey);
        Ok(())
    }

    /// A `TRGT` holds for the lines that follow it too.
    fn target(&mut self, line: &Line, options: &Options, device: &Device) -> Result<Target> {
        if let Some(name) = options.text("TRGT") {
            self.targets[2] = name.to_owned();
        }
        device.target(&self.targets[2], line)
    }

    fn add_length(&self, line: &Line, kind: Kind, target: &Target, survey: &mut Survey) -> Result<()> {
        let (to, value, reflector) = (points::named(line, 0, survey)?, line.distance(1)?, target.reflector);
        let centring = [self.centring, target.centring];
        let mut scalar = Scalar { kind, from: self.point, to, value, reflector, centring, ..Scalar::default() };
        if kind == Kind::SlopeDistance {
            (scalar.instrument_height, scalar.target_height) = (self.height, target.height);
        }
        points::observe(scalar, target.deviation(2, value), line, survey)
    }

    fn shot(&mut self, line: &Line, readings: [Option<f64>; 3], target: &Target, survey: &mut Survey) -> Result<Shot> {
        /// The instrument's uncertainties divide by the distance.
        const LEAST_DISTANCE: f64 = 1e-9;
        let point = points::named(line, 0, survey)?;
        if point == self.point {
            return Err(line.error(format!("{} is observed from itself", line.words[0]), "correct the name"));
        }
        let mut uncertainties = [None; 3];
        for (component, reading) in readings.iter().enumerate().filter_map(|(i, reading)| Some((i, (*reading)?))) {
            let deviation = target.deviation(component, reading);
            if deviation <= 0.0 {
                return Err(line.error("the standard deviation is zero", "give its target one above zero"));
            }
            let usual = self
                .instrument
                .map(|id| survey.instruments[id].random_uncertainties(reading.max(LEAST_DISTANCE))[component]);
            uncertainties[component] = Some(deviation).filter(|_| usual != Some(deviation));
        }
        Ok(Shot {
            setup: self.setup(survey),
            target: point,
            face: readings[1].map_or(Face::One, Face::of_zenith_angle),
            readings,
            uncertainties,
            instrument_height: self.height,
            target_height: target.height,
            reflector: readings[2].and(target.reflector),
            centring: [self.centring, target.centring],
            source: line.source.clone(),
            ..Shot::default()
        })
    }

    fn setup(&mut self, survey: &mut Survey) -> SetupId {
        *self.round.get_or_insert_with(|| {
            let restrictions = if self.tilted { Restrictions::default() } else { Restrictions::levelled() };
            let (station, instrument, source) = (self.point, self.instrument, self.source.clone());
            let setup = survey.add_setup(Setup { station, label: None, instrument, restrictions, source });
            self.setups.push(setup);
            setup
        })
    }

    /// Joins the lines of `*ANGL`, `*ZEND` and `*DIST` to one shot, where they tell of the same sight.
    fn add_shot(&mut self, shot: Shot, survey: &mut Survey) {
        let mut components = (0..3).filter(|&component| shot.readings[component].is_some());
        if let (Some(component), None) = (components.next(), components.next()) {
            let waiting = self.incomplete.entry((shot.target, component)).or_default();
            if let Some(Observation::Polar(earlier)) = waiting.front().map(|&place| &mut survey.observations[place])
                && join(earlier, &shot, component, self.tilted)
            {
                waiting.pop_front();
                return;
            }
            for other in (0..3).filter(|&other| other != component) {
                self.incomplete.entry((shot.target, other)).or_default().push_back(survey.observations.len());
            }
        }
        survey.observations.push(Observation::Polar(shot));
    }
}

/// Adds the one reading of `later` to `earlier`, unless they disagree in something that both depend on.
fn join(earlier: &mut Shot, later: &Shot, component: usize, tilted: bool) -> bool {
    let needs_height = |shot: &Shot| tilted || shot.readings[1].or(shot.readings[2]).is_some();
    let height = |shot: &Shot| (shot.target_height, shot.centring[1].height);
    if earlier.centring[1].plan != later.centring[1].plan
        || (needs_height(earlier) && needs_height(later) && height(earlier) != height(later))
    {
        return false;
    }
    if needs_height(later) {
        (earlier.target_height, earlier.centring[1].height) = height(later);
    }
    if component == 1 {
        earlier.face = later.face;
    }
    earlier.readings[component] = later.readings[component];
    earlier.uncertainties[component] = later.uncertainties[component];
    earlier.reflector = earlier.reflector.or(later.reflector);
    earlier.own_lines[component] = later.source.line;
    true
}
