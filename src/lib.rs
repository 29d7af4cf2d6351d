//! Laser-tracker and total-station metrology: network adjustment, calibration, and uncertainty by the GUM.
//!
//! Load a [`Project`] or build one in code, then adjust or calibrate it. All numbers are in metres and radians.
//!
//! ```
//! use std::f64::consts::FRAC_PI_2;
//! use trunnion::{Instrument, Project};
//!
//! let mut project = Project::new("One shot");
//! project.add_instrument("tracker", Instrument::load("leica-at403")?)?;
//! project.add_levelled_station("S1", "tracker")?;
//! project.add_shot("S1", "north", 0.0, FRAC_PI_2, 4.0)?;
//! project.add_shot("S1", "east", FRAC_PI_2, FRAC_PI_2, 3.0)?;
//!
//! let adjustment = project.adjust()?;
//! let east = adjustment.point("east").unwrap();
//! assert!((east.coordinates()[0].unwrap() - 3.0).abs() < 1e-9);
//! assert!(east.is_untestable());
//! # Ok::<(), trunnion::Error>(())
//! ```
//!
//! Whatever else the `trunnion` command does, a program reaches through [`run_command_line`]. Drivers and emulators are in
//! the `trunnion-drivers` crate.
//!
//! What is documented here keeps working in later releases. The wording of messages and summaries may change, and so may
//! the implementations of `clap`'s traits, which serve the command alone.

mod adjustment;
mod api;
mod approximation;
mod cli;
mod diagnostics;
mod earth;
mod error;
mod features;
mod formats;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(all(test, not(fuzzing)))]
mod fuzzing;
mod geometry;
mod gum;
mod instrument;
mod jobs;
mod limits;
mod measurands;
mod model;
mod monitor;
mod report;
mod simulation;
mod spelling;
mod survey;
mod threads;
mod units;

pub use api::{Adjustment, Calibration, Instrument, Measurand, Parameter, Point, Project, Reading, Station};
pub use cli::run_command_line;
pub use diagnostics::Verdict;
pub use error::{Error, Result, Source};
pub use survey::{Outliers, Systematics};
