//! Drivers and emulators for polar instruments.

pub mod gsi;
