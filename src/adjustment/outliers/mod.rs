//! Finds wrong readings and control points, and takes them out.

mod gross;
mod isolated;
mod joint;
mod look_alike;
mod screening;
mod snooping;

pub use joint::{CriticalValues, JointTest, Unit, units};
pub use look_alike::look_alike;
pub use screening::robust_spread;

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;

use super::{Examination, Network};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::survey::Settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    SingleTest,
    /// Of the whole shot, baseline or control point.
    JointTest,
}

#[derive(Debug, Clone, Copy)]
pub struct Rejection {
    pub reason: Reason,
    /// Another row whose rejection would have done as well.
    pub rival: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Rejections {
    pub by_row: BTreeMap<usize, Rejection>,
    /// Each row gets one second chance, so that two cannot take turns for ever.
    reinstated: HashSet<usize>,
}

impl Rejections {
    /// Rejects what a robust estimate shows, and gives the other rows their full weight back.
    pub fn after_screening(network: &mut Network, settings: &Settings, monitor: &dyn Monitor) -> Result<Self> {
        let mut rejections = Self::default();
        screening::screen(network, settings.outliers, monitor)?;
        network.converge(settings.max_iterations, monitor)?;
        loop {
            let (examination, mut critical) = (Examination::new(network, monitor)?, CriticalValues::new(settings));
            monitor.begin("snooping")?;
            // Until it is known whether the stated uncertainties hold, only what stands out from the rest must go.
            let sizes = (0..examination.rows.len()).filter_map(|row| examination.w(row)).map(f64::abs);
            let spread = screening::robust_spread(sizes.collect()).max(1.0);
            critical.squares = critical.squares.map(|square| square * spread * spread);
            let (found, is_all) = snooping::snoop(network, &examination, &critical);
            let is_finished = is_all || found.is_empty();
            rejections.take(network, found);
            if is_finished {
                break;
            }
            network.step_once(monitor)?;
        }
        network.problem.weights.iter_mut().for_each(|weight| *weight = weight.ceil());
        Ok(rejections)
    }

    /// Rejects what fails, or else takes back what now fits. `false` if there is neither.
    pub fn revise(&mut self, network: &mut Network, examination: &Examination, critical: &CriticalValues) -> bool {
        let (found, _) = snooping::snoop(network, examination, critical);
        if !found.is_empty() {
            self.take(network, found);
            return true;
        }
        let innocent: Vec<usize> =
            units(&network.problem).flat_map(|rows| self.innocent(rows, examination, critical)).collect();
        for &row in &innocent {
            self.by_row.remove(&row);
            self.reinstated.insert(row);
            network.problem.weights[row] = 1.0;
        }
        !innocent.is_empty()
    }

    fn take(&mut self, network: &mut Network, found: Vec<(usize, Rejection)>) {
        found.iter().for_each(|&(row, _)| network.problem.weights[row] = 0.0);
        self.by_row.extend(found);
    }

    /// The rejected rows of a unit that pass. Those rejected together come back together, or not at all.
    fn innocent(&self, rows: Range<usize>, examination: &Examination, critical: &CriticalValues) -> Vec<usize> {
        let square = |row: usize| examination.w(row).map_or(0.0, |w| w * w);
        let rejected = || self.by_row.range(rows.clone());
        let together: Vec<usize> =
            rejected().filter(|row| row.1.reason == Reason::JointTest).map(|row| *row.0).collect();
        let joint_passes =
            together.iter().map(|&row| square(row)).sum::<f64>() < critical.squares[together.len().max(1) - 1];
        let passes =
            |row: usize| if together.contains(&row) { joint_passes } else { square(row) < critical.squares[0] };
        rejected().map(|row| *row.0).filter(|&row| passes(row) && !self.reinstated.contains(&row)).collect()
    }
}
