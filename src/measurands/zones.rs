//! The widths of tolerance zones after ISO 1101: of form, of parallelism and of coaxiality. A datum is its Gaussian feature.

use nalgebra::{DVector, Vector3};

use super::no_uncertainty;
use crate::error::{Error, Result};
use crate::features::{Element, Features, Fitted, Kind, Numbers, Operand, PointSampler, Propagated, Replay, ZoneError};
use crate::geometry::centroid;
use crate::gum::Random;
use crate::survey::{Characteristic, Extent, Measurand, PointName};
use crate::units::Uncertainty;

const TRIALS: usize = 2000;

pub struct Zone {
    pub width: f64,
    of: Toleranced,
}

enum Toleranced {
    Form(Operand),
    /// The datum is the first of the operands.
    Placed(Placing, Vec<Operand>),
}

/// What must lie within a zone that its datum places.
#[derive(Clone, Copy)]
enum Placing {
    /// The other operands are the points of a surface, between two planes.
    SurfaceParallel,
    /// The second operand's axis, from one end of its points to the other. Between two planes, or within a cylinder.
    AxisParallel([f64; 2], Kind),
    /// The same, or a centre, within a cylinder round the datum.
    Coaxial([f64; 2]),
}

impl Zone {
    /// With its definition in words.
    pub fn new(features: &Features, measurand: &Measurand, which: Characteristic) -> Result<(Self, String)> {
        let name = &measurand.points[0];
        let operand = features.find(name, Extent::PLAN)?;
        let Characteristic::Form(word) = which else { return Self::placed(features, measurand, operand, which) };
        let fitted = fitted(features, operand, name)?;
        let own_word = fitted.specification.shape.definition().form;
        let is_oriented = fitted.specification.axis.is_some() && !fitted.specification.is_flat;
        let faults = [
            (
                word != own_word && word != "form",
                format!("is a {}", features.kind(operand).name()),
                "ask for its `form`",
            ),
            (fitted.redundancy == 0, "has no point to spare".to_owned(), "measure more"),
            (is_oriented, "has its axis held".to_owned(), "fit the same points again without holding it"),
        ];
        if let Some((_, fault, remedy)) = faults.into_iter().find(|fault| fault.0) {
            return Err(Error::input(&name.source, format!("`{}` {fault}, and so shows no {word}", name.name), remedy));
        }
        let form =
            fitted.form_zone().and_then(|zone| zone.form_error(&fitted.points)).ok_or_else(|| unsolved(measurand))?;
        let definition = format!("{own_word} of {}, by minimum zone", name.name);
        Ok((Self { width: form.minimum_zone, of: Toleranced::Form(operand) }, definition))
    }

    fn placed(
        features: &Features,
        measurand: &Measurand,
        operand: Operand,
        which: Characteristic,
    ) -> Result<(Self, String)> {
        let [name, datum_name] = [&measurand.points[0], &measurand.points[1]];
        let datum =
            features.find_kind(datum_name, Extent::PLAN, Kind::has_direction, "a feature with an axis or a normal")?;
        features.check_heights(&[operand, datum], &measurand.source)?;
        let [kind, datum_kind] = [operand, datum].map(|operand| features.kind(operand));
        let ends = || fitted(features, operand, name).map(ends);
        let mut operands = vec![datum, operand];
        let placing = match (which, kind, datum_kind) {
            (Characteristic::Parallelism, Kind::PLANE, Kind::PLANE) => {
                let (used, all) =
                    (&fitted(features, operand, name)?.used, features.feature(operand).map(|one| &one.operands));
                operands.splice(1.., used.iter().filter_map(|&place| Some(all?[place])));
                Placing::SurfaceParallel
            }
            (Characteristic::Parallelism, ..) if !kind.has_centre() && kind.has_axis() => {
                Placing::AxisParallel(ends()?, datum_kind)
            }
            (Characteristic::Coaxiality, ..) if datum_kind.has_axis() && kind.has_centre() => {
                Placing::Coaxial([0.0; 2])
            }
            (Characteristic::Coaxiality, ..) if datum_kind.has_axis() && kind.has_axis() => Placing::Coaxial(ends()?),
            _ => {
                let cause =
                    format!("a {} has no {} to a {}", kind.name(), measurand.geometry.name(), datum_kind.name());
                let remedy = "name what is toleranced and then its datum: two planes, an axis and a plane, or two axes";
                return Err(Error::input(&measurand.source, cause, remedy));
            }
        };
        let numbers: Vec<Numbers> = operands.iter().map(|&operand| features.numbers(operand)).collect();
        let definition = format!("{} of {} to {}", measurand.geometry.name(), name.name, datum_name.name);
        Ok((
            Self { width: placing.width(&placing.deviations(&numbers)), of: Toleranced::Placed(placing, operands) },
            definition,
        ))
    }

