//! Turns a layout into the readings that an imperfect instrument would give.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::{Blunder, Layout, Simulated, Simulation, Station, Stream, TrueErrors, Truth};
use crate::error::{Error, Result, Source};
use crate::gum::{InstrumentErrors, InstrumentSampler, Random};
use crate::instrument::{Face, Model, Parameter, ParameterVector};
use crate::survey::{Observation, Project, Restrictions, Role, Scalar, Settings, Setup, Shot, Survey, Systematics};
use crate::units::Uncertainty;

impl Simulation {
    pub fn run(&self, layout: &Layout) -> Result<Simulated> {
        let mut measurement = Measurement {
            simulation: self,
            layout,
            samplers: self.instruments.iter().map(InstrumentSampler::new).collect(),
            noise: self.stream(Stream::Noise),
            survey: Survey::default(),
            truth: Truth::default(),
        };
        measurement.survey.instruments.clone_from(&self.instruments);
        measurement.add_targets()?;
        measurement.add_stations()?;
        measurement.add_lengths();
        measurement.plant_blunders()?;
        let systematics = match self.errors {
            TrueErrors::DrawnPerSetup => Systematics::PerStation,
            _ => Systematics::PerInstrument,
        };
        let project = Project {
            name: format!("Simulated {}", layout.name),
            survey: measurement.survey,
            settings: Settings { systematics, ..Settings::default() },
            ..Project::default()
        };
        Ok(Simulated { project, truth: measurement.truth })
    }
}

struct Measurement<'a> {
    simulation: &'a Simulation,
    layout: &'a Layout,
    samplers: Vec<InstrumentSampler>,
    noise: Random,
    survey: Survey,
    truth: Truth,
}

