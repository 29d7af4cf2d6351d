//! The network in plan and from the side.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use nalgebra::Matrix3;

use super::readings::tone_of;
use crate::jobs::adjust::{AdjustmentResult, Reading};
use crate::report::plot::{Figure, Map, Mark, Symbol};
use crate::report::positions::coordinate_lines;
use crate::report::wording::{per_cent, remarks};
use crate::report::{Section, Tone};

/// A result with the places that several plots need. The first plot finds them for all.
#[derive(Clone)]
pub struct Network<'a> {
    pub result: &'a AdjustmentResult,
    places: Arc<OnceLock<Places<'a>>>,
}

pub struct Places<'a> {
    /// The points, and then the stations.
    pub marks: Vec<Mark<'a>>,
    /// Which of them each of the result's `observations` joins.
    pub ends: Vec<Option<[u32; 2]>>,
}

impl<'a> Network<'a> {
    pub fn of(result: &'a AdjustmentResult) -> Self {
        Self { result, places: Arc::default() }
    }

    pub fn places(&self) -> &Places<'a> {
        self.places.get_or_init(|| Places::of(self.result))
    }
}

impl<'a> Places<'a> {
    fn of(result: &'a AdjustmentResult) -> Self {
        let points = result.points.iter().map(|point| Mark {
            name: &point.name,
            position: point.position.coordinates(),
            symbol: point.role.max(point.role_z).into(),
            covariance: Some(Matrix3::from(point.covariance)),
            arrow: None,
            tone: Tone::Doubtful.when(point.untestable),
        });
        let stations = result.stations.iter().map(|station| Mark {
            name: &station.name,
            position: station.position.coordinates(),
            symbol: Symbol::Station,
            ..Mark::default()
        });
        let marks: Vec<Mark> = points.chain(stations).collect();
        let by_name: HashMap<&str, u32> = marks.iter().zip(0..).map(|(mark, place)| (mark.name, place)).collect();
        let mut ends = Vec::with_capacity(result.observations.len());
        for shot in result.observations.chunk_by(is_same_sight) {
            let [station, target] = [&shot[0].station, &shot[0].target].map(|name| by_name.get(&**name).copied());
            ends.extend(std::iter::repeat_n(station.zip(target).map(Into::into), shot.len()));
        }
        Self { marks, ends }
    }

    /// One for each run of readings between the same two marks.
    fn sights(&self, result: &AdjustmentResult) -> Vec<(usize, usize, Tone)> {
        let mut sights: Vec<(usize, usize, Tone)> = Vec::new();
        for (reading, ends) in result.observations.iter().zip(&self.ends) {
            let (Some([from, to]), tone) = (ends.map(|ends| ends.map(|end| end as usize)), tone_of(reading)) else {
                continue;
            };
            match sights.last_mut() {
                Some(last) if (last.0, last.1) == (from, to) => last.2 = last.2.max(tone),
                _ => sights.push((from, to, tone)),
            }
        }
        sights
    }
}

fn is_same_sight(first: &Reading, second: &Reading) -> bool {
    Arc::ptr_eq(&first.station, &second.station) && Arc::ptr_eq(&first.target, &second.target)
}

pub fn section(network: Network<'_>) -> Section<'_> {
    Section::new("Network").on_page(move |page| page.figures(maps(network.result, network.places())))
}

fn maps(result: &AdjustmentResult, places: &Places) -> [Figure; 2] {
    let details = |place: usize| match result.points.get(place) {
        Some(point) => coordinate_lines(point.position),
        None => coordinate_lines(result.stations[place - result.points.len()].position),
    };
    let coverage = &result.precision.coverage;
    let sights = &places.sights(result);
    let content = [
        (true, &*format!("sights and {} confidence ellipses", per_cent(coverage.confidence))),
        (sights.iter().any(|sight| sight.2 == Tone::Bad), "a red sight has a rejected reading"),
        (sights.iter().any(|sight| sight.2 == Tone::Doubtful), "an amber sight has a reading that fails its test"),
        (result.points.iter().any(|point| point.untestable), "nothing checks an amber point"),
    ];
    Map { marks: &places.marks, sights, axes: result.axes, ellipse_factor: coverage.ellipse, details: &details }
        .figures(&remarks(content, "; "))
}
