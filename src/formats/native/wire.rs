//! Stretched wires: the project's `wires`, and the table of offsets from them.

use super::{conditions, sight};
use crate::error::Result;
use crate::formats::native_writer::cells::{Cell, Cells, rounded};
use crate::formats::project_builder::ProjectBuilder;
use crate::formats::project_file::Section;
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::formats::yaml::{Key, Node, Shape, block, inline, quoted};
use crate::spelling::suggest;
use crate::survey::{Observation, PointName, Survey, Wire, WireOffset};
use crate::units::Measure::Length;
use crate::units::Uncertainty;

const KEYS: &[Key] = &[
    Key("from", Shape::Text, "A point near its start."),
    Key("to", Shape::Text, "A point near its end. Offsets are positive to the right, looking this way."),
];

pub const SECTION: Section = Section {
    key: Key("wires", Shape::Named(&Shape::Keys(KEYS)), "Stretched wires, which the tables' `wire` column names."),
    read: read_section,
};

pub const LAYOUT: Layout = Layout {
    name: "a table of wire offsets",
    required: &[&[C::Wire], &[C::Point], &[C::Offset], &[C::U]],
    optional: &[conditions::COLUMNS],
};

fn read_section(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    for (name, node) in node.entries()? {
        let keys = node.keys(KEYS)?;
        let end = |key: &str| -> Result<PointName> {
            let node = keys.require(key)?;
            Ok(PointName { name: node.text()?.trim().to_owned(), source: node.source.clone() })
        };
        let ends = [end("from")?, end("to")?];
        builder.project.survey.wires.push(Wire { name: name.to_owned(), ends, source: node.source.clone() });
    }
    Ok(())
}

pub fn read(table: &Table, builder: &mut ProjectBuilder) -> Result<()> {
    let warning = table.read_rows(|row| {
        let offset = WireOffset {
            wire: find_wire(row, &builder.project.survey.wires)?,
            point: sight::point(row, C::Point, builder)?,
            value: row.require(C::Offset, row.quantity(C::Offset, Length)?)?,
            uncertainty: Uncertainty::normal(row.require(C::U, row.positive(C::U, Length)?)?),
            source: row.source.clone(),
        };
        conditions::note(row, builder);
        builder.project.survey.observations.push(Observation::WireOffset(offset));
        Ok(())
    })?;
    builder.project.warnings.extend(warning);
    Ok(())
}

fn find_wire(row: &Row, wires: &[Wire]) -> Result<usize> {
    let name = row.name(C::Wire)?;
    wires.iter().position(|wire| wire.name == name).ok_or_else(|| {
        let remedy = match wires {
            [] => format!("say in a project which way it runs: `wires: {{{}: {{from: A, to: B}}}}`", quoted(name)),
            _ => suggest(name, wires.iter().map(|wire| wire.name.as_str())),
        };
        row.fault(C::Wire, format!("`{name}` is not among the project's `wires`"), remedy)
    })
}

pub fn section_text(wires: &[Wire]) -> String {
    let ends = |wire: &Wire| inline(KEYS.iter().zip(&wire.ends).map(|(key, end)| (key.0, quoted(&end.name))));
    block("wires", wires.iter().map(|wire| (quoted(&wire.name), ends(wire))))
}

pub fn cells<'a>(survey: &'a Survey, offset: &WireOffset) -> Cells<'a> {
    vec![
        ("wire", Cell::Text(&survey.wires[offset.wire].name)),
        ("point", Cell::Text(&survey.points[offset.point].name)),
        ("offset [m]", Cell::Number(offset.value)),
        ("u [mm]", Cell::Number(rounded(offset.uncertainty.standard * 1e3))),
    ]
}
