//! The project while it is being read: what every reader merges its file into.

use std::collections::BTreeMap;
use std::path::PathBuf;

use foldhash::HashMap;

use super::TableOptions;
use super::restrictions::RestrictionChanges;
use crate::diagnostics::{Code, Diagnostic};
use crate::earth::AXES;
use crate::error::{Error, Result, Source, list_names};
use crate::instrument::Instrument;
use crate::survey::{Axes, InstrumentId, Point, PointId, Project, ReflectorId, Restrictions, Role, Setup, SetupId};
use crate::units::print;

/// What the project or the command line says about one file.
#[derive(Debug, Clone, Default)]
pub struct Entry {
    pub instrument: Option<InstrumentId>,
    /// The file is the command's input itself, so it may name the project and choose its settings.
    pub alone: bool,
    /// The readings are only to be converted: what an adjustment would need may be missing.
    pub readings_only: bool,
    /// For the set-ups of the file. A reader need not apply them.
    pub restrictions: RestrictionChanges,
    pub table: TableOptions,
}

/// Rows of any table belong to one set-up if they agree in all of this.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct SetupKey {
    pub station: PointId,
    pub label: Option<String>,
    pub instrument: Option<InstrumentId>,
    pub is_cartesian: bool,
}

/// An instrument as its rows identify it.
#[derive(Debug)]
pub struct Individual {
    /// The instrument that the user has named for the rows. The first individual is that one, and others are copies.
    pub profile: InstrumentId,
    pub id: InstrumentId,
    /// Model, serial number and compensation.
    pub identity: [Option<String>; 3],
}

#[derive(Debug, Default)]
pub struct ProjectBuilder {
    pub project: Project,
    /// What paths in the project file are relative to.
    pub folder: PathBuf,
    /// What holds for each file unless its own entry says otherwise.
    pub common: Entry,
    /// The points table of the command line and its `columns`, which take the place of the project's.
    pub other_points: Option<(PathBuf, Vec<String>)>,
    /// How many of the instruments the user has named, rather than a file brought along.
    pub named_instruments: usize,
    /// The project's `reflectors`, each with its `th`.
    pub reflectors: HashMap<String, (ReflectorId, f64)>,
    pub has_reflector_section: bool,
    /// Nothing is weighted, so a reading may be without uncertainty.
    pub unweighted: bool,
    /// The points are a plain list: each keeps its uncertainties, whatever its role.
    pub ignores_roles: bool,
    pub individuals: Vec<Individual>,
    setups: HashMap<SetupKey, (SetupId, RestrictionChanges, Source)>,
    axes_source: Option<Source>,
    /// Warnings that many rows of a file share, with their cases.
    tallies: BTreeMap<(String, Code), Vec<(String, Source)>>,
}

impl ProjectBuilder {
    pub fn warn(&mut self, source: &Source, warning: Diagnostic) {
        self.project.warnings.push(warning.at(source));
    }

    /// Adds a case to a warning that is given once for the whole file.
    pub fn tally(&mut self, source: &Source, code: Code, warning: &str, case: String) {
        let cases = self.tallies.entry((source.at_line(0).prefix() + warning, code)).or_default();
        cases.push((case, source.clone()));
    }

    /// The same, where the case is the line.
    pub fn tally_line(&mut self, source: &Source, code: Code, warning: &str) {
        self.tally(source, code, warning, format!("line {}", source.line().unwrap_or(0)));
    }

    pub fn into_project(mut self) -> Project {
        for ((warning, code), cases) in self.tallies {
            let (cases, places): (Vec<String>, Vec<Source>) = cases.into_iter().unzip();
            self.project.warnings.push(code.note(format!("{warning}: {}", list_names(&cases))).about_places(&places));
        }
        self.project
    }

    /// All files of a project must mean the same axes.
    pub fn set_axes(&mut self, axes: Axes, source: &Source) -> Result<()> {
        let describe = |axes: Axes| {
            let ([x, y], sense) =
                (axes.names(), if axes.counter_clockwise { "counter-clockwise" } else { "clockwise" });
            format!("x {x}, y {y} and {sense} angles")
        };
        let known = self.project.survey.axes;
        if let Some(other) = self.axes_source.as_ref().filter(|_| known != axes) {
            let cause = format!("this file has {}, but {other} has {}", describe(axes), describe(known));
            return Err(Error::input(source, cause, "give all files and the project's `axes` the same axes"));
        }
        self.project.survey.axes = axes;
        self.axes_source.get_or_insert_with(|| source.clone());
        Ok(())
    }

    /// Adds an instrument, under another name if its own is taken.
    pub fn add_instrument(&mut self, mut instrument: Instrument) -> InstrumentId {
        let (wanted, mut number) = (instrument.name.clone(), 1);
        while self.find_instrument(&instrument.name).is_some() {
            number += 1;
            instrument.name = format!("{wanted}-{number}");
        }
        self.project.survey.instruments.push(instrument);
        self.project.survey.instruments.len() - 1
    }

