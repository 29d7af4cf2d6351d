//! Writes an instrument file that reads back bit for bit.

use super::{COMBINATIONS, POSITION, RANDOM, SENSES, TERMS, atmosphere};
use crate::formats::yaml::{FORMAT, block, inline, items, nested, quoted, uncertainty_text, word_for};
use crate::instrument::{Combination, Instrument, Knowledge, Parameter, Provenance, RandomTerm, Systematic};
use crate::units::{Measure, Uncertainty, print};

pub fn write(instrument: &Instrument) -> String {
    let Instrument { model, serial, compensation, provenance, .. } = instrument;
    let mut text = format!("format: {FORMAT}\n");
    for (key, value) in [("model", model), ("serial", serial), ("compensation", compensation)] {
        text.extend(value.as_ref().map(|value| format!("{key}: {}\n", quoted(value))));
    }
    text += &provenance_text(provenance);
    text += &format!("azimuth: {}\n", word_for(&instrument.azimuth, &SENSES));
    text += &block("random", (0..3).map(|index| (RANDOM[index].0, term_text(&instrument.random[index], index))));

    // Beside stated parameters, the others are spelt out as unknown, so that nobody takes them for zero.
    if instrument.systematic.iter().any(|systematic| *systematic != Systematic::default()) {
        let entry = |p: Parameter| (p.key(), systematic_text(&instrument.systematic[p as usize], p.dimension().into()));
        text += &block("systematic", Parameter::ALL.map(entry));
    }
    if let Some(matrix) = &instrument.correlation {
        let rows = matrix.row_iter().map(|row| format!("{:?}", row.iter().collect::<Vec<&f64>>()));
        text += &items("correlation", rows);
    }
    let position = POSITION.iter().zip(&instrument.station_position).filter(|(_, u)| **u != Uncertainty::ZERO);
    text += &block("station_position", position.map(|(key, u)| (key.0, uncertainty_text(u, Measure::Length))));
    text + &block("atmosphere", instrument.atmosphere.iter().flat_map(atmosphere::entries))
}

fn provenance_text(Provenance { notes, warnings, date, inputs }: &Provenance) -> String {
    let input = |(file, hash): &(String, String)| inline([("file", quoted(file)), ("sha256", quoted(hash))]);
    let date = date.as_ref().map(|date| format!("date: {}\n", quoted(date))).unwrap_or_default();
    let texts = |key, texts: &[String]| items(key, texts.iter().map(|text| quoted(text)));
    let keys =
        date + &texts("warnings", warnings) + &texts("notes", notes) + &items("inputs", inputs.iter().map(input));
    nested("provenance", &keys)
}

fn term_text(term: &RandomTerm, index: usize) -> String {
    let (keys, constant, ranged) = TERMS[index];
    let mut entries = vec![("constant", uncertainty_text(&term.constant, constant))];
    if term.ranged != Uncertainty::ZERO {
        entries.push((keys[1].0, uncertainty_text(&term.ranged, ranged)));
    }
    if term.combination != Combination::default() {
        entries.push(("combine", word_for(&term.combination, &COMBINATIONS).to_owned()));
    }
    inline(entries)
}

pub fn systematic_text(systematic: &Systematic, measure: Measure) -> String {
    let u = match &systematic.knowledge {
        Knowledge::Unknown => "unknown".to_owned(),
        Knowledge::Estimated => "estimated".to_owned(),
        Knowledge::Stated(u) => uncertainty_text(u, measure),
    };
    inline([("value", print::exact(systematic.value, measure)), ("u", u)])
}
