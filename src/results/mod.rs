//! Results as plain data in metres and radians: what `result.json` holds, and all that a report may show.

mod adjustment;
mod budget;
mod calibration;
mod comparison;
mod measurand;
mod monte_carlo;
mod plan;
mod precision;
mod station;
mod transformation;

pub use adjustment::*;
pub use budget::*;
pub use calibration::*;
pub use comparison::*;
pub use measurand::*;
pub use monte_carlo::*;
pub use plan::*;
pub use precision::*;
pub use station::*;
pub use transformation::*;

/// The version of `result.json`.
pub const RESULT_FORMAT: u32 = 1;

/// The program that made a result.
pub const PROGRAM: &str = concat!("trunnion ", env!("CARGO_PKG_VERSION"));
