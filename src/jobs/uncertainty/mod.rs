//! One station's corrected points, their full covariance and their budgets (Lösler and Eschelbach, section 1).

mod document;
mod model;
mod result;
mod selection;
mod trials;

use nalgebra::Vector3;

use self::model::{Gradient, StationModel};
use self::trials::StationSampler;
use super::{Job, JobKind, Stamp};
use crate::diagnostics::{Code, Diagnostic, Diagnostics};
use crate::earth::AXES;
use crate::error::{Error, Result, Source, list_names};
use crate::gum::{
    Experiment, LinearOutput, MonteCarlo, Random, TrialPlan, UncertainPosition, heavy_tail_warning, symmetric_rows,
};
use crate::instrument::{AzimuthSense, Instrument, Knowledge, READING_NAMES};
use crate::monitor::Monitor;
use crate::survey::{Extent, Gravity, InstrumentUsed, Project, SetupId, Shot, Survey, Systematics};

pub use self::result::*;

/// The covariance of more would fill hundreds of megabytes.
const MOST_POINTS: usize = 1000;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// It may be absent where there is only one.
    pub station: Option<String>,
    pub setup: Option<String>,
    /// Empty for all.
    pub targets: Vec<String>,
    /// One point for each target, not for each shot.
    pub mean: bool,
    /// Empty for the longest.
    pub distances: Vec<[String; 2]>,
    pub monte_carlo: Option<TrialPlan>,
}

impl Job for Options {
    type Input = Project;
    type Output = StationResult;

    fn run(&self, project: &Project, monitor: &dyn Monitor) -> Result<StationResult> {
        let (survey, settings) = (&project.survey, &project.settings);
        let setup = selection::find_setup(survey, self)?;
        let (shots, partial) = selection::find_shots(survey, setup, &self.targets)?;
        let Some(stated) = survey.setups[setup].instrument.map(|id| &survey.instruments[id]) else {
            let cause = format!("{} has no instrument", survey.setup_name(setup));
            return Err(Error::input(&shots[0].source, cause, "name one with --instrument"));
        };
        let is_ignored = settings.systematics == Systematics::Ignored;
        let instrument = if is_ignored { without_systematic_uncertainty(stated) } else { stated.clone() };
        let station = Station::new(survey, StationModel::new(survey, &instrument, &shots, !is_ignored), self.mean)?;
        if station.model.uncertainties().all(|u| u.standard == 0.0) {
            let cause = format!("the instrument {} states no uncertainty to propagate", instrument.name);
            return Err(Error::request(cause, "give `random` in its file, or take a profile"));
        }
        let ends = station.ends_of_distances(&self.distances)?;
        let mut result = StationResult {
            stamp: Stamp::of(JobKind::Uncertainty),
            name: project.name.clone(),
            station: survey.points[survey.setups[setup].station].name.to_string(),
            setup: survey.setups[setup].label.as_deref().map(str::to_owned),
            diagnostics: Diagnostics::of(project.warnings.iter().cloned().chain(partial)),
            axes: format!(
                "the station's own: z along its standing axis, {} towards hz = 0, right-handed",
                if instrument.azimuth == AzimuthSense::Clockwise { "y" } else { "x" }
            ),
            settings: settings.clone(),
            inputs: project.inputs.clone(),
            conditions: project.conditions.clone(),
            report: project.particulars.clone(),
            instruments: vec![InstrumentUsed::of(stated, settings.systematics)],
            points: station.points.iter().map(|members| station.point(members, settings.confidence)).collect(),
            covariance: symmetric_rows(&station.model.covariance(&station.points)),
            distances: ends.iter().map(|&ends| station.distance(ends, settings.confidence)).collect(),
            monte_carlo: None,
        };
        result.diagnostics.extend(limitations(survey, setup, &shots));
        if let Some(plan) = self.monte_carlo {
            let trials = station.monte_carlo(&result, &ends, plan, monitor)?;
            result.diagnostics.extend(trials.diagnostics());
            result.diagnostics.extend(heavy_tail_warning(station.model.uncertainties()));
            result.monte_carlo = Some(trials);
        }
        Ok(result)
    }
}

