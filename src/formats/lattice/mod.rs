//! Lattices, and the tables of the fiducials and adjusters on their elements.

mod frames;
pub mod marks;
mod tfs;

use super::project_file::files;
use super::{Node, ProjectBuilder, Table};
use crate::error::{Error, Result};
use crate::survey::Lattice;

pub fn read(name: &Node, builder: &mut ProjectBuilder) -> Result<Lattice> {
    let entry = builder.common.clone();
    let file = files::open(name, &[&frames::LAYOUT], &entry, builder)?;
    let lattice = match tfs::recognises(&file.text) {
        true => tfs::read(&file)?,
        false => frames::read(&Table::open(&file, &[&frames::LAYOUT], &entry.table)?, builder)?,
    };
    if lattice.elements.is_empty() {
        return Err(Error::input(
            &file.source,
            "the lattice has no elements",
            "give a table of MAD-X's SURVEY, or of frames",
        ));
    }
    Ok(lattice)
}
