//! What the network says of the systematic influences that were its unknowns.

use crate::gum::InputUnit;
use crate::jobs::adjust::{AdjustmentResult, EstimatedParameter};
use crate::report::html::{Section, Table, Tone, all_or_worst};
use crate::units::print::{fixed, rounded_beside, two_digits};

pub fn annex(result: &AdjustmentResult) -> Section {
    let size_of_w = |found: &EstimatedParameter| found.w.map_or(0.0, f64::abs);
    let (shown, note) = all_or_worst(&result.instrument_parameters, size_of_w, "with the largest |w|", "result.json");
    let unit = |found: &EstimatedParameter| InputUnit::from(found.dimension).customary();
    let beside =
        |found: &EstimatedParameter, value: f64, u: f64| rounded_beside(value / unit(found).1, u / unit(found).1, 2);
    let fails = |found: &EstimatedParameter| size_of_w(found) > result.summary.critical_w;
    let table = Table::of(&shown)
        .text("Of", |found| found.reflector.clone().or(found.instrument.clone()))
        .text("Station", |found| found.station.clone())
        .text("Set-up", |found| found.setup.clone())
        .text("Parameter", |found| found.name.clone())
        .number("Stated", |found| beside(found, found.stated, found.stated_u.unwrap_or(found.u)))
        .number("Its u", |found| found.stated_u.map(|u| two_digits(u / unit(found).1)))
        .number("Adjusted", |found| beside(found, found.value, found.u))
        .number("Its u", |found| two_digits(found.u / unit(found).1))
        .text("Unit", |found| unit(found).0)
        .number("r", |found| found.redundancy.map(|r| fixed(r.max(0.0), 2)))
        .number("w", |found| found.w.map(|w| fixed(w, 2)))
        .text("State", |found| fails(found).then_some("fails"))
        .tone(|found| Tone::Doubtful.when(fails(found)))
        .note(note)
        .note(
            "The stated value is tested like a reading. Where r is near 0 the network says nothing of a parameter, and",
        )
        .note("the result rests on the stated value alone.");
    let mut section = Section::new("Annex: instrument parameters");
    section.table(table);
    section
}
