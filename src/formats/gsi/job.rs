//! Follows a job line by line: which station is occupied, and at what heights.

use std::path::Path;

use super::Block;
use super::coordinates::{self, Recorded};
use super::notes::Notes;
use crate::diagnostics::Code;
use crate::error::{Error, Result, Source};
use crate::instrument::{Face, Instrument};
use crate::survey::{Kind, Observation, Project, Restrictions, Scalar, Setup, SetupId, Shot};
use crate::units::Uncertainty;

/// What the instrument remembers from line to line.
#[derive(Default)]
pub struct Job<'a> {
    instrument: Option<&'a Instrument>,
    project: Project,
    pub notes: Notes,
    recorded: Vec<Recorded>,
    /// The set-up joins the survey with its first shot.
    station: Option<(Setup, Option<SetupId>)>,
    instrument_height: Option<f64>,
    target_height: f64,
    /// The last shots, if they lack the coordinates that the shots before them have.
    unplaced_shots: Option<Vec<Source>>,
    warned_of_feet: bool,
}

impl<'a> Job<'a> {
    pub fn new(instrument: Option<&'a Instrument>) -> Self {
        Self { instrument, recorded: vec![Recorded::default()], ..Self::default() }
    }

    pub fn finish(self) -> Project {
        let mut project = Project { warnings: self.notes.into_warnings(), ..self.project };
        project.survey.label_repeated_setups();
        coordinates::list_points(&self.recorded, &mut project);
        coordinates::add_second_point(&mut project.survey);
        project
    }

    pub fn take(&mut self, block: &Block, source: &Source) -> Result<()> {
        self.note_oddities(block, source);
        if let Some(name) = self.new_station_in(block, source) {
            self.begin_setup(&name, block, source);
        }
        if self.instrument_height.zip(block.instrument_height).is_some_and(|(old, new)| old != new) {
            let text = "the instrument height changes without a new station; check whether it was moved";
            self.notes.add(source, Code::SetupAssumed, text);
        }
        self.instrument_height = block.instrument_height.or(self.instrument_height);
        self.target_height = block.target_height.unwrap_or(self.target_height);
        if !block.is_shot() && block.target_position == [None; 3] {
            return Ok(());
        }
        let name = block.name.filter(|name| !name.is_empty());
        let name = name.ok_or_else(|| Error::input(source, "the line names no point", "add its word 11"))?;
        if block.is_shot() {
            self.add_shot(name, block, source)?;
        }
        self.record(name, block.target_position, source);
        Ok(())
    }

    fn note_oddities(&mut self, block: &Block, source: &Source) {
        for index in &block.unknown_words {
            self.notes.add(source, Code::InputIgnored, format!("word {index} is not understood, and is left out"));
        }
        if block.other_code {
            let text = "the code block marks neither a station nor a target height, and is left out";
            self.notes.add(source, Code::InputIgnored, text);
        }
        if block.in_feet && !std::mem::replace(&mut self.warned_of_feet, true) {
            let text = "GSI does not say which foot: 0.3048 m is taken; the US survey foot is 2 ppm longer";
            self.notes.add(source, Code::InputInterpreted, text);
        }
    }

    /// The name of the station, if this line begins a set-up.
    fn new_station_in(&mut self, block: &Block, source: &Source) -> Option<String> {
        let has_position = block.station_position != [None; 3];
        if !block.is_shot() {
            let has_height_alone = block.instrument_height.is_some() && block.target_position == [None; 3];
            let name = block.station.or(block.name.filter(|_| has_position || has_height_alone));
            if name.is_some() || !has_position {
                return name.map(str::to_owned);
            }
        }
        let present = self.station.as_ref().map(|(setup, _)| &*self.project.survey.points[setup.station].name);
        let position = self.recorded.last().and_then(|recorded| recorded.station);
        let has_moved = has_position && position.is_some_and(|position| position != block.station_position);
        match block.station {
            Some(name) => (present != Some(name) || has_moved).then(|| name.to_owned()),
            None if present.is_some() && !has_moved => None,
            None => {
                let stem = Path::new(source.file().unwrap_or_default()).file_stem().unwrap_or_default().display();
                let name = format!("station@{stem}:{}", source.line);
                let text = format!("no line names this station, so it is called {name}");
                self.notes.add(source, Code::SetupAssumed, text);
                Some(name)
            }
        }
    }