    pub fn find_instrument(&self, name: &str) -> Option<InstrumentId> {
        self.project.survey.instruments.iter().position(|instrument| instrument.name == name)
    }

    /// The instrument for readings that need one: the entry's, or else the only one that the user has named.
    pub fn instrument_for(&self, entry: &Entry) -> Option<InstrumentId> {
        entry.instrument.or((self.named_instruments == 1).then_some(0))
    }

    pub fn find_setup(&self, key: &SetupKey) -> Option<SetupId> {
        self.setups.get(key).map(|known| known.0)
    }

    /// The set-up of a table's row. A new one starts from `usual`, which the entry may change.
    pub fn setup(&mut self, key: SetupKey, usual: Restrictions, entry: &Entry, source: &Source) -> Result<SetupId> {
        let survey = &mut self.project.survey;
        let Some((id, changes, last_file)) = self.setups.get_mut(&key) else {
            let (station, label) = (key.station, key.label.as_deref().map(Into::into));
            let restrictions = entry.restrictions.applied_to(usual);
            let setup = Setup { station, label, instrument: key.instrument, restrictions, source: source.clone() };
            let id = survey.add_setup(setup);
            self.setups.insert(key, (id, entry.restrictions, source.clone()));
            return Ok(id);
        };
        let id = *id;
        if last_file.file() != source.file() {
            let name = survey.setup_name(id);
            if changes.contradicts(&entry.restrictions) {
                let cause = format!("the set-up {name} is also in {last_file}, where it is levelled or held otherwise");
                let remedy = "make the entries agree, or tell the set-ups apart with `setup`";
                return Err(Error::input(source, cause, remedy));
            }
            *last_file = source.clone();
            survey.setups[id].restrictions = entry.restrictions.applied_to(survey.setups[id].restrictions);
            let text = "set-ups go on from an earlier file (if they are new ones, add a `setup` column)";
            self.tally(source, Code::SetupAssumed, text, name);
        }
        Ok(id)
    }

    /// Enters a listed point. A second listing may add to the first, but not contradict it.
    pub fn list_point(&mut self, point: Point) -> Result<PointId> {
        let id = self.project.survey.point_named(&point.name, &point.source);
        let mut merged = self.project.survey.points[id].clone();
        if !merged.listed {
            self.project.survey.points[id] = Point { listed: true, name: merged.name, ..point };
            return Ok(id);
        }
        let mut overruled = false;
        for axis in 0..3 {
            overruled |= merge_axis(&mut merged, &point, axis)?;
        }
        if overruled {
            let warning =
                "points are listed with other coordinates in an earlier file, and the approximations give way";
            self.tally(&point.source, Code::CoordinatesConflict, warning, point.name.to_string());
        }
        merged.group = merged.group.or(point.group);
        self.project.survey.points[id] = merged;
        Ok(id)
    }
}

/// True if a mere approximation from another file has given way.
fn merge_axis(known: &mut Point, new: &Point, axis: usize) -> Result<bool> {
    /// In metres: what a change of unit may do to one value.
    const SAME_COORDINATE: f64 = 1e-9;
    const SAME_UNCERTAINTY: f64 = 1e-12;
    let differ = |a: Option<f64>, b: Option<f64>, by: f64| a.zip(b).map(|(a, b)| (a - b).abs()).filter(|gap| *gap > by);
    let roles = [known.roles[axis], new.roles[axis]];
    let gap = differ(known.given[axis], new.given[axis], SAME_COORDINATE);
    let may_yield = known.source.file() != new.source.file() && roles.contains(&Role::New);
    let conflict = match gap {
        Some(gap) if !may_yield => Some(format!("coordinates ({} in {})", print::length(gap), AXES[axis])),
        _ if roles[0] != roles[1] && !roles.contains(&Role::New) => Some("roles".to_owned()),
        _ => differ(known.uncertainties[axis], new.uncertainties[axis], SAME_UNCERTAINTY)
            .map(|_| "uncertainties".to_owned()),
    };
    if let Some(what) = conflict {
        let cause = format!("the point {} is listed twice with different {what}; also in {}", new.name, known.source);
        return Err(Error::input(&new.source, cause, "keep one of the two, or rename one if they are two points"));
    }
    if known.given[axis].is_none() || (roles[0] == Role::New && roles[1] != Role::New) {
        known.given[axis] = new.given[axis].or(known.given[axis]);
    }
    known.roles[axis] = roles[0].max(roles[1]);
    known.uncertainties[axis] = known.uncertainties[axis].or(new.uncertainties[axis]);
    Ok(gap.is_some())
}
