//! The keys that level a sub-system, and hold or free each of its seven parameters.

use super::{Key, Keys, Node, Shape, UNCERTAINTY};
use crate::error::Result;
use crate::survey::Restrictions;
use crate::units::{Measure, print};

const HELD: Shape = Shape::Either(&[Shape::Quantity, Shape::Words(&["free"])]);

pub const KEYS: &[Key] = &[
    Key("x", HELD, "Holds the station's x at this length."),
    Key("y", HELD, "Holds the station's y at this length."),
    Key("z", HELD, "Holds the station's z at this length."),
    Key("rx", HELD, "Holds the turn about x at this angle."),
    Key("ry", HELD, "Holds the turn about y at this angle."),
    Key("rz", HELD, "Holds the turn about z at this angle."),
    Key("scale", HELD, "By how much the sub-system's lengths are too long, as in `12 ppm`; 0 ppm if absent."),
    Key("levelled", Shape::Either(&[Shape::Flag, UNCERTAINTY]), "Holds both tilts at zero, exactly or this well."),
    Key("inverted", Shape::Flag, "The instrument hangs upside down."),
];

const MEASURES: [Measure; 7] =
    [Measure::Length, Measure::Length, Measure::Length, Measure::Angle, Measure::Angle, Measure::Angle, Measure::Ratio];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Levelling {
    No,
    Exact,
    Within(f64),
}

/// What is said about restrictions in one place. What is not said stays as it is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct RestrictionChanges {
    pub levelling: Option<Levelling>,
    is_inverted: Option<bool>,
    /// In the order of [`KEYS`]; an inner `None` frees the parameter.
    held: [Option<Option<f64>>; 7],
}

impl RestrictionChanges {
    /// From `levelled` alone.
    pub fn of_levelling(keys: &Keys) -> Result<Self> {
        Ok(Self { levelling: keys.read("levelled", levelling)?, ..Self::default() })
    }

    pub fn read(keys: &Keys) -> Result<Self> {
        let mut changes = Self::of_levelling(keys)?;
        for ((held, key), measure) in changes.held.iter_mut().zip(KEYS).zip(MEASURES) {
            *held = keys.read(key.0, |node| held_value(node, measure))?;
        }
        changes.is_inverted = keys.read("inverted", Node::flag)?;
        let is_levelled = changes.levelling.is_some_and(|levelling| levelling != Levelling::No);
        if let Some(inverted) = keys.get("inverted").filter(|_| is_levelled && changes.is_inverted == Some(true)) {
            let remedy = "for one that hangs plumb, hold `rx: 200 gon` and `ry: 0 gon` instead";
            return Err(inverted.fault("a levelled station stands upright", remedy));
        }
        let tilt = ["rx", "ry"].into_iter().find_map(|key| keys.get(key));
        match tilt.filter(|_| is_levelled) {
            Some(tilt) => Err(tilt.fault("`levelled` holds this tilt already", "keep one of the two")),
            None => Ok(changes),
        }
    }

    pub fn contradicts(&self, other: &Self) -> bool {
        fn differ<T: PartialEq>(first: Option<T>, second: Option<T>) -> bool {
            first.zip(second).is_some_and(|(first, second)| first != second)
        }
        differ(self.levelling, other.levelling)
            || differ(self.is_inverted, other.is_inverted)
            || self.held.iter().zip(other.held).any(|(a, b)| differ(*a, b))
    }

    pub fn applied_to(&self, mut restrictions: Restrictions) -> Restrictions {
        if let Some(levelling) = self.levelling {
            restrictions.angles[..2].fill((levelling == Levelling::Exact).then_some(0.0));
            restrictions.levelling_uncertainty = if let Levelling::Within(u) = levelling { Some(u) } else { None };
        }
        restrictions.is_inverted = self.is_inverted.unwrap_or(restrictions.is_inverted);
        if self.held[3].or(self.held[4]).is_some() {
            restrictions.levelling_uncertainty = None;
        }
        let Restrictions { position, angles, scale, .. } = &mut restrictions;
        for (value, change) in position.iter_mut().chain(angles).chain([scale]).zip(self.held) {
            *value = change.unwrap_or(*value);
        }
        restrictions
    }
}

fn levelling(node: &Node) -> Result<Levelling> {
    if node.has_keys() || node.text()?.contains(|letter: char| letter.is_ascii_digit()) {
        return node.positive_uncertainty(Measure::Angle).map(Levelling::Within);
    }
    Ok(if node.flag()? { Levelling::Exact } else { Levelling::No })
}

fn held_value(node: &Node, measure: Measure) -> Result<Option<f64>> {
    if node.is("free") {
        return Ok(None);
    }
    match node.quantity(measure)? {
        excess if measure == Measure::Ratio && excess <= -1.0 => Err(node.fault("no length is left", "correct it")),
        excess if measure == Measure::Ratio => Ok(Some(1.0 + excess)),
        value => Ok(Some(value)),
    }
}

/// The keys that turn the default restrictions into these.
pub fn entries(restrictions: &Restrictions) -> Vec<(&'static str, String)> {
    let Restrictions { position, mut angles, scale, levelling_uncertainty, is_inverted } = *restrictions;
    let mut entries = Vec::from_iter(is_inverted.then(|| ("inverted", "true".to_owned())));
    if levelling_uncertainty.is_some() || angles[..2] == [Some(0.0); 2] {
        entries.push(("levelled", levelling_uncertainty.map_or("true".into(), |u| print::exact(u, Measure::Angle))));
        angles[..2].fill(None);
    }
    let values = position.into_iter().chain(angles).chain([scale.map(|scale| scale - 1.0).filter(|by| *by != 0.0)]);
    for ((value, key), measure) in values.zip(KEYS).zip(MEASURES) {
        entries.extend(value.map(|value| (key.0, print::exact(value, measure))));
    }
    entries.extend(scale.is_none().then(|| ("scale", "free".to_owned())));
    entries
}
