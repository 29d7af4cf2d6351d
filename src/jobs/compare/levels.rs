//! The critical values. With an estimated variance factor a statistic is χ² over that factor, and its limit is n F.

use super::{CongruenceTest, Epoch};
use crate::gum;
use crate::survey::Settings;

pub struct Levels {
    pub settings: Settings,
    /// 1, or the variance factor of both epochs together if either project asks for it.
    pub covariance_scale: f64,
    /// Of that variance factor.
    pub dof: Option<f64>,
    /// For the test of a point or a group, by its dimensions.
    criticals: [f64; 7],
}

impl Levels {
    /// `omega` is that of the epochs apart.
    pub fn new(epochs: &[Epoch; 2], settings: Settings, omega: f64) -> Self {
        let redundancy: usize = epochs.iter().map(|epoch| epoch.solution.redundancy()).sum();
        let is_asked = epochs.iter().any(|epoch| epoch.solution.settings.apply_variance_factor);
        let dof = (is_asked && redundancy > 0 && omega > 0.0).then_some(redundancy as f64);
        let covariance_scale = dof.map_or(1.0, |dof| omega / dof);
        let mut levels = Self { settings, covariance_scale, dof, criticals: [0.0; 7] };
        levels.criticals = std::array::from_fn(|dimensions| levels.limit(dimensions, levels.settings.significance));
        levels
    }

    /// What a statistic exceeds with this chance if nothing moved.
    pub fn limit(&self, dimensions: usize, chance: f64) -> f64 {
        if dimensions == 0 { 0.0 } else { gum::quadratic_form_quantile(1.0 - chance, dimensions, self.dof) }
    }

    /// The chance of a statistic at least as large if nothing moved.
    pub fn chance(&self, test: &CongruenceTest) -> f64 {
        gum::quadratic_form_tail(test.statistic, test.dimensions, self.dof)
    }

    /// At the `significance`.
    pub fn critical(&self, dimensions: usize) -> f64 {
        let known = self.criticals.get(dimensions).copied();
        known.unwrap_or_else(|| self.limit(dimensions, self.settings.significance))
    }

    /// Of a fall in omega, at the `significance`; `None` where there is nothing to test.
    pub fn test(&self, fall: f64, dimensions: usize) -> Option<CongruenceTest> {
        self.against(fall, dimensions, self.critical(dimensions))
    }

    /// The same at the `confidence`.
    pub fn global_test(&self, fall: f64, dimensions: usize) -> Option<CongruenceTest> {
        self.against(fall, dimensions, self.limit(dimensions, 1.0 - self.settings.confidence))
    }

    /// The square of the movement, in its standard uncertainties, that the test finds with the stated power.
    pub fn non_centrality(&self, dimensions: usize) -> f64 {
        gum::non_centrality(dimensions as f64, self.dof, self.critical(dimensions), self.settings.power)
    }

    fn against(&self, fall: f64, dimensions: usize, critical: f64) -> Option<CongruenceTest> {
        let statistic = fall.max(0.0) / self.covariance_scale;
        (dimensions > 0).then_some(CongruenceTest { statistic, dimensions, critical, passed: statistic <= critical })
    }
}
