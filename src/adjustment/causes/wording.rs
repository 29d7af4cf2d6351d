//! A cause in words: what happened, how much, where in the input, and the edit that mends it.

use std::collections::{BTreeMap, BTreeSet};

use super::misreading::Misreading;
use super::{Cause, Mistake, Scope};
use crate::diagnostics::{Code, Diagnostic, Severity, SubjectKind};
use crate::error::{Error, Source, lines_in_brackets, list_names};
use crate::survey::{Observation, PointId, Survey};
use crate::units::Dimension;
use crate::units::print::{self, counted, three_digits};

/// For a survey that has no result. `None` without a cause.
pub fn refusal(causes: &[Cause], survey: &Survey) -> Option<Error> {
    let words: Vec<(String, String)> = causes.iter().map(|cause| cause.words(survey)).collect();
    let (what, mut remedies): (Vec<String>, Vec<String>) = words.into_iter().unzip();
    remedies.dedup();
    Some(Error::Undetermined { cause: what.join("; "), remedy: remedies.join("; "), code: causes.first()?.code() })
}

impl Cause {
    pub fn code(&self) -> Code {
        match self.mistake {
            Mistake::StationMoved { .. } => Code::StationMoved,
            Mistake::PointMoved(_) | Mistake::FixedElsewhere(_) => Code::PointMoved,
            Mistake::DistanceOffset(_) => Code::DistanceOffset,
            Mistake::DistanceScale(_) | Mistake::DistanceUnit(..) => Code::DistanceScale,
            Mistake::NotLevelled(_) => Code::NotLevelled,
            Mistake::DirectionReversed => Code::DirectionReversed,
            Mistake::AnglesMisread(_) => Code::AnglesMisread,
            Mistake::WrongFace => Code::WrongFace,
            Mistake::NamesSwapped(_) => Code::NamesSwapped,
        }
    }

    pub fn diagnostic(&self, survey: &Survey) -> Diagnostic {
        let (what, remedy) = self.words(survey);
        let unchecked = self.unchecked_points(survey);
        // Rejection mends single rows; any other large mistake stays in the readings that nothing checks.
        let spoils = !unchecked.is_empty() || (self.is_large && self.scope != Scope::Rows);
        let severity = if spoils { Severity::Failed } else { Severity::Check };
        let found =
            Diagnostic { size: self.size(), u: self.u, ..self.code().with(severity, format!("{what}; {remedy}")) };
        let (stations, targets) = (self.stations(survey), self.targets(survey));
        let found = match (&self.scope, &self.mistake) {
            (Scope::Reflector(id), _) => found.about(SubjectKind::Reflector, [&survey.reflectors[*id].name]),
            (Scope::Instrument(id), Mistake::DistanceOffset(_)) => {
                found.about(SubjectKind::Instrument, [&survey.instruments[*id].name])
            }
            (Scope::Instrument(id), _) => found
                .about(SubjectKind::Station, stations)
                .about(SubjectKind::Instrument, [&survey.instruments[*id].name]),
            (Scope::File(file), _) => found.about(SubjectKind::Station, stations).about(SubjectKind::File, [file]),
            (Scope::All | Scope::Stations, _) => found.about(SubjectKind::Station, stations),
            (Scope::Target, _) => found.about(SubjectKind::Point, targets),
            (Scope::Rows, Mistake::NamesSwapped(points)) => {
                let all: BTreeSet<&str> = targets.into_iter().chain(survey.names(points.iter().copied())).collect();
                found.about(SubjectKind::Point, all).about_places(self.sources(survey))
            }
            (Scope::Rows, _) => found.about_places(self.sources(survey)).about(SubjectKind::Station, stations),
        };
        let is_move = matches!(self.mistake, Mistake::StationMoved { .. } | Mistake::PointMoved(_));
        found.about_places(self.sources(survey).take(usize::from(is_move))).about(SubjectKind::Point, unchecked)
    }

