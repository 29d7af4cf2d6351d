//! The document of a calibration.

pub mod parameters;
mod plots;

use super::{
    CalibratedParameter, Calibration, CalibrationResult, EncoderCurves, InstrumentCalibration, ParameterStatus,
    ParametersTest, TwoFace,
};
use crate::diagnostics::Verdict;
use crate::formats::instrument_file;
use crate::instrument::PARAMETER_COUNT;
use crate::jobs::adjust::document::network::{self, Network};
use crate::jobs::adjust::document::{causes, frame, readings, residuals, unknowns};
use crate::report::table::page;
use crate::report::terminal::labelled;
use crate::report::{Attachment, Document, KeyFigure, Section, ToDocument, Tone};
use crate::units::print::{self, counted};

const MODEL: &str = "The 16-parameter model of Hughes et al. (2011) as Lösler and Eschelbach write it, estimated together with \
                     the network. The values are corrections to the readings.";

/// The result's document, with the instrument files attached.
impl ToDocument for Calibration {
    fn document(&self) -> Document<'_> {
        let files = self.result.calibrations.iter().zip(&self.instruments).map(|(account, instrument)| Attachment {
            name: &account.file,
            bytes: Box::new(|| instrument_file::write(instrument).into_bytes()),
        });
        Document { attachments: files.collect(), ..self.result.document() }
    }
}

impl ToDocument for CalibrationResult {
    fn document(&self) -> Document<'_> {
        let adjustment = &self.adjustment;
        let network = Network::of(adjustment);
        let worst_readings = if adjustment.summary.flagged + adjustment.summary.rejected > 0 { 5 } else { 0 };
        let mut document = Document { title: "Calibration report", ..frame(adjustment) };
        if adjustment.summary.judgement.verdict == Verdict::Passed {
            // The errors that it has found may be of any size.
            document.findings.headline =
                "DONE: the fit is valid; conformity to a specification was not assessed".to_owned();
            document.findings.tone = Tone::Plain;
        }
        document.sections.push(causes::section(adjustment));
        document.key_figures.push(key_figure(&self.parameters));
        document.facts.insert(0, (page("Model"), MODEL.to_owned()));
        document.record.settings.extend(self.parameters.iter().filter_map(treatment));
        document.sections.extend((0..self.calibrations.len()).map(|place| instrument_section(self, place)));
        document.sections.extend([
            readings::suspects_section(adjustment, worst_readings),
            network::section(network.clone()),
            residuals::section(network, false),
            residuals::reliability_section(adjustment, adjustment.summary.untestable),
        ]);
        document.annexes = vec![unknowns::points_annex(adjustment), readings::annex(adjustment)];
        document
    }
}

fn treatment(parameter: &CalibratedParameter) -> Option<(String, String)> {
    let treatment = match parameter.status {
        ParameterStatus::Calibrated => return None,
        ParameterStatus::Updated => "estimated with a prior",
        ParameterStatus::Held => "held",
        ParameterStatus::Undetermined => "left undetermined",
    };
    Some((format!("{} of {}", parameter.name, parameter.instrument), treatment.to_owned()))
}

fn count_estimated(parameters: &[CalibratedParameter]) -> usize {
    parameters.iter().filter(|parameter| parameter.status.is_estimated()).count()
}

fn key_figure(parameters: &[CalibratedParameter]) -> KeyFigure {
    let significant = parameters.iter().filter(|found| found.test.is_some_and(|test| test.significant)).count();
    let open = parameters.iter().filter(|found| found.shortfall.is_some()).count();
    let calibrated = format!("{} of {}", count_estimated(parameters), parameters.len());
    KeyFigure::new("Calibrated", calibrated, format!("{significant} significant\n{open} undetermined"))
        .tone(Tone::Doubtful.when(open > 0))
}

fn instrument_section(result: &CalibrationResult, place: usize) -> Section<'_> {
    let account = &result.calibrations[place];
    let first = place * PARAMETER_COUNT;
    let parameters = &result.parameters[first..first + PARAMETER_COUNT];
    let coverage = &result.adjustment.precision.coverage;
    let title = format!("Instrument {}", account.instrument);
    let calibrated = format!("{} of {PARAMETER_COUNT} parameters calibrated", count_estimated(parameters));
    let together = account.joint_test.map_or(String::new(), |test| {
        let differ = if test.significant { "differ" } else { "do not differ" };
        format!(" Together they {differ} significantly from zero ({}).", figures(test))
    });
    Section::new(&title)
        .summary(format!("{title}: {calibrated}, in {}\n", account.file))
        .table(parameters::for_summary(parameters))
        .summary(tests(account, parameters))
        .statement(format!("{calibrated} on {}, and written to {}.{together}", account.date, account.file), Tone::Plain)
        .table(parameters::for_page(parameters, coverage))
        .subsections([parameters::shortfalls_section(parameters)])
        .on_page(move |page| {
            let correlation = |row: usize, column: usize| result.correlation[first + row][first + column];
            let curves = EncoderCurves { parameters, correlation: &correlation };
            page.figures([plots::error_bars(parameters, coverage)])
                .subsections(account.change.as_ref().map(|change| parameters::change_section(change, coverage)))
                .figures([plots::encoders(&curves, coverage), plots::correlations(account, &curves)])
                .figures(account.two_face.as_ref().map(plots::two_faces))
        })
}

/// For the summary.
fn tests(account: &InstrumentCalibration, parameters: &[CalibratedParameter]) -> String {
    let hidden_error = account.undetermined_test.filter(|test| test.significant);
    let among_these = |test| format!("The readings show an error among these, but not in which ({})", figures(test));
    let together = |test: ParametersTest| {
        format!("{} ({})", if test.significant { "significant" } else { "not significant" }, figures(test))
    };
    let facts = [
        ("Open", parameters::undetermined(parameters)),
        ("", hidden_error.map(among_these)),
        ("Together", account.joint_test.map(together)),
        ("Correlated", strong_correlations(account)),
        ("Two faces", account.two_face.as_ref().map(two_face)),
        ("Change", account.change.as_ref().and_then(parameters::change)),
    ];
    labelled(facts.into_iter().filter_map(|(label, text)| Some((label, text?))))
}

fn figures(test: ParametersTest) -> String {
    format!("χ² {:.1}, limit {:.1} for {}", test.statistic, test.critical, counted(test.dimensions, "parameter"))
}

fn strong_correlations(account: &InstrumentCalibration) -> Option<String> {
    let pairs = account.strong_correlations.iter();
    let pairs = pairs.map(|pair| format!("{} {:+.2}", pair.parameters.join(" and "), pair.correlation));
    pairs.reduce(|all, pair| format!("{all}; {pair}"))
}

fn two_face(faces: &TwoFace) -> String {
    let [before, after] = [faces.rms_before, faces.rms_after].map(|[hz, v, sd]| {
        format!("hz {}, v {}, sd {}", print::arcseconds(hz), print::arcseconds(v), print::length(sd))
    });
    format!("rms of {} before: {before}\nafter: {after}", counted(faces.pairs.len(), "difference"))
}
