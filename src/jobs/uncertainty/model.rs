//! A station's shots as functions of their influences.

use nalgebra::{DMatrix, Matrix3, Matrix3xX, Vector3};

use crate::earth::AXES;
use crate::gum::{Budget, Input, InputUnit, Propagation};
use crate::instrument::{Combination, Instrument, PARAMETER_COUNT, Parameter, READING_NAMES, RandomTerm};
use crate::model::{Influence, Owner};
use crate::survey::{Centring, ReflectorId, Shot, Survey};
use crate::units::{Dimension, Uncertainty};

/// A complete shot.
pub struct Sighting<'a> {
    pub shot: &'a Shot,
    /// As read.
    pub readings: [f64; 3],
    /// The reflector's stated distance offset.
    pub offset: f64,
    /// The instrument's, or the row's own.
    pub random: [RandomTerm; 3],
    /// The standard uncertainty of all its centrings together.
    pub centring: Vector3<f64>,
    /// Of the reflector's centre, from the instrument's.
    pub local: Vector3<f64>,
    /// Its derivatives by the influences that shots share.
    by_common: Matrix3xX<f64>,
    /// The influences that are its own, with its derivatives by each. Those in one list are fully correlated.
    own: Vec<Vec<(Input, Vector3<f64>)>>,
}

pub struct StationModel<'a> {
    pub instrument: &'a Instrument,
    /// The reflectors in use, with the uncertainty of their distance offsets.
    pub reflectors: Vec<(ReflectorId, Uncertainty)>,
    pub sightings: Vec<Sighting<'a>>,
    /// The 16 parameters, the station's position, the air, and then the reflectors.
    common: Vec<Input>,
}

/// A linear function of the sightings: the place of each, and the gradient by its coordinates.
pub type Gradient = Vec<(usize, Vector3<f64>)>;

impl<'a> StationModel<'a> {
    pub fn new(survey: &Survey, instrument: &'a Instrument, shots: &[&'a Shot], with_offsets: bool) -> Self {
        let mut used: Vec<ReflectorId> = shots.iter().filter_map(|shot| shot.reflector).collect();
        used.sort_unstable();
        used.dedup();
        let uncertain =
            |id: ReflectorId| Some((id, survey.reflectors[id].distance_offset.uncertainty().filter(|_| with_offsets)?));
        let reflectors: Vec<(ReflectorId, Uncertainty)> = used.into_iter().filter_map(uncertain).collect();
        let mut common = instrument_inputs(instrument);
        common.extend(reflectors.iter().map(|&(id, u)| {
            let owner = Owner::Reflector(id).name(survey);
            Input::new(Influence::DistanceOffset.name(), Some(&owner), u, Dimension::Length)
        }));
        let mut model = Self { instrument, reflectors, sightings: Vec::new(), common };
        model.sightings = shots.iter().map(|shot| model.sighting(survey, shot)).collect();
        model
    }

    fn sighting(&self, survey: &Survey, shot: &'a Shot) -> Sighting<'a> {
        let reflector = shot.reflector.map(|id| &survey.reflectors[id]);
        let (readings, offset) =
            (shot.readings.map(Option::unwrap_or_default), reflector.map_or(0.0, |r| r.distance_offset.value));
        let (model, shifted) = (self.instrument.stated_model(), [readings[0], readings[1], readings[2] + offset]);
        let sensitivities = model.sensitivities(shifted);
        let by_distance = sensitivities.to_readings.column(2).into_owned();
        let air = self.instrument.atmosphere.as_ref().map_or([0.0; 3], |air| air.scale_sensitivities());
        let by_parameters = sensitivities.to_parameters.column_iter().map(|column| column.into_owned());
        let by_common: Vec<Vector3<f64>> = by_parameters
            .chain([Vector3::x(), Vector3::y(), Vector3::z()])
            .chain(air.map(|sensitivity| by_distance * (readings[2] * sensitivity)))
            .chain(self.reflectors.iter().map(|(id, _)| by_distance * f64::from(u8::from(shot.reflector == Some(*id)))))
            .collect();
        let random = [0, 1, 2].map(|component| match shot.uncertainties[component] {
            Some(u) => RandomTerm { constant: Uncertainty::normal(u), ..RandomTerm::default() },
            None => self.instrument.random[component],
        });
        let centrings = shot.centring.into_iter().chain(reflector.map(|reflector| reflector.centring));
        let variances = centrings.map(|Centring { plan, height }| Vector3::new(plan, plan, height).map(|u| u * u));
        let centring = variances.sum::<Vector3<f64>>().map(f64::sqrt);
        let owner = format!("{}, line {}", survey.points[shot.target].name, shot.source.line);
        let own = own_inputs(&owner, &random, &centring, readings[2], &sensitivities.to_readings);
        let (local, by_common) = (model.point(shifted), Matrix3xX::from_columns(&by_common));
        Sighting { shot, readings, offset, random, centring, local, by_common, own }
    }

    pub fn uncertainties(&self) -> impl Iterator<Item = &Uncertainty> {
        let own = self.sightings.iter().flat_map(|sighting| sighting.own.iter().flatten().map(|(input, _)| input));
        self.common.iter().chain(own).map(|input| &input.uncertainty)
    }

    fn correlation(&self, first: usize, second: usize) -> f64 {
        match first.max(second) < PARAMETER_COUNT {
            true => self.instrument.correlation_between(first, second),
            false => f64::from(u8::from(first == second)),
        }
    }

    /// D + U S Uᵀ for points that are each the mean of some sightings, no sighting in two.
    pub fn covariance(&self, points: &[Vec<usize>]) -> DMatrix<f64> {
        let u = |input: usize| self.common[input].uncertainty.standard;
        let shared =
            DMatrix::from_fn(self.common.len(), self.common.len(), |i, j| u(i) * u(j) * self.correlation(i, j));
        let mut by_common = DMatrix::zeros(3 * points.len(), self.common.len());
        let mut covariance = DMatrix::zeros(3 * points.len(), 3 * points.len());
        for (point, members) in points.iter().enumerate() {
            let weight = 1.0 / members.len() as f64;
            for sighting in members.iter().map(|&member| &self.sightings[member]) {
                let mut rows = by_common.fixed_rows_mut::<3>(3 * point);
                rows += &sighting.by_common * weight;
                for parts in &sighting.own {
                    let shift: Vector3<f64> =
                        parts.iter().map(|(input, by)| by * (input.uncertainty.standard * weight)).sum();
                    covariance.fixed_view_mut::<3, 3>(3 * point, 3 * point).ger(1.0, &shift, &shift, 1.0);
                }
            }
        }
        covariance.gemm(1.0, &(&by_common * shared), &by_common.transpose(), 1.0);
        covariance
    }

    /// Of a length with this gradient.
    pub fn budget(&self, gradient: &Gradient, value: f64, confidence: f64) -> Budget {
        let mut propagation = Propagation::default();
        let by_input =
            |input: usize| gradient.iter().map(|(at, by)| self.sightings[*at].by_common.column(input).dot(by)).sum();
        let common: Vec<(&Input, f64)> =
            self.common.iter().enumerate().map(|(place, input)| (input, by_input(place))).collect();
        propagation.add_correlated(&common, |first, second| self.correlation(first, second));
        for (at, by_position) in gradient {
            for parts in &self.sightings[*at].own {
                let parts: Vec<(&Input, f64)> = parts.iter().map(|(input, by)| (input, by.dot(by_position))).collect();
                propagation.add_correlated(&parts, |_, _| 1.0);
            }
        }
        propagation.finish(value, Dimension::Length, confidence)
    }
}

