//! The instrument file: a data-sheet profile or a calibration result.

mod atmosphere;
mod write;

pub use write::{systematic_text, write};

use std::path::Path;

use nalgebra::DMatrix;

use super::matrix::covariance_fault;
use super::profiles::{PROFILES, profile_text};
use super::text::{TextFile, locate, read_bytes};
use super::yaml::{self, FORMAT_KEY, Key, Keys, Node, Shape, UNCERTAINTY};
use crate::error::{Error, Result, Source};
use crate::instrument::{
    AzimuthSense, Combination, Instrument, Knowledge, PARAMETER_COUNT, Parameter, ParameterMatrix, RandomTerm,
    Systematic,
};
use crate::limits;
use crate::spelling::suggest;
use crate::survey::InputFile;
use crate::units::{Measure, Uncertainty};

const SENSES: [(&str, AzimuthSense); 2] =
    [("clockwise", AzimuthSense::Clockwise), ("counter-clockwise", AzimuthSense::CounterClockwise)];
const COMBINATIONS: [(&str, Combination); 2] =
    [("quadrature", Combination::Quadrature), ("linear", Combination::Linear)];

const CONSTANT: Key = Key("constant", UNCERTAINTY, "The part that is the same at any distance.");
const COMBINE: Key = Key("combine", Shape::Words(&["quadrature", "linear"]), "How the two parts add.");
const ANGLE_TERM: &[Key] = &[CONSTANT, Key("lateral", UNCERTAINTY, "A length across the sight."), COMBINE];
const DISTANCE_TERM: &[Key] = &[CONSTANT, Key("proportional", UNCERTAINTY, "A share of the distance."), COMBINE];
/// The keys of hz, v and sd, and what their constant and their ranged part measure.
const TERMS: [(&[Key], Measure, Measure); 3] = [
    (ANGLE_TERM, Measure::Angle, Measure::Length),
    (ANGLE_TERM, Measure::Angle, Measure::Length),
    (DISTANCE_TERM, Measure::Length, Measure::Ratio),
];
const RANDOM: &[Key] = &[
    Key("hz", Shape::Either(&[Shape::Quantity, Shape::Keys(ANGLE_TERM)]), "Of a direction."),
    Key("v", Shape::Either(&[Shape::Quantity, Shape::Keys(ANGLE_TERM)]), "Of a zenith angle."),
    Key("sd", Shape::Either(&[Shape::Quantity, Shape::Keys(DISTANCE_TERM)]), "Of a slope distance."),
];

const CORRECTION_KEYS: &[Key] = &[
    Key("value", Shape::Quantity, "The correction to readings; zero if absent."),
    Key("u", Shape::Either(&[UNCERTAINTY, Shape::Words(&["unknown", "estimated"])]), "Its prior uncertainty."),
];
pub const CORRECTION: Shape =
    Shape::Either(&[Shape::Quantity, Shape::Words(&["estimated"]), Shape::Keys(CORRECTION_KEYS)]);

const POSITION: &[Key] =
    &[Key("x", UNCERTAINTY, "Along x."), Key("y", UNCERTAINTY, "Along y."), Key("z", UNCERTAINTY, "Along z.")];
const INPUT: &[Key] = &[Key("file", Shape::Text, "Its name."), Key("sha256", Shape::Text, "Its hash.")];

const PROVENANCE: &[Key] = &[
    Key("date", Shape::Text, "The day of the calibration."),
    Key("notes", Shape::List(&Shape::Text), "The source of each figure, and each assumption."),
    Key("warnings", Shape::List(&Shape::Text), "Shown whenever the file is used."),
    Key("inputs", Shape::List(&Shape::Keys(INPUT)), "The files that the calibration read."),
];

