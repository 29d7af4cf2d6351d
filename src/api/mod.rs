//! The library's public face. Its types wrap the inner ones, so that those stay free to change.

mod adjustment;
mod calibration;
mod instrument;
mod parts;
mod project;

pub use adjustment::Adjustment;
pub use calibration::Calibration;
pub use instrument::{Instrument, Parameter};
pub use parts::{Measurand, Point, Reading, Station};
pub use project::Project;

#[cfg(test)]
mod tests;
