//! The `trunnion` binary as users run it.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod adjust;
mod adjust_doubts;
mod adjust_refusals;
mod align;
mod calibrate;
mod capture;
mod compare;
mod diagnostics;
#[cfg(unix)]
mod escaping;
mod faults;
mod first_values;
mod fit;
mod getting_started;
mod layers;
#[cfg(unix)]
mod manual;
mod measurands;
mod misread_units;
mod other_formats;
mod output;
mod plan;
mod reference_cases;
mod regress;
mod released;
mod report;
mod simulate;
mod stored_results;
mod support;
mod total_stations;
mod transform;
mod uncertainty;
mod wire;
