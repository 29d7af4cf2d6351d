//! The table of MAD-X's SURVEY command. Each row is the exit of its element.

use nalgebra::{Isometry3, Vector3};

use crate::error::{Error, Result, Source};
use crate::formats::TextFile;
use crate::survey::{BeamPath, Lattice, LatticeElement, beam_rotation};
use crate::units::parse_number;

const NUMBERS: [&str; 10] = ["S", "L", "ANGLE", "TILT", "X", "Y", "Z", "THETA", "PHI", "PSI"];
const REMEDY: &str = "write it in MAD-X with `select, flag=survey, full; survey, file=\"ring.tfs\";`";

pub fn recognises(text: &str) -> bool {
    text.trim_start().starts_with(['@', '*'])
}

pub fn read(file: &TextFile) -> Result<Lattice> {
    /// In metres and radians. A ring's survey comes back to its start far more closely.
    const CLOSED: f64 = 1e-3;
    let mut headings: Vec<String> = Vec::new();
    let mut elements = Vec::new();
    for (line, number) in file.text.lines().map(str::trim).zip(1..) {
        match line.strip_prefix('*') {
            Some(names) => headings = names.split_whitespace().map(str::to_uppercase).collect(),
            None if line.is_empty() || line.starts_with(['@', '$', '#']) => {}
            None => elements.push(element(&headings, line, file.source.at_line(number))?),
        }
    }
    let circumference = elements.first().zip(elements.last()).and_then(|(first, last)| {
        let gap = (first.centre * first.path.half().inverse()).inv_mul(&(last.centre * last.path.half()));
        let length = last.s - first.s + (first.path.length + last.path.length) / 2.0;
        (gap.translation.vector.norm() < CLOSED && gap.rotation.angle() < CLOSED && length > CLOSED).then_some(length)
    });
    Ok(Lattice { elements, circumference })
}

fn element(headings: &[String], line: &str, source: Source) -> Result<LatticeElement> {
    let cells = cells(line);
    if cells.len() != headings.len() {
        let cause =
            format!("this row has {} cells, and the line that starts with * has {}", cells.len(), headings.len());
        return Err(Error::input(&source, cause, REMEDY));
    }
    let cell = |name: &str| headings.iter().position(|heading| heading == name).map(|place| cells[place]);
    let needed =
        |name: &str| cell(name).ok_or_else(|| Error::input(&source, format!("the column {name} is missing"), REMEDY));
    let mut numbers = [0.0; NUMBERS.len()];
    for (number, name) in numbers.iter_mut().zip(NUMBERS) {
        let text = needed(name)?;
        *number = parse_number(text)
            .ok_or_else(|| Error::input(&source, format!("{name} is `{text}`, which is no number"), REMEDY))?;
    }
    let [s, length, angle, tilt, x, y, z, theta, phi, psi] = numbers;
    let path = BeamPath { length, angle, tilt };
    let exit = Isometry3::from_parts(Vector3::new(x, y, z).into(), beam_rotation([theta, phi, psi]));
    Ok(LatticeElement {
        name: needed("NAME")?.to_owned(),
        types: ["PARENT", "KEYWORD"].into_iter().filter_map(cell).map(str::to_owned).collect(),
        s: s - length / 2.0,
        path,
        centre: exit * path.half().inverse(),
        source,
    })
}

/// Blanks part them, but for those within quotes.
fn cells<'a>(line: &'a str) -> Vec<&'a str> {
    let of_part =
        |(place, part): (usize, &'a str)| if place % 2 == 0 { part.split_whitespace().collect() } else { vec![part] };
    line.split('"').enumerate().flat_map(of_part).collect()
}
