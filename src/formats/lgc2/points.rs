//! Points, observed coordinates, the held bearing and height differences.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::Line;
use crate::error::Result;
use crate::survey::{ControlCovariance, Kind, Observation, PointId, Role, Scalar, Survey};
use crate::units::{CC, GON, MM, Uncertainty};

/// Each keyword that declares points, and the axes along which it lets them move.
pub const KEYWORDS: [(&str, [bool; 3]); 6] = [
    ("POIN", [true, true, true]),
    ("CALA", [false, false, false]),
    ("VXY", [true, true, false]),
    ("VXZ", [true, false, true]),
    ("VYZ", [false, true, true]),
    ("VZ", [false, false, true]),
];
const PRIORS: [&str; 4] = ["SX", "SY", "SZ", "APRICOV"];

pub fn declare(line: &Line, free: [bool; 3], survey: &mut Survey) -> Result<PointId> {
    let options = line.options("name x y z", if free == [true; 3] { &PRIORS } else { &[] })?;
    let id = survey.point_named(line.words[0], &line.source);
    let point = &mut survey.points[id];
    if std::mem::replace(&mut point.listed, true) {
        return Err(line.error(format!("{} was already declared in {}", point.name, point.source), "remove one"));
    }
    for axis in 0..3 {
        point.given[axis] = Some(line.number(axis + 1)?);
        (point.roles[axis], point.uncertainties[axis]) = match options.deviation(PRIORS[axis], MM)? {
            Some(_) if options.has("APRICOV") => return Err(line.error("APRICOV excludes SX, SY and SZ", "give one")),
            Some(deviation) if deviation > 0.0 => (Role::Control, Some(deviation)),
            None if free[axis] => (Role::New, None),
            _ => (Role::Fixed, None),
        };
    }
    if let Some(text) = options.text("APRICOV") {
        point.roles = [Role::Control; 3];
        let (coordinates, matrix) = ((0..3).map(|axis| (id, axis)).collect(), covariance(line, text)?);
        survey.control_covariances.push(ControlCovariance { coordinates, matrix, source: line.source.clone() });
    }
    Ok(id)
}

/// `DIAG(xx,yy,zz)` or `MAT(xx,xy,…,zz)`, in m².
fn covariance(line: &Line, text: &str) -> Result<DMatrix<f64>> {
    let remedy = "write DIAG(xx,yy,zz) or MAT(xx,xy,xz,yx,yy,yz,zx,zy,zz) in m², without blanks";
    let (form, list) = text.strip_suffix(')').and_then(|text| text.split_once('(')).unwrap_or((text, "0"));
    let numbers = list.split(',').map(|word| line.parse(word)).collect::<Result<Vec<f64>>>()?;
    let matrix = match (form, numbers.len()) {
        ("DIAG", 3) => DMatrix::from_diagonal(&numbers.into()),
        ("MAT", 9) => DMatrix::from_row_slice(3, 3, &numbers),
        _ => return Err(line.error(format!("`{text}` is not a covariance"), remedy)),
    };
    if matrix != matrix.transpose() || matrix.clone().cholesky().is_none() {
        return Err(line.error("the covariance is not symmetric and positive definite", remedy));
    }
    Ok(matrix)
}

/// The declared point that the word at `place` names.
pub fn named(line: &Line, place: usize, survey: &Survey) -> Result<PointId> {
    let name = line.words[place];
    survey.find_point(name).ok_or_else(|| {
        line.error(format!("the point {name} is not declared"), "check its spelling, or list it under *POIN")
    })
}

/// Adds a scalar observation, with its standard deviation and its line.
pub fn observe(scalar: Scalar, deviation: f64, line: &Line, survey: &mut Survey) -> Result<()> {
    if deviation <= 0.0 {
        return Err(line.error("the standard deviation is zero", "give one above zero"));
    }
    if scalar.from == scalar.to && !matches!(scalar.kind, Kind::Coordinate(_)) {
        return Err(line.error(format!("{} is observed from itself", line.words[0]), "correct the name"));
    }
    let (uncertainty, source) = (Uncertainty::normal(deviation), line.source.clone());
    survey.observations.push(Observation::Scalar(Scalar { uncertainty, source, ..scalar }));
    Ok(())
}

pub fn observed_coordinates(line: &Line, survey: &mut Survey) -> Result<()> {
    line.options("name x y z sx sy sz", &["ID"])?;
    let point = named(line, 0, survey)?;
    (0..3).try_for_each(|axis| {
        let (kind, value) = (Kind::Coordinate(axis), line.number(axis + 1)?);
        let scalar = Scalar { kind, from: point, to: point, value, ..Scalar::default() };
        observe(scalar, line.deviation(axis + 4, MM)?, line, survey)
    })
}

pub fn height_difference(line: &Line, default_deviation: f64, survey: &mut Survey) -> Result<()> {
    let options = line.options("from to difference", &["OBSE", "DCOR", "ID"])?;
    let (from, to) = (named(line, 0, survey)?, named(line, 1, survey)?);
    let value = line.number(2)? + options.number("DCOR")?.unwrap_or_default();
    let scalar = Scalar { kind: Kind::HeightDifference, from, to, value, ..Scalar::default() };
    observe(scalar, options.deviation("OBSE", MM)?.unwrap_or(default_deviation), line, survey)
}

/// `*PDOR` holds the bearing from the first fixed point: the stated one, or else that of the given coordinates.
pub fn held_bearing(line: &Line, first_fixed: Option<PointId>, survey: &mut Survey) -> Result<()> {
    /// LGC2's own figure.
    const DEVIATION: f64 = 0.001 * CC;
    line.options(if line.words.len() > 1 { "name bearing" } else { "name" }, &[])?;
    let from = first_fixed.ok_or_else(|| line.error("*PDOR has no point to start from", "list one under *CALA"))?;
    let to = named(line, 0, survey)?;
    let [east, north] = [0, 1].map(|axis| {
        survey.points[to].given[axis].unwrap_or_default() - survey.points[from].given[axis].unwrap_or_default()
    });
    let bearing = if line.words.len() > 1 { line.number(1)? * GON } else { east.atan2(north) };
    let scalar = Scalar { kind: Kind::Azimuth, from, to, value: bearing.rem_euclid(TAU), ..Scalar::default() };
    observe(scalar, DEVIATION, line, survey)
}
