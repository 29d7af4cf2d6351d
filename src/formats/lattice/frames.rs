//! A lattice as a plain table: the beam's axes at each element's centre, in MAD-X's conventions.

use nalgebra::{Isometry3, Vector3};

use crate::error::Result;
use crate::formats::{Column as C, Layout, ProjectBuilder, Row, Table};
use crate::survey::{BeamPath, Lattice, LatticeElement, beam_rotation};
use crate::units::Measure::{self, Angle, Length};

pub const LAYOUT: Layout = Layout {
    name: "a table of a lattice's frames",
    required: &[&[C::Name], &[C::S], &[C::X], &[C::Y], &[C::Z], &[C::Theta]],
    optional: &[&[C::Phi, C::Psi, C::Length, C::BendAngle, C::Tilt, C::ElementType]],
};

pub fn read(table: &Table, builder: &mut ProjectBuilder) -> Result<Lattice> {
    let mut elements = Vec::new();
    let warning = table.read_rows(|row| element(row).map(|element| elements.push(element)))?;
    builder.project.warnings.extend(warning.into_iter().chain(table.unknown_columns(false)));
    elements.sort_by(|first, second| first.s.total_cmp(&second.s));
    Ok(Lattice { elements, circumference: None })
}

fn element(row: &Row) -> Result<LatticeElement> {
    let needed = |column: C, measure: Measure| row.require(column, row.quantity(column, measure)?);
    let or_nil = |column: C, measure: Measure| row.quantity(column, measure).map(Option::unwrap_or_default);
    let position = Vector3::new(needed(C::X, Length)?, needed(C::Y, Length)?, needed(C::Z, Length)?);
    let rotation = beam_rotation([needed(C::Theta, Angle)?, or_nil(C::Phi, Angle)?, or_nil(C::Psi, Angle)?]);
    Ok(LatticeElement {
        name: row.name(C::Name)?.to_owned(),
        types: Vec::from_iter(row.text(C::ElementType).map(str::to_owned)),
        s: needed(C::S, Length)?,
        path: BeamPath {
            length: row.not_negative(C::Length, Length)?.unwrap_or(0.0),
            angle: or_nil(C::BendAngle, Angle)?,
            tilt: or_nil(C::Tilt, Angle)?,
        },
        centre: Isometry3::from_parts(position.into(), rotation),
        source: row.source.clone(),
    })
}
