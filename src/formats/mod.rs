//! Files to surveys, and results to files: one file or folder for each format.

mod checks;
pub mod covariance_file;
pub mod csv_writer;
pub mod design_frames;
mod durable_file;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod gama;
mod gsi;
pub mod instrument_file;
mod lattice;
mod lgc2;
mod load;
mod matrix;
mod native;
pub mod native_writer;
pub mod number_table;
pub mod output;
mod peers;
pub mod point_list;
pub mod profiles;
mod project_builder;
pub mod project_file;
mod registry;
mod restrictions;
pub mod result_file;
pub mod table;
pub mod text;
pub mod yaml;

pub use checks::check_observations;
pub use checks::similar_groups;
pub use load::{Request, load, load_points};

use self::project_builder::{Entry, ProjectBuilder};
use self::table::{Column, Heading, Layout, Row, Table, TableOptions};
use self::text::TextFile;
use self::yaml::{Key, Keys, Node, Shape, UNCERTAINTY};

#[cfg(test)]
mod tests;
