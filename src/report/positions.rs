//! Points with their uncertainties: in a table, under the pointer, and in `covariance.csv`.

use foldhash::HashMap;
use nalgebra::DMatrix;

use super::Attachment;
use super::number_format::METRES;
use super::table::{Cell, Row, Table, csv, page};
use crate::formats::covariance_file;
use crate::formats::result_file::FullCovariance;
use crate::units::{Dimension, print};

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Along x, y and z, where a point has them.
pub type Components = [Option<f64>; 3];

#[derive(Clone, Copy)]
pub struct Position {
    pub coordinates: Components,
    pub uncertainties: Components,
    /// The coverage factor of each coordinate.
    pub k: [f64; 3],
}

impl Position {
    /// The square of Helmert's point error.
    pub fn variance(self) -> f64 {
        self.uncertainties.into_iter().flatten().map(|u| u * u).sum()
    }

    fn expanded(self) -> Components {
        [0, 1, 2].map(|axis| Some(self.k[axis] * self.uncertainties[axis]?))
    }

    fn rounded(self) -> [Option<Cell<'static>>; 3] {
        let expanded = self.expanded();
        [0, 1, 2].map(|axis| Some(Cell::Beside(self.coordinates[axis]?, expanded[axis].unwrap_or(0.0))))
    }
}

impl<'a, T: Row + 'a> Table<'a, T> {
    /// x, y and z, followed on the page by their U and in the CSV file by their standard uncertainties.
    pub fn position(self, position: impl Fn(T) -> Position + Copy + Send + Sync + 'a) -> Self {
        self.numbers(AXES, page("{}").csv("{}").unit(METRES), move |row| position(row).rounded())
            .numbers(AXES, csv("s{}").unit(METRES), move |row| position(row).uncertainties)
            .numbers(AXES, page("U({})").small_length(), move |row| position(row).expanded())
    }
}

/// With the unit that suits its size.
pub fn length<'a>(metres: impl Into<Option<f64>>) -> Cell<'a> {
    metres.into().map_or(Cell::Empty, |metres| Cell::Quantity(metres, Dimension::Length))
}

/// For the pointer: `x 1.234567 m, u 12.3 µm`
pub fn coordinate_lines(coordinates: Components, uncertainties: Components) -> String {
    let line = |axis: usize| {
        let u = print::length(uncertainties[axis].unwrap_or(0.0));
        Some(format!("{} {} m, u {u}", AXES[axis], METRES.text(coordinates[axis]?)))
    };
    (0..3).filter_map(line).collect::<Vec<String>>().join("\n")
}

pub fn covariance_file<'a>(
    full: &'a FullCovariance,
    points: impl Iterator<Item = (&'a str, Components)> + Clone + Sync + 'a,
) -> Attachment<'a> {
    let bytes = move || {
        let by_name: HashMap<&str, Components> = points.clone().collect();
        let of_row = |row: usize| {
            let name = &*full.points[row / 3];
            Some((row, (name, row % 3, by_name.get(name)?[row % 3]?)))
        };
        let (rows, coordinates): (Vec<usize>, Vec<_>) = (0..full.matrix.len()).filter_map(of_row).unzip();
        let matrix = DMatrix::from_fn(rows.len(), rows.len(), |row, column| full.matrix[rows[column]][rows[row]]);
        covariance_file::write(&coordinates, &matrix)
    };
    Attachment { name: "covariance.csv", bytes: Box::new(bytes) }
}
