//! Features and frames: shapes through points, and what is constructed from them, each with the sensitivities that carry
//! the points' full covariance to it.

mod cloud;
mod construction;
mod element;
mod fitted;
mod frame;
mod network;
mod order;
mod outcome;
mod result;
mod sensitivities;
#[cfg(test)]
mod tests;
mod trial;
mod zone;

use foldhash::HashMap;
use nalgebra::{DMatrix, SVector, Vector3};

pub use self::cloud::{CheckedPoints, Cloud, Gradient, Propagated, side_by_side};
pub use self::element::{COUNT, DualVector, Element, Formula, Kind, Numbers, constant};
pub use self::fitted::Fitted;
pub use self::network::position_in;
pub use self::outcome::Expansion;
pub use self::result::*;
pub use self::sensitivities::{Influence, Sensitivities};
pub use self::trial::{PointSampler, Replay};
pub use self::zone::ZoneError;

use self::order::Patterns;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Result, Source};
use crate::monitor::Monitor;
use crate::spelling::nearest;
use crate::survey::{Extent, FeatureDefinition, PointId, PointName, Recipe};

/// Nearer than this sine, two directions are parallel: where they would meet is far off, and all but chance.
pub const PARALLEL: f64 = 0.01;

/// What a name stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Point(PointId),
    /// A place in [`Features::all`].
    Feature(usize),
}

pub struct Feature {
    pub name: String,
    pub kind: Kind,
    pub numbers: Numbers,
    pub extent: Extent,
    pub operands: Vec<Operand>,
    pub making: Making,
    /// The feature whose axis may as well point the other way, if this one's axis or place follows it.
    assumed_sense: Option<String>,
    /// In words.
    definition: String,
    sensitivities: Sensitivities,
}

impl Feature {
    pub fn fitted(&self) -> Option<&Fitted> {
        match &self.making {
            Making::Fit(fitted) => Some(fitted),
            Making::Formula(_) => None,
        }
    }
}

pub enum Making {
    Fit(Box<Fitted>),
    Formula(Formula<COUNT>),
}

pub struct Features<'a> {
    pub cloud: &'a dyn Cloud,
    /// Each after all that it is built on.
    pub all: Vec<Feature>,
    pub influences: Vec<Influence>,
    pub diagnostics: Vec<Diagnostic>,
    by_name: HashMap<String, usize>,
    /// For each value and uncertainty of a reflector's radius, its influence.
    reflectors: HashMap<[u64; 2], usize>,
    /// In the order of the definitions, each with the names of its fiducials.
    listed: Vec<(usize, Vec<PointName>)>,
}

impl<'a> Features<'a> {
    pub fn build(cloud: &'a dyn Cloud, definitions: &[FeatureDefinition], monitor: &dyn Monitor) -> Result<Self> {
        let mut features = Self {
            cloud,
            all: Vec::new(),
            influences: Vec::new(),
            diagnostics: Vec::new(),
            by_name: HashMap::default(),
            reflectors: HashMap::default(),
            listed: vec![(0, Vec::new()); definitions.len()],
        };
        if definitions.is_empty() {
            return Ok(features);
        }
        let patterns = Patterns::new(cloud, definitions)?;
        for (place, points) in patterns.in_order(definitions)? {
            monitor.begin("fitting")?;
            let definition = &definitions[place];
            let (feature, fiducials) = match &definition.recipe {
                Recipe::Fit(request) => (features.fit(definition, request, &points, monitor), &[][..]),
                Recipe::Construct(how, operands) => (features.construct(definition, *how, operands), &[][..]),
                Recipe::Frame(request) => (features.frame(definition, request), &request.fiducials[..]),
            };
            let feature =
                feature.map_err(|error| features.refuse(error.within(&format!("`{}`: ", definition.name)), monitor))?;
            features.listed[place] = (features.all.len(), patterns.expand(fiducials, &definition.name)?);
            features.by_name.insert(definition.name.clone(), features.all.len());
            features.all.push(feature);
        }
        Ok(features)
    }

    /// Tells the monitor first what was found so far: a wrong point in one feature often shows as a fault of the next.
    pub fn refuse(&self, error: Error, monitor: &dyn Monitor) -> Error {
        self.diagnostics.iter().for_each(|diagnostic| monitor.warn(diagnostic));
        error
    }

    /// One that nothing can name, and that is listed last.
    pub fn add_unnamed(&mut self, feature: Feature) -> Operand {
        self.listed.push((self.all.len(), Vec::new()));
        self.all.push(feature);
        Operand::Feature(self.all.len() - 1)
    }

    /// A feature, or a point that was observed in at least `needed`.
    pub fn find(&self, wanted: &PointName, needed: Extent) -> Result<Operand> {
        let PointName { name, source } = wanted;
        match self.by_name.get(name) {
            Some(&place) if self.all[place].extent.covers(needed) => Ok(Operand::Feature(place)),
            Some(_) => Err(Error::input(source, format!("`{name}` has no height"), "ask for something horizontal")),
            None => {
                let is_unknown = self.cloud.lookup(name).is_none();
                match is_unknown.then(|| nearest(name, self.all.iter().map(|feature| &*feature.name))).flatten() {
                    Some(near) => {
                        let cause = format!("there is no point or feature {name}");
                        Err(Error::input(source, cause, format!("did you mean `{near}`?")))
                    }
                    None => self.cloud.find(wanted, needed).map(Operand::Point),
                }
            }
        }
    }

