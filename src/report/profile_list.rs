//! The built-in instrument profiles, side by side.

use super::columns::aligned;
use crate::instrument::{Combination, Instrument, PARAMETER_COUNT, RandomTerm};
use crate::units::{Dimension, print};

pub fn text(profiles: &[Instrument]) -> String {
    let term = |term: &RandomTerm, [constant, ranged]: [Dimension; 2]| {
        let parts = [(term.constant.standard, constant), (term.ranged.standard, ranged)]
            .into_iter()
            .filter(|part| part.0 > 0.0);
        let parts: Vec<String> = parts.map(|(u, dimension)| print::quantity(u, dimension)).collect();
        parts.join(if term.combination == Combination::Linear { " + " } else { ", " })
    };
    let row = |profile: &Instrument| {
        let ([hz, v, sd], angle) = (&profile.random, [Dimension::Angle, Dimension::Length]);
        let systematic = format!("{} of {PARAMETER_COUNT}", PARAMETER_COUNT - profile.left_out().len());
        vec![
            profile.name.clone(),
            term(hz, angle),
            term(v, angle),
            term(sd, [Dimension::Length, Dimension::Ratio]),
            systematic,
        ]
    };
    let header = ["profile", "hz", "v", "sd", "systematic"].map(str::to_owned).to_vec();
    let rows: Vec<Vec<String>> = [header].into_iter().chain(profiles.iter().map(row)).collect();
    format!(
        "Standard uncertainties of one reading\n{}\nResults leave out the systematic parameters that a profile does not state.\n\
         `trunnion profiles NAME` prints a profile's file, with its sources and assumptions.",
        aligned(&rows, "lllll")
    )
}
