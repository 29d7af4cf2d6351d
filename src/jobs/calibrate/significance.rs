//! Tests of parameters against zero, and against an earlier calibration.

use nalgebra::{DMatrix, DVector};

use super::{Change, Earlier, ParameterChange, ParameterStatus, ParametersTest, SingleTest, Subject};
use crate::error::{Error, Result, Source, list_names};
use crate::gum::{coverage_factor, quadratic_form_quantile};
use crate::instrument::{Instrument, Knowledge, Parameter, ParameterMatrix, ParameterVector};

#[derive(Debug, Clone, Copy)]
pub struct Level {
    pub confidence: f64,
    /// Of the variance factor, where the covariances rest on an estimated one.
    pub dof: Option<f64>,
}

impl Level {
    pub fn single(self, value: f64, u: f64) -> SingleTest {
        let (statistic, critical) = (value / u, coverage_factor(self.confidence, self.dof));
        SingleTest { statistic, critical, significant: statistic.abs() > critical }
    }

    /// Of the chosen values against zero.
    pub fn joint(
        self,
        values: &ParameterVector,
        covariance: ParameterMatrix,
        chosen: &[usize],
    ) -> Option<ParametersTest> {
        let (dimensions, u) = (chosen.len(), |place: usize| covariance[(chosen[place], chosen[place])].sqrt());
        let correlation =
            DMatrix::from_fn(dimensions, dimensions, |i, j| covariance[(chosen[i], chosen[j])] / (u(i) * u(j)));
        let standardised = DVector::from_fn(dimensions, |i, _| values[chosen[i]] / u(i));
        let statistic = standardised.dot(&correlation.cholesky().filter(|_| dimensions > 0)?.solve(&standardised));
        let critical = quadratic_form_quantile(self.confidence, dimensions, self.dof);
        Some(ParametersTest { statistic, dimensions, critical, significant: statistic > critical })
    }

    /// Only what these readings alone have calibrated is independent of the earlier file, which may also be the input.
    pub fn change(self, subject: &Subject, now: &Instrument, earlier: &Earlier) -> Change {
        let then = &earlier.instrument;
        let is_comparable = |parameter: &Parameter| {
            subject.is(*parameter, ParameterStatus::Calibrated)
                && matches!(then.systematic[*parameter as usize].knowledge, Knowledge::Stated(_))
        };
        let chosen: Vec<usize> =
            Parameter::ALL.into_iter().filter(is_comparable).map(|parameter| parameter as usize).collect();
        let (differences, covariance) = (now.values() - then.values(), now.covariance() + then.covariance());
        let of_parameter = |&index: &usize| {
            let (difference, u) = (differences[index], covariance[(index, index)].sqrt());
            let name = Parameter::KEYS[index].to_owned();
            let dimension = Parameter::ALL[index].dimension();
            ParameterChange { name, dimension, difference, u, test: self.single(difference, u) }
        };
        Change {
            file: earlier.file.clone(),
            date: then.provenance.date.clone(),
            test: self.joint(&differences, covariance, &chosen),
            parameters: chosen.iter().map(of_parameter).collect(),
        }
    }
}

/// For each subject, the earlier calibration that is of it: by name, by serial number, or as the only one.
pub fn match_earlier<'a>(subjects: &[Subject], all: &'a [Earlier]) -> Result<Vec<Option<&'a Earlier>>> {
    let mut matched = vec![None; subjects.len()];
    for earlier in all {
        let then = &earlier.instrument;
        let refuse = |cause: &str, remedy: &str| Err(Error::input(&Source::in_file(&*earlier.file), cause, remedy));
        let is_meant = |&place: &usize| match &earlier.of {
            Some(name) => subjects[place].stated.name == *name,
            None => subjects.len() == 1 || (then.serial.is_some() && subjects[place].stated.serial == then.serial),
        };
        let [place] = (0..subjects.len()).filter(is_meant).collect::<Vec<_>>()[..] else {
            let names = list_names(&subjects.iter().map(|subject| &subject.stated.name).collect::<Vec<_>>());
            let remedy = format!("write --against NAME=FILE, with one of: {names}");
            return refuse("it is not clear which instrument this is of", &remedy);
        };
        let now = &subjects[place].stated;
        if let Some((then, now)) = then.serial.as_ref().zip(now.serial.as_ref()).filter(|(then, now)| then != now) {
            let cause = format!("this calibration is of serial number {then}, not of {now}");
            return refuse(&cause, "compare calibrations of one instrument");
        }
        if then.azimuth != now.azimuth {
            let cause = "its `azimuth` counts the other way, so its parameters mean other things";
            return refuse(cause, "compare like with like");
        }
        if matched[place].replace(earlier).is_some() {
            let cause = format!("instrument {} already has an earlier calibration", now.name);
            return refuse(&cause, "give one for each instrument");
        }
    }
    Ok(matched)
}
