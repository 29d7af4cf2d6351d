//! The table of points.

use crate::error::{Error, Result};
use crate::formats::ProjectBuilder;
use crate::formats::table::{Column as C, Layout, Row, Table};
use crate::survey::{Axes, Point, Role};
use crate::units::Measure::Length;

pub const LAYOUT: Layout = Layout {
    name: "a table of points",
    required: &[&[C::Name], &[C::X, C::East, C::Z]],
    optional: &[&[C::Y, C::North, C::Role, C::RoleY, C::RoleZ, C::Group], &C::POSITION_UNCERTAINTY],
};

pub const ROLES: [(&str, Role); 4] =
    [("new", Role::New), ("datum", Role::Datum), ("control", Role::Control), ("fixed", Role::Fixed)];

pub fn read(table: &Table, builder: &mut ProjectBuilder) -> Result<()> {
    let columns = coordinate_columns(table, builder.project.survey.axes)?;
    let warning = table.read_rows(|row| {
        let point = point(row, columns)?;
        builder.list_point(if builder.ignores_roles { point } else { with_roles(point, row)? }).map(drop)
    })?;
    builder.project.warnings.extend(warning);
    Ok(())
}

/// Columns may be named after the compass, if the axes point that way.
fn coordinate_columns(table: &Table, axes: Axes) -> Result<[C; 3]> {
    if table.has(C::X) || !table.has(C::East) {
        return Ok(C::POSITION);
    }
    match axes.names() {
        ["east", "north"] => Ok([C::East, C::North, C::Z]),
        ["north", "east"] => Ok([C::North, C::East, C::Z]),
        [x, y] => {
            let cause = format!("the columns are east and north, but x points {x} and y {y}");
            Err(Error::input(table.source(), cause, "give the columns x and y"))
        }
    }
}

fn point(row: &Row, columns: [C; 3]) -> Result<Point> {
    let group = row.text(C::Group).map(Into::into);
    let mut point = Point { name: row.name(C::Name)?.into(), group, source: row.source.clone(), ..Point::default() };
    for (axis, column) in columns.into_iter().enumerate() {
        point.given[axis] = row.quantity(column, Length)?;
        point.uncertainties[axis] = row.not_negative(C::POSITION_UNCERTAINTY[axis], Length)?;
    }
    if point.given[0].is_some() != point.given[1].is_some() {
        let empty = columns[usize::from(point.given[0].is_some())];
        return Err(row.fault(empty, "x and y come together, and this one is missing", "give both or neither"));
    }
    Ok(point)
}

fn with_roles(mut point: Point, row: &Row) -> Result<Point> {
    let (role, role_z) = (row.choice(C::Role, &ROLES)?, row.choice(C::RoleZ, &ROLES)?);
    let holds = |role: Option<Role>| role >= Some(Role::Control);
    let needs_plan = role_z.is_some() || point.given[2].is_none();
    if (holds(role) && needs_plan && point.given[0].is_none()) || (holds(role_z) && point.given[2].is_none()) {
        let cause = format!("{} is to be held at coordinates that are not given", point.name);
        return Err(Error::input(&row.source, cause, "give them, or change its role"));
    }
    let has_uncertainty = |axes: &[usize]| axes.iter().any(|&axis| point.uncertainties[axis].is_some());
    let usual = |axes: &[usize]| if has_uncertainty(axes) { Role::Control } else { Role::New };
    let plan = role.unwrap_or(usual(&[0, 1]));
    let roles = [plan, row.choice(C::RoleY, &ROLES)?.unwrap_or(plan), role_z.or(role).unwrap_or(usual(&[2]))];
    for (axis, role) in roles.into_iter().enumerate() {
        point.roles[axis] = if point.given[axis].is_none() && role >= Role::Control { Role::New } else { role };
        if point.roles[axis] != Role::Control {
            // A datum point's serve the test of its misfit alone.
            point.uncertainties[axis] =
                point.uncertainties[axis].filter(|&u| point.roles[axis] == Role::Datum && u > 0.0);
        } else if point.uncertainties[axis] == Some(0.0) {
            let remedy = "give one above zero, or give the point the role `fixed`";
            return Err(row.fault(C::POSITION_UNCERTAINTY[axis], "the uncertainty is zero", remedy));
        }
    }
    Ok(point)
}
