//! `points.csv`, `moves.csv` and `groups.csv` of a transformation.

use super::transformation_summary::remark;
use crate::formats::csv_writer::CsvWriter;
use crate::jobs::transform::TransformationResult;

pub fn points(result: &TransformationResult) -> Vec<u8> {
    let mut table = CsvWriter::new(["name", "x [m]", "y [m]", "z [m]", "sx [m]", "sy [m]", "sz [m]", "group"]);
    for point in &result.points {
        numbers(table.text(&point.name), [point.coordinates(), point.uncertainties()].concat());
        table.text(point.group.as_deref().unwrap_or("")).end_row();
    }
    table.finish()
}

pub fn moves(result: &TransformationResult) -> Vec<u8> {
    let mut table = CsvWriter::new([
        "name",
        "dx [m]",
        "dy [m]",
        "dz [m]",
        "u_dx [m]",
        "u_dy [m]",
        "u_dz [m]",
        "statistic",
        "critical",
        "used",
        "remark",
    ]);
    for one in &result.moves {
        numbers(table.text(&one.name), [one.components(), one.u].concat());
        table.optional(one.test.map(|test| test.statistic)).optional(one.test.map(|test| test.critical));
        table.cell(if one.used { "true" } else { "false" }).text(&remark(one, result.settings.purpose)).end_row();
    }
    table.finish()
}

pub fn groups(result: &TransformationResult) -> Vec<u8> {
    let components = ["dx [m]", "dy [m]", "dz [m]", "roll [rad]", "pitch [rad]", "yaw [rad]"].map(String::from);
    let uncertainties = components.each_ref().map(|name| format!("u_{name}"));
    let mut table = CsvWriter::new(
        [&["group".to_owned()][..], &components, &uncertainties, &["misfit [m]", "verdict"].map(String::from)].concat(),
    );
    for group in &result.groups {
        numbers(table.text(&group.name), [group.components(), group.u].concat());
        table.number(group.misfit).text(group.decision.map_or("", |decision| decision.name())).end_row();
    }
    table.finish()
}

fn numbers(table: &mut CsvWriter, values: Vec<Option<f64>>) {
    for value in values {
        table.optional(value);
    }
}
