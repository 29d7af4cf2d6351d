//! The document of an alignment.

mod ealign;
mod offsets;
mod sheet;

use super::AlignmentResult;
use crate::diagnostics::Verdict;
use crate::report::table::{shown, terminal};
use crate::report::wording::{self, degrees_of_freedom};
use crate::report::{Document, Findings, KeyFigure, Record, ToDocument, Tone};
use crate::survey::{OFFSETS, Smoothing};
use crate::units::print::{self, counted};

impl ToDocument for AlignmentResult {
    fn document(&self) -> Document<'_> {
        let mut findings = Findings::new(self.summary.judgement.verdict, self.headline(), &self.diagnostics);
        findings.left_out = wording::left_out(&self.instruments);
        let machine = self.circumference.map_or("an open line".to_owned(), |length| format!("a ring of {length:.3} m"));
        let placed = match self.summary.fitted_on {
            0 => format!("by its datum: {}", self.method.datum),
            count => format!("by a rigid fit on {}", counted(count, "element")),
        };
        Document {
            title: "Alignment report",
            subject: &self.name,
            findings,
            key_figures: self.key_figures(),
            facts: vec![
                (
                    terminal("Machine"),
                    format!("{}: {} of {machine}", self.name, counted(self.summary.elements, "element")),
                ),
                (shown("Network"), format!("{}; {}", counted(self.network.readings, "reading"), self.network_test())),
                (shown("Placed"), placed),
                (shown("Aim"), self.aim()),
                (shown("Tolerances"), self.tolerances()),
                (shown("Scatter"), self.scatter()),
            ],
            sections: vec![offsets::section(self), sheet::section(self)],
            record: self.record(),
            annexes: offsets::annexes(self).into(),
            attachments: vec![ealign::file(self)],
        }
    }
}

impl AlignmentResult {
    /// It claims no more than was tested.
    fn headline(&self) -> &'static str {
        match (self.summary.judgement.verdict, self.decision_rule) {
            (Verdict::Passed, Some(_)) => "PASSED: every element is within its tolerances",
            (Verdict::Passed, None) => "DONE: the offsets are found, and no tolerance is given to judge them by",
            (verdict, _) => wording::headline(verdict),
        }
    }

    fn network_test(&self) -> String {
        let factor =
            self.network.variance_factor.map_or(String::new(), |factor| format!("variance factor {factor:.3}, "));
        factor + &degrees_of_freedom(self.network.redundancy)
    }

    fn aim(&self) -> String {
        match self.smoothing {
            None => "the design".to_owned(),
            Some(Smoothing::Fourier { harmonics }) => {
                format!("in dx and dy, a curve of Fourier terms up to harmonic {harmonics}")
            }
            Some(Smoothing::Local { window, degree }) => {
                format!("in dx and dy, local polynomials of degree {degree} over {window} m")
            }
        }
    }

    fn tolerances(&self) -> String {
        let all = self.tolerances.all().into_iter().enumerate();
        let given: Vec<String> =
            all.filter_map(|(offset, limit)| Some(format!("{} ±{}", OFFSETS[offset], size(offset, limit?)))).collect();
        self.decision_rule.map_or("none".to_owned(), |rule| format!("{} ({})", given.join(", "), rule.name()))
    }

    /// About the aim.
    fn rms(&self, offset: usize) -> Option<f64> {
        let values: Vec<f64> =
            self.elements.iter().filter_map(|element| element.deviation.values.all()[offset]).collect();
        (!values.is_empty()).then(|| (trunnion_solver::dot(&values, &values) / values.len() as f64).sqrt())
    }

    fn scatter(&self) -> String {
        let all: Vec<String> = (0..6)
            .filter_map(|offset| Some(format!("{} {}", OFFSETS[offset], size(offset, self.rms(offset)?))))
            .collect();
        format!("rms about the aim: {}", all.join(", "))
    }

    fn key_figures(&self) -> Vec<KeyFigure> {
        let to_move = self.summary.to_move;
        let mut figures = vec![KeyFigure::new(
            "Elements",
            self.summary.elements,
            format!("from {}", counted(self.network.readings, "reading")),
        )];
        figures.extend(
            self.decision_rule
                .map(|rule| KeyFigure::new("To move", to_move, rule.name()).tone(Tone::Doubtful.when(to_move > 0))),
        );
        figures.extend(
            self.network
                .global_test
                .zip(self.network.variance_factor)
                .map(|(test, factor)| KeyFigure::global_test(test, factor)),
        );
        let rms = |(offset, label): (usize, &'static str)| {
            Some(KeyFigure::new(label, print::length(self.rms(offset)?), "rms about the aim"))
        };
        figures.extend(["Sideways", "In height"].into_iter().enumerate().filter_map(rms));
        figures
    }

    fn record(&self) -> Record {
        Record {
            particulars: self.report.clone(),
            conditions: self.conditions.clone(),
            instruments: self.instruments.clone(),
            evaluation: format!(
                "Least-squares adjustment of all readings together, with {}; then a rigid fit of each element to its fiducials. \
                 Offsets are measured less design, at the centre of the arc, in the beam's axes, with MAD-X's signs. Their \
                 uncertainties include the fiducials'.",
                self.method.stochastic_model
            ),
            coverage: format!("u is a standard uncertainty after JCGM 100. {}", wording::expansion(&self.coverage)),
            decision_rule: wording::decision_rules(self.decision_rule),
            settings: Record::settings_of(&self.settings),
            inputs: self.inputs.clone(),
        }
    }
}

fn size(offset: usize, value: f64) -> String {
    if offset < 3 { print::length(value) } else { format!("{} mrad", print::three_digits(value * 1e3)) }
}
