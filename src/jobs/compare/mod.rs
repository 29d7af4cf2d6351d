//! What moved between two epochs.
//!
//! Each epoch is adjusted as a free network. Their equations then form one sparse problem, in which every common point
//! has a displacement that is either held at zero or released. Every test is the fall in omega that a release brings.

mod common;
mod diagnostics;
mod document;
mod epoch;
mod frames;
mod groups;
mod joint;
mod levels;
mod normals;
mod outcome;
mod result;
mod search;
mod sharing;
mod starts;
mod substitution;
#[cfg(test)]
mod tests;

use self::common::Common;
use self::epoch::Epoch;
use self::frames::Frames;
use self::joint::Joint;
use self::levels::Levels;
pub use self::result::*;
use self::search::Search;
use self::sharing::Sharing;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::survey::Project;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The points and groups among which the stable points are sought; if there are none, all targets.
    pub candidates: Vec<String>,
    /// Of the tests of points and groups, in place of the first project's.
    pub significance: Option<f64>,
    /// The epochs' instruments are different devices, however alike their files.
    pub separate_instruments: bool,
}

/// The levels of the tests are those of the first project's settings.
pub fn compare(projects: [&Project; 2], options: &Options, monitor: &dyn Monitor) -> Result<ComparisonResult> {
    let mut settings = projects[0].settings.clone();
    settings.significance = options.significance.unwrap_or(settings.significance);
    settings.check()?;
    let epochs = [Epoch::adjust(projects[0], 0, monitor)?, Epoch::adjust(projects[1], 1, monitor)?];
    monitor.begin("joining the epochs")?;
    let common = Common::find(&epochs, &options.candidates)?;
    let frames = Frames::new(&epochs, &common)?;
    let sharing = if options.separate_instruments { Sharing::default() } else { Sharing::find(&epochs) };
    let mut joint = Joint::new(&epochs, &common, &frames, &sharing)?;
    let apart = joint.solve_apart(&frames.least_datum(&common))?;
    let levels = Levels::new(&epochs, settings, apart.omega);
    monitor.begin("searching for stable points")?;
    let findings = Search { common: &common, frames: &frames, levels: &levels, joint: &mut joint }.run(&apart)?;
    monitor.begin("results")?;
    Ok(outcome::Outcome { epochs: &epochs, common: &common, frames: &frames, levels: &levels, findings }
        .result(sharing))
}
