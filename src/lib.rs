//! Laser-tracker and total-station metrology.
