//! The document of a fit, in parts that those of an adjustment and of a plan use too.

pub mod features;
pub mod frames;
mod plots;

use super::FitResult;
use crate::diagnostics::Verdict;
use crate::features::{FeatureResult, FeatureResults};
use crate::jobs::adjust::document::measurands;
use crate::measurands::MeasurandResult;
use crate::report::table::{shown, terminal};
use crate::report::wording::{self, per_cent};
use crate::report::{Document, Findings, KeyFigure, Record, ToDocument, Tone, budget};
use crate::units::print::{self, counted};

impl ToDocument for FitResult {
    fn document(&self) -> Document<'_> {
        let verdict = self.summary.judgement.verdict;
        let counts = [
            (self.summary.points, "point"),
            (self.features.features.len(), "feature"),
            (self.features.frames.len(), "frame"),
        ];
        let counts: Vec<String> =
            counts.iter().filter(|count| count.0 > 0).map(|&(count, noun)| counted(count, noun)).collect();
        Document {
            title: "Fit report",
            subject: &self.name,
            findings: Findings::new(verdict, self.headline(), &self.diagnostics),
            key_figures: self.key_figures(),
            facts: vec![
                (terminal("List"), format!("{}: {}", self.name, counts.join(", "))),
                (shown("Uncertainty"), format!("from {}", self.stochastic_model)),
            ],
            sections: vec![
                measurands::section(&self.measurands, verdict),
                frames::section(&self.features, self.confidence),
                features::section(&self.features, self.confidence),
                measurands::budgets_section(&self.measurands),
                measurands::trials_section(self.monte_carlo.as_ref(), &self.measurands),
            ],
            record: self.record(),
            annexes: Vec::new(),
            attachments: Vec::from_iter(frames::covariance_file(&self.features)),
        }
    }
}

/// The files that features and measurands may give, each with whether these do.
pub fn optional_files(results: &FeatureResults, measurands: &[MeasurandResult]) -> [(&'static str, bool); 5] {
    let has_features = !results.features.is_empty();
    [
        (budget::FILE, !measurands.is_empty()),
        (features::PARAMETER_FILE, has_features),
        (features::RESIDUAL_FILE, has_features),
        (frames::FILE, results.frames.iter().any(|frame| !frame.fiducials.is_empty())),
        (frames::COVARIANCE_FILE, results.fiducial_covariance.is_some()),
    ]
}

impl FitResult {
    /// It claims no more than was tested.
    fn headline(&self) -> &'static str {
        let is_tested = |feature: &FeatureResult| feature.fit.as_ref().is_some_and(|fit| fit.global_test.is_some());
        match self.summary.judgement.verdict {
            Verdict::Passed if self.features.features.iter().any(is_tested) => {
                "PASSED: the points in use lie on their shapes, within their stated uncertainties"
            }
            Verdict::Passed => "DONE: no residual could be tested against a stated uncertainty",
            verdict => wording::headline(verdict),
        }
    }

    fn key_figures(&self) -> Vec<KeyFigure> {
        let fits = || self.features.features.iter().filter_map(|feature| Some((feature, feature.fit.as_ref()?)));
        let residuals = || fits().flat_map(|(_, fit)| &fit.residuals);
        let outliers = residuals().filter(|point| point.outlier).count();
        let rejected = residuals().filter(|point| point.rejected).count();
        let forms = fits().filter_map(|(feature, fit)| Some((fit.form_minimum_zone?, &feature.name)));
        let widest = forms.max_by(|first, second| first.0.total_cmp(&second.0));
        let mut figures = vec![
            KeyFigure::new(
                "Features",
                self.features.features.len(),
                format!("on {}", counted(residuals().count(), "point")),
            ),
            KeyFigure::new("Outliers", outliers, format!("{rejected} rejected"))
                .tone(Tone::Doubtful.when(outliers > 0)),
        ];
        figures.extend(widest.map(|(width, name)| {
            KeyFigure::new("Largest form error", print::length(width), format!("{name}\nminimum zone"))
        }));
        figures
    }

    fn record(&self) -> Record {
        let rules = self.measurands.iter().filter_map(|found| Some(found.conformity?.decision_rule));
        Record {
            particulars: self.report.clone(),
            evaluation: "Gauss-Helmert fits of orthogonal distances.".to_owned(),
            coverage: format!(
                "u is a standard uncertainty after JCGM 100, and U = k u covers {}. Each quantity has its own k, from its \
                 effective degrees of freedom.",
                per_cent(self.confidence)
            ),
            decision_rule: wording::decision_rules(rules),
            inputs: self.inputs.clone(),
            ..Record::default()
        }
    }
}