    fn size(&self) -> Option<f64> {
        match self.mistake {
            Mistake::StationMoved { turn, shift } => Some(if turn > 0.0 { turn } else { shift }),
            Mistake::PointMoved(size)
            | Mistake::FixedElsewhere(size)
            | Mistake::DistanceOffset(size)
            | Mistake::DistanceScale(size)
            | Mistake::NotLevelled(size) => Some(size),
            Mistake::DistanceUnit(factor, _) => Some(factor.recip() - 1.0),
            Mistake::WrongFace => Some(std::f64::consts::PI),
            Mistake::DirectionReversed | Mistake::AnglesMisread(_) | Mistake::NamesSwapped(_) => None,
        }
    }

    /// What happened, and the remedy.
    fn words(&self, survey: &Survey) -> (String, String) {
        let lines = lines_in_brackets(self.sources(survey));
        let (whose, stations, target) =
            (self.whose(survey), list_names(&self.stations(survey)), list_names(&self.targets(survey)));
        let first = self.sources(survey).next().filter(|source| source.line().is_some());
        let when = first.map_or("during the survey".to_owned(), |source| format!("before {source}"));
        let too = |size: f64, dimension| {
            format!("too {} by {}", if size > 0.0 { "long" } else { "short" }, print::quantity(size.abs(), dimension))
        };
        let (what, remedy) = match &self.mistake {
            Mistake::StationMoved { turn, shift } => {
                let turned = (*turn > 0.0).then(|| format!("turned by {}", milliradians(*turn)));
                let shifted = (*shift > 0.0).then(|| format!("shifted by {}", print::length(*shift)));
                let how = turned.into_iter().chain(shifted).collect::<Vec<String>>().join(" and ");
                let affected = match &self.unchecked_points(survey)[..] {
                    [] => String::new(),
                    points => format!(
                        ", which puts {} wrong that only it measured after that: {}",
                        counted(points.len(), "point"),
                        list_names(points)
                    ),
                };
                let remedy =
                    "give its rows from that line on another station name, with three points in common with the rest";
                (format!("station {stations} {how} {when}{affected}"), remedy)
            }
            Mistake::PointMoved(size) => (
                format!("the point {target} moved by {} {when}", print::length(*size)),
                "give it another name from that line on, or take out the sights to its earlier place",
            ),
            Mistake::FixedElsewhere(size) => (
                format!(
                    "the sights to {target}{lines} agree on a place {} from its fixed coordinates",
                    print::length(*size)
                ),
                "correct the coordinates, or give it the role `new`",
            ),
            Mistake::DistanceOffset(size) => (
                format!("the distances{whose}{lines} are all {}", too(*size, Dimension::Length)),
                "check the reflector that was used; state its constant as `distance_offset`, or the instrument's as `range_offset`",
            ),
            Mistake::DistanceScale(size) => {
                /// Beyond this, no weather explains it.
                const WEATHER: f64 = 300e-6;
                let remedy = match size.abs() < WEATHER {
                    true => {
                        "check the weather that they are corrected for (1 K is about 1 ppm), and the instrument's `scale`"
                    }
                    false => "check whether a map's scale factor was applied to them, and the instrument's `scale`",
                };
                (format!("the distances{whose}{lines} are {}", too(*size, Dimension::Ratio)), remedy)
            }
            Mistake::DistanceUnit(_, units) => {
                (format!("the distances{whose}{lines} fit the rest if they are {units}"), "correct their unit")
            }
            Mistake::NotLevelled(size) => (
                format!("{stations}{lines}: declared levelled, but tilted by up to {}", milliradians(*size)),
                "say `levelled: false` for each under `stations` or for the file, and leave out --levelled",
            ),
            Mistake::DirectionReversed => (
                format!("the readings{whose}{lines} fit the rest if their directions count the other way round"),
                "check the instrument's `azimuth`, and whether x and y of the given points are swapped",
            ),
            Mistake::AnglesMisread(misreading) => {
                let (how, remedy) = misreading.words();
                (format!("the readings{whose}{lines} fit together if {how}"), remedy)
            }
            Mistake::WrongFace => (
                format!(
                    "the sights to {target} from {stations}{lines} fit if their direction is turned by half a turn"
                ),
                "hz and v are of different faces there: add half a turn to hz, or take v from a full turn",
            ),
            Mistake::NamesSwapped(points) => {
                let pair = |(observation, &point): (&Observation, &PointId)| {
                    let [named, fitted] = [survey.ends(observation).1, point].map(|id| &survey.points[id].name);
                    format!("{named} fits {fitted}")
                };
                let pairs: BTreeSet<String> = self.spoiled(survey).zip(points).map(pair).collect();
                let pairs = list_names(&Vec::from_iter(pairs));
                (
                    format!("sights from {stations}{lines} go to other points than they name: {pairs}"),
                    "correct the names in these rows",
                )
            }
        };
        (if self.is_alternative { format!("or else, {what}") } else { what }, remedy.to_owned())
    }

