//! The table of design frames: where each group of fiducials is meant to stand, and its tolerances.

use std::path::Path;

use super::table::{Column as C, Layout, Row, Table, TableOptions};
use super::{Entry, ProjectBuilder, registry};
use crate::diagnostics::Diagnostic;
use crate::error::{Error, Result};
use crate::survey::{DesignFrame, InputFile};
use crate::units::Measure::{Angle, Length};

const ANGLES: [C; 3] = [C::Roll, C::Pitch, C::Yaw];
const TOLERANCES: [C; 6] =
    [C::ToleranceX, C::ToleranceY, C::ToleranceZ, C::ToleranceRoll, C::TolerancePitch, C::ToleranceYaw];

const LAYOUT: Layout = Layout {
    name: "a table of design frames",
    required: &[&[C::Group], &[C::X], &[C::Y]],
    optional: &[&[C::Z], &ANGLES, &TOLERANCES],
};

#[derive(Default)]
pub struct DesignFrames {
    pub frames: Vec<DesignFrame>,
    pub inputs: Vec<InputFile>,
    pub warnings: Vec<Diagnostic>,
}

pub fn load(path: &Path, table: &TableOptions) -> Result<DesignFrames> {
    let (mut builder, entry) = (ProjectBuilder::default(), Entry { table: table.clone(), ..Entry::default() });
    let file = registry::open(path, &path.to_string_lossy(), &[&LAYOUT], &entry, &mut builder)?;
    let table = Table::open(&file, &[&LAYOUT], table)?;
    let (mut frames, mut groups) = (Vec::new(), foldhash::HashSet::default());
    let warning = table.read_rows(|row| {
        let frame = frame(row, table.has(C::Z))?;
        if !groups.insert(frame.group.clone()) {
            return Err(Error::input(
                &row.source,
                format!("the group {} is listed twice", frame.group),
                "keep one row",
            ));
        }
        frames.push(frame);
        Ok(())
    })?;
    let warnings = builder.project.warnings.into_iter().chain(warning).chain(table.unknown_columns(false)).collect();
    Ok(DesignFrames { frames, inputs: builder.project.inputs, warnings })
}

fn frame(row: &Row, has_heights: bool) -> Result<DesignFrame> {
    let mut frame =
        DesignFrame { group: row.name(C::Group)?.into(), source: row.source.clone(), ..DesignFrame::default() };
    for (axis, column) in C::POSITION.into_iter().enumerate() {
        frame.angles[axis] = row.quantity(ANGLES[axis], Angle)?.unwrap_or(0.0);
        // Without a height, a frame serves in the plane only.
        frame.origin[axis] =
            if axis < 2 || has_heights { row.require(column, row.quantity(column, Length)?)? } else { f64::NAN };
    }
    for (place, column) in TOLERANCES.into_iter().enumerate() {
        frame.tolerances[place] = row.positive(column, if place < 3 { Length } else { Angle })?;
    }
    Ok(frame)
}
