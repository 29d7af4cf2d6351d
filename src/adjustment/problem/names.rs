//! Rows and unknowns in the user's words.

use super::{Problem, Row, Unknown};
use crate::diagnostics::{Diagnostic, SubjectKind};
use crate::error::Source;
use crate::units::Dimension;

impl Problem {
    /// `hz of P4 from S1`
    pub fn row_name(&self, row: usize) -> String {
        let survey = &*self.survey;
        match self.terms.rows[row] {
            Row::Reading { observation, component } => {
                let observation = &survey.observations[observation];
                let ((from, to), kind) = (survey.ends(observation), observation.reading_name(component));
                let station =
                    observation.setup().map_or(survey.points[from].name.to_string(), |id| survey.setup_name(id));
                let target = &survey.points[to].name;
                if from == to { format!("{kind} of {target}") } else { format!("{kind} of {target} from {station}") }
            }
            Row::Control { point, axis } => {
                format!("{} of control point {}", ["x", "y", "z"][axis], survey.points[point].name)
            }
            Row::Prior { unknown } => format!("the stated {}", self.unknown_name(unknown)),
            Row::Tilt { setup, .. } => format!("the levelling of station {}", survey.setup_name(setup)),
        }
    }

    /// [`Self::row_name`] with its file and line.
    pub fn row_name_and_place(&self, row: usize) -> String {
        let (name, source) = (self.row_name(row), self.row_source(row));
        if source.file().is_some() { format!("{name} ({source})") } else { name }
    }

    pub fn row_source(&self, row: usize) -> Source {
        match self.terms.rows[row] {
            Row::Reading { observation, component } => self.survey.observations[observation].source_of(component),
            Row::Control { point, .. } => self.survey.points[point].source.clone(),
            Row::Prior { .. } | Row::Tilt { .. } => Source::NONE,
        }
    }

    pub fn row_dimension(&self, row: usize) -> Dimension {
        match self.terms.rows[row] {
            Row::Reading { observation, component } => {
                self.survey.observations[observation].reading_dimension(component)
            }
            Row::Control { .. } => Dimension::Length,
            Row::Tilt { .. } => Dimension::Angle,
            Row::Prior { unknown } => match self.unknowns.all[unknown] {
                Unknown::Correction { influence, .. } => influence.dimension(),
                _ => Dimension::Ratio,
            },
        }
    }

    pub fn unknown_name(&self, unknown: usize) -> String {
        let survey = &*self.survey;
        match self.unknowns.all[unknown] {
            Unknown::Coordinate { point, axis } => {
                format!("{} of {}", ["x", "y", "z"][axis], survey.points[point].name)
            }
            Unknown::Turn { setup, .. } => format!("rotation of station {}", survey.setup_name(setup)),
            Unknown::Scale { setup } => format!("scale of station {}", survey.setup_name(setup)),
            Unknown::Correction { owner, influence } => format!("{} of {}", influence.name(), owner.name(survey)),
        }
    }
}

impl Diagnostic {
    /// Adds a reading and its line as subjects.
    pub fn about_row(self, problem: &Problem, row: usize) -> Self {
        self.about(SubjectKind::Reading, [problem.row_name(row)]).about_places([&problem.row_source(row)])
    }
}
