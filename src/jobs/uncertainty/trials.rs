//! One Monte Carlo trial of a station, through the non-linear model.

use nalgebra::Vector3;

use super::StationModel;
use crate::gum::{InstrumentSampler, Random, ReadingSampler, Sampler};
use crate::instrument::Model;

pub struct StationSampler<'a> {
    station: &'a StationModel<'a>,
    instrument: InstrumentSampler,
    offsets: Vec<Sampler>,
    /// For each sighting.
    readings: Vec<[ReadingSampler; 3]>,
}

impl<'a> StationSampler<'a> {
    pub fn new(station: &'a StationModel<'a>) -> Self {
        let usual = station.instrument.random.each_ref().map(ReadingSampler::new);
        let readings = station.sightings.iter().map(|sighting| {
            [0, 1, 2].map(|component| match sighting.shot.uncertainties[component] {
                Some(_) => ReadingSampler::new(&sighting.random[component]),
                None => usual[component].clone(),
            })
        });
        let offsets = station.reflectors.iter().map(|(_, u)| Sampler::new(u)).collect();
        Self { station, instrument: InstrumentSampler::new(station.instrument), offsets, readings: readings.collect() }
    }

    /// Draws every influence, and writes by how much each sighting's point moves.
    pub fn draw(&self, random: &mut Random, shifts: &mut [Vector3<f64>]) {
        let StationModel { instrument, reflectors, sightings, .. } = self.station;
        let (errors, centre) = (self.instrument.common(random), self.instrument.position(random));
        let model = Model::new(instrument.azimuth, &(instrument.values() + errors.parameters));
        let air = 1.0 + errors.air.iter().sum::<f64>();
        let offsets: Vec<f64> = self.offsets.iter().map(|sampler| sampler.draw(random)).collect();
        for ((sighting, samplers), shift) in sightings.iter().zip(&self.readings).zip(shifts) {
            let [hz, v, sd] = sighting.readings;
            let reflector = reflectors.iter().position(|(id, _)| sighting.shot.reflector == Some(*id));
            let offset = sighting.offset + reflector.map_or(0.0, |place| offsets[place]);
            let readings = [
                hz + samplers[0].draw(1.0 / sd, random),
                v + samplers[1].draw(1.0 / sd, random),
                (sd + samplers[2].draw(sd, random)) * air + offset,
            ];
            let centring = sighting.centring.map(|u| if u > 0.0 { u * random.normal() } else { 0.0 });
            *shift = model.point(readings) - sighting.local + centre + centring;
        }
    }
}
