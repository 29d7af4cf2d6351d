//! Estimates instruments' 16 parameters together with the network.
//!
//! A first adjustment gives every chosen parameter a very wide prior, and shows which of them the layout determines. The
//! second leaves those without any prior. The others stay in it as unknowns, so that what is not known of them widens the
//! uncertainty of the rest, but the instrument file keeps what the input said of them.

mod account;
mod diagnostics;
pub mod document;
mod encoder_curve;
mod geometry;
mod posterior;
mod result;
mod significance;
mod two_face;

use serde::Serialize;

use self::geometry::{Geometry, widest};
use self::posterior::Posterior;
use super::{Job, JobKind, JobResult};
use crate::adjustment::adjust;
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::instrument::{Instrument, Knowledge, PARAMETER_COUNT, Parameter, Systematic};
use crate::monitor::Monitor;
use crate::survey::{InputFile, InstrumentId, Project, Settings, Survey, Systematics};
use crate::units::Uncertainty;

pub use self::encoder_curve::EncoderCurves;
pub use self::result::*;

/// What is done with a parameter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Treatment {
    /// From the readings alone.
    #[default]
    Estimate,
    /// From the readings and the input's value, with the input's uncertainty or with this one.
    Prior(Option<f64>),
    /// It keeps the input's value and uncertainty, or takes this value with an unknown one.
    Hold(Option<f64>),
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The same for every instrument.
    pub treatments: [Treatment; PARAMETER_COUNT],
    pub earlier: Vec<Earlier>,
    /// For the files, unless the readings carry their time.
    pub today: String,
}

impl Options {
    /// All 16 parameters from the readings alone, dated today.
    pub fn of_everything() -> Self {
        let today = jiff::Timestamp::now().to_zoned(jiff::tz::TimeZone::UTC).date().to_string();
        Self { treatments: Default::default(), earlier: Vec::new(), today }
    }
}

/// A calibration to compare with.
#[derive(Debug, Clone)]
pub struct Earlier {
    pub file: String,
    /// The instrument that it is of, where the user says so.
    pub of: Option<String>,
    pub instrument: Instrument,
}

#[derive(Debug, Clone, Serialize)]
#[serde(transparent)]
pub struct Calibration {
    pub result: CalibrationResult,
    /// In the order of the result's `calibrations`.
    #[serde(skip)]
    pub instruments: Vec<Instrument>,
}

impl JobResult for Calibration {
    fn diagnostics(&self) -> &Diagnostics {
        &self.result.adjustment.diagnostics
    }

    fn inputs(&self) -> Vec<InputFile> {
        self.result.adjustment.inputs.clone()
    }
}

/// An instrument that is being calibrated.
struct Subject {
    id: InstrumentId,
    /// The input's, with the values and uncertainties that the request gives.
    stated: Instrument,
    geometry: Geometry,
    status: [ParameterStatus; PARAMETER_COUNT],
    shortfalls: [Option<Shortfall>; PARAMETER_COUNT],
}

impl Job for Options {
    type Input = Project;
    type Output = Calibration;

    /// The network gets its ellipsoids, and no further analysis.
    fn run(&self, project: &Project, monitor: &dyn Monitor) -> Result<Calibration> {
        let mut calibration = estimate(project, self, monitor)?;
        calibration.result.adjustment.stamp.kind = JobKind::Calibrate;
        crate::jobs::adjust::precision::add_regions(&mut calibration.result.adjustment);
        Ok(calibration)
    }
}

fn estimate(project: &Project, request: &Options, monitor: &dyn Monitor) -> Result<Calibration> {
    let mut subjects = subjects(&project.survey, &request.treatments)?;
    let earlier = significance::match_earlier(&subjects, &request.earlier)?;
    let settings = Settings { systematics: Systematics::PerInstrument, ..project.settings.clone() };
    let mut survey = project.survey.clone();

    let wide = |parameter: Parameter| Knowledge::Stated(Uncertainty::normal(widest(parameter)));
    for subject in &subjects {
        survey.instruments[subject.id] =
            subject.knowing(|parameter| subject.is(parameter, ParameterStatus::Calibrated).then(|| wide(parameter)));
    }
    let first = Posterior::of(&adjust(survey.clone(), &settings, monitor)?, &subjects);
    subjects.iter_mut().enumerate().for_each(|(place, subject)| subject.judge(&first, place));

    for subject in &subjects {
        survey.instruments[subject.id] = subject.knowing(|parameter| match subject.status[parameter as usize] {
            ParameterStatus::Calibrated => Some(Knowledge::Estimated),
            _ => subject.is_wide_open(parameter).then(|| wide(parameter)),
        });
    }
    // With no scale at all, the coordinates would only show the wide prior. They keep the first instrument's instead.
    if subjects.iter().all(|subject| subject.is_wide_open(Parameter::Scale)) && first.has_no_scale() {
        survey.instruments[subjects[0].id].systematic[Parameter::Scale as usize].knowledge = Knowledge::Unknown;
    }
    let solution = adjust(survey.clone(), &settings, monitor)?;
    let second = Posterior::of(&solution, &subjects);
    subjects.iter_mut().enumerate().for_each(|(place, subject)| subject.judge_priors(&second, place));
    Ok(account::draw_up(project, &solution, &second, &subjects, &earlier, &request.today))
}

