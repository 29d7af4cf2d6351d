//! The library's public face. Its types wrap the inner ones, so that those stay free to change.

mod adjustment;
mod calibration;
mod instrument;
mod project;

pub use adjustment::{Adjustment, Point, Reading};
pub use calibration::Calibration;
pub use instrument::Instrument;
pub use project::Project;