struct Station<'a> {
    survey: &'a Survey,
    model: StationModel<'a>,
    /// The sightings of each target, and of each point of the result.
    targets: Vec<Vec<usize>>,
    points: Vec<Vec<usize>>,
}

impl<'a> Station<'a> {
    fn new(survey: &'a Survey, model: StationModel<'a>, mean: bool) -> Result<Self> {
        let shots: Vec<&Shot> = model.sightings.iter().map(|sighting| sighting.shot).collect();
        let mut by_target: Vec<usize> = (0..shots.len()).collect();
        by_target.sort_by_key(|&place| shots[place].target);
        let mut targets: Vec<Vec<usize>> =
            by_target.chunk_by(|&a, &b| shots[a].target == shots[b].target).map(<[_]>::to_vec).collect();
        targets.sort();
        let points = if mean { targets.clone() } else { (0..shots.len()).map(|place| vec![place]).collect() };
        if points.len() > MOST_POINTS {
            let count = points.len();
            let cause =
                format!("a full covariance with budgets for {count} points is beyond the limit of {MOST_POINTS}");
            return Err(Error::limit(&Source::NONE, cause, "choose the points that you need with --targets"));
        }
        Ok(Self { survey, model, targets, points })
    }

    fn name(&self, members: &[usize]) -> &str {
        &self.survey.points[self.model.sightings[members[0]].shot.target].name
    }

    fn position(&self, members: &[usize]) -> Vector3<f64> {
        mean_of(members, |member| self.model.sightings[member].position())
    }

    fn point(&self, members: &[usize], confidence: f64) -> StationPoint {
        let (position, shots) =
            (self.position(members), members.iter().map(|&member| self.model.sightings[member].shot));
        let budgets = [0, 1, 2]
            .map(|axis| self.model.budget(&spread_over(members, Vector3::ith(axis, 1.0)), position[axis], confidence));
        let variances = budgets.each_ref().map(|budget| budget.u * budget.u);
        let face = self.model.sightings[members[0]].shot.face;
        StationPoint {
            name: self.name(members).to_owned(),
            face: shots.clone().all(|shot| shot.face == face).then_some(face.number()),
            lines: shots.filter_map(|shot| shot.source.line()).collect(),
            position: UncertainPosition::new(Extent::SPACE, &position, Some(variances.into())),
            budgets,
        }
    }

    fn between(&self, [from, to]: [usize; 2]) -> Vector3<f64> {
        self.position(&self.targets[to]) - self.position(&self.targets[from])
    }

    /// As places in `targets`.
    fn ends_of_distances(&self, wanted: &[[String; 2]]) -> Result<Vec<[usize; 2]>> {
        if wanted.is_empty() {
            let pairs = (0..self.targets.len()).flat_map(|to| (0..to).map(move |from| [from, to]));
            let lengths = pairs.map(|ends| (ends, self.between(ends).norm())).filter(|pair| pair.1 > 0.0);
            return Ok(lengths.max_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0).into_iter().collect());
        }
        let names: Vec<&str> = self.targets.iter().map(|members| self.name(members)).collect();
        let find = |name: &String| {
            let cause = format!("{name} is not among the station's points");
            let unknown = || Error::request(cause, format!("use one of: {}", list_names(&names)));
            names.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let ends = |[from, to]: &[String; 2]| match [find(from)?, find(to)?] {
            ends if self.between(ends).norm() > 0.0 => Ok(ends),
            _ => Err(Error::request(format!("{from} and {to} are in one place"), "ask for two other points")),
        };
        wanted.iter().map(ends).collect()
    }

    fn distance(&self, ends: [usize; 2], confidence: f64) -> StationDistance {
        let (between, [from, to]) = (self.between(ends), ends.map(|end| &self.targets[end]));
        let gradient = [spread_over(from, -between.normalize()), spread_over(to, between.normalize())].concat();
        let budget = self.model.budget(&gradient, between.norm(), confidence);
        StationDistance { from: self.name(from).to_owned(), to: self.name(to).to_owned(), budget }
    }

