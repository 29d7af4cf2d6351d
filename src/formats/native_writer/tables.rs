//! A survey's observations and points as rows of cells.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::Names;
use super::cells::{Cell, Cells, number, rounded, table, text, unless_zero};
use crate::formats::native::ROLES;
use crate::formats::yaml::{DISTRIBUTIONS, word_for};
use crate::instrument::Face;
use crate::survey::{Centring, Kind, LocalPoint, Observation, Point, Scalar, SetupId, Shot, Survey};
use crate::units::{Dimension, Distribution, Evaluation, GON};

/// The set-ups that the reader will find again.
pub fn written_setups(survey: &Survey) -> BTreeSet<SetupId> {
    let makes_one =
        |observation: &&Observation| !matches!(observation, Observation::Scalar(s) if s.kind != Kind::Direction);
    survey.observations.iter().filter(makes_one).filter_map(|observation| observation.setup()).collect()
}

/// For each correlated observation, its group's number and its correlations with the earlier ones.
pub fn group_members(survey: &Survey) -> HashMap<usize, (usize, String)> {
    let mut members = HashMap::default();
    for (number, group) in survey.correlated_groups.iter().enumerate() {
        let mut order: Vec<usize> = (0..group.observations.len()).collect();
        order.sort_by_key(|&row| group.observations[row]);
        for (place, &row) in order.iter().enumerate() {
            let matrix = &group.covariance;
            let correlation =
                |&k: &usize| (matrix[(row, k)] / (matrix[(row, row)] * matrix[(k, k)]).sqrt()).to_string();
            let correlations = order[..place].iter().map(correlation).collect::<Vec<String>>().join(" ");
            members.insert(group.observations[row], (number + 1, correlations));
        }
    }
    members
}

pub struct Writer<'a> {
    pub survey: &'a Survey,
    pub names: &'a Names,
}

impl<'a> Writer<'a> {
    /// Each row comes with its place among the survey's observations, and ends in its time.
    pub fn timed_table<T>(
        &self,
        rows: &[(usize, &T)],
        required: usize,
        cells: impl Fn(usize, &T) -> Cells<'a>,
    ) -> Option<Vec<u8>> {
        table(rows, required, |&(index, row)| {
            let mut cells = cells(index, row);
            cells.push(("time", text(self.survey.time_of(index))));
            cells
        })
    }

