//! The calibrated instruments, and the account of what was and was not determined.

use super::significance::Level;
use super::{
    CalibratedParameter, Calibration, CalibrationResult, Earlier, InstrumentCalibration, ParameterStatus,
    ParametersTest, Posterior, StrongCorrelation, Subject, diagnostics, two_face,
};
use crate::adjustment::Solution;
use crate::diagnostics::Verdict;
use crate::error::Source;
use crate::formats::result_file::PROGRAM;
use crate::gum::InputUnit;
use crate::instrument::{
    Instrument, Knowledge, PARAMETER_COUNT, Parameter, ParameterMatrix, Provenance, Systematic, Weather,
};
use crate::jobs::adjust::Summary;
use crate::report::wording::degrees_of_freedom;
use crate::survey::Project;
use crate::units::print::counted;
use crate::units::{Dimension, Evaluation, Uncertainty, parse_quantity};

/// Starts each note that a calibration adds, so that the next one can take it out.
const NOTE: &str = "Calibration: ";

pub fn draw_up(
    project: &Project,
    solution: &Solution,
    posterior: &Posterior,
    subjects: &[Subject],
    earlier: &[Option<&Earlier>],
    today: &str,
) -> Calibration {
    let dof =
        (solution.settings.apply_variance_factor && solution.redundancy() > 0).then(|| solution.redundancy() as f64);
    let (level, correlation) =
        (Level { confidence: solution.settings.confidence, dof }, posterior.correlation(subjects));
    let last_reading =
        project.conditions.time.as_ref().and_then(|[_, last]| last.get(..10)?.parse::<jiff::civil::Date>().ok());
    let date = last_reading.map_or_else(|| today.to_owned(), |date| date.to_string());
    let (adjustment, rows) = (solution.result(project), crate::gum::symmetric_rows(&correlation));
    let mut result =
        CalibrationResult { adjustment, parameters: Vec::new(), correlation: rows, calibrations: Vec::new() };
    let mut instruments = Vec::new();
    for (place, subject) in subjects.iter().enumerate() {
        let own = correlation
            .fixed_view::<PARAMETER_COUNT, PARAMETER_COUNT>(place * PARAMETER_COUNT, place * PARAMETER_COUNT);
        let mut instrument =
            calibrated(subject, |parameter| posterior.estimate(place, parameter), own.into_owned(), dof);
        let undetermined_test = posterior.test_of_open_parameters(place, subject, level);
        instrument.provenance = Provenance {
            notes: notes(subject, &result, project),
            warnings: warnings(subject, &result.adjustment.summary, undetermined_test),
            date: Some(date.clone()),
            inputs: project.inputs.iter().map(|input| (input.file.clone(), input.sha256.clone())).collect(),
        };
        // The weather of these readings is not that of the next survey.
        if let Some(atmosphere) = instrument.atmosphere.as_mut().filter(|_| project.conditions.has_weather()) {
            atmosphere.weather = Weather::LABORATORY;
        }
        let estimated: Vec<usize> =
            (0..PARAMETER_COUNT).filter(|&index| subject.status[index].is_estimated()).collect();
        let before = project.survey.instruments[subject.id].stated_model();
        result.parameters.extend(Parameter::ALL.map(|parameter| entry(subject, &instrument, parameter, level)));
        result.calibrations.push(InstrumentCalibration {
            instrument: instrument.name.clone(),
            file: file_name(&instrument.name, subjects.len(), &result.calibrations),
            date: date.clone(),
            joint_test: level.joint(&instrument.values(), instrument.covariance(), &estimated),
            undetermined_test,
            strong_correlations: strong_correlations(&instrument, &estimated),
            two_face: two_face::differences(solution, subject.id, &before, &instrument.stated_model()),
            change: earlier[place].map(|earlier| level.change(subject, &instrument, earlier)),
        });
        instruments.push(instrument);
    }
    result.adjustment.add(diagnostics::of(&result, project, subjects, earlier));
    Calibration { result, instruments }
}

fn calibrated(
    subject: &Subject,
    estimate: impl Fn(Parameter) -> (f64, f64),
    correlation: ParameterMatrix,
    dof: Option<f64>,
) -> Instrument {
    let mut instrument = subject.stated.clone();
    for parameter in Parameter::ALL.into_iter().filter(|&parameter| subject.status[parameter as usize].is_estimated()) {
        let (value, u) = estimate(parameter);
        let [value, u] = [value, u].map(|figure| rounded(figure, u, parameter.dimension()));
        let uncertainty = Uncertainty { dof, evaluation: Evaluation::A, ..Uncertainty::normal(u) };
        instrument.systematic[parameter as usize] = Systematic { value, knowledge: Knowledge::Stated(uncertainty) };
    }
    Instrument { correlation: Some(Box::new(correlation)), ..instrument }
}

