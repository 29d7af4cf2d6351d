//! Undoes a mistake on trial.

use std::f64::consts::PI;

use super::misreading::change_angles;
use super::{Cause, Mistake};
use crate::error::Source;
use crate::survey::{Observation, Renumbering, Setup, Survey};

fn change_distances(observation: &mut Observation, change: impl Fn(f64) -> f64) {
    for (component, reading) in observation.readings().into_iter().enumerate() {
        if let Some(distance) = reading.filter(|_| observation.reading_kind(component).is_distance()) {
            observation.set_reading(component, change(distance));
        }
    }
}

impl Cause {
    /// The survey as it would be without this mistake.
    pub(super) fn undone_in(&self, survey: &Survey) -> Survey {
        let mut mended = survey.clone();
        let mut ids = Renumbering::unchanged(survey);
        let Some(first) = self.observations.first().map(|&index| &survey.observations[index]) else { return mended };
        let (station, target) = survey.ends(first);
        // No name from a table is empty.
        let new_point = |survey: &mut Survey| survey.point_named("", &Source::NONE);
        let mut new_setup = 0;
        if let Mistake::PointMoved(_) = self.mistake {
            ids.points[target] = new_point(&mut mended);
        } else if let Mistake::StationMoved { .. } = self.mistake {
            ids.points[station] = new_point(&mut mended);
            let setup = self.observations.iter().find_map(|&index| survey.observations[index].setup());
            new_setup = setup.map_or(0, |id| {
                let mut setup = Setup { station: ids.points[station], ..survey.setups[id].clone() };
                setup.restrictions.position = [None; 3];
                mended.add_setup(setup) - id
            });
        }
        ids.first_setup = new_setup;
        for (place, &index) in self.observations.iter().enumerate() {
            let observation = &mut mended.observations[index];
            match &self.mistake {
                Mistake::StationMoved { .. } | Mistake::PointMoved(_) => observation.renumber(&ids),
                Mistake::NamesSwapped(points) => {
                    let named = survey.ends(observation).1;
                    ids.points[named] = points[place];
                    observation.renumber(&ids);
                    ids.points[named] = named;
                }
                Mistake::DistanceUnit(factor, _) => change_distances(observation, |distance| distance * factor),
                Mistake::DistanceOffset(size) => change_distances(observation, |distance| distance - size),
                Mistake::DistanceScale(size) => change_distances(observation, |distance| distance / (1.0 + size)),
                Mistake::DirectionReversed => {
                    change_angles(observation, |angle, is_vertical| if is_vertical { angle } else { -angle });
                }
                Mistake::WrongFace => {
                    change_angles(observation, |angle, is_vertical| if is_vertical { angle } else { angle + PI });
                }
                Mistake::AnglesMisread(misreading) => misreading.undo(observation),
                Mistake::NotLevelled(_) => {
                    let Some(shot) = observation.as_shot() else { continue };
                    let restrictions = &mut mended.setups[shot.setup].restrictions;
                    restrictions.angles[..2].fill(None);
                    restrictions.levelling_uncertainty = None;
                }
                // No observation is wrong.
                Mistake::FixedElsewhere(_) => {}
            }
        }
        mended
    }
}
