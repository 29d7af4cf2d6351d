//! The readings of a plan, as a project with the plan's own points, datum and settings.

use std::f64::consts::TAU;

use foldhash::HashSet;
use nalgebra::{DVector, UnitQuaternion, Vector3};

use super::scenes::GOLDEN_STEP;
use super::{Layout, Simulated, Simulation, Station, Stream, Target};
use crate::error::{Error, Result};
use crate::gum::Random;
use crate::limits::SIMULATED_SHOTS;
use crate::survey::{Kind, Observation, Plan, PlannedStation, PointId, Project, Role, Scalar, Survey};
use trunnion_solver::dense;

impl Project {
    pub fn its_plan(&self) -> Result<&Plan> {
        let remedy = "add a `plan` with `stations` to a project that has `instruments` and `points`";
        self.plan.as_ref().ok_or_else(|| Error::request("the input is no plan", remedy))
    }
}

impl Plan {
    /// The points that a station measures: those listed for it, or all within its limits that no station stands over.
    pub fn sights_from(&self, station: &PlannedStation, survey: &Survey) -> Vec<PointId> {
        let chosen = || {
            let occupied: HashSet<PointId> =
                self.stations.iter().chain([station]).filter_map(|other| survey.find_point(&other.name)).collect();
            let is_seen = |id: &PointId| {
                let place = Vector3::from(survey.points[*id].given.map(|given| given.unwrap_or(f64::NAN)));
                station.limits.allow(&(place - station.position)) && !occupied.contains(id)
            };
            (0..survey.points.len()).filter(is_seen).collect()
        };
        // A listed group may hold the very point that the station stands on.
        let own = survey.find_point(&station.name);
        station.sights.clone().unwrap_or_else(chosen).into_iter().filter(|&id| Some(id) != own).collect()
    }
}

impl Simulation {
    /// With the project's instruments. The truth is in the project's axes, with its points first.
    pub fn follow(&self, project: &Project, candidate: Option<&PlannedStation>) -> Result<Simulated> {
        let (plan, mut survey) = (project.its_plan()?, project.survey.clone());
        let stations: Vec<&PlannedStation> = plan.stations.iter().chain(candidate).collect();
        let mut random = self.noise.then(|| self.stream(Stream::Plan));
        let layout = layout_of(plan, &stations, &survey, &mut random)?;
        let Simulated { project: measured, mut truth } =
            Self { instruments: survey.instruments.clone(), ..self.clone() }.run(&layout)?;
        truth.positions.iter_mut().for_each(|position| *position = survey.axes.to_east_north_up().tr_mul(position));
        (survey.setups, survey.observations) = (measured.survey.setups, measured.survey.observations);
        for (index, station) in stations.iter().enumerate() {
            survey.point_named(&station.name, &station.source);
            (survey.setups[index].restrictions, survey.setups[index].source) =
                (station.restrictions, station.source.clone());
        }
        for observation in &mut survey.observations {
            if let Observation::Polar(shot) = observation {
                shot.source = stations[shot.setup].source.clone();
            }
        }
        for scalar in &plan.scalars {
            let vector = truth.positions[scalar.to] - truth.positions[scalar.from];
            let value = if scalar.kind == Kind::Distance { vector.norm() } else { vector.z };
            let value = value + draw(&mut random, scalar.uncertainty.standard);
            survey.observations.push(Observation::Scalar(Scalar { value, ..scalar.clone() }));
        }
        spoil_control(&mut survey, &mut random);
        Ok(Simulated { project: Project { survey, plan: None, ..project.clone() }, truth })
    }
}

/// Nil without noise.
fn draw(random: &mut Option<Random>, uncertainty: f64) -> f64 {
    random.as_mut().map_or(0.0, |random| uncertainty * random.normal())
}

fn layout_of(
    plan: &Plan,
    stations: &[&PlannedStation],
    survey: &Survey,
    random: &mut Option<Random>,
) -> Result<Layout> {
    let to_east_north_up = survey.axes.to_east_north_up();
    let targets = survey.points.iter().map(|point| Ok(Target::new(&*point.name, to_east_north_up * point.place()?)));
    let (mut layout, mut shots) = (Layout { targets: targets.collect::<Result<_>>()?, ..Layout::default() }, 0);
    for (index, station) in stations.iter().enumerate() {
        let sights = plan.sights_from(station, survey);
        if sights.is_empty() {
            let cause = format!("station {} sees no point", station.name);
            return Err(Error::input(&station.source, cause, "widen its limits, list its sights, or take it out"));
        }
        shots += sights.len() * (1 + usize::from(station.both_faces));
        if shots > SIMULATED_SHOTS {
            let cause = format!("the plan has more than {SIMULATED_SHOTS} shots");
            return Err(Error::limit(&station.source, cause, "set `max_range`, or list the sights"));
        }
        // Unless the plan says how, stations are turned as on site: each otherwise.
        let rz = station.rz.unwrap_or(TAU * GOLDEN_STEP * index as f64);
        let [rx, ry] = [(); 2].map(|()| draw(random, station.restrictions.levelling_uncertainty.unwrap_or(0.0)));
        layout.stations.push(Station {
            name: station.name.to_string(),
            position: to_east_north_up * station.position,
            rotation: UnitQuaternion::from_euler_angles(rx, ry, rz),
            levelled: false,
            both_faces: station.both_faces,
            instrument: station.instrument,
            sights,
        });
    }
    Ok(layout)
}

fn spoil_control(survey: &mut Survey, random: &mut Option<Random>) {
    let mut errors = std::collections::BTreeMap::new();
    for (id, point) in survey.points.iter().enumerate() {
        errors.extend((0..3).filter_map(|axis| Some(((id, axis), draw(random, point.uncertainties[axis]?)))));
    }
    for control in &survey.control_covariances {
        let Some((variances, directions)) = dense::symmetric_eigen(&control.matrix) else { continue };
        let along: DVector<f64> = variances.map(|variance| draw(random, variance.max(0.0).sqrt()));
        errors.extend(control.coordinates.iter().copied().zip((directions * along).iter().copied()));
    }
    for ((id, axis), error) in errors {
        let point = &mut survey.points[id];
        point.given[axis] =
            point.given[axis].map(|given| if point.roles[axis] == Role::Control { given + error } else { given });
    }
}
