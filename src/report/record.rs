//! What ISO/IEC 17025, 7.8 asks of a report, and what it takes to repeat the computation.

use serde::Serialize;
use serde_json::Value;

use super::{Document, Medium, Section, Table};
use crate::formats::result_file::PROGRAM;
use crate::survey::{Conditions, InputFile, InstrumentUsed, Particulars};

#[derive(Debug, Clone, Default)]
pub struct Record {
    pub particulars: Particulars,
    /// As the tables record them.
    pub conditions: Conditions,
    pub instruments: Vec<InstrumentUsed>,
    /// How the figures were computed.
    pub evaluation: String,
    /// What the uncertainties mean, with their coverage factor.
    pub coverage: String,
    /// `None` where the report states no conformity.
    pub decision_rule: Option<String>,
    pub settings: Vec<(String, String)>,
    pub inputs: Vec<InputFile>,
}

impl Document<'_> {
    pub(super) fn record_sections(&self) -> [Section<'_>; 3] {
        let facts = self.facts.iter().filter(|(heading, _)| heading.appears_in(Medium::Page));
        let facts = facts.map(|(heading, text)| (&*heading.label, text));
        let facts = facts.chain(self.findings.left_out.iter().map(|text| ("Left out", text)));
        [self.record.particulars(), self.record.method(facts), self.record.computation()]
    }
}

impl Record {
    /// The key and the value of every field.
    pub fn settings_of(settings: &impl Serialize) -> Vec<(String, String)> {
        let Ok(Value::Object(fields)) = serde_json::to_value(settings) else { return Vec::new() };
        let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        fields.into_iter().map(|(key, value)| (key, text(value))).collect()
    }

    fn particulars(&self) -> Section<'_> {
        let given = self.particulars.clone();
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
        Section::new("Particulars").facts(facts.into_iter().flatten())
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

    fn method<'a>(&'a self, basis: impl Iterator<Item = (&'a str, &'a String)>) -> Section<'a> {
        let given = self.particulars.clone();
        let rule = self.decision_rule.clone().unwrap_or("None: this report states no conformity.".to_owned());
        let mut facts = vec![("Method", given.method)];
        facts.extend(given.deviations.map(|text| ("Deviations", Some(text))));
        facts.push(("Evaluation", Some(self.evaluation.clone())));
        facts.extend(basis.map(|(label, text)| (label, Some(text.clone()))));
        facts.extend([("Uncertainty", Some(self.coverage.clone())), ("Decision rule", Some(rule))]);
        facts.extend([("Instrument calibration", given.calibration), ("Traceability", given.traceability)]);
        let stated = |text: &Option<String>| text.clone().unwrap_or("not stated".to_owned());
        let instruments = Table::of(&self.instruments)
            .text("Instrument", |instrument| &instrument.name)
            .text("Model", move |instrument| stated(&instrument.model))
            .text("Serial number", move |instrument| stated(&instrument.serial))
            .text("Calibrated", move |instrument| stated(&instrument.calibrated))
            .text("Compensation", |instrument| &instrument.compensation)
            .prose("Source of its figures", |instrument| instrument.notes.join(" "));
        Section::new("Method and traceability").facts(facts).table(instruments)
    }

    fn computation(&self) -> Section<'_> {
        let settings = self.settings.iter().map(|(key, value)| format!("{key}:\u{a0}{value}"));
        let settings = settings.reduce(|all, next| format!("{all}, {next}")).map(|all| ("Settings", all));
        Section::new("Program, settings and inputs")
            .facts([("Program", PROGRAM.to_owned())].into_iter().chain(settings))
            .table(Table::of(&self.inputs).prose("Input", |input| &input.file).text("SHA-256", |input| &input.sha256))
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
