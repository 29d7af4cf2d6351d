//! The project's `reflectors`.

use super::Section;
use crate::error::Result;
use crate::formats::ProjectBuilder;
use crate::formats::instrument_file::{CORRECTION, systematic, systematic_text};
use crate::formats::yaml::{Key, Node, Shape, UNCERTAINTY, block, inline, quoted};
use crate::survey::{Centring, Reflector};
use crate::units::Measure::Length;
use crate::units::print;

const CENTRING: &[Key] =
    &[Key("plan", UNCERTAINTY, "In any horizontal direction."), Key("height", UNCERTAINTY, "Along the plumb line.")];

const KEYS: &[Key] = &[
    Key("distance_offset", CORRECTION, "Added to every distance that is read to it."),
    Key("th", Shape::Quantity, "The height of its centre over the point; a row's `th` comes on top."),
    Key(
        "centring",
        Shape::Either(&[UNCERTAINTY, Shape::Keys(CENTRING)]),
        "The uncertainty of its centre, new for every reading: in every direction, or in plan and height.",
    ),
];

pub const SECTION: Section = Section {
    key: Key("reflectors", Shape::Named(&Shape::Keys(KEYS)), "What the tables' `reflector` column names."),
    read,
};

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    builder.has_reflector_section = true;
    for (name, node) in node.entries()? {
        let (keys, reflectors) = (node.keys(KEYS)?, &mut builder.project.survey.reflectors);
        let height = keys.read("th", |node| node.quantity(Length))?.unwrap_or(0.0);
        builder.reflectors.insert(name.to_owned(), (reflectors.len(), height));
        reflectors.push(Reflector {
            name: name.to_owned(),
            distance_offset: keys.read("distance_offset", |node| systematic(node, Length, 0.0))?.unwrap_or_default(),
            centring: keys.read("centring", centring)?.unwrap_or_default(),
        });
    }
    Ok(())
}

fn centring(node: &Node) -> Result<Centring> {
    let standard = |node: &Node| node.uncertainty(Length).map(|u| u.standard);
    if node.has_keys() && node.entries()?.iter().any(|(name, _)| CENTRING.iter().any(|key| key.0 == *name)) {
        let keys = node.keys(CENTRING)?;
        let part = |key| keys.read(key, standard).map(Option::unwrap_or_default);
        return Ok(Centring { plan: part("plan")?, height: part("height")? });
    }
    standard(node).map(|u| Centring { plan: u, height: u })
}

/// The section for these reflectors, under the given names.
pub fn text(reflectors: &[Reflector], names: &[String]) -> String {
    let entry = |(reflector, name): (&Reflector, &String)| {
        let Centring { plan, height } = reflector.centring;
        let centring = inline([("plan", print::exact(plan, Length)), ("height", print::exact(height, Length))]);
        let offset = systematic_text(&reflector.distance_offset, Length);
        (quoted(name), inline([("distance_offset", offset), ("centring", centring)]))
    };
    block("reflectors", reflectors.iter().zip(names).map(entry))
}
