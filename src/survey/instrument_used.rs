//! What a result records of an instrument.

use serde::{Deserialize, Serialize};

use super::Systematics;
use crate::instrument::{Instrument, Knowledge, Parameter};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InstrumentUsed {
    pub name: String,
    pub model: Option<String>,
    pub serial: Option<String>,
    pub compensation: Option<String>,
    /// The day of its calibration.
    pub calibrated: Option<String>,
    pub notes: Vec<String>,
    /// The parameters that the uncertainties leave out.
    pub left_out: Vec<String>,
}

impl InstrumentUsed {
    pub(crate) fn of(instrument: &Instrument, systematics: Systematics) -> Self {
        let is_left_out = |parameter: &Parameter| match instrument.systematic[*parameter as usize].knowledge {
            Knowledge::Unknown => true,
            Knowledge::Stated(u) => systematics == Systematics::Ignored && u.standard > 0.0,
            Knowledge::Estimated => false,
        };
        Self {
            name: instrument.name.clone(),
            model: instrument.model.clone(),
            serial: instrument.serial.clone(),
            compensation: instrument.compensation.clone(),
            calibrated: instrument.provenance.date.clone(),
            notes: instrument.provenance.notes.clone(),
            left_out: Parameter::ALL.into_iter().filter(is_left_out).map(|one| one.key().to_owned()).collect(),
        }
    }
}
