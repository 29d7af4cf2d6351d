//! What the adjustment says of the instruments: their parameters, and the variance of their readings.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{EstimatedParameter, VarianceComponent};
use crate::adjustment::Solution;
use crate::adjustment::variance_components::{self, Group, LEAST_REDUNDANCY};
use crate::instrument::{Combination, Instrument};
use crate::model::{Owner, RowKind};
use crate::survey::{InstrumentUsed, ReadingKind};
use crate::units::{Dimension, Uncertainty, print};

pub fn instruments(solution: &Solution) -> Vec<InstrumentUsed> {
    let survey = solution.survey();
    let mut is_used = vec![false; survey.instruments.len()];
    survey.observations.iter().filter_map(|row| survey.instrument_of(row)).for_each(|id| is_used[id] = true);
    let used = survey.instruments.iter().zip(is_used).filter(|pair| pair.1);
    used.map(|(instrument, _)| InstrumentUsed::of(instrument, solution.settings.systematics)).collect()
}

pub fn estimated(solution: &Solution) -> Vec<EstimatedParameter> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let prior_rows: HashMap<usize, usize> = (problem.terms.rows.iter().enumerate())
        .filter_map(|(row, kind)| if let RowKind::Prior { unknown } = *kind { Some((unknown, row)) } else { None })
        .collect();
    let mut parameters = Vec::new();
    for (&owner, unknowns) in problem.unknowns.of_owner.iter().filter(|owner| !owner.1.is_empty()) {
        let covariance = solution.covariance_of(&unknowns.clone().map(Some).collect::<Vec<_>>());
        let instrument = owner.instrument_id(survey).map(|id| Arc::<str>::from(&*survey.instruments[id].name));
        let (station, setup, reflector) = match owner {
            Owner::Instrument(_) => (None, None, None),
            Owner::Setup(id) => (Some(survey.setups[id].station), survey.setups[id].label.clone(), None),
            Owner::Station(_, point) => (Some(point), None, None),
            Owner::Reflector(id) => (None, None, Some(Arc::<str>::from(&*survey.reflectors[id].name))),
        };
        for (place, (unknown, influence)) in problem.unknowns.corrections_of(owner).enumerate() {
            let (row, stated) = (prior_rows.get(&unknown).copied(), owner.stated_value(survey, influence));
            parameters.push(EstimatedParameter {
                name: influence.name().into(),
                instrument: instrument.clone(),
                station: station.map(|point| survey.points[point].name.clone()),
                setup: setup.clone(),
                reflector: reflector.clone(),
                dimension: influence.dimension(),
                value: stated + solution.state().corrections.departures[unknown],
                u: covariance[(place, place)].sqrt(),
                stated,
                stated_u: row.map(|row| solution.examination.rows[row].u),
                redundancy: row.map(|row| solution.examination.rows[row].redundancy),
                w: row.and_then(|row| solution.examination.w(row)),
            });
        }
    }
    parameters
}

pub fn variance_components(solution: &Solution) -> Vec<VarianceComponent> {
    let survey = solution.survey();
    let components =
        variance_components::estimate(solution.problem(), &solution.examination, solution.settings.variance_components);
    let (is_spoiled, overridden) = (has_gross_error(solution), overridden_terms(solution));
    let of_group = |(group, component): (Group, variance_components::Component)| {
        let factor = (component.redundancy > 0.01).then(|| component.factor() * component.applied);
        let (instrument, kind, station) = match group {
            Group::Kind(instrument, _, kind) => (instrument.map(|id| &survey.instruments[id]), Some(kind), None),
            Group::Station(setup) => (None, None, Some(survey.setup_name(setup))),
        };
        let is_firm = component.redundancy >= LEAST_REDUNDANCY;
        let is_of_file = matches!(group, Group::Kind(Some(id), component, _) if !overridden.contains(&(id, component)));
        let names = [instrument.map(|instrument| &*instrument.name), kind.map(ReadingKind::name), station.as_deref()];
        VarianceComponent {
            group: names.into_iter().flatten().collect::<Vec<&str>>().join(" "),
            instrument: instrument.map(|instrument| instrument.name.clone()),
            kind,
            station,
            readings: component.count,
            redundancy: component.redundancy,
            variance_factor: factor,
            u: factor.map(|factor| factor * (2.0 / component.redundancy).sqrt()),
            applied: solution.settings.apply_variance_components && is_firm,
            suggested: (is_firm && is_of_file && !is_spoiled)
                .then(|| suggestion(instrument?, kind?, factor?.sqrt()))
                .flatten(),
        }
    };
    components.into_iter().map(of_group).collect()
}

/// One reading in use makes a good part of omega, so that the factors say nothing of the instrument.
fn has_gross_error(solution: &Solution) -> bool {
    let (weights, omega) = (&solution.problem().weights, solution.omega());
    let least = (0.1 * omega).max(15.0 * solution.variance_factor().unwrap_or(1.0).max(1.0));
    (0..weights.len()).any(|row| weights[row] > 0.0 && solution.examination.w(row).is_some_and(|w| w * w > least))
}

/// The random terms, by instrument and place in a shot, for which some rows state an uncertainty of their own.
fn overridden_terms(solution: &Solution) -> HashSet<(usize, usize)> {
    let (survey, mut terms) = (solution.survey(), HashSet::default());
    for shot in survey.observations.iter().filter_map(|observation| observation.as_shot()) {
        let own = (0..3).filter(|&component| shot.readings[component].and(shot.uncertainties[component]).is_some());
        terms.extend(own.filter_map(|component| Some((survey.setups[shot.setup].instrument?, component))));
    }
    terms
}

/// The instrument file's entry for one kind of reading, with both its parts multiplied.
fn suggestion(instrument: &Instrument, kind: ReadingKind, factor: f64) -> Option<String> {
    let ReadingKind::Polar(component) = kind else { return None };
    let term = &instrument.random[component];
    let parts = match component {
        2 => [("constant", term.constant, Dimension::Length), ("proportional", term.ranged, Dimension::Ratio)],
        _ => [("constant", term.constant, Dimension::Angle), ("lateral", term.ranged, Dimension::Length)],
    };
    let stated = parts.into_iter().filter(|part| part.1.standard > 0.0);
    let entry = |(key, u, dimension): (&str, Uncertainty, _)| {
        format!("{key}: {}", print::quantity(u.standard * factor, dimension))
    };
    let mut entries: Vec<String> = stated.map(entry).collect();
    if entries.len() == 2 && term.combination == Combination::Linear {
        entries.push("combine: linear".to_owned());
    }
    (!entries.is_empty()).then(|| format!("{kind}: {{{}}}", entries.join(", ")))
}
