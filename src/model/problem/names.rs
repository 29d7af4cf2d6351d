//! Rows and unknowns in the user's words.

use crate::diagnostics::{Diagnostic, SubjectKind};
use crate::earth::AXES;
use crate::error::Source;
use crate::model::{Problem, RowKind, Unknown};
use crate::survey::{Descriptor, Kind, ReadingKind};
use crate::units::Dimension;

impl Problem {
    /// `hz of P4 from S1`
    pub fn row_name(&self, row: usize) -> String {
        let survey = &*self.survey;
        match self.terms.rows[row] {
            RowKind::Reading { observation, component } => {
                let observation = &survey.observations[observation];
                let Descriptor { from, to, reference, .. } = survey.describe(observation);
                let kind = observation.reading_kind(component);
                let target = &survey.points[to].name;
                let station = match (reference, observation.setup()) {
                    (Some(reference), _) => reference.to_owned(),
                    _ if from == to => return format!("{kind} of {target}"),
                    (None, Some(setup)) => survey.setup_name(setup),
                    (None, None) => survey.points[from].name.to_string(),
                };
                format!("{kind} of {target} from {station}")
            }
            RowKind::Control { point, axis } => {
                format!("{} of control point {}", AXES[axis], survey.points[point].name)
            }
            RowKind::Prior { unknown } => format!("the stated {}", self.unknown_name(unknown)),
            RowKind::Tilt { setup, .. } => format!("the levelling of station {}", survey.setup_name(setup)),
        }
    }

    /// [`Self::row_name`] with its file and line.
    pub fn row_name_and_place(&self, row: usize) -> String {
        let (name, source) = (self.row_name(row), self.row_source(row));
        if source.file().is_some() { format!("{name} ({source})") } else { name }
    }

    pub fn row_source(&self, row: usize) -> Source {
        match self.terms.rows[row] {
            RowKind::Reading { observation, component } => self.survey.observations[observation].source_of(component),
            RowKind::Control { point, .. } => self.survey.points[point].source.clone(),
            RowKind::Prior { .. } | RowKind::Tilt { .. } => Source::NONE,
        }
    }

    /// `None` for a prior.
    pub fn reading_kind(&self, row: usize) -> Option<ReadingKind> {
        match self.terms.rows[row] {
            RowKind::Reading { observation, component } => {
                Some(self.survey.observations[observation].reading_kind(component))
            }
            RowKind::Control { axis, .. } => Some(ReadingKind::Scalar(Kind::Coordinate(axis))),
            RowKind::Tilt { axis, .. } => Some(ReadingKind::Tilt(axis)),
            RowKind::Prior { .. } => None,
        }
    }

    pub fn reads_angle(&self, row: usize) -> bool {
        self.reading_kind(row).is_some_and(|kind| kind.dimension() == Dimension::Angle)
    }

    pub fn unknown_name(&self, unknown: usize) -> String {
        let survey = &*self.survey;
        match self.unknowns.all[unknown] {
            Unknown::Coordinate { point, axis } => {
                format!("{} of {}", AXES[axis], survey.points[point].name)
            }
            Unknown::Turn { setup, .. } => format!("rotation of station {}", survey.setup_name(setup)),
            Unknown::Scale { setup } => format!("scale of station {}", survey.setup_name(setup)),
            Unknown::Correction { owner, influence } => format!("{} of {}", influence.name(), owner.name(survey)),
            Unknown::Additional(place) => self.unknowns.additional_names[place].clone(),
        }
    }
}

impl Diagnostic {
    /// Adds a reading and its line as subjects.
    pub fn about_row(self, problem: &Problem, row: usize) -> Self {
        self.about(SubjectKind::Reading, [problem.row_name(row)]).about_places([&problem.row_source(row)])
    }
}
