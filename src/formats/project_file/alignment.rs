//! The project's `alignment`.

use std::collections::BTreeSet;

use nalgebra::{Matrix3, Vector3};

use super::Section;
use super::measurands::{RULE, RULES};
use super::precision::NAMES;
use crate::earth::AXES;
use crate::error::Result;
use crate::formats::lattice::{self, marks, marks::Elements};
use crate::formats::{Key, Keys, Node, ProjectBuilder, Shape};
use crate::survey::{Aim, Alignment, Axes, DecisionRule, Lattice, Magnet, OFFSETS, Pointing, Smoothing};
use crate::units::Measure::{Angle, Length};

const LATTICE: &[Key] = &[
    Key("file", Shape::Text, "A table of MAD-X's SURVEY, or a table of frames."),
    Key(
        "axes",
        Shape::Each(&AXES, &Shape::Text),
        "Which of the lattice's X, Y and Z, with a sign, each of x, y and z is.",
    ),
    Key("circumference", Shape::Quantity, "Of a ring that a table of frames describes."),
];

const SMOOTHING: &[Key] = &[
    Key("harmonics", Shape::Number, "Fourier terms, up to so many periods round the ring."),
    Key("window", Shape::Quantity, "In their place, polynomials over this length round each element."),
    Key("degree", Shape::Number, "Of those polynomials."),
];

const KEYS: &[Key] = &[
    Key("lattice", Shape::Keys(LATTICE), "The machine's design."),
    Key("fiducials", NAMES, "Tables of the fiducials in their elements' axes."),
    Key("adjusters", NAMES, "The same for the places where the crew wants its moves."),
    Key("fit_on", NAMES, "Elements, types or patterns on which the network is fitted to the lattice."),
    Key("tolerances", Shape::Each(&OFFSETS, &Shape::Quantity), "The largest offsets, either way."),
    Key("decision_rule", RULE, "After ILAC G8; four-states if absent."),
    Key("smoothing", Shape::Keys(SMOOTHING), "The curve that dx and dy are judged against, in place of the design."),
    Key("immovable", NAMES, "Elements, types or patterns that stay where they are."),
];

pub const SECTION: Section =
    Section { key: Key("alignment", Shape::Keys(KEYS), "The machine that `align` aligns."), read };

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let keys = node.keys(KEYS)?;
    let of_lattice = keys.require("lattice")?.keys(LATTICE)?;
    let mut lattice = lattice::read(of_lattice.require("file")?, builder)?;
    if let Some(node) = of_lattice.get("circumference") {
        lattice.circumference = Some(circumference(node, &lattice)?);
    }
    let tolerances = keys.read("tolerances", tolerances)?.unwrap_or_default();
    if let Some(node) = keys.get("decision_rule").filter(|_| tolerances == [None; 6]) {
        return Err(node.fault("there is nothing to decide", "add `tolerances`"));
    }
    builder.project.alignment = Some(Alignment {
        axes: axes(of_lattice.require("axes")?, builder.project.survey.axes)?,
        magnets: magnets(&keys, &lattice, builder)?,
        tolerances,
        decision_rule: keys.read("decision_rule", |node| node.choice(&RULES))?.unwrap_or(DecisionRule::FourStates),
        smoothing: keys.read("smoothing", |node| smoothing(node, &lattice))?,
        lattice,
        source: node.source.clone(),
    });
    Ok(())
}

fn circumference(node: &Node, lattice: &Lattice) -> Result<f64> {
    let span = lattice.elements.last().zip(lattice.elements.first()).map_or(0.0, |(last, first)| last.s - first.s);
    let refusal = || node.fault(format!("the elements alone span {span:.3} m"), "give the length of the whole ring");
    Some(node.quantity(Length)?).filter(|&length| length >= span && length > 0.0).ok_or_else(refusal)
}

