//! Laser-tracker and total-station metrology.

mod adjustment;
mod analysis;
mod cli;
mod error;
mod formats;
mod gum;
mod instrument;
mod report;
mod results;
mod simulation;
mod solver;
mod survey;
mod units;

pub use cli::run_command_line;
pub use error::{Error, Result};