impl Sighting<'_> {
    /// From the mark under the instrument to the mark under the reflector.
    pub fn position(&self) -> Vector3<f64> {
        self.local + Vector3::z() * (self.shot.instrument_height - self.shot.target_height)
    }
}

fn instrument_inputs(instrument: &Instrument) -> Vec<Input> {
    let parameters = Parameter::ALL.into_iter().zip(&instrument.systematic).map(|(parameter, stated)| {
        Input::new(parameter.key(), None, stated.uncertainty().unwrap_or(Uncertainty::ZERO), parameter.dimension())
    });
    let position = (AXES.into_iter().zip(instrument.station_position))
        .map(|(axis, u)| Input::new(format!("station_position_{axis}"), None, u, Dimension::Length));
    let weather =
        [("temperature", InputUnit::Kelvin), ("pressure", InputUnit::Pascal), ("humidity", InputUnit::PerCent)];
    let air = instrument.atmosphere.as_ref().map_or([Uncertainty::ZERO; 3], |air| air.uncertainties);
    parameters
        .chain(position)
        .chain(weather.into_iter().zip(air).map(|((name, unit), u)| Input::new(name, None, u, unit)))
        .collect()
}

fn own_inputs(
    owner: &str,
    random: &[RandomTerm; 3],
    centring: &Vector3<f64>,
    distance: f64,
    by_readings: &Matrix3<f64>,
) -> Vec<Vec<(Input, Vector3<f64>)>> {
    let input = |name: String, u: Uncertainty, dimension: Dimension| Input::new(name, Some(owner), u, dimension);
    let mut own = Vec::new();
    for (component, (name, term)) in READING_NAMES.into_iter().zip(random).enumerate() {
        let by_reading = by_readings.column(component).into_owned();
        let (dimension, part, part_dimension, range_factor) = match component {
            2 => (Dimension::Length, "proportional", Dimension::Ratio, distance),
            _ => (Dimension::Angle, "lateral", Dimension::Length, 1.0 / distance),
        };
        let constant = (input(format!("{name}_constant"), term.constant, dimension), by_reading);
        let ranged = (input(format!("{name}_{part}"), term.ranged, part_dimension), by_reading * range_factor);
        match term.combination {
            Combination::Quadrature => own.extend([vec![constant], vec![ranged]]),
            Combination::Linear => own.push(vec![constant, ranged]),
        }
    }
    for (axis, name) in AXES.into_iter().enumerate() {
        let centring = input(format!("centring_{name}"), Uncertainty::normal(centring[axis]), Dimension::Length);
        own.push(vec![(centring, Vector3::ith(axis, 1.0))]);
    }
    own
}
