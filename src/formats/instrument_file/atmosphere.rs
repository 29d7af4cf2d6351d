//! The instrument file's `atmosphere`.

use crate::error::Result;
use crate::formats::yaml::{Key, Node, Shape, UNCERTAINTY, inline, uncertainty_text, word_for};
use crate::instrument::{Atmosphere, Formula, IndexKind, Reference, Weather};
use crate::units::{Measure, Uncertainty, print};

const INDICES: [(&str, IndexKind); 2] = [("phase", IndexKind::Phase), ("group", IndexKind::Group)];
const FORMULAS: [(&str, Formula); 2] = [("ciddor", Formula::Ciddor), ("iag-1999", Formula::Iag1999)];

const WEATHER: &[Key] = &[
    Key("temperature", Shape::Quantity, "Such as 12 °C."),
    Key("pressure", Shape::Quantity, "Such as 1013.25 hPa."),
    Key("humidity", Shape::Quantity, "Such as 60 %."),
];
const VALUES: [Measure; 3] = [Measure::Temperature, Measure::Pressure, Measure::Humidity];
const SPREADS: [Measure; 3] = [Measure::TemperatureDifference, Measure::Pressure, Measure::Humidity];

pub const KEYS: &[Key] = &[
    Key("wavelength", Shape::Quantity, "Of the distance meter's light, in a vacuum."),
    Key("index", Shape::Words(&["phase", "group"]), "`phase` for an interferometer, `group` for a modulated meter."),
    Key("formula", Shape::Words(&["ciddor", "iag-1999"]), "For the refractive index."),
    Key(
        "reference",
        Shape::Either(&[Shape::Number, Shape::Keys(WEATHER)]),
        "The air in which raw distances are right: its refractive index, or its weather.",
    ),
    Key("carbon_dioxide", Shape::Quantity, "450 ppm if absent."),
    Key("weather", Shape::Keys(WEATHER), "The typical weather; the middle of the tables' if absent."),
    Key("u", Shape::Each(&["temperature", "pressure", "humidity"], &UNCERTAINTY), "How well the weather is known."),
];

pub fn read(node: &Node, atmosphere: &mut Atmosphere) -> Result<()> {
    let keys = node.keys(KEYS)?;
    keys.update("wavelength", &mut atmosphere.wavelength, |node| match node.quantity(Measure::Length)? {
        length if (299.999e-9..1700.001e-9).contains(&length) => Ok(Some(length)),
        _ => Err(node.fault("the formulas hold from 300 to 1700 nm", "check the value and its unit")),
    })?;
    keys.update("index", &mut atmosphere.index, |node| node.choice(&INDICES).map(Some))?;
    keys.update("formula", &mut atmosphere.formula, |node| node.choice(&FORMULAS))?;
    keys.update("reference", &mut atmosphere.reference, |node| reference(node).map(Some))?;
    keys.update("carbon_dioxide", &mut atmosphere.carbon_dioxide, |node| match node.quantity(Measure::Ratio)? {
        share if (0.0..=0.01).contains(&share) => Ok(share),
        _ => Err(node.fault("it must be from 0 to 10000 ppm", "check the value and its unit")),
    })?;
    keys.update("weather", &mut atmosphere.weather, weather)?;
    if let Some(spreads) = keys.get("u").map(|node| node.keys(WEATHER)).transpose()? {
        for ((u, key), measure) in atmosphere.uncertainties.iter_mut().zip(WEATHER).zip(SPREADS) {
            spreads.update(key.0, u, |node| node.uncertainty(measure))?;
        }
    }
    Ok(())
}

fn reference(node: &Node) -> Result<Reference> {
    if node.has_keys() {
        return weather(node).map(Reference::Weather);
    }
    node.number_that_is("a refractive index of air", |index| (1.0..=1.0005).contains(&index)).map(Reference::Index)
}

fn weather(node: &Node) -> Result<Weather> {
    let keys = node.keys(WEATHER)?;
    let value = |index: usize| keys.require(WEATHER[index].0)?.quantity(VALUES[index]);
    let weather = Weather { temperature: value(0)?, pressure: value(1)?, humidity: value(2)? };
    weather.check(&node.source).map(|()| weather)
}

/// The keys that differ from the default, and the formula in any case.
pub fn entries(atmosphere: &Atmosphere) -> Vec<(&'static str, String)> {
    let weather = |air: &Weather| {
        let values = [air.temperature, air.pressure, air.humidity];
        inline((0..3).map(|index| (WEATHER[index].0, print::exact(values[index], VALUES[index]))))
    };
    let reference = |reference| match reference {
        Reference::Index(index) => index.to_string(),
        Reference::Weather(air) => weather(&air),
    };
    let (usual, spreads) = (Atmosphere::default(), &atmosphere.uncertainties);
    let spread = |index: usize| (WEATHER[index].0, uncertainty_text(&spreads[index], SPREADS[index]));
    let values = [
        atmosphere.wavelength.map(|length| print::exact(length, Measure::Length)),
        atmosphere.index.map(|index| word_for(&index, &INDICES).to_owned()),
        Some(word_for(&atmosphere.formula, &FORMULAS).to_owned()),
        atmosphere.reference.map(reference),
        (atmosphere.carbon_dioxide != usual.carbon_dioxide)
            .then(|| print::exact(atmosphere.carbon_dioxide, Measure::Ratio)),
        (atmosphere.weather != usual.weather).then(|| weather(&atmosphere.weather)),
        (*spreads != [Uncertainty::ZERO; 3]).then(|| inline((0..3).map(spread))),
    ];
    KEYS.iter().zip(values).filter_map(|(key, value)| Some((key.0, value?))).collect()
}
