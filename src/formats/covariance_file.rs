//! Coordinates with their full covariance: what `adjust --covariance` writes, and a later project reads as control.
//!
//! ```text
//! name,axis,coordinate [m],A x [m2],A y [m2]
//! A,x,12.5,4e-10,1e-10
//! A,y,3.25,1e-10,9e-10
//! ```

use nalgebra::DMatrix;

use super::csv_writer::CsvWriter;
use super::matrix::covariance_fault;
use super::{Column, Heading, Layout, ProjectBuilder, Row, Table};
use crate::error::{Error, Result, Source};
use crate::limits;
use crate::survey::{ControlCovariance, PointId, Role};
use crate::units::{Measure, Unit, print, read_quantity};

const AXES: [(&str, usize); 3] = [("x", 0), ("y", 1), ("z", 2)];

pub const LAYOUT: Layout = Layout {
    name: "a covariance table",
    required: &[&[Column::Name], &[Column::Axis], &[Column::Coordinate]],
    optional: &[],
};

/// Refuses a dense covariance of more rows than the limit.
pub fn check_size(rows: usize, source: &Source) -> Result<()> {
    if rows <= limits::COVARIANCE_ROWS {
        return Ok(());
    }
    let cause = format!("a full covariance of {rows} rows is over the limit of {}", limits::COVARIANCE_ROWS);
    Err(Error::limit(source, cause, "keep it to the points or observations that need it"))
}

/// The file for a matrix in m², given the point's name, the axis (0 to 2) and the coordinate of each row.
pub fn write(coordinates: &[(&str, usize, f64)], matrix: &DMatrix<f64>) -> Vec<u8> {
    let labels = coordinates.iter().map(|(name, axis, _)| format!("{name} {} [m2]", AXES[*axis].0));
    let mut writer = CsvWriter::new(["name", "axis", "coordinate [m]"].map(String::from).into_iter().chain(labels));
    for (row, (name, axis, value)) in coordinates.iter().enumerate() {
        writer.text(name).text(AXES[*axis].0).number(*value);
        for column in 0..coordinates.len() {
            writer.number(matrix[(row.max(column), row.min(column))]);
        }
        writer.end_row();
    }
    writer.finish()
}

pub fn read(table: &Table, builder: &mut ProjectBuilder) -> Result<()> {
    /// A singular matrix that was saved with six digits is indefinite by about this much.
    const SLACK: f64 = 1e-5;
    let mut columns = MatrixColumns::of(table)?;
    let (mut coordinates, mut order, mut values) = (Vec::new(), Vec::new(), Vec::new());
    let warning = table.read_rows(|row| {
        let (name, axis) = (row.name(Column::Name)?, row.require(Column::Axis, row.choice(Column::Axis, &AXES)?)?);
        order.push(columns.take(name, axis, &row.source)?);
        coordinates.push((enter_coordinate(row, name, axis, builder)?, axis));
        for (place, heading, unit) in &columns.all {
            let cell = row.cells.get(*place).map_or("", |cell| cell);
            values.push(read_quantity(cell, Measure::Area, *unit).map_err(|(cause, remedy)| {
                Error::input(&row.source, format!("column `{}`: {cause}", heading.name), remedy)
            })?);
        }
        Ok(())
    })?;
    builder.project.warnings.extend(warning);
    let refuse = |fault| {
        let remedy = "use the file as it was written, with all its rows and digits";
        Err(Error::input(table.source(), format!("the matrix is no covariance: {fault}"), remedy))
    };
    let size = columns.all.len();
    if order.len() != size {
        return refuse(format!("it has {} rows and {size} columns", order.len()));
    }
    let matrix = DMatrix::from_fn(size, size, |column, row| values[row * size + order[column]]);
    drop(values);
    if let Some(fault) = covariance_fault(&matrix, SLACK, |row| columns.all[order[row]].1.name.clone()) {
        return refuse(fault);
    }
    add_control(&coordinates, &matrix, table.source(), builder)
}