pub const KEYS: &[Key] = &[
    FORMAT_KEY,
    Key("model", Shape::Text, "Captured rows must agree with it."),
    Key("serial", Shape::Text, "Captured rows must agree with it."),
    Key("compensation", Shape::Text, "The firmware's own correction set. Captured rows must agree with it."),
    Key("provenance", Shape::Keys(PROVENANCE), "Where the figures come from."),
    Key("azimuth", Shape::Words(&["clockwise", "counter-clockwise"]), "The sense of the horizontal circle."),
    Key("random", Shape::Keys(RANDOM), "Uncertainties that are new for every reading."),
    Key("systematic", Shape::Each(&Parameter::KEYS, &CORRECTION), "The 16 parameters."),
    Key("correlation", Shape::List(&Shape::List(&Shape::Number)), "Of the 16 parameters, as 16 rows."),
    Key("station_position", Shape::Keys(POSITION), "The uncertainty of the instrument's centre at each set-up."),
    Key("atmosphere", Shape::Keys(atmosphere::KEYS), "How distances depend on the air, and how well it is known."),
];

/// The instrument of a file in `folder`, or else the built-in profile of that name. A file is added to `inputs`.
pub fn load(name_or_file: &str, folder: &Path, inputs: &mut Vec<InputFile>, asked_at: &Source) -> Result<Instrument> {
    let path = locate(folder, name_or_file);
    if !path.exists() || path.is_dir() {
        return profile(name_or_file, asked_at);
    }
    let (bytes, input) = read_bytes(&path, name_or_file, limits::YAML_BYTES)?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let instrument = read_file(&name, &TextFile::decode(name_or_file, bytes)?)?;
    if !inputs.contains(&input) {
        inputs.push(input);
    }
    Ok(instrument)
}

/// The built-in profile of this name.
pub fn profile(name: &str, asked_at: &Source) -> Result<Instrument> {
    let Some(text) = profile_text(name) else {
        let cause = format!("`{name}` is neither an instrument file nor a built-in profile");
        let remedy = suggest(name, PROFILES.iter().map(|(name, _)| *name));
        return Err(Error::input(asked_at, cause, format!("check the path; for a profile, {remedy}")));
    };
    read_text(name, text)
}

pub fn read_text(name: &str, yaml: &str) -> Result<Instrument> {
    read_file(name, &TextFile::decode(name, yaml.into())?)
}

fn read_file(name: &str, file: &TextFile) -> Result<Instrument> {
    let root = yaml::parse(file)?;
    root.check_format()?;
    read_keys(&root.keys(KEYS)?, Instrument { name: name.to_owned(), ..Instrument::default() })
}

/// Changes in `instrument` what the keys state.
pub fn read_keys(keys: &Keys, mut instrument: Instrument) -> Result<Instrument> {
    let Instrument { model, serial, compensation, provenance, .. } = &mut instrument;
    for (key, text) in [("model", model), ("serial", serial), ("compensation", compensation)] {
        keys.update(key, text, |node| node.string().map(Some))?;
    }
    if let Some(origin) = keys.get("provenance").map(|node| node.keys(PROVENANCE)).transpose()? {
        origin.update("date", &mut provenance.date, |node| node.string().map(Some))?;
        for (key, texts) in [("notes", &mut provenance.notes), ("warnings", &mut provenance.warnings)] {
            origin.update(key, texts, |node| node.list().iter().map(Node::string).collect())?;
        }
        origin.update("inputs", &mut provenance.inputs, |node| node.list().iter().map(input).collect())?;
    }
    keys.update("azimuth", &mut instrument.azimuth, |node| node.choice(&SENSES))?;
    if let Some(random) = keys.get("random").map(|node| node.keys(RANDOM)).transpose()? {
        for ((term, key), form) in instrument.random.iter_mut().zip(RANDOM).zip(TERMS) {
            random.update(key.0, term, |node| random_term(node, form))?;
        }
    }
    for (name, node) in keys.get("systematic").map(Node::entries).transpose()?.unwrap_or_default() {
        let unknown = || node.fault("unknown parameter", suggest(name, Parameter::KEYS));
        let parameter = Parameter::from_key(name).ok_or_else(unknown)?;
        let known = &mut instrument.systematic[parameter as usize];
        *known = systematic(&node, parameter.dimension().into(), known.value)?;
    }
    keys.update("correlation", &mut instrument.correlation, |node| {
        correlation(node).map(|matrix| Some(matrix.into()))
    })?;
    if let Some(position) = keys.get("station_position").map(|node| node.keys(POSITION)).transpose()? {
        for (u, key) in instrument.station_position.iter_mut().zip(POSITION) {
            position.update(key.0, u, |node| node.uncertainty(Measure::Length))?;
        }
    }
    if let Some(node) = keys.get("atmosphere") {
        atmosphere::read(node, instrument.atmosphere.get_or_insert_default())?;
    }
    Ok(instrument)
}

