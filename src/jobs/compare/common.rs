//! The points that both epochs have.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashSet;
use nalgebra::{Matrix3, Vector3};

use super::Epoch;
use super::frames::shares_plumb_line;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result};
use crate::spelling::suggest;
use crate::survey::{Extent, PointId, Role};

pub struct CommonPoint {
    /// In each epoch's survey.
    pub ids: [PointId; 2],
    pub extent: Extent,
    /// In the first epoch: east, north and up about its origin.
    pub position: Vector3<f64>,
    /// It was measured to in both epochs, and not only stood over.
    pub is_target: bool,
    /// Neither epoch measured to it.
    pub is_only_stood_over: bool,
    /// It may carry the stable datum.
    pub is_candidate: bool,
    pub group: Option<Arc<str>>,
}

impl CommonPoint {
    pub fn axes(&self) -> Range<usize> {
        (if self.extent.plan { 0 } else { 2 })..(if self.extent.height { 3 } else { 2 })
    }
}

pub struct Common {
    /// In the order of the first epoch. All other lists of points hold places in this one.
    pub points: Vec<CommonPoint>,
    pub groups: BTreeMap<Arc<str>, Vec<usize>>,
    /// For each set-up of the first epoch, the candidates that it sees.
    pub patches: Vec<Vec<usize>>,
    /// For each epoch, the names of its targets that are not compared.
    pub unmatched: [Vec<Arc<str>>; 2],
    /// Turns the first epoch's axes into east, north and up.
    pub axes: Matrix3<f64>,
    pub warnings: Vec<Diagnostic>,
}

impl Common {
    pub fn find(epochs: &[Epoch; 2], candidates: &[String]) -> Result<Self> {
        let (survey, needs_space) = (epochs[0].solution.survey(), !shares_plumb_line(epochs));
        let mut points: Vec<CommonPoint> = (0..survey.points.len()).filter_map(|id| pair(epochs, id)).collect();
        let named_alike = points.len();
        points.retain(|point| !needs_space || point.extent == Extent::SPACE);
        if points.is_empty() {
            return Err(if named_alike > 0 { no_plumb_line() } else { nothing_in_common() });
        }
        let mut groups: BTreeMap<Arc<str>, Vec<usize>> = BTreeMap::new();
        for (place, point) in points.iter().enumerate() {
            point.group.iter().for_each(|group| groups.entry(group.clone()).or_default().push(place));
        }
        let (unmatched, axes) =
            ([0, 1].map(|index| unmatched(epochs, &points, index)), epochs[0].solution.state().points.axes);
        let mut common = Self { points, groups, patches: Vec::new(), unmatched, axes, warnings: Vec::new() };
        if !candidates.is_empty() {
            common.restrict_to(epochs, candidates)?;
        }
        common.patches = common.patches_of(&epochs[0]);
        Ok(common)
    }

    /// For each point, whether it has a property.
    pub fn marks(&self, has: impl Fn(&CommonPoint) -> bool) -> Vec<bool> {
        self.points.iter().map(has).collect()
    }

    pub fn among<'a>(&'a self, marks: &'a [bool]) -> impl Iterator<Item = &'a CommonPoint> + Clone {
        self.points.iter().zip(marks).filter(|pair| *pair.1).map(|pair| pair.0)
    }

    /// For each point of an epoch's survey, its place here.
    pub fn places(&self, epoch: &Epoch, index: usize) -> Vec<Option<usize>> {
        let mut places = vec![None; epoch.solution.survey().points.len()];
        self.points.iter().enumerate().for_each(|(place, point)| places[point.ids[index]] = Some(place));
        places
    }

    fn restrict_to(&mut self, epochs: &[Epoch; 2], names: &[String]) -> Result<()> {
        let (survey, places) = (epochs[0].solution.survey(), self.places(&epochs[0], 0));
        self.points.iter_mut().for_each(|point| point.is_candidate = false);
        for name in names {
            let point = survey.find_point(name).and_then(|id| places[id]);
            let members = point.map(|place| vec![place]).or_else(|| self.groups.get(&**name).cloned());
            if members.is_none() && epochs.iter().all(|epoch| epoch.solution.survey().find_point(name).is_none()) {
                let known = survey.points.iter().map(|point| &*point.name).chain(self.groups.keys().map(|key| &**key));
                let cause = format!("the candidate `{name}` is neither a point nor a group of common points");
                return Err(Error::request(cause, suggest(name, known)));
            }
            match members {
                Some(members) => members.into_iter().for_each(|place| self.points[place].is_candidate = true),
                None => {
                    let text = format!("the candidate {name} is not measured in both epochs");
                    self.warnings.push(Code::NotCompared.note(text).about(SubjectKind::Point, [name]));
                }
            }
        }
        Ok(())
    }

    fn patches_of(&self, epoch: &Epoch) -> Vec<Vec<usize>> {
        let (survey, places) = (epoch.solution.survey(), self.places(epoch, 0));
        let mut patches = vec![Vec::new(); survey.setups.len()];
        for observation in &survey.observations {
            let target = places[survey.ends(observation).1].filter(|&place| self.points[place].is_candidate);
            observation.setup().zip(target).into_iter().for_each(|(setup, place)| patches[setup].push(place));
        }
        for patch in &mut patches {
            patch.sort_unstable();
            patch.dedup();
        }
        patches.dedup();
        patches
    }
}

/// A station's name may come back at another place. It counts as a mark only where a points table gives it a role.
fn pair(epochs: &[Epoch; 2], first: PointId) -> Option<CommonPoint> {
    let ids = [first, epochs[1].solution.survey().find_point(&epochs[0].solution.survey().points[first].name)?];
    let roles = [0, 1].map(|index| epochs[index].solution.problem().roles.points[ids[index]]);
    let stated = [0, 1].map(|index| &epochs[index].project.survey.points[ids[index]]);
    let extent = roles[0].extent.shared(roles[1].extent);
    let is_mark = roles.iter().any(|role| role.is_target) || stated.iter().any(|point| point.roles != [Role::New; 3]);
    let is_target = roles.iter().all(|role| role.is_target);
    (is_mark && !extent.is_empty() && roles.iter().all(|role| !role.is_bare_station)).then(|| CommonPoint {
        ids,
        extent,
        position: extent.keep(&epochs[0].solution.state().position(first).value),
        is_target,
        is_only_stood_over: roles.iter().all(|role| !role.is_target),
        is_candidate: is_target,
        group: stated.iter().find_map(|point| point.group.clone()),
    })
}

fn unmatched(epochs: &[Epoch; 2], points: &[CommonPoint], index: usize) -> Vec<Arc<str>> {
    let compared: HashSet<PointId> = points.iter().map(|point| point.ids[index]).collect();
    let solution = &epochs[index].solution;
    let is_left = |id: &PointId| solution.problem().roles.points[*id].is_target && !compared.contains(id);
    (0..solution.survey().points.len()).filter(is_left).map(|id| solution.survey().points[id].name.clone()).collect()
}

fn nothing_in_common() -> Error {
    Error::request("the epochs have no point in common", "give each point the same name in both")
}

fn no_plumb_line() -> Error {
    let cause =
        "one epoch has only heights or only plan coordinates, and the other has no plumb line to tell them apart by";
    Error::request(cause, "level a station of that epoch, or add levelled height differences to it")
}