    /// The same, where its kind must pass a test, which `wanted` puts in words.
    pub fn find_kind(&self, name: &PointName, needed: Extent, test: fn(Kind) -> bool, wanted: &str) -> Result<Operand> {
        let operand = self.find(name, needed)?;
        if test(self.kind(operand)) {
            return Ok(operand);
        }
        let cause = format!("`{}` is a {}, and cannot serve here", name.name, self.kind(operand).name());
        Err(Error::input(&name.source, cause, format!("name {wanted}")))
    }

    pub fn find_centre(&self, name: &PointName, needed: Extent) -> Result<Operand> {
        self.find_kind(name, needed, Kind::has_centre, "a point, or a feature that has a centre")
    }

    pub fn feature(&self, operand: Operand) -> Option<&Feature> {
        match operand {
            Operand::Point(_) => None,
            Operand::Feature(place) => Some(&self.all[place]),
        }
    }

    pub fn kind(&self, operand: Operand) -> Kind {
        self.feature(operand).map_or(Kind::Point, |feature| feature.kind)
    }

    pub fn name(&self, operand: Operand) -> &str {
        match operand {
            Operand::Point(point) => self.cloud.name(point),
            Operand::Feature(place) => &self.all[place].name,
        }
    }

    pub fn extent(&self, operand: Operand) -> Extent {
        match operand {
            Operand::Point(point) => self.cloud.extent(point),
            Operand::Feature(place) => self.all[place].extent,
        }
    }

    fn has_covariance(&self, operand: Operand) -> bool {
        match operand {
            Operand::Point(point) => self.cloud.has_covariance(point),
            Operand::Feature(place) => !self.all[place].sensitivities.is_unknown,
        }
    }

    pub fn numbers(&self, operand: Operand) -> Numbers {
        match operand {
            Operand::Point(point) => Element::point(self.cloud.position(point)).numbers(),
            Operand::Feature(place) => self.all[place].numbers,
        }
    }

    pub fn element(&self, operand: Operand) -> Element<f64> {
        Element::of(&self.numbers(operand))
    }

    pub fn origin(&self, operand: Operand) -> Vector3<f64> {
        self.element(operand).origin
    }

    /// Adds an operand's share. `by` has one row for each of its numbers, or for those of its origin.
    pub fn add_through(&self, sum: &mut Sensitivities, operand: Operand, by: DMatrix<f64>) {
        match operand {
            Operand::Point(point) => {
                sum.is_unknown |= !self.cloud.has_covariance(point);
                sum.add_point(point, by.resize_vertically(3, 0.0));
            }
            Operand::Feature(place) => sum.add_through(&self.all[place].sensitivities, &by),
        }
    }

    pub fn evaluate<const N: usize>(
        &self,
        formula: &Formula<N>,
        operands: &[Operand],
    ) -> (SVector<f64, N>, Sensitivities) {
        let numbers: Vec<Numbers> = operands.iter().map(|&operand| self.numbers(operand)).collect();
        let mut sensitivities = Sensitivities::none(N);
        for (&operand, by) in operands.iter().zip(formula.derivatives(&numbers)) {
            self.add_through(&mut sensitivities, operand, by);
        }
        (formula.value(&numbers), sensitivities)
    }

    /// For a `user` whose sign or place rests on which way round an operand's axis points.
    #[must_use]
    pub fn doubt_sense(&self, operand: Operand, user: &str) -> Option<Diagnostic> {
        let assumed = self.feature(operand)?.assumed_sense.as_ref()?;
        let text = format!(
            "`{user}` rests on which way round the axis of `{assumed}` points, and nothing but the input's axes says that: \
             give `{assumed}` a `sense`, such as {{towards: POINT}}"
        );
        Some(Code::SenseAssumed.check(text).about(SubjectKind::Feature, [assumed]))
    }

    /// For a `user` that takes z for the plumb line.
    fn doubt_vertical(&mut self, user: &str) {
        if self.cloud.is_arbitrary(&Vector3::z()) {
            let text = format!(
                "`{user}` refers to the vertical, but no station is levelled and no point has coordinates, so z is only the \
                 first station's axis: level a station, or point it another way"
            );
            self.diagnostics.push(Code::VerticalAssumed.check(text).about(SubjectKind::Feature, [user]));
        }
    }

    fn of_formula(&self, name: &str, kind: Kind, operands: Vec<Operand>, formula: Formula<COUNT>) -> Feature {
        let (numbers, sensitivities) = self.evaluate(&formula, &operands);
        Feature {
            name: name.to_owned(),
            kind,
            numbers,
            extent: operands.iter().fold(Extent::SPACE, |all, &operand| all.shared(self.extent(operand))),
            operands,
            making: Making::Formula(formula),
            assumed_sense: None,
            definition: String::new(),
            sensitivities,
        }
    }

    /// Heights of nil beside true ones would give a plausible wrong shape.
    pub fn check_heights(&self, operands: &[Operand], source: &Source) -> Result<()> {
        let with = |height: bool| operands.iter().find(|&&operand| self.extent(operand).height == height);
        let Some((&flat, &other)) = with(false).zip(with(true)) else { return Ok(()) };
        let cause = format!("{} has no height, but {} has", self.name(flat), self.name(other));
        Err(Error::input(source, cause, "measure it, or leave it out"))
    }
}