    /// Its budget, times a factor.
    pub fn propagate(&self, features: &Features, measurand: &Measurand, factor: f64) -> Result<Propagated> {
        let error = match &self.of {
            Toleranced::Form(operand) => {
                let fitted = fitted(features, *operand, &measurand.points[0])?;
                fitted.covariance.as_ref().ok_or_else(|| no_uncertainty(measurand))?;
                fitted.form_zone_error(true, TRIALS)
            }
            Toleranced::Placed(placing, operands) => {
                let replay = Replay::new(features, operands.clone());
                let points = replay.points();
                if !points.iter().all(|&point| features.cloud.has_covariance(point)) {
                    return Err(no_uncertainty(measurand));
                }
                let sampler =
                    PointSampler::new(&features.cloud.covariance(&points)?.0).ok_or_else(|| unsolved(measurand))?;
                let measured =
                    placing.deviations(&Vec::from_iter(operands.iter().map(|&operand| features.numbers(operand))));
                let noise = |random: &mut Random| {
                    let position = sampler.positions(features.cloud, &points, random);
                    Some(placing.deviations(&replay.run(&position, random)?) - &measured)
                };
                ZoneError::of(&measured, noise, |deviations| Some(placing.width(deviations)), TRIALS)
            }
        };
        let ZoneError { mean, deviation } = error.ok_or_else(|| unsolved(measurand))?;
        let mut found = Propagated::default();
        for (name, size) in [("scatter in trials", deviation), ("widening by noise", mean)] {
            found.lines.add_sum(name, None, (size * factor).powi(2), &Uncertainty::ZERO);
        }
        Ok(found)
    }
}

impl Placing {
    /// Heights for a zone between planes, and vectors across the datum for one within a cylinder.
    fn deviations(self, operands: &[Numbers]) -> DVector<f64> {
        let [datum, own] = [0, 1].map(|place| Element::of(&operands[place]));
        let across = |vector: Vector3<f64>| vector - datum.axis * datum.axis.dot(&vector);
        let about_middle =
            |[first, last]: [f64; 2]| [-0.5, 0.5].map(|share: f64| own.axis * (last - first) * share).into_iter();
        let deviations: Vec<f64> = match self {
            Self::SurfaceParallel => {
                let centre = centroid(operands[1..].iter().map(Numbers::xyz));
                operands[1..].iter().map(|point| datum.axis.dot(&(point.xyz() - centre))).collect()
            }
            Self::AxisParallel(ends, Kind::PLANE) => about_middle(ends).map(|end| datum.axis.dot(&end)).collect(),
            Self::AxisParallel(ends, _) => about_middle(ends).flat_map(|end| across(end).data.0[0]).collect(),
            Self::Coaxial(ends) => {
                ends.iter().flat_map(|end| across(own.origin + own.axis * *end - datum.origin).data.0[0]).collect()
            }
        };
        deviations.into()
    }

    fn width(self, deviations: &DVector<f64>) -> f64 {
        match self {
            Self::SurfaceParallel | Self::AxisParallel(_, Kind::PLANE) => deviations.max() - deviations.min(),
            Self::AxisParallel(..) | Self::Coaxial(_) => {
                2.0 * deviations.rows(0, 3).norm().max(deviations.rows(3, 3).norm())
            }
        }
    }
}

/// How far its points reach along its axis, from its origin.
fn ends(fitted: &Fitted) -> [f64; 2] {
    let heights = fitted
        .points
        .tr_mul(&fitted.placement.axis())
        .add_scalar(-fitted.placement.origin.dot(&fitted.placement.axis()));
    [heights.min(), heights.max()]
}

fn fitted<'a>(features: &'a Features, operand: Operand, name: &PointName) -> Result<&'a Fitted> {
    let cause = format!("`{}` is not fitted to points, and so has no extent that a zone could hold", name.name);
    features
        .feature(operand)
        .and_then(|feature| feature.fitted())
        .ok_or_else(|| Error::input(&name.source, cause, "name a fitted feature"))
}

fn unsolved(measurand: &Measurand) -> Error {
    let cause =
        format!("the zone of the measurand `{}` is not found, in the fit or in one of its trials", measurand.name);
    Error::undetermined(cause, "measure points that cover more of the features")
}
