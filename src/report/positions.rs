//! Points with their uncertainties: in a table, under the pointer, and in `covariance.csv`.

use foldhash::HashMap;
use nalgebra::DMatrix;

use super::table::{Cell, Row, Table, csv, page};
use super::{Attachment, METRES};
pub use crate::earth::AXES;
use crate::formats::covariance_file;
use crate::formats::result_file::FullCovariance;
use crate::gum::UncertainPosition;
use crate::units::{Dimension, print};

/// Along x, y and z, where a point has them.
pub type Components = [Option<f64>; 3];

impl<'a, T: Row + 'a> Table<'a, T> {
    /// x, y and z, followed on the page by their U and in the CSV file by their standard uncertainties. `of` also gives
    /// the coverage factor of each coordinate.
    pub fn position(self, of: impl Fn(T) -> (UncertainPosition, [f64; 3]) + Copy + Send + Sync + 'a) -> Self {
        let expanded = |(position, k): (UncertainPosition, [f64; 3])| {
            [0, 1, 2].map(|axis| Some(k[axis] * position.uncertainties()[axis]?))
        };
        let rounded = move |found: (UncertainPosition, [f64; 3])| {
            [0, 1, 2].map(|axis| Some(Cell::Beside(found.0.coordinates()[axis]?, expanded(found)[axis].unwrap_or(0.0))))
        };
        self.numbers(AXES, page("{}").csv("{}").unit(METRES), move |row| rounded(of(row)))
            .numbers(AXES, csv("s{}").unit(METRES), move |row| of(row).0.uncertainties())
            .numbers(AXES, page("U({})").small_length(), move |row| expanded(of(row)))
    }
}

/// With the unit that suits its size.
pub fn length<'a>(metres: impl Into<Option<f64>>) -> Cell<'a> {
    metres.into().map_or(Cell::Empty, |metres| Cell::Quantity(metres, Dimension::Length))
}

/// For the pointer: `x 1.234567 m, u 12.3 µm`
pub fn coordinate_lines(position: UncertainPosition) -> String {
    let line = |axis: usize| {
        let u = print::length(position.uncertainties()[axis].unwrap_or(0.0));
        Some(format!("{} {} m, u {u}", AXES[axis], METRES.text(position.coordinates()[axis]?)))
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
