//! One folder for each command's work.

pub mod adjust;
pub mod calibrate;
pub mod capture;
pub mod compare;
pub mod plan;
pub mod transform;
pub mod uncertainty;