fn input(node: &Node) -> Result<(String, String)> {
    let keys = node.keys(INPUT)?;
    Ok((keys.require("file")?.string()?, keys.require("sha256")?.string()?))
}

/// A single uncertainty is the constant part.
fn random_term(node: &Node, (known, constant, ranged): (&[Key], Measure, Measure)) -> Result<RandomTerm> {
    if !node.has_keys() {
        return Ok(RandomTerm { constant: node.uncertainty(constant)?, ..RandomTerm::default() });
    }
    let keys = node.keys(known)?;
    Ok(RandomTerm {
        constant: keys.read("constant", |node| node.uncertainty(constant))?.unwrap_or(Uncertainty::ZERO),
        ranged: keys.read(known[1].0, |node| node.uncertainty(ranged))?.unwrap_or(Uncertainty::ZERO),
        combination: keys.read("combine", |node| node.choice(&COMBINATIONS))?.unwrap_or_default(),
    })
}

/// A correction that is known, has a prior or is estimated. Without a value of its own it keeps `value`.
pub fn systematic(node: &Node, measure: Measure, value: f64) -> Result<Systematic> {
    let knowledge = |node: &Node| match (node.is("unknown"), node.is("estimated")) {
        (true, _) => Ok(Knowledge::Unknown),
        (_, true) => Ok(Knowledge::Estimated),
        _ => node.uncertainty(measure).map(Knowledge::Stated),
    };
    if node.is("estimated") {
        return Ok(Systematic { value, knowledge: Knowledge::Estimated });
    }
    if !node.has_keys() {
        return Ok(Systematic { value: node.quantity(measure)?, knowledge: Knowledge::Unknown });
    }
    let keys = node.keys(CORRECTION_KEYS)?;
    Ok(Systematic {
        value: keys.read("value", |node| node.quantity(measure))?.unwrap_or(value),
        knowledge: keys.read("u", knowledge)?.unwrap_or_default(),
    })
}

fn correlation(node: &Node) -> Result<ParameterMatrix> {
    /// Room for the rounding of a singular matrix that is written with ten digits.
    const SLACK: f64 = 1e-8;
    let order = "give 16 rows of 16 numbers, in the order range_offset, scale, transit_offset, ..., v_b2";
    let rows = node.list();
    if rows.len() != PARAMETER_COUNT {
        return Err(node.fault(format!("the matrix has {} rows, and must be 16 × 16", rows.len()), order));
    }
    let mut matrix = ParameterMatrix::zeros();
    for (index, row) in rows.iter().enumerate() {
        let cells = row.list();
        if cells.len() != PARAMETER_COUNT {
            let cause = format!("row {} has {} numbers, and the matrix must be 16 × 16", index + 1, cells.len());
            return Err(row.fault(cause, order));
        }
        for (column, cell) in cells.iter().enumerate() {
            matrix[(index, column)] = cell.number()?;
        }
        if (matrix[(index, index)] - 1.0).abs() > SLACK {
            let cause = format!("the diagonal is not 1 for {}", Parameter::KEYS[index]);
            return Err(row.fault(cause, "give correlations, not covariances"));
        }
    }
    let dense = DMatrix::from_column_slice(PARAMETER_COUNT, PARAMETER_COUNT, matrix.as_slice());
    match covariance_fault(&dense, SLACK, |index| Parameter::KEYS[index].to_owned()) {
        Some(fault) => Err(node.fault(fault, "copy the matrix whole, with all its digits")),
        None => Ok((matrix + matrix.transpose()) / 2.0),
    }
}