/// The columns that are headed by a point's name and an axis, in whatever order they stand.
struct MatrixColumns<'a> {
    /// The place in the table, the heading and the unit.
    all: Vec<(usize, &'a Heading, Option<Unit>)>,
    /// The name and axis of each that no row has claimed yet.
    unclaimed: Vec<Option<(&'a str, usize)>>,
}

impl<'a> MatrixColumns<'a> {
    fn of(table: &'a Table) -> Result<Self> {
        let mut columns = Self { all: Vec::new(), unclaimed: Vec::new() };
        for (place, heading) in table.headings().iter().enumerate() {
            let Some((name, axis)) = heading.name.rsplit_once(' ') else { continue };
            let Some(&(_, axis)) = AXES.iter().find(|(known, _)| known.eq_ignore_ascii_case(axis)) else { continue };
            columns.all.push((place, heading, heading.unit.as_ref().and_then(|unit| Unit::named(unit, Measure::Area))));
            columns.unclaimed.push(Some((name.trim(), axis)));
        }
        check_size(columns.all.len(), table.source()).map(|()| columns)
    }

    /// Which of them belongs to a row.
    fn take(&mut self, name: &str, axis: usize, source: &Source) -> Result<usize> {
        let find = |is_same: fn(&str, &str) -> bool| {
            self.unclaimed
                .iter()
                .position(|label| label.is_some_and(|label| label.1 == axis && is_same(label.0, name.trim())))
        };
        let Some(column) = find(|first, second| first == second).or_else(|| find(str::eq_ignore_ascii_case)) else {
            let cause = format!("the row of {name} {} comes twice, or has no column of that name", AXES[axis].0);
            return Err(Error::input(source, cause, "give each coordinate one row and one column"));
        };
        self.unclaimed[column] = None;
        Ok(column)
    }
}

/// The covariance takes the place of what a points table says about the same coordinate.
fn enter_coordinate(row: &Row, name: &str, axis: usize, builder: &mut ProjectBuilder) -> Result<PointId> {
    /// A points table may have the same coordinate with fewer digits.
    const ROUNDING: f64 = 1e-6;
    let value = row.require(Column::Coordinate, row.quantity(Column::Coordinate, Measure::Length)?)?;
    let id = builder.project.survey.point_named(name, &row.source);
    let point = &mut builder.project.survey.points[id];
    let gap = point.given[axis].map_or(0.0, |given| (given - value).abs());
    if gap > ROUNDING && point.roles[axis] != Role::New {
        let (gap, first) = (print::length(gap), &point.source);
        let cause = format!("the point {name} is listed twice with different coordinates ({gap}); also in {first}");
        return Err(Error::input(&row.source, cause, "take it out of the points table"));
    }
    if !std::mem::replace(&mut point.listed, true) {
        point.source = row.source.clone();
    }
    (point.given[axis], point.uncertainties[axis]) = (Some(value), None);
    Ok(id)
}

/// A coordinate without variance is simply fixed.
fn add_control(
    coordinates: &[(PointId, usize)],
    matrix: &DMatrix<f64>,
    source: &Source,
    builder: &mut ProjectBuilder,
) -> Result<()> {
    let survey = &mut builder.project.survey;
    let mut seen: foldhash::HashSet<(PointId, usize)> =
        survey.control_covariances.iter().flat_map(|other| other.coordinates.iter().copied()).collect();
    for (row, &(id, axis)) in coordinates.iter().enumerate() {
        let (point, role) =
            (&mut survey.points[id], if matrix[(row, row)] > 0.0 { Role::Control } else { Role::Fixed });
        if !seen.insert((id, axis)) || point.roles[axis] > role {
            let cause = format!("{} {} is fixed already, or has a covariance already", point.name, AXES[axis].0);
            return Err(Error::input(source, cause, "give each coordinate once"));
        }
        point.roles[axis] = role;
    }
    let kept: Vec<usize> = (0..coordinates.len()).filter(|&row| matrix[(row, row)] > 0.0).collect();
    let mean = |i: usize, k: usize| (matrix[(kept[i], kept[k])] + matrix[(kept[k], kept[i])]) / 2.0;
    if !kept.is_empty() {
        survey.control_covariances.push(ControlCovariance {
            coordinates: kept.iter().map(|&row| coordinates[row]).collect(),
            matrix: DMatrix::from_fn(kept.len(), kept.len(), mean),
            source: source.clone(),
        });
    }
    Ok(())
}