    fn begin_setup(&mut self, name: &str, block: &Block, source: &Source) {
        for shot in self.unplaced_shots.take().unwrap_or_default() {
            let note = format!(
                "this shot has no coordinates, unlike those before it, and may belong to the free stationing of {name}; \
                 if so, copy line {} to before it",
                source.line
            );
            self.notes.add(&shot, Code::SetupAssumed, note);
        }
        let station = self.project.survey.point_named(name, source);
        let setup =
            Setup { station, restrictions: Restrictions::levelled(), source: source.clone(), ..Setup::default() };
        (self.station, self.instrument_height) = (Some((setup, None)), None);
        let position = Some(block.station_position).filter(|position| *position != [None; 3]);
        self.recorded.push(Recorded { station: position, points: Vec::new() });
        self.record(name, block.station_position, source);
    }

    fn record(&mut self, name: &str, position: [Option<f64>; 3], source: &Source) {
        if let Some(recorded) = self.recorded.last_mut().filter(|_| position != [None; 3]) {
            recorded.points.push((self.project.survey.point_named(name, source), position, source.clone()));
        }
    }

    fn add_shot(&mut self, name: &str, block: &Block, source: &Source) -> Result<()> {
        /// The sine of a zenith angle at which a horizontal distance says nothing of the slope distance.
        const NEARLY_VERTICAL: f64 = 1e-3;
        let survey = &mut self.project.survey;
        let Some((station, setup)) = &mut self.station else { return Ok(()) };
        let (from, target) = (station.station, survey.point_named(name, source));
        if from == target {
            return Err(Error::input(source, format!("{name} is measured from itself"), "correct the point's name"));
        }
        if block.target_position != [None; 3] {
            self.unplaced_shots = Some(Vec::new());
        } else if let Some(shots) = self.unplaced_shots.as_mut().filter(|_| block.readings[2].is_some()) {
            shots.push(source.clone());
        }
        let (mut readings, heights) =
            (block.readings, [self.instrument_height.unwrap_or_default(), self.target_height]);
        let plan = block.horizontal_distance.filter(|_| readings[2].is_none());
        if let Some((plan, v)) = plan.zip(readings[1]).filter(|(_, v)| v.sin().abs() > NEARLY_VERTICAL) {
            readings[2] = Some(plan / v.sin().abs());
            let text = "the slope distance is missing, and is computed from the horizontal one";
            self.notes.add(source, Code::InputInterpreted, text);
        }
        if readings != [None; 3] {
            let [instrument_height, target_height] = heights;
            let setup = *setup.get_or_insert_with(|| survey.add_setup(station.clone()));
            let (face, source) = (readings[1].map_or(Face::One, Face::of_zenith_angle), source.clone());
            let shot =
                Shot { setup, target, face, readings, instrument_height, target_height, source, ..Shot::default() };
            survey.observations.push(Observation::Polar(shot));
        }
        self.add_reduced(block, &Scalar { from, to: target, source: source.clone(), ..Scalar::default() })
    }

    /// Without a zenith angle, the horizontal distance and the height difference are all that is left of it.
    fn add_reduced(&mut self, block: &Block, ends: &Scalar) -> Result<()> {
        let plan =
            block.horizontal_distance.filter(|_| block.readings[2].is_none() || block.height_difference.is_none());
        let reduced = [(Kind::HorizontalDistance, plan), (Kind::HeightDifference, block.height_difference)];
        for (kind, value) in reduced.into_iter().filter(|_| block.readings[1].is_none()) {
            let Some(value) = value else { continue };
            let length = block.readings[2].or(block.horizontal_distance);
            let (instrument, length) = self.instrument.zip(length).ok_or_else(|| {
                let cause =
                    "word 32 or 33 stands without a zenith angle, so its weight needs an instrument and a distance";
                Error::input(&ends.source, cause, "give --instrument, or export the job with words 22 and 31")
            })?;
            let [_, v, sd] = instrument.random_uncertainties(length);
            let uncertainty = Uncertainty::normal(if kind == Kind::HeightDifference { v * length } else { sd });
            if uncertainty.standard <= 0.0 {
                let cause = format!("the instrument {} states no uncertainty for this reading", instrument.name);
                return Err(Error::input(&ends.source, cause, "give its `random` terms for v and sd"));
            }
            let scalar = Scalar { kind, value, uncertainty, ..ends.clone() };
            self.project.survey.observations.push(Observation::Scalar(scalar));
        }
        Ok(())
    }
}