    /// With a blank before it.
    fn whose(&self, survey: &Survey) -> String {
        let stations = list_names(&self.stations(survey));
        match &self.scope {
            Scope::All | Scope::Rows | Scope::Stations | Scope::File(_) => format!(" from {stations}"),
            Scope::Instrument(id) => format!(" of instrument {}", survey.instruments[*id].name),
            Scope::Reflector(id) => format!(" to reflector {}", survey.reflectors[*id].name),
            Scope::Target => format!(" to {}", list_names(&self.targets(survey))),
        }
    }

    fn spoiled<'a>(&'a self, survey: &'a Survey) -> impl Iterator<Item = &'a Observation> {
        self.observations.iter().map(|&index| &survey.observations[index])
    }

    fn sources<'a>(&'a self, survey: &'a Survey) -> impl Iterator<Item = &'a Source> {
        self.spoiled(survey).map(|observation| observation.source())
    }

    fn stations<'a>(&self, survey: &'a Survey) -> Vec<&'a str> {
        survey.names(BTreeSet::from_iter(self.spoiled(survey).map(|observation| survey.ends(observation).0)))
    }

    fn targets<'a>(&self, survey: &'a Survey) -> Vec<&'a str> {
        survey.names(BTreeSet::from_iter(self.spoiled(survey).map(|observation| survey.ends(observation).1)))
    }

    /// The new points that nothing but a station after its move has measured.
    fn unchecked_points<'a>(&self, survey: &'a Survey) -> Vec<&'a str> {
        if !matches!(self.mistake, Mistake::StationMoved { .. }) {
            return Vec::new();
        }
        let mut elsewhere: BTreeMap<PointId, isize> = BTreeMap::new();
        self.spoiled(survey).for_each(|spoiled| *elsewhere.entry(survey.ends(spoiled).1).or_default() -= 1);
        for point in survey.observations.iter().flat_map(|observation| survey.points_of(observation)) {
            elsewhere.entry(point).and_modify(|count| *count += 1);
        }
        let is_new =
            |point: PointId| survey.points[point].roles.iter().all(|&role| role < crate::survey::Role::Control);
        survey.names(elsewhere.into_iter().filter(|&(point, count)| count == 0 && is_new(point)).map(|one| one.0))
    }
}

impl Misreading {
    fn words(self) -> (String, &'static str) {
        match self {
            Self::Unit(_, units) => (format!("the angles are {units}"), "correct their unit"),
            Self::Packed => {
                ("the angles are degrees, minutes and seconds, not decimal degrees".into(), "name their unit `d.mmss`")
            }
            Self::Elevation => (
                "the vertical angles are elevations, not zenith angles".into(),
                "give a quarter turn less the elevation",
            ),
            Self::ColumnsSwapped => ("the columns hz and v are swapped".into(), "correct the header"),
        }
    }
}

fn milliradians(angle: f64) -> String {
    if angle < 5e-5 {
        format!("{} µrad", three_digits(angle * 1e6))
    } else {
        format!("{} mrad", three_digits(angle * 1e3))
    }
}
