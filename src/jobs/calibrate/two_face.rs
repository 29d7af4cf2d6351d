//! The differences between the faces, which show an instrument's errors without any adjustment.

use std::collections::BTreeMap;

use super::geometry::shots_of;
use super::{FacePair, TwoFace};
use crate::adjustment::Solution;
use crate::instrument::{Face, Model};
use crate::survey::{InstrumentId, Shot};

/// Of the complete shots that are in use. Repeated shots pair up in their order.
pub fn differences(solution: &Solution, id: InstrumentId, before: &Model, after: &Model) -> Option<TwoFace> {
    let (survey, problem) = (solution.survey(), solution.problem());
    let mut by_sight: BTreeMap<_, [Vec<&Shot>; 2]> = BTreeMap::new();
    for (place, shot) in shots_of(survey, id).filter(|(_, shot)| shot.readings.iter().all(Option::is_some)) {
        if problem.weights[problem.terms.first_rows[place]..][..3].iter().all(|&weight| weight > 0.0) {
            let heights = [shot.instrument_height, shot.target_height].map(f64::to_bits);
            by_sight.entry((shot.setup, shot.target, shot.reflector, heights)).or_default()
                [usize::from(shot.face == Face::Two)]
            .push(shot);
        }
    }
    let pair = |(one, two): (&&Shot, &&Shot)| {
        let [readings, other] = [one, two].map(|shot| shot.readings.map(Option::unwrap_or_default));
        let difference = |model: &Model| {
            let to_readings = model.sensitivities(readings).to_readings.try_inverse()?;
            Some((to_readings * (model.point(other) - model.point(readings))).into())
        };
        let (station, target) = (survey.setup_name(one.setup), survey.points[one.target].name.to_string());
        Some(FacePair { station, target, readings, before: difference(before)?, after: difference(after)? })
    };
    let pairs: Vec<FacePair> = by_sight.values().flat_map(|[one, two]| one.iter().zip(two)).filter_map(pair).collect();
    let rms = |of: fn(&FacePair) -> [f64; 3]| {
        [0, 1, 2].map(|component| {
            (pairs.iter().map(|pair| of(pair)[component].powi(2)).sum::<f64>() / pairs.len() as f64).sqrt()
        })
    };
    let (rms_before, rms_after) = (rms(|pair| pair.before), rms(|pair| pair.after));
    (!pairs.is_empty()).then_some(TwoFace { rms_before, rms_after, pairs })
}
