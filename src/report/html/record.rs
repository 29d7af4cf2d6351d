//! What ISO/IEC 17025, 7.8 asks of a report, and what it takes to repeat the computation.

use serde::Serialize;
use serde_json::Value;

use super::{Section, Table};
use crate::formats::result_file::PROGRAM;
use crate::survey::{Conditions, InputFile, InstrumentUsed, Particulars};

#[derive(Debug, Clone, Default)]
pub struct Record {
    pub particulars: Particulars,
    /// As the tables record them.
    pub conditions: Conditions,
    pub instruments: Vec<InstrumentUsed>,
    /// How the figures were computed, as labels with their text.
    pub evaluation: Vec<(&'static str, String)>,
    /// What the uncertainties mean, with their coverage factor.
    pub coverage: String,
    /// `None` where the report states no conformity.
    pub decision_rule: Option<String>,
    /// Keys and values; see [`Self::add_settings`].
    pub settings: Vec<(String, String)>,
    pub inputs: Vec<InputFile>,
}

impl Record {
    /// Adds every field of a struct.
    pub fn add_settings(&mut self, settings: &impl Serialize) {
        let Ok(Value::Object(fields)) = serde_json::to_value(settings) else { return };
        let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        self.settings.extend(fields.into_iter().map(|(key, value)| (key, text(value))));
    }

    pub(super) fn sections(&self) -> [Section; 3] {
        [self.particulars(), self.method(), self.computation()]
    }

    fn particulars(&self) -> Section {
        let (given, mut section) = (self.particulars.clone(), Section::new("Particulars"));
        let recorded_time = self.conditions.time.as_ref().map(|[first, last]| span(first, last, ""));
        let optional = |label: &'static str, text: Option<String>| text.map(|text| (label, Some(text)));
        let facts = [
            Some(("Report", given.id)),
            Some(("Laboratory", given.laboratory)),
            Some(("Customer", given.customer)),
            Some(("Item", given.item)),
            Some(("Location", given.location)),
            optional("Item received", given.received),
            Some(("Measured", stated_and_recorded(given.measured, recorded_time))),
            optional("Measured by", given.operator),
            Some(("Conditions", stated_and_recorded(given.conditions, self.weather()))),
            Some(("Issued", given.issued)),
            optional("Remarks", given.remarks),
        ];
        section.facts(facts.into_iter().flatten());
        section
    }

    fn weather(&self) -> Option<String> {
        let Conditions { temperature, pressure, humidity, .. } = self.conditions;
        let ranges = [(temperature, 1.0, " °C"), (pressure, 100.0, " hPa"), (humidity, 1.0, " % relative humidity")];
        let describe = |(range, size, unit): (Option<[f64; 2]>, f64, &str)| {
            let [least, most] = range?.map(|value| format!("{:.1}", value / size));
            Some(span(&least, &most, unit))
        };
        ranges.into_iter().filter_map(describe).reduce(|all, next| format!("{all}, {next}"))
    }

    fn method(&self) -> Section {
        let (given, mut section) = (self.particulars.clone(), Section::new("Method and traceability"));
        let rule = self.decision_rule.clone().unwrap_or("None: this report states no conformity.".to_owned());
        let mut facts = vec![("Method", given.method)];
        facts.extend(given.deviations.map(|text| ("Deviations", Some(text))));
        facts.extend(self.evaluation.iter().map(|(label, text)| (*label, Some(text.clone()))));
        facts.extend([("Uncertainty", Some(self.coverage.clone())), ("Decision rule", Some(rule))]);
        facts.extend([("Instrument calibration", given.calibration), ("Traceability", given.traceability)]);
        let stated = |text: &Option<String>| text.clone().unwrap_or("not stated".to_owned());
        let instruments = Table::of(&self.instruments)
            .text("Instrument", |instrument| &*instrument.name)
            .text("Model", |instrument| stated(&instrument.model))
            .text("Serial number", |instrument| stated(&instrument.serial))
            .text("Calibrated", |instrument| stated(&instrument.calibrated))
            .text("Compensation", |instrument| instrument.compensation.clone())
            .prose("Source of its figures", |instrument| instrument.notes.join(" "));
        section.facts(facts).table(instruments);
        section
    }

    fn computation(&self) -> Section {
        let mut section = Section::new("Program, settings and inputs");
        let settings = self.settings.iter().map(|(key, value)| format!("{key}:\u{a0}{value}"));
        let settings = settings.reduce(|all, next| format!("{all}, {next}")).map(|all| ("Settings", all));
        section.facts([("Program", PROGRAM.to_owned())].into_iter().chain(settings));
        let inputs = Table::of(&self.inputs).prose("Input", |input| &*input.file);
        section.table(inputs.text("SHA-256", |input| &*input.sha256));
        section
    }
}

fn span(first: &str, last: &str, unit: &str) -> String {
    if first == last { format!("{first}{unit}") } else { format!("{first} to {last}{unit}") }
}

fn stated_and_recorded(stated: Option<String>, recorded: Option<String>) -> Option<String> {
    match (stated, recorded) {
        (Some(stated), Some(recorded)) => Some(format!("{stated}\nRecorded with the readings: {recorded}")),
        (stated, recorded) => stated.or(recorded),
    }
}
