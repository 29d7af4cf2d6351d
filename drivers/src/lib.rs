//! Drivers and emulators for laser trackers, total stations and weather sensors.
//!
//! A [`Driver`] speaks one protocol over any [`transport::Transport`] and gives a [`PolarInstrument`]. A reply that is
//! late, foreign or garbled ends in an [`Error`]; one that carries a warning gives a [`Reading`] with that warning.
//! Values are in metres, radians, pascals and degrees Celsius.
//!
//! **No driver has been run on hardware.** They are tested against the [`emulator`]s, which independent clients accept.
//!
//! ```no_run
//! use std::time::Duration;
//! use trunnion_drivers::{Driver, Options, transport::Tcp};
//!
//! let transport = Tcp::connect("127.0.0.1:7000", Duration::from_secs(5))?;
//! let mut tracker = Driver::EMSCON.connect(Box::new(transport), &Options::default())?;
//! let reading = tracker.measure()?;
//! println!("{:?} at {:?} m", reading.direction, reading.distance);
//! # Ok::<(), trunnion_drivers::Error>(())
//! ```

mod driver;
mod emscon;
pub mod emulator;
mod error;
mod framing;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(all(test, not(fuzzing)))]
mod fuzzing;
mod geocom;
pub mod gsi;
mod link;
mod polar;
#[cfg(test)]
mod testing;
pub mod transport;
mod wxt;

pub use driver::Driver;
pub use error::{Error, Result};
pub use link::Options;
pub use polar::{Ability, Direction, Face, Identity, PolarInstrument, Reading, Tilt, Warning, Weather};
pub use wxt::Wxt;
