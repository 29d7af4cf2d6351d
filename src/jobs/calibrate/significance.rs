//! Tests of parameters against zero, and against an earlier calibration.

use nalgebra::{DMatrix, DVector};

use super::{Earlier, Subject};
use crate::error::{Error, Result, Source, list_names};
use crate::gum::{coverage_factor, fisher_quantile};
use crate::instrument::{Instrument, Knowledge, Parameter, ParameterMatrix, ParameterVector};
use crate::jobs::calibrate::{Change, ParameterChange, ParameterStatus, ParametersTest, SingleTest};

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
        covariance: &ParameterMatrix,
        chosen: &[usize],
    ) -> Option<ParametersTest> {
        let (dimensions, u) = (chosen.len(), |place: usize| covariance[(chosen[place], chosen[place])].sqrt());
        let correlation =
            DMatrix::from_fn(dimensions, dimensions, |i, j| covariance[(chosen[i], chosen[j])] / (u(i) * u(j)));
        let standardised = DVector::from_fn(dimensions, |i, _| values[chosen[i]] / u(i));
        let statistic = standardised.dot(&correlation.cholesky().filter(|_| dimensions > 0)?.solve(&standardised));
        let critical =
            dimensions as f64 * fisher_quantile(self.confidence, dimensions as f64, self.dof.unwrap_or(f64::INFINITY));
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
            let (parameter, difference, u) =
                (Parameter::ALL[index], differences[index], covariance[(index, index)].sqrt());
            ParameterChange {
                name: parameter.key().to_owned(),
                dimension: parameter.dimension(),
                difference,
                u,
                test: self.single(difference, u),
            }
        };
        Change {
            file: earlier.file.clone(),
            date: then.provenance.date.clone(),
            test: self.joint(&differences, &covariance, &chosen),
            parameters: chosen.iter().map(of_parameter).collect(),
        }
    }
}

/// For each subject, the earlier calibration that is of it: by name, by serial number, or as the only one.
pub fn match_earlier<'a>(subjects: &[Subject], all: &'a [Earlier]) -> Result<Vec<Option<&'a Earlier>>> {
    let mut matched = vec![None; subjects.len()];
    for earlier in all {
        let (then, fault) = (&earlier.instrument, |cause: String, remedy: &str| {
            Error::input(&Source::in_file(&*earlier.file), cause, remedy)
        });
        let is_meant = |&place: &usize| match &earlier.of {
            Some(name) => subjects[place].stated.name == *name,
            None => subjects.len() == 1 || (then.serial.is_some() && subjects[place].stated.serial == then.serial),
        };
        let [place] = (0..subjects.len()).filter(is_meant).collect::<Vec<_>>()[..] else {
            let names = list_names(&subjects.iter().map(|subject| &subject.stated.name).collect::<Vec<_>>());
            return Err(fault(
                "it is not clear which instrument this is of".into(),
                &format!("write --against NAME=FILE, with one of: {names}"),
            ));
        };
        let now = &subjects[place].stated;
        if let Some((then, now)) = then.serial.as_ref().zip(now.serial.as_ref()).filter(|(then, now)| then != now) {
            return Err(fault(
                format!("this calibration is of serial number {then}, not of {now}"),
                "compare calibrations of one instrument",
            ));
        }
        if then.azimuth != now.azimuth {
            return Err(fault(
                "its `azimuth` counts the other way, so its parameters mean other things".into(),
                "compare like with like",
            ));
        }
        if matched[place].replace(earlier).is_some() {
            return Err(fault(
                format!("instrument {} already has an earlier calibration", now.name),
                "give one for each instrument",
            ));
        }
    }
    Ok(matched)
}
