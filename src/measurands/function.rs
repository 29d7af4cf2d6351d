//! A measurand as a function of points and features.

use std::f64::consts::PI;

use foldhash::HashMap;
use nalgebra::{DMatrix, Vector3};

use super::on_features;
use super::on_points::OnPoints;
use super::zones::Zone;
use crate::diagnostics::{Code, Severity, SubjectKind};
use crate::earth::AXES;
use crate::error::{Error, Result};
use crate::features::{Cloud, Element, Features, Formula, Numbers, Operand, Sensitivities};
use crate::geometry::LineOrPlane;
use crate::geometry::shapes::Shape;
use crate::monitor::Monitor;
use crate::survey::Geometry::*;
use crate::survey::{Characteristic, FeatureDefinition, FitRequest, Geometry, Measurand, Recipe};

pub struct Function {
    pub operands: Vec<Operand>,
    pub rule: Rule,
    /// In words, with its sign.
    pub definition: String,
    /// Another datum could turn its sign round.
    pub has_arbitrary_sign: bool,
}

pub enum Rule {
    OnPoints(OnPoints),
    Formula(Formula<1>),
    Zone(Zone),
}

/// The best-fit lines and planes that offsets give by their points, each made a feature once.
#[derive(Default)]
pub struct References(HashMap<(&'static str, Vec<String>), Option<Operand>>);

impl Function {
    pub fn new(
        features: &mut Features,
        measurand: &Measurand,
        references: &mut References,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let within = |error: Error| error.within(&format!("the measurand `{}`: ", measurand.name));
        let function = match on_features::function(features, measurand).map_err(within)? {
            Some(function) => function,
            None => Self::on_points(features, measurand)?,
        };
        if !function.linearise(features).1.is_finite() {
            let cause =
                format!("the measurand `{}` is not defined: {}", measurand.name, OnPoints::fault(measurand.geometry));
            return Err(Error::input(&measurand.source, cause, "name other points"));
        }
        function.with_form(features, measurand, references, monitor)
    }

    pub fn of_formula(operands: Vec<Operand>, definition: String, formula: Formula<1>) -> Self {
        Self { operands, rule: Rule::Formula(formula), definition, has_arbitrary_sign: false }
    }

    fn on_points(features: &mut Features, measurand: &Measurand) -> Result<Self> {
        let (cloud, geometry) = (features.cloud, measurand.geometry);
        let needed = OnPoints::needs(geometry, || cloud.has_heights());
        let operands: Vec<Operand> =
            measurand.points.iter().map(|name| features.find_centre(name, needed)).collect::<Result<_>>()?;
        let extents = operands.iter().map(|&operand| features.extent(operand)).collect();
        let (positive, side, has_arbitrary_sign) = match geometry {
            PlaneOffset => positive_side(features, measurand, &operands[1..])?,
            _ => Default::default(),
        };
        let on_points = OnPoints { geometry, extents, positive };
        let names: Vec<&str> = operands.iter().map(|&operand| features.name(operand)).collect();
        let definition = on_points.definition(cloud, &names, &side);
        Ok(Self { operands, rule: Rule::OnPoints(on_points), definition, has_arbitrary_sign })
    }

    /// A best-fit line or plane through other points stands for a real edge or face. So its residuals are judged, and where
    /// the measurement does not explain them, the offset is taken from that feature, with its form.
    fn with_form(
        self,
        features: &mut Features,
        measurand: &Measurand,
        references: &mut References,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let (shape, fewest) = match measurand.geometry {
            PlaneOffset => (Shape::Plane, 3),
            LineOffset => (Shape::Line, 2),
            _ => return Ok(self),
        };
        let Rule::OnPoints(OnPoints { positive, .. }) = self.rule else { return Ok(self) };
        if self.operands.len() <= 1 + fewest || self.operands[1..].contains(&self.operands[0]) {
            return Ok(self);
        }
        let reference = references.find_or_fit(features, measurand, shape, monitor)?;
        let has_form = |&operand: &Operand| features.feature(operand).and_then(|one| one.fitted()?.form).is_some();
        let Some(reference) = reference.filter(has_form) else { return Ok(self) };
        let formula = match shape {
            Shape::Plane => on_features::above_plane(features.element(reference).axis.dot(&positive).signum()),
            _ => on_features::from_axis(&features.element(reference)),
        };
        Ok(Self { operands: vec![self.operands[0], reference], rule: Rule::Formula(formula), ..self })
    }

    pub fn value(&self, cloud: &dyn Cloud, operands: &[Numbers]) -> f64 {
        match &self.rule {
            Rule::OnPoints(on_points) => {
                on_points.linearise(cloud, &Vec::from_iter(operands.iter().map(Numbers::xyz))).0
            }
            Rule::Formula(formula) => formula.value(operands).x,
            Rule::Zone(zone) => zone.width,
        }
    }

    /// A zone has no derivatives.
    pub fn linearise(&self, features: &Features) -> (f64, Sensitivities) {
        let mut sensitivities = Sensitivities::none(1);
        match &self.rule {
            Rule::OnPoints(on_points) => {
                let positions: Vec<Vector3<f64>> =
                    self.operands.iter().map(|&operand| features.origin(operand)).collect();
                let (value, by_points) = on_points.linearise(features.cloud, &positions);
                for (&operand, by) in self.operands.iter().zip(by_points) {
                    features.add_through(&mut sensitivities, operand, DMatrix::from_column_slice(3, 1, by.as_slice()));
                }
                (value, sensitivities)
            }
            Rule::Formula(formula) => {
                let (value, sensitivities) = features.evaluate(formula, &self.operands);
                (value.x, sensitivities)
            }
            Rule::Zone(zone) => (zone.width, sensitivities),
        }
    }
}

impl References {
    /// `None`, and a diagnostic, where the points give no such feature.
    fn find_or_fit(
        &mut self,
        features: &mut Features,
        measurand: &Measurand,
        shape: Shape,
        monitor: &dyn Monitor,
    ) -> Result<Option<Operand>> {
        let points = &measurand.points[1..];
        let key = (shape.name(), points.iter().map(|point| point.name.clone()).collect());
        if let Some(known) = self.0.get(&key) {
            return Ok(*known);
        }
        let request = FitRequest::plain(shape, points.to_vec());
        let name = format!("{} of {}", shape.name(), measurand.name);
        let definition = FeatureDefinition {
            name,
            recipe: Recipe::Fit(Box::new(request.clone())),
            source: measurand.source.clone(),
        };
        let said_before = features.diagnostics.len();
        let found = match features.fit(&definition, &request, points, monitor) {
            Ok(feature) => Some(features.add_unnamed(feature)),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => {
                let text = format!("the residuals of the {} are not judged: {}", definition.name, error.cause());
                features.diagnostics.push(Code::ShapeWeak.check(text).about(SubjectKind::Measurand, [&measurand.name]));
                None
            }
        };
        if let Some(last) = features.diagnostics[said_before..].last_mut().filter(|_| found.is_some()) {
            last.message += &format!(" (for that, define the {} under `features`)", shape.name());
        }
        Ok(*self.0.entry(key).or_insert(found))
    }
}

/// The direction in which an offset from a plane through points is positive, its words, and whether the datum chose it.
fn positive_side(
    features: &mut Features,
    measurand: &Measurand,
    plane: &[Operand],
) -> Result<(Vector3<f64>, String, bool)> {
    let positions: Vec<Vector3<f64>> = plane.iter().map(|&operand| features.origin(operand)).collect();
    let fit = LineOrPlane::plane(&positions, &Vector3::z());
    if let Some(sense) = &measurand.sense {
        let sign = features.sign_towards(
            &measurand.name,
            &measurand.source,
            sense,
            &Element::directed(fit.centre, fit.axis),
        )?;
        return Ok((fit.axis * sign, sense.words(), false));
    }
    let nearest = fit.axis.iamax();
    let side = format!("towards +{}", AXES[nearest]);
    let is_arbitrary = features.cloud.is_arbitrary(&fit.axis);
    if is_arbitrary {
        let text = format!(
            "the measurand `{}` is positive {side}, and only the datum says which side of its plane that is: give the \
             offset a `sense`, such as {{towards: STATION}}",
            measurand.name
        );
        // Stations stand roughly upright, so the upper side of a floor is seldom in doubt.
        let severity = if nearest == 2 { Severity::Note } else { Severity::Check };
        features
            .diagnostics
            .push(Code::SenseAssumed.with(severity, text).about(SubjectKind::Measurand, [&measurand.name]));
    }
    Ok((Vector3::ith(nearest, 1.0), side, is_arbitrary))
}

/// How far a value is from where its function has a kink, as a distance has at zero.
pub fn margin_to_kink(geometry: Geometry, value: f64) -> f64 {
    match geometry {
        Distance | HorizontalDistance | LineOffset => value,
        Angle | OfFeatures(Characteristic::AngleBetween) => value.abs().min(PI - value),
        HeightDifference | Difference(_) | Coordinate(_) | HorizontalAngle | HorizontalOffset | VerticalOffset
        | PlaneOffset | OfFeatures(_) => f64::INFINITY,
    }
}
