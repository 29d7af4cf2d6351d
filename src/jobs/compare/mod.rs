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

use self::common::{Common, CommonPoint};
use self::epoch::{Epoch, ORDINALS};
use self::frames::Frames;
use self::joint::{Apart, Fit, Joint};
use self::levels::Levels;
pub use self::result::*;
use self::search::Search;
use self::sharing::Sharing;
use self::substitution::{Expression, Substitution, Whitened};
use super::Job;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::survey::Project;

#[derive(Debug, Clone, Default, clap::Args)]
pub struct Options {
    /// Seek the stable points only among these points and groups [default: all common targets]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub candidates: Vec<String>,
    /// The chance that a point which stood still is called moved [default: the first project's, or 0.001]
    #[arg(long, value_name = "ALPHA")]
    pub significance: Option<f64>,
    /// The epochs were measured with different devices, although their instrument files are alike
    #[arg(long)]
    pub separate_instruments: bool,
}

impl Job for Options {
    type Input = [Project; 2];
    type Output = ComparisonResult;

    /// The levels of the tests are those of the first project's settings.
    fn run(&self, projects: &[Project; 2], monitor: &dyn Monitor) -> Result<ComparisonResult> {
        let mut settings = projects[0].settings.clone();
        settings.significance = self.significance.unwrap_or(settings.significance);
        settings.check()?;
        let epochs = [Epoch::adjust(&projects[0], 0, monitor)?, Epoch::adjust(&projects[1], 1, monitor)?];
        monitor.begin("joining the epochs")?;
        let common = Common::find(&epochs, &self.candidates)?;
        let frames = Frames::new(&epochs, &common)?;
        let sharing = if self.separate_instruments { Sharing::default() } else { Sharing::find(&epochs) };
        let mut joint = Joint::new(&epochs, &common, &frames, &sharing)?;
        let apart = joint.solve_apart(&frames.least_datum(&common))?;
        let levels = Levels::new(&epochs, settings, apart.omega);
        monitor.begin("searching for stable points")?;
        let findings =
            Search { common: &common, frames: &frames, levels: &levels, joint: &mut joint, monitor }.run(&apart)?;
        monitor.begin("results")?;
        Ok(outcome::Outcome { epochs: &epochs, common: &common, frames: &frames, levels: &levels, findings }
            .result(sharing))
    }
}
