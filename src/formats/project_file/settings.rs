//! The project's `adjustment`.

use clap::ValueEnum;
use serde_json::{Value, json};

use super::Section;
use crate::error::{Error, Result};
use crate::formats::ProjectBuilder;
use crate::formats::yaml::{Key, Node, Shape, block};
use crate::survey::Settings;
use crate::units::{Dimension, print};

const MOST_ITERATIONS: usize = 10_000;

const KEYS: &[Key] = &[
    Key("systematics", Shape::Words(&["per-instrument", "per-station", "ignored"]), "How the 16 parameters enter."),
    Key("outliers", Shape::Words(&["flag", "reject", "robust"]), "What happens to readings that fail their test."),
    Key("reject_beyond", Shape::Quantity, "With `flag`, outliers that miss by more than this length are rejected."),
    Key("significance", Shape::Number, "The rate of false alarms of one reading's test; 0.001 if absent."),
    Key("power", Shape::Number, "The chance of finding an error of the minimal detectable size; 0.8 if absent."),
    Key("confidence", Shape::Number, "The coverage probability, and the level of the global test; 0.95 if absent."),
    Key("variance_components", Shape::Words(&["by-kind", "by-station"]), "How readings are grouped."),
    Key("apply_variance_components", Shape::Flag, "Reweights the groups until their components settle."),
    Key("apply_variance_factor", Shape::Flag, "Multiplies the covariances by the estimated variance factor."),
    Key("max_iterations", Shape::Number, "Of one adjustment; 50 if absent."),
];

pub const SECTION: Section =
    Section { key: Key("adjustment", Shape::Keys(KEYS), "The choices that steer the adjustment."), read };

fn read(node: &Node, builder: &mut ProjectBuilder) -> Result<()> {
    let (keys, settings) = (node.keys(KEYS)?, &mut builder.project.settings);
    keys.update("systematics", &mut settings.systematics, variant)?;
    keys.update("outliers", &mut settings.outliers, variant)?;
    keys.update("reject_beyond", &mut settings.reject_beyond, |node| node.quantity(Dimension::Length).map(Some))?;
    keys.update("significance", &mut settings.significance, Node::number)?;
    keys.update("power", &mut settings.power, Node::number)?;
    keys.update("confidence", &mut settings.confidence, Node::number)?;
    keys.update("variance_components", &mut settings.variance_components, variant)?;
    keys.update("apply_variance_components", &mut settings.apply_variance_components, Node::flag)?;
    keys.update("apply_variance_factor", &mut settings.apply_variance_factor, Node::flag)?;
    keys.update("max_iterations", &mut settings.max_iterations, |node| match node.count()? {
        count @ 1..=MOST_ITERATIONS => Ok(count),
        _ => Err(node.fault(format!("it must be from 1 to {MOST_ITERATIONS}"), "correct the value")),
    })?;
    settings.check().map_err(|error| match error {
        Error::Input { cause, remedy, .. } => node.fault(cause, remedy),
        other => other,
    })
}

/// One of the words that the command line has for the same choice.
pub fn variant<T: ValueEnum>(node: &Node) -> Result<T> {
    let words: Vec<_> =
        T::value_variants().iter().filter_map(|value| Some((value.to_possible_value()?, value))).collect();
    node.choice(&words.iter().map(|(word, value)| (word.get_name(), *value)).collect::<Vec<(&str, &T)>>()).cloned()
}

/// The section, with the settings that differ from the default.
pub fn text(settings: &Settings) -> String {
    let (mut chosen, usual) = (json!(settings), json!(Settings::default()));
    chosen["reject_beyond"] = json!(settings.reject_beyond.map(|limit| print::exact(limit, Dimension::Length)));
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let unusual = KEYS.iter().filter(|key| chosen[key.0] != usual[key.0]);
    block("adjustment", unusual.map(|key| (key.0, plain(&chosen[key.0]))))
}
