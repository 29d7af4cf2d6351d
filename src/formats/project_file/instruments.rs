//! The project's `instruments`.

use super::Section;
use crate::error::{Error, Result};
use crate::formats::{Key, Node, ProjectBuilder, Shape, instrument_file};
use crate::instrument::Instrument;
use crate::limits;

const BASE: &[Key] = &[Key("base", Shape::Text, "A file or a built-in profile, which the other keys change.")];
const KEYS: &[&[Key]] = &[BASE, instrument_file::KEYS];

pub const SECTION: Section = Section {
    key: Key(
        "instruments",
        Shape::Named(&Shape::Either(&[Shape::Text, Shape::Joined(KEYS)])),
        "Each is a file, a built-in profile's name, or the keys of an instrument file.",
    ),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let entries = node.entries()?;
    if entries.len() > limits::INSTRUMENTS {
        let cause = format!("the project has more instruments than the limit of {}", limits::INSTRUMENTS);
        return Err(Error::limit(&node.source, cause, "name each instrument once"));
    }
    // The command line's instrument takes the place of the project's.
    if let Some(replacement) = builder.common.instrument.take() {
        let [(name, _)] = entries[..] else {
            return Err(node.fault("--instrument cannot tell which of these to replace", "change the project instead"));
        };
        builder.project.survey.instruments[replacement].name = name.to_owned();
        return Ok(());
    }
    for (name, node) in &entries {
        let instrument = Instrument { name: (*name).to_owned(), ..instrument(node, builder)? };
        builder.project.survey.instruments.push(instrument);
    }
    builder.named_instruments = entries.len();
    Ok(())
}

fn instrument(node: &Node, builder: &mut ProjectBuilder) -> Result<Instrument> {
    let mut load =
        |name: &Node| instrument_file::load(name.text()?, &builder.folder, &mut builder.project.inputs, &name.source);
    if !node.has_keys() {
        return load(node);
    }
    node.check_format()?;
    let keys = node.keys(KEYS.iter().copied().flatten())?;
    instrument_file::read_keys(&keys, keys.read("base", load)?.unwrap_or_default())
}
