//! The adjustment of a survey.

pub mod best_fit;
mod first_values;