fn axes(node: &Node, project: Axes) -> Result<Matrix3<f64>> {
    const KEYS: [Key; 3] = [Key("x", Shape::Text, ""), Key("y", Shape::Text, ""), Key("z", Shape::Text, "")];
    let keys = node.keys(&KEYS)?;
    let row = |key: &str| -> Result<Vector3<f64>> {
        let node = keys.require(key)?;
        match Pointing::of_word(node.text()?) {
            Some(pointing @ Pointing { aim: Aim::Vector(unit), .. }) => Ok(unit * pointing.sign()),
            _ => Err(node.fault("this is no axis of the lattice", "give X, Y or Z, with a minus if it is reversed")),
        }
    };
    let axes = Matrix3::from_columns(&[row("x")?, row("y")?, row("z")?]).transpose();
    let remedy =
        "for z up, take {x: Z, y: X, z: Y} or {x: -X, y: Z, z: Y}; swap x and y where the project's are left-handed";
    match axes.determinant() * project.to_east_north_up().determinant() {
        0.0 => Err(node.fault("an axis of the lattice is named twice", remedy)),
        ..0.0 => Err(node.fault("these axes mirror the lattice", remedy)),
        _ => Ok(axes),
    }
}

fn tolerances(node: &Node) -> Result<[Option<f64>; 6]> {
    let known = OFFSETS.map(|name| Key(name, Shape::Quantity, ""));
    let keys = node.keys(&known)?;
    let mut tolerances = [None; 6];
    for (place, tolerance) in tolerances.iter_mut().enumerate() {
        *tolerance = keys.read(OFFSETS[place], |node| node.positive(if place < 3 { Length } else { Angle }))?;
    }
    Ok(tolerances)
}

fn smoothing(node: &Node, lattice: &Lattice) -> Result<Smoothing> {
    const HIGHEST_DEGREE: f64 = 6.0;
    let keys = node.keys(SMOOTHING)?;
    let is_degree = |degree: f64| degree.fract() == 0.0 && (0.0..=HIGHEST_DEGREE).contains(&degree);
    match ["harmonics", "window", "degree"].map(|key| keys.get(key)) {
        [Some(node), None, None] if lattice.circumference.is_none() => Err(node.fault(
            "the lattice does not close",
            "smooth by `window` and `degree`, or give the lattice its `circumference`",
        )),
        [Some(harmonics), None, None] => Ok(Smoothing::Fourier { harmonics: harmonics.count()? }),
        [None, Some(window), Some(degree)] => Ok(Smoothing::Local {
            window: window.positive(Length)?,
            degree: degree.number_that_is(&format!("a whole number from 0 to {HIGHEST_DEGREE}"), is_degree)? as usize,
        }),
        _ => Err(node.fault("the curve is given in no way, or in two", "give `harmonics`, or `window` and `degree`")),
    }
}

fn magnets(keys: &Keys, lattice: &Lattice, builder: &mut ProjectBuilder) -> Result<Vec<Magnet>> {
    let elements = Elements::of(lattice);
    let fiducials = marks::read(keys.require("fiducials")?, &elements, true, builder)?;
    let mut adjusters =
        keys.read("adjusters", |node| marks::read(node, &elements, false, builder))?.unwrap_or_default();
    let chosen = |key: &str| -> Result<BTreeSet<usize>> {
        let mut chosen = BTreeSet::new();
        for node in keys.get(key).map_or(Vec::new(), Node::list) {
            let found = elements.matching(node.text()?, &node.source)?;
            if !found.iter().any(|element| fiducials.contains_key(element)) {
                return Err(node.fault(format!("{} has no fiducials", node.text()?), "name elements that are measured"));
            }
            chosen.extend(found);
        }
        Ok(chosen)
    };
    let [fitted_on, immovable] = [chosen("fit_on")?, chosen("immovable")?];
    let magnet = |(element, (fiducials, covariance)): (usize, marks::Marks)| Magnet {
        element,
        fiducials,
        covariance,
        adjusters: adjusters.remove(&element).map_or(Vec::new(), |(adjusters, _)| adjusters),
        is_fitted_on: fitted_on.contains(&element),
        is_immovable: immovable.contains(&element),
    };
    Ok(fiducials.into_iter().map(magnet).collect())
}