impl Measurement<'_> {
    fn normal_noise(&mut self, uncertainty: f64) -> f64 {
        if self.simulation.noise { uncertainty * self.noise.normal() } else { 0.0 }
    }

    /// The point of this name, which must not truly be anywhere else.
    fn place(&mut self, name: &str, position: Vector3<f64>) -> Result<usize> {
        let point = self.survey.point_named(name, &Source::NONE);
        if point == self.truth.positions.len() {
            self.truth.positions.push(position);
        }
        if self.truth.positions[point] != position {
            return Err(Error::request(format!("{name} stands in two places"), "give each its own name"));
        }
        Ok(point)
    }

    fn add_targets(&mut self) -> Result<()> {
        for (index, target) in self.layout.targets.iter().enumerate() {
            if self.place(&target.name, target.position)? != index {
                return Err(Error::request(format!("{} is listed twice", target.name), "list it once"));
            }
            let Some(role) = target.role else { continue };
            let uncertainties = [0, 1, 2].map(|axis| (role == Role::Control).then_some(target.uncertainties[axis]));
            let given = [0, 1, 2]
                .map(|axis| Some(target.position[axis] + uncertainties[axis].map_or(0.0, |u| self.normal_noise(u))));
            let point = &mut self.survey.points[index];
            (point.given, point.roles, point.uncertainties, point.listed) = (given, [role; 3], uncertainties, true);
        }
        Ok(())
    }

    fn add_stations(&mut self) -> Result<()> {
        let random = &mut Random::stream(self.simulation.seed, Stream::Errors as u64);
        let mut drawn: Vec<InstrumentErrors> = self.samplers.iter().map(|sampler| sampler.common(random)).collect();
        if self.simulation.epoch > 0 {
            *random = self.simulation.stream(Stream::Errors);
            drawn.iter_mut().zip(&self.samplers).for_each(|(errors, sampler)| errors.air = sampler.common(random).air);
        }
        for station in &self.layout.stations {
            let missing = || Error::request(format!("station {} has no instrument", station.name), "give it one");
            let stated = self.simulation.instruments.get(station.instrument).ok_or_else(missing)?.values();
            let errors = match &self.simulation.errors {
                TrueErrors::Drawn => drawn[station.instrument],
                TrueErrors::DrawnPerSetup => self.samplers[station.instrument].common(random),
                TrueErrors::Stated => InstrumentErrors::default(),
                TrueErrors::Given(values) => {
                    let parameters = values.get(station.instrument).ok_or_else(missing)? - stated;
                    InstrumentErrors { parameters, ..InstrumentErrors::default() }
                }
            };
            let mut values = stated + errors.parameters;
            self.truth.parameters.push(values);
            self.truth.rotations.push(station.rotation);
            values[Parameter::Scale as usize] += errors.air.iter().sum::<f64>();
            self.add_setup(station, &values)?;
        }
        Ok(())
    }

    fn add_setup(&mut self, station: &Station, values: &ParameterVector) -> Result<()> {
        let file = Source::in_file("observations.csv");
        let source = |survey: &Survey| file.at_line(survey.observations.len() + 2);
        let point = self.place(&station.name, station.position)?;
        let setup = self.survey.add_setup(Setup {
            station: point,
            label: None,
            instrument: Some(station.instrument),
            restrictions: if station.levelled { Restrictions::levelled() } else { Restrictions::default() },
            source: source(&self.survey),
        });
        let (sampler, noise) = (&self.samplers[station.instrument], self.simulation.noise);
        let model = Model::new(self.simulation.instruments[station.instrument].azimuth, values);
        let centre = if noise { sampler.position(&mut self.noise) } else { Vector3::zeros() };
        let faces = &[Face::One, Face::Two][..1 + usize::from(self.layout.both_faces || station.both_faces)];
        for (&target, &face) in station.sights.iter().flat_map(|target| faces.iter().map(move |face| (target, face))) {
            let local = station.rotation.inverse_transform_vector(&(self.truth.positions[target] - station.position));
            let mut readings = model.readings(&(local - centre), face).ok_or_else(|| {
                let cause =
                    format!("{} lies on the standing axis of {}", self.layout.targets[target].name, station.name);
                Error::request(cause, "move the station aside")
            })?;
            if noise {
                let distance = readings[2];
                (0..3)
                    .for_each(|component| readings[component] += sampler.reading(component, distance, &mut self.noise));
                readings[0] = readings[0].rem_euclid(TAU);
            }
            let source = source(&self.survey);
            let shot = Shot { setup, target, face, readings: readings.map(Some), source, ..Shot::default() };
            self.survey.observations.push(Observation::Polar(shot));
        }
        Ok(())
    }

    fn add_lengths(&mut self) {
        let file = Source::in_file("lengths.csv");
        for (index, length) in self.layout.lengths.iter().enumerate() {
            let [from, to] = length.ends;
            let value =
                (self.truth.positions[to] - self.truth.positions[from]).norm() + self.normal_noise(length.uncertainty);
            let (uncertainty, source) = (Uncertainty::normal(length.uncertainty), file.at_line(index + 2));
            let scalar = Scalar { from, to, value, uncertainty, source, ..Scalar::default() };
            self.survey.observations.push(Observation::Scalar(scalar));
        }
    }

    fn plant_blunders(&mut self) -> Result<()> {
        let (count, shots) = (self.simulation.blunders, self.survey.observations.len() - self.layout.lengths.len());
        if count > shots {
            return Err(Error::request(format!("{count} blunders do not fit into {shots} shots"), "ask for fewer"));
        }
        let random = &mut self.simulation.stream(Stream::Blunders);
        let mut spoiled = BTreeSet::new();
        while spoiled.len() < count {
            spoiled.insert(random.below(shots));
        }
        for observation in spoiled {
            let Observation::Polar(shot) = &mut self.survey.observations[observation] else { continue };
            let instrument = &self.simulation.instruments[self.layout.stations[shot.setup].instrument];
            let (component, readings) = (random.below(3), shot.readings.map(Option::unwrap_or_default));
            let size = self.simulation.blunder_size * instrument.random_uncertainties(readings[2])[component];
            let size = size.copysign(random.normal());
            let reading = readings[component] + size;
            shot.readings[component] = Some(if component == 0 { reading.rem_euclid(TAU) } else { reading });
            self.truth.blunders.push(Blunder { observation, component, size });
        }
        Ok(())
    }
}
