//! The arguments that name a command's input.

use std::path::{Path, PathBuf};

use nalgebra::Vector3;

use super::console;
use crate::diagnostics::Code;
use crate::error::Result;
use crate::formats::table::TableOptions;
use crate::formats::{self, Request};
use crate::survey::Project;
use crate::units::{Measure, Unit};

pub const DEFAULT_PROJECT: &str = "project.yaml";

fn default_input() -> Option<&'static str> {
    Path::new(DEFAULT_PROJECT).is_file().then_some(DEFAULT_PROJECT)
}

#[derive(Debug, clap::Args)]
pub struct InputArguments {
    /// A project file, a table of observations (CSV or .xlsx), or a file of GNU Gama, LGC2 or Leica GSI
    #[arg(default_value = default_input(), required = default_input().is_none())]
    input: PathBuf,
    #[command(flatten)]
    options: InputOptions,
}

/// What a bare table lacks. With a project, these take the place of what it says.
#[derive(Debug, Clone, Default, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputOptions {
    /// An instrument file, or the name of a built-in profile
    #[arg(long, value_name = "NAME-OR-FILE")]
    pub instrument: Option<String>,
    /// A table of points, or a covariance table of control points
    #[arg(long, value_name = "FILE")]
    pub points: Option<PathBuf>,
    /// All stations stand plumb
    #[arg(long)]
    pub levelled: bool,
    /// For columns that name no unit: gon, deg, dms, rad, ...
    #[arg(long, value_name = "UNIT", value_parser = |name: &str| unit(name, Measure::Angle))]
    angle_unit: Option<(Measure, Unit)>,
    /// For columns that name no unit: m, mm, in, ft, ...
    #[arg(long, value_name = "UNIT", value_parser = |name: &str| unit(name, Measure::Length))]
    length_unit: Option<(Measure, Unit)>,
    /// The headings of an input table that has no header, such as station,target,hz,v,sd
    #[arg(long, value_name = "NAMES", value_delimiter = ',', allow_hyphen_values = true)]
    columns: Vec<String>,
    /// The headings of a points table that has no header, such as name,x,y,z
    #[arg(long, value_name = "NAMES", value_delimiter = ',', allow_hyphen_values = true)]
    point_columns: Vec<String>,
    /// The sheet of an input workbook that has several tables
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn unit(name: &str, measure: Measure) -> std::result::Result<(Measure, Unit), String> {
    Unit::named(name, measure).map(|unit| (measure, unit)).ok_or_else(|| {
        let (cause, remedy) = Unit::refusal(name, measure);
        format!("{cause}; {remedy}")
    })
}

impl InputArguments {
    pub fn request(&self) -> Request {
        self.options.request(&self.input)
    }
}

impl InputOptions {
    pub fn request(&self, input: &Path) -> Request {
        let Self { instrument, points, levelled, angle_unit, length_unit, columns, point_columns, sheet } =
            self.clone();
        let units = angle_unit.into_iter().chain(length_unit).collect();
        let table = TableOptions { units, columns, sheet, ..Default::default() };
        Request { instrument, points, levelled, table, point_columns, ..Request::new(input) }
    }
}

/// The points of a table that have all three coordinates, as east, north and up.
pub fn load_positions(path: &Path) -> Result<Vec<(String, Vector3<f64>)>> {
    let Project { survey, warnings, .. } = formats::load_points(path, &TableOptions::default())?;
    warnings.iter().for_each(console::warn);
    let mut positions = Vec::new();
    for point in &survey.points {
        if let [Some(x), Some(y), Some(z)] = point.given {
            positions.push((point.name.to_string(), survey.axes.to_east_north_up() * Vector3::new(x, y, z)));
        } else {
            let text = format!("{} lacks a coordinate, and is left out", point.name);
            console::warn(&Code::CoordinatesMissing.note(text).at(&point.source));
        }
    }
    Ok(positions)
}