    fn point(&self, id: usize) -> Cell<'a> {
        Cell::Text(&self.survey.points[id].name)
    }

    fn setup(&self, id: Option<SetupId>) -> (&'static str, Cell<'a>) {
        ("setup", text(id.and_then(|id| self.names.setups[id].as_deref())))
    }

    fn instrument(&self, id: Option<usize>) -> (&'static str, Cell<'a>) {
        ("instrument", text(id.map(|id| &*self.names.instruments[id])))
    }

    fn sight(&self, heights: [f64; 2], reflector: Option<usize>, [station, target]: [Centring; 2]) -> Cells<'a> {
        vec![
            ("ih [m]", unless_zero(heights[0])),
            ("th [m]", unless_zero(heights[1])),
            ("reflector", text(reflector.map(|id| &*self.names.reflectors[id]))),
            ("station_centring [m]", unless_zero(station.plan)),
            ("u_ih [m]", unless_zero(station.height)),
            ("target_centring [m]", unless_zero(target.plan)),
            ("u_th [m]", unless_zero(target.height)),
        ]
    }

    pub fn shot(&self, shot: &Shot) -> Cells<'a> {
        let (setup, [hz, v, sd]) = (&self.survey.setups[shot.setup], shot.readings);
        let angle = |angle: Option<f64>, unit: f64| number(angle.map(|angle| rounded(angle / unit)));
        let mut cells = vec![
            ("station", self.point(setup.station)),
            ("target", self.point(shot.target)),
            ("hz [gon]", angle(hz, GON)),
            ("v [gon]", angle(v, GON)),
            ("sd [m]", number(sd)),
            ("face", number((v.is_none() && shot.face == Face::Two).then_some(2.0))),
            self.setup(Some(shot.setup)),
            self.instrument(setup.instrument.filter(|_| self.survey.instruments.len() > 1)),
            ("u_hz [mgon]", angle(shot.uncertainties[0], GON / 1e3)),
            ("u_v [mgon]", angle(shot.uncertainties[1], GON / 1e3)),
            ("u_sd [mm]", number(shot.uncertainties[2].map(|u| rounded(u * 1e3)))),
        ];
        cells.extend(self.sight([shot.instrument_height, shot.target_height], shot.reflector, shot.centring));
        cells
    }

    pub fn local_point(&self, local: &LocalPoint) -> Cells<'a> {
        let station = self.survey.setups[local.setup].station;
        let mut cells = vec![("station", self.point(station)), ("target", self.point(local.target))];
        let values = local.position.iter().chain(&local.uncertainties).map(|value| Cell::Number(*value));
        cells.extend(["x [m]", "y [m]", "z [m]", "sx [m]", "sy [m]", "sz [m]"].into_iter().zip(values));
        cells.push(self.setup(Some(local.setup)));
        cells
    }

    pub fn scalar(&self, scalar: &Scalar, member: Option<&(usize, String)>) -> Cells<'a> {
        let (u, is_angle) = (scalar.uncertainty, scalar.kind.dimension() == Dimension::Angle);
        let (value, spread) = if is_angle {
            (format!("{} gon", rounded(scalar.value / GON)), format!("{} mgon", rounded(u.standard / GON * 1e3)))
        } else {
            (format!("{} m", scalar.value), format!("{} mm", rounded(u.standard * 1e3)))
        };
        let shape = Some(u.distribution).filter(|shape| *shape != Distribution::Normal);
        let mut cells = vec![
            ("from", self.point(scalar.from)),
            ("to", self.point(scalar.to)),
            ("kind", Cell::Text(scalar.kind.name())),
            ("value", Cell::Composed(value)),
            ("u", Cell::Composed(spread)),
            ("dof", number(u.dof)),
            ("distribution", text(shape.map(|shape| word_for(&shape, &DISTRIBUTIONS)))),
            ("evaluation", text((u.evaluation == Evaluation::A).then_some("A"))),
            ("backsight", scalar.backsight.map_or(Cell::Empty, |id| self.point(id))),
            self.setup(scalar.setup),
            self.instrument(scalar.instrument.or_else(|| self.survey.setups[scalar.setup?].instrument)),
            ("group", number(member.map(|(group, _)| *group as f64))),
            ("correlation", member.map_or(Cell::Empty, |(_, correlations)| Cell::Composed(correlations.clone()))),
        ];
        cells.extend(self.sight([scalar.instrument_height, scalar.target_height], scalar.reflector, scalar.centring));
        cells
    }
}

pub fn points(survey: &Survey) -> Option<Vec<u8>> {
    let is_listed = |point: &&Point| point.listed || point.given != [None; 3] || point.roles != Point::default().roles;
    let listed: Vec<&Point> = survey.points.iter().filter(is_listed).collect();
    table(&listed, 4, |&point| {
        let mut cells = vec![("name", Cell::Text(&point.name))];
        cells.extend(["x [m]", "y [m]", "z [m]"].into_iter().zip(point.given.map(number)));
        let [x, y, z] = point.roles.map(|role| word_for(&role, &ROLES));
        let unless_as_x = |role| text(Some(role).filter(|role| *role != x));
        cells.extend([("role", Cell::Text(x)), ("role_y", unless_as_x(y)), ("role_z", unless_as_x(z))]);
        let uncertainties = point.uncertainties.map(|u| number(u.map(|u| rounded(u * 1e3))));
        cells.extend(["sx [mm]", "sy [mm]", "sz [mm]"].into_iter().zip(uncertainties));
        cells.push(("group", text(point.group.as_deref())));
        cells
    })
}
