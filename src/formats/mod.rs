//! Files to surveys, and results to files: one file or folder for each format.

pub mod csv_writer;
mod gama;
mod gsi;
mod lgc2;
pub mod limits;
pub mod output;
pub mod spelling;
pub mod text;
pub mod yaml;