/// To the fifth digit of `u`, in the unit in which the file will show it. That keeps the file legible, and the result the
/// same as the file to the last bit.
fn rounded(figure: f64, u: f64, dimension: Dimension) -> f64 {
    let (unit, size) = match dimension {
        Dimension::Length if figure.abs() >= 1e-3 => ("mm", 1e-3),
        _ => InputUnit::from(dimension).customary(),
    };
    let decimals = (4.0 - (u / size).log10().floor()).clamp(0.0, 30.0) as usize;
    parse_quantity(&format!("{:.decimals$} {unit}", figure / size), dimension, &Source::NONE).unwrap_or(figure)
}

fn entry(subject: &Subject, instrument: &Instrument, parameter: Parameter, level: Level) -> CalibratedParameter {
    let (Systematic { value, knowledge }, status) =
        (instrument.systematic[parameter as usize], subject.status[parameter as usize]);
    let u = if let Knowledge::Stated(u) = knowledge { Some(u.standard) } else { None };
    CalibratedParameter {
        name: parameter.key().to_owned(),
        instrument: instrument.name.clone(),
        dimension: parameter.dimension(),
        value,
        u,
        status,
        test: u.filter(|_| status.is_estimated()).map(|u| level.single(value, u)),
        shortfall: subject.shortfalls[parameter as usize].clone(),
    }
}

fn strong_correlations(instrument: &Instrument, estimated: &[usize]) -> Vec<StrongCorrelation> {
    const STRONG: f64 = 0.8;
    let pairs = (0..estimated.len()).flat_map(|i| estimated[i + 1..].iter().map(move |&second| [estimated[i], second]));
    let named = |pair: [usize; 2]| StrongCorrelation {
        parameters: pair.map(|index| Parameter::KEYS[index].to_owned()),
        correlation: instrument.correlation_between(pair[0], pair[1]),
    };
    let mut strong: Vec<StrongCorrelation> = pairs.map(named).filter(|pair| pair.correlation.abs() >= STRONG).collect();
    strong.sort_by(|a, b| b.correlation.abs().total_cmp(&a.correlation.abs()));
    strong
}

/// A name that is safe on every file system, and that no other instrument has even where case does not count.
fn file_name(instrument: &str, count: usize, others: &[InstrumentCalibration]) -> String {
    if count == 1 {
        return "instrument.yaml".to_owned();
    }
    let safe = instrument.replace(|letter: char| !(letter.is_alphanumeric() || "-_.".contains(letter)), "_");
    let mut stem = format!("instrument-{safe:.60}");
    while others.iter().any(|other| other.file.to_lowercase() == format!("{stem}.yaml").to_lowercase()) {
        stem += &format!("-{}", others.len() + 1);
    }
    stem + ".yaml"
}

/// The input's warnings hold for as long as one of its figures is kept.
fn warnings(subject: &Subject, summary: &Summary, undetermined_test: Option<ParametersTest>) -> Vec<String> {
    let failure = (summary.judgement.verdict == Verdict::Failed)
        .then(|| format!("its calibration FAILED its tests: {}", summary.judgement.attention.join("; ")));
    let uncorrected = (undetermined_test.filter(|test| test.significant))
        .and_then(|_| subject.keys(|parameter| subject.is_wide_open(parameter)))
        .map(|keys| format!("its calibration found an error among {keys}, and could not correct it"));
    let is_kept = |parameter: Parameter| {
        !subject.is(parameter, ParameterStatus::Calibrated)
            && subject.stated.systematic[parameter as usize] != Systematic::default()
    };
    let inherited = subject.stated.provenance.warnings.iter().filter(|_| Parameter::ALL.into_iter().any(is_kept));
    failure.into_iter().chain(uncorrected).chain(inherited.cloned()).collect()
}

fn notes(subject: &Subject, result: &CalibrationResult, project: &Project) -> Vec<String> {
    let summary = &result.adjustment.summary;
    let factor = summary.variance_factor.map_or(String::new(), |factor| format!(", variance factor {factor:.3}"));
    let survey = if project.name.is_empty() { String::new() } else { format!(" in \"{}\"", project.name) };
    let freedom = degrees_of_freedom(summary.redundancy);
    let origin = format!("by {PROGRAM} from {}{survey}; {freedom}{factor}.", counted(summary.readings, "reading"));
    let by_status = [
        (ParameterStatus::Updated, "estimated together with a prior"),
        (ParameterStatus::Held, "not calibrated, but held as the input states them"),
        (ParameterStatus::Undetermined, "not determined by this layout, and left as the input states them"),
    ];
    let lists = by_status
        .into_iter()
        .filter_map(|(status, text)| Some(format!("{text}: {}.", subject.keys(|p| subject.is(p, status))?)));
    let own = [origin].into_iter().chain(lists).map(|note| format!("{NOTE}{note}"));
    let inherited = subject.stated.provenance.notes.iter().filter(|note| !note.starts_with(NOTE));
    own.chain(inherited.cloned()).collect()
}