/// The instruments that have polar readings.
fn subjects(survey: &Survey, treatments: &[Treatment; PARAMETER_COUNT]) -> Result<Vec<Subject>> {
    if treatments.iter().all(|treatment| matches!(treatment, Treatment::Hold(_))) {
        let cause = "every parameter is held, so there is nothing to calibrate";
        return Err(Error::request(cause, "hold fewer, or use `adjust`"));
    }
    let with_shots = (0..survey.instruments.len()).filter_map(|id| Some((id, Geometry::of(survey, id)?)));
    let subjects: Vec<Subject> = with_shots
        .map(|(id, geometry)| Subject::new(id, &survey.instruments[id], geometry, treatments))
        .collect::<Result<_>>()?;
    if subjects.is_empty() {
        let cause = "no instrument has polar readings to be calibrated by";
        return Err(Error::request(cause, "give a table with hz, v and sd"));
    }
    Ok(subjects)
}

impl Subject {
    fn new(
        id: InstrumentId,
        instrument: &Instrument,
        geometry: Geometry,
        treatments: &[Treatment; PARAMETER_COUNT],
    ) -> Result<Self> {
        let mut stated = instrument.clone();
        for ((parameter, entry), treatment) in Parameter::ALL.into_iter().zip(&mut stated.systematic).zip(treatments) {
            match *treatment {
                Treatment::Hold(Some(value)) => *entry = Systematic { value, knowledge: Knowledge::Unknown },
                Treatment::Prior(Some(u)) => entry.knowledge = Knowledge::Stated(Uncertainty::normal(u)),
                _ if entry.knowledge == Knowledge::Estimated => entry.knowledge = Knowledge::Unknown,
                _ => {}
            }
            if matches!(treatment, Treatment::Prior(_)) && entry.uncertainty().is_none() {
                let (key, name) = (parameter.key(), &instrument.name);
                let remedy = format!("give one above zero, in its file or as --prior \"{key}=UNCERTAINTY\"");
                let cause = format!("`{key}` of instrument {name} has no uncertainty to serve as a prior");
                return Err(Error::request(cause, remedy));
            }
        }
        let status = treatments.map(|treatment| match treatment {
            Treatment::Estimate => ParameterStatus::Calibrated,
            Treatment::Prior(_) => ParameterStatus::Updated,
            Treatment::Hold(_) => ParameterStatus::Held,
        });
        Ok(Self { id, stated, geometry, status, shortfalls: Default::default() })
    }

    fn is(&self, parameter: Parameter, status: ParameterStatus) -> bool {
        self.status[parameter as usize] == status
    }

    /// The keys of the parameters for which something holds, if there are any.
    fn keys(&self, holds: impl Fn(Parameter) -> bool) -> Option<String> {
        let keys: Vec<&str> =
            Parameter::ALL.into_iter().filter(|&parameter| holds(parameter)).map(Parameter::key).collect();
        (!keys.is_empty()).then(|| keys.join(", "))
    }

    /// Neither the readings nor the input say what it is.
    fn is_wide_open(&self, parameter: Parameter) -> bool {
        self.is(parameter, ParameterStatus::Undetermined)
            && self.stated.systematic[parameter as usize].knowledge == Knowledge::Unknown
    }

    /// The instrument with other knowledge of some parameters, which thereby lose their correlations.
    fn knowing(&self, replacement: impl Fn(Parameter) -> Option<Knowledge>) -> Instrument {
        let mut instrument = self.stated.clone();
        for (index, knowledge) in
            Parameter::ALL.into_iter().filter_map(|parameter| Some((parameter as usize, replacement(parameter)?)))
        {
            instrument.systematic[index].knowledge = knowledge;
            if let Some(correlation) = &mut instrument.correlation {
                correlation.fill_row(index, 0.0);
                correlation.fill_column(index, 0.0);
                correlation[(index, index)] = 1.0;
            }
        }
        instrument
    }

    /// Sorts out the parameters that the first adjustment leaves too uncertain to be of use.
    fn judge(&mut self, first: &Posterior, place: usize) {
        /// In standard uncertainties. However rough such an estimate is, the input's value is plainly worse.
        const PLAINLY_WRONG: f64 = 5.0;
        for parameter in Parameter::ALL {
            let ((value, u), needed) = (first.estimate(place, parameter), self.geometry.useful_uncertainty(parameter));
            let is_plainly_wrong = (value - self.stated.systematic[parameter as usize].value).abs() > PLAINLY_WRONG * u;
            let is_useful = u <= needed || (is_plainly_wrong && u <= geometry::roughest(parameter));
            if self.is(parameter, ParameterStatus::Calibrated) && !is_useful {
                let has_any_scale = parameter != Parameter::Scale || !first.has_no_scale();
                let attained = (u <= geometry::roughest(parameter) && has_any_scale).then_some(u);
                self.give_up(parameter, attained, needed, first.confused_with(place, parameter));
            }
        }
    }

    /// A prior that the readings hardly improve is not a calibration.
    fn judge_priors(&mut self, second: &Posterior, place: usize) {
        const LEAST_GAIN: f64 = 0.9;
        for parameter in Parameter::ALL {
            let needed =
                LEAST_GAIN * self.stated.systematic[parameter as usize].uncertainty().map_or(0.0, |u| u.standard);
            if self.is(parameter, ParameterStatus::Updated) && second.unscaled_u(place, parameter) > needed {
                self.give_up(parameter, None, needed, second.confused_with(place, parameter));
            }
        }
    }

    fn give_up(&mut self, parameter: Parameter, attained_u: Option<f64>, needed_u: f64, confused_with: Vec<String>) {
        let remedies = self.geometry.remedies(parameter).into_iter().map(str::to_owned).collect();
        self.status[parameter as usize] = ParameterStatus::Undetermined;
        self.shortfalls[parameter as usize] = Some(Shortfall { attained_u, needed_u, confused_with, remedies });
    }
}

#[cfg(test)]
mod coverage;
#[cfg(test)]
mod tests;
