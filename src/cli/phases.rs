//! The phases of a long run: shown as progress on a terminal, and timed on request.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console;
use crate::monitor::Monitor;

pub struct Phases {
    bar: ProgressBar,
    /// Each phase with its start, in order. A phase may come many times.
    starts: Mutex<Vec<(&'static str, Instant)>>,
}

impl Phases {
    pub fn starting_with(phase: &'static str) -> Self {
        let style =
            ProgressStyle::with_template("{msg} ({elapsed})").unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::hidden()).with_style(style);
        Self { bar, starts: Mutex::new(vec![(phase, Instant::now())]) }
    }

    fn starts(&self) -> MutexGuard<'_, Vec<(&'static str, Instant)>> {
        self.starts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn begin(&self, phase: &'static str) {
        self.starts().push((phase, Instant::now()));
        if self.bar.is_hidden() && self.bar.elapsed() > Duration::from_secs(1) {
            // This target draws on a terminal only.
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_message(phase);
    }

    /// Clears the line, so that something else can be shown.
    pub fn pause(&self) {
        if !self.bar.is_hidden() {
            self.bar.finish_and_clear();
            self.bar.reset();
        }
    }

    /// One line on standard error for each phase, and one for the peak memory where the system tells it.
    pub fn show_timings(&self) {
        let starts = self.starts();
        let ends = starts.iter().skip(1).map(|start| start.1).chain([Instant::now()]);
        let mut totals: Vec<(&str, Duration)> = Vec::new();
        for (&(phase, start), end) in starts.iter().zip(ends) {
            match totals.iter_mut().find(|total| total.0 == phase) {
                Some(total) => total.1 += end - start,
                None => totals.push((phase, end - start)),
            }
        }
        totals.iter().for_each(|(phase, time)| console::tell(&format!("time: {phase}: {:.4} s", time.as_secs_f64())));
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok());
        peak.into_iter().for_each(|kibibytes| console::tell(&format!("memory: peak: {:.1} MB", kibibytes * 1024e-6)));
    }
}

impl Monitor for Phases {
    fn phase(&self, name: &'static str) {
        self.begin(name);
    }
}

impl Drop for Phases {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
