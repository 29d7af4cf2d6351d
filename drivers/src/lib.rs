//! Drivers and emulators for polar instruments.
