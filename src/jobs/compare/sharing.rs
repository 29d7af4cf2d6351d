//! The calibrations that both epochs rest on. Their errors are the same in both, and largely cancel in a displacement.

use std::collections::BTreeMap;

use super::Epoch;
use crate::adjustment::Solution;
use crate::instrument::Instrument;
use crate::model::{Influence, Owner};

#[derive(Debug, Default)]
pub struct Sharing {
    /// Pairs of unknowns, one in each epoch, that are one.
    pub unknowns: Vec<[usize; 2]>,
    /// For each epoch, the rows of priors that the other one has too.
    pub repeated_rows: [Vec<usize>; 2],
    /// As the first epoch calls them.
    pub names: Vec<String>,
}

/// The unknown and the row of each calibrated influence. The air is new in each epoch.
type Priors = BTreeMap<Influence, (usize, usize)>;

impl Sharing {
    pub fn find(epochs: &[Epoch; 2]) -> Self {
        let [firsts, seconds] = [0, 1].map(|index| priors_by_owner(&epochs[index].solution));
        let mut sharing = Self::default();
        let mut taken: Vec<Owner> = Vec::new();
        for (&first, own) in &firsts {
            let Some(second) = partner(epochs, first, [&firsts, &seconds]).filter(|second| !taken.contains(second))
            else {
                continue;
            };
            let others = &seconds[&second];
            // An epoch of distances alone knows only two of the parameters. The other one has the whole prior.
            let lesser = usize::from(others.len() <= own.len());
            for pair in own.iter().filter_map(|(influence, own)| Some([own, others.get(influence)?])) {
                sharing.unknowns.push(pair.map(|prior| prior.0));
                sharing.repeated_rows[lesser].push(pair[lesser].1);
            }
            sharing.names.push(first.name(epochs[0].solution.survey()));
            taken.push(second);
        }
        sharing
    }
}

fn priors_by_owner(solution: &Solution) -> BTreeMap<Owner, Priors> {
    let mut owners: BTreeMap<Owner, Priors> = BTreeMap::new();
    for row in 0..solution.problem().terms.rows.len() {
        if let Some((owner @ (Owner::Instrument(_) | Owner::Reflector(_)), influence, _)) = solution.prior_of(row)
            && !matches!(influence, Influence::Air(_))
            && let Some(unknown) = solution.unknown_of(owner, influence)
        {
            owners.entry(owner).or_default().insert(influence, (unknown, row));
        }
    }
    owners
}

/// A reflector is known by its name. An instrument is too, or by being the only one with its calibration in each epoch.
fn partner(epochs: &[Epoch; 2], first: Owner, owners: [&BTreeMap<Owner, Priors>; 2]) -> Option<Owner> {
    let surveys = [0, 1].map(|index| epochs[index].solution.survey());
    let alike_in = |index: usize| -> Vec<Owner> {
        let is_alike = |other: &Owner| match (first, *other) {
            (Owner::Instrument(own), Owner::Instrument(other)) => {
                has_one_calibration(&surveys[0].instruments[own], &surveys[index].instruments[other])
            }
            (Owner::Reflector(own), Owner::Reflector(other)) => {
                let (own, other) = (&surveys[0].reflectors[own], &surveys[index].reflectors[other]);
                own.name == other.name && own.distance_offset == other.distance_offset
            }
            _ => false,
        };
        owners[index].keys().copied().filter(is_alike).collect()
    };
    let alike = alike_in(1);
    let namesake = alike.iter().find(|other| other.name(surveys[1]) == first.name(surveys[0]));
    namesake.or_else(|| alike.first().filter(|_| alike.len() == 1 && alike_in(0).len() == 1)).copied()
}

fn has_one_calibration(first: &Instrument, second: &Instrument) -> bool {
    let agree = |own: &Option<String>, other: &Option<String>| own.is_none() || other.is_none() || own == other;
    (first.systematic == second.systematic && first.correlation == second.correlation)
        && agree(&first.model, &second.model)
        && agree(&first.serial, &second.serial)
        && agree(&first.compensation, &second.compensation)
        && agree(&first.provenance.date, &second.provenance.date)
}