    fn monte_carlo(
        &self,
        linear: &StationResult,
        ends: &[[usize; 2]],
        plan: TrialPlan,
        monitor: &dyn Monitor,
    ) -> Result<MonteCarlo> {
        let coordinates = linear.points.iter().flat_map(|point| {
            let named = |(axis, budget)| LinearOutput::of_budget(format!("{}.{axis}", point.label()), budget);
            AXES.into_iter().zip(&point.budgets).map(named)
        });
        let distances =
            linear.distances.iter().map(|distance| LinearOutput::of_budget(distance.name(), &distance.budget));
        let (outputs, blocks) =
            (coordinates.chain(distances).collect(), std::iter::once(0..3 * self.points.len()).collect());
        let (sampler, spans) =
            (&StationSampler::new(&self.model), &ends.iter().map(|&ends| self.between(ends)).collect::<Vec<_>>());
        let new_model = || {
            let mut shifts = vec![Vector3::zeros(); self.model.sightings.len()];
            move |random: &mut Random, departures: &mut [f64]| {
                sampler.draw(random, &mut shifts);
                let shift = |members: &[usize]| mean_of(members, |member| shifts[member]);
                let (of_points, of_distances) = departures.split_at_mut(3 * self.points.len());
                for (departure, members) in of_points.chunks_mut(3).zip(&self.points) {
                    departure.copy_from_slice(shift(members).as_slice());
                }
                for ((departure, &[from, to]), span) in of_distances.iter_mut().zip(ends).zip(spans) {
                    *departure = (span + shift(&self.targets[to]) - shift(&self.targets[from])).norm() - span.norm();
                }
                Ok(())
            }
        };
        let experiment = Experiment { plan, confidence: linear.settings.confidence, outputs, blocks, monitor };
        let (result, mut covariances) = experiment.run(new_model)?;
        Ok(MonteCarlo { covariance: covariances.pop(), ..result })
    }
}

fn mean_of(members: &[usize], value: impl Fn(usize) -> Vector3<f64>) -> Vector3<f64> {
    members.iter().map(|&member| value(member)).sum::<Vector3<f64>>() / members.len() as f64
}

/// The gradient by each sighting, from that by their mean.
fn spread_over(members: &[usize], by_mean: Vector3<f64>) -> Gradient {
    members.iter().map(|&member| (member, by_mean / members.len() as f64)).collect()
}

fn without_systematic_uncertainty(instrument: &Instrument) -> Instrument {
    let mut plain = Instrument { station_position: Default::default(), atmosphere: None, ..instrument.clone() };
    plain.systematic.iter_mut().for_each(|parameter| parameter.knowledge = Knowledge::Unknown);
    plain
}

/// What one station alone cannot know.
fn limitations(survey: &Survey, setup: SetupId, shots: &[&Shot]) -> impl Iterator<Item = Diagnostic> {
    let tilted_heights =
        !survey.setups[setup].restrictions.is_levelled() && shots.iter().any(|shot| shot.target_height != 0.0);
    let is_estimated = |id: usize| survey.reflectors[id].distance_offset.knowledge == Knowledge::Estimated;
    let refracts = matches!(survey.gravity, Gravity::Sphere { refraction, .. } if refraction != 0.0);
    let lacks = |component: usize| {
        let is_stated = |id: usize| survey.instruments[id].random[component].standard(1.0) > 0.0;
        let stated = survey.setups[setup].instrument.is_some_and(is_stated);
        let text = format!("no random uncertainty is stated for {}, so it is left out", READING_NAMES[component]);
        (!stated && shots.iter().any(|shot| shot.uncertainties[component].is_none()))
            .then(|| Code::UncertaintyMissing.note(text))
    };
    let vertical =
        "`th` runs along the plumb line, but the station is not levelled: its standing axis stands in for it";
    let refraction = "refraction is not applied to one station's points; `adjust` applies it";
    let offset = "one station cannot estimate a reflector's distance offset: its stated value is applied, and its \
        uncertainty left out";
    let general = [
        tilted_heights.then(|| Code::VerticalAssumed.note(vertical)),
        refracts.then(|| Code::CorrectionNotApplied.note(refraction)),
        shots.iter().filter_map(|shot| shot.reflector).any(is_estimated).then(|| Code::UncertaintyMissing.note(offset)),
    ];
    general.into_iter().chain([0, 1, 2].map(lacks)).flatten()
}

#[cfg(test)]
mod tests;
