//! The network in plan and from the side.

use std::sync::Arc;

use foldhash::HashMap;
use nalgebra::Matrix3;

use crate::jobs::adjust::{AdjustmentResult, Reading};
use crate::report::budget_table::per_cent;
use crate::report::html::{Map, Mark, Section, Symbol, Tone};
use crate::units::print;

/// The points and then the stations as marks, and which of them each reading joins.
pub struct Places<'a> {
    pub marks: Vec<Mark<'a>>,
    /// In the order of the result's `observations`.
    pub ends: Vec<Option<[u32; 2]>>,
}

impl<'a> Places<'a> {
    pub fn of(result: &'a AdjustmentResult) -> Self {
        let points = result.points.iter().map(|point| Mark {
            name: &point.name,
            position: point.coordinates(),
            symbol: point.role.max(point.role_z).into(),
            covariance: Some(Matrix3::from(point.covariance)),
            arrow: None,
            tone: Tone::Doubtful.when(point.untestable),
        });
        let stations = result.stations.iter().map(|station| Mark {
            name: &station.name,
            position: [station.x, station.y, station.z],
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
    pub fn sights(&self, result: &AdjustmentResult) -> Vec<(usize, usize, Tone)> {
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

pub fn tone_of(reading: &Reading) -> Tone {
    if reading.rejected { Tone::Bad } else { Tone::Doubtful.when(reading.finding.is_some()) }
}

pub fn network_section(result: &AdjustmentResult, places: &Places) -> Section {
    let details = |place: usize| {
        let uncertainties = match result.points.get(place) {
            Some(point) => point.uncertainties(),
            None => {
                let station = &result.stations[place - result.points.len()];
                [station.sx, station.sy, station.sz]
            }
        };
        coordinate_lines(places.marks[place].position, uncertainties)
    };
    let coverage = &result.precision.coverage;
    let (marks, sights) = (places.marks.clone(), places.sights(result));
    let colours = [
        (sights.iter().any(|sight| sight.2 == Tone::Bad), "; a red sight has a rejected reading"),
        (sights.iter().any(|sight| sight.2 == Tone::Doubtful), "; an amber sight has a reading that fails its test"),
        (result.points.iter().any(|point| point.untestable), "; nothing checks an amber point"),
    ];
    let colours: String = colours.into_iter().filter(|colour| colour.0).map(|colour| colour.1).collect();
    let map = Map { marks, sights, axes: result.axes, ellipse_factor: coverage.ellipse, details: &details };
    let mut section = Section::new("Network");
    for figure in map.figures(&format!("sights and {} confidence ellipses{colours}", per_cent(coverage.confidence))) {
        section.figure(figure);
    }
    section
}

/// For the pointer: `x 1.234567 m, u 12.3 µm`
pub fn coordinate_lines(position: [Option<f64>; 3], uncertainties: [Option<f64>; 3]) -> String {
    let mut lines = String::with_capacity(96);
    for (axis, coordinate) in position.into_iter().enumerate().filter_map(|(axis, at)| Some((axis, at?))) {
        let (coordinate, u) = (print::fixed(coordinate, 6), print::length(uncertainties[axis].unwrap_or(0.0)));
        lines.extend([["x ", "y ", "z "][axis], &coordinate, " m, u ", &u, "\n"]);
    }
    lines.pop();
    lines
}
