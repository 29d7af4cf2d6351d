//! Features again from disturbed points, through the same fits and formulas: one trial of Monte Carlo.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{DMatrix, DVector, Vector3};
use trunnion_solver::dense;
use trunnion_solver::gauss_helmert::{self, Covariance};

use super::{CheckedPoints, Cloud, Element, Feature, Features, Fitted, Making, Numbers, Operand};
use crate::geometry::centroid;
use crate::geometry::shapes::{Specification, as_columns};
use crate::gum::{Random, Sampler};
use crate::survey::PointId;
use crate::units::Uncertainty;

/// Builds some operands again, with all that they rest on.
pub struct Replay<'a> {
    features: &'a Features<'a>,
    operands: Vec<Operand>,
    /// In rising order, which is that of building.
    needed: Vec<usize>,
    reflectors: BTreeMap<usize, Sampler>,
}

impl<'a> Replay<'a> {
    pub fn new(features: &'a Features<'a>, operands: Vec<Operand>) -> Self {
        let (mut needed, mut open) = (BTreeSet::new(), operands.clone());
        while let Some(operand) = open.pop() {
            if let Operand::Feature(place) = operand
                && needed.insert(place)
            {
                open.extend(&features.all[place].operands);
            }
        }
        let reflectors = needed.iter().filter_map(|&place| features.all[place].fitted()?.reflector);
        let reflectors =
            reflectors.map(|place| (place, Sampler::new(&features.influences[place].uncertainty))).collect();
        Self { features, operands, needed: needed.into_iter().collect(), reflectors }
    }

    pub fn features(&self) -> impl Iterator<Item = &'a Feature> {
        self.needed.iter().map(|&place| &self.features.all[place])
    }

    /// The points that reach the operands only through fits that test them, each with the error that such a test finds.
    /// A reading to a surface is seldom repeated, but an error that moves a shape also takes its point off that shape.
    pub fn checked_points(&self) -> CheckedPoints {
        let mut errors: BTreeMap<PointId, f64> = BTreeMap::new();
        let mut enter = |operand: Operand, error: Option<f64>| {
            if let Operand::Point(point) = operand {
                let most = errors.entry(point).or_default();
                *most = most.max(error.unwrap_or(f64::INFINITY));
            }
        };
        self.operands.iter().for_each(|&operand| enter(operand, None));
        for feature in self.features() {
            match feature.fitted() {
                Some(fitted) => {
                    let in_use = fitted.used.iter().zip(&fitted.detectable_errors);
                    in_use.for_each(|(&place, &error)| enter(feature.operands[place], error));
                }
                None => feature.operands.iter().for_each(|&operand| enter(operand, None)),
            }
        }
        errors.retain(|_, error| error.is_finite());
        errors
    }

    /// The measured points under all of them, in rising order.
    pub fn points(&self) -> Vec<PointId> {
        let all = self.features().flat_map(|feature| &feature.operands).chain(&self.operands);
        let points = all.filter_map(|operand| if let Operand::Point(point) = operand { Some(*point) } else { None });
        points.collect::<BTreeSet<PointId>>().into_iter().collect()
    }

    /// The operands' numbers. It draws the reflectors' radii and the surfaces' form. `None` if a fit fails.
    pub fn run(&self, position: &dyn Fn(PointId) -> Vector3<f64>, random: &mut Random) -> Option<Vec<Numbers>> {
        let radii: BTreeMap<usize, f64> =
            self.reflectors.iter().map(|(&place, sampler)| (place, sampler.draw(random))).collect();
        let mut built: BTreeMap<usize, Numbers> = BTreeMap::new();
        let numbers = |built: &BTreeMap<usize, Numbers>, operands: &[Operand]| -> Vec<Numbers> {
            let of_one = |operand: &Operand| match operand {
                Operand::Point(point) => Element::point(position(*point)).numbers(),
                Operand::Feature(place) => built[place],
            };
            operands.iter().map(of_one).collect()
        };
        for &place in &self.needed {
            let feature = &self.features.all[place];
            let operands = numbers(&built, &feature.operands);
            let found = match &feature.making {
                Making::Formula(formula) => formula.value(&operands),
                Making::Fit(fitted) => {
                    let form = fitted
                        .form
                        .map_or(0.0, |form| drawn_deviation(&self.features.influences[form].uncertainty, random));
                    let radius_error = fitted.reflector.map_or(0.0, |reflector| radii[&reflector]);
                    refit(fitted, &operands, radius_error, || if form > 0.0 { form * random.normal() } else { 0.0 })?
                }
            };
            built.insert(place, found);
        }
        Some(numbers(&built, &self.operands))
    }
}

/// An estimated standard deviation is itself drawn, once for all points, so that what follows from it has Student's t.
fn drawn_deviation(form: &Uncertainty, random: &mut Random) -> f64 {
    const AS_GOOD_AS_KNOWN: f64 = 200.0;
    let Some(dof) = form.dof.filter(|&dof| dof < AS_GOOD_AS_KNOWN) else { return form.standard };
    form.standard * (dof / (0..dof as usize).map(|_| random.normal().powi(2)).sum::<f64>()).sqrt()
}

fn refit(fitted: &Fitted, operands: &[Numbers], radius_error: f64, mut form: impl FnMut() -> f64) -> Option<Numbers> {
    let Specification { offset, is_flat, .. } = fitted.specification;
    let specification =
        Specification { offset: offset + radius_error * offset.signum(), ..fitted.specification.clone() };
    let mut rough =
        |&place: &usize| operands[place].xyz() + Vector3::new(form(), form(), if is_flat { 0.0 } else { form() });
    let positions: Vec<Vector3<f64>> = fitted.used.iter().map(&mut rough).collect();
    let centre = centroid(positions.iter().copied());
    let points = as_columns(&Vec::from_iter(positions.iter().map(|position| position - centre)));
    let start = specification.at(fitted.placement);
    let found = match fitted.weights() {
        Some(weights) => gauss_helmert::adjust(start, &points, weights).ok()?.model,
        None => start.refined(&points).ok()?,
    };
    Some(Element::of_placement(&found.placement.shifted(&centre)).numbers())
}

/// Draws the errors of some points from their covariance, which may be singular.
pub struct PointSampler {
    /// Of the whole covariance, or of each point's.
    roots: Vec<DMatrix<f64>>,
}

impl PointSampler {
    pub fn new(covariance: &Covariance) -> Option<Self> {
        let root = |matrix: &DMatrix<f64>| {
            let (values, vectors) = dense::symmetric_eigen(matrix)?;
            Some(vectors * DMatrix::from_diagonal(&values.map(|value| value.max(0.0).sqrt())))
        };
        let roots = match covariance {
            Covariance::Full(matrix) => vec![root(matrix)?],
            Covariance::Blocks(blocks) => (0..blocks.ncols() / 3)
                .map(|point| root(&blocks.columns(3 * point, 3).into()))
                .collect::<Option<_>>()?,
        };
        Some(Self { roots })
    }

    /// Where they are in one trial. `points` are the sampler's own, in rising order.
    pub fn positions<'a>(
        &self,
        cloud: &'a dyn Cloud,
        points: &'a [PointId],
        random: &mut Random,
    ) -> impl Fn(PointId) -> Vector3<f64> + use<'a> {
        let errors = self.draw(random);
        move |point| cloud.position(point) + errors.column(points.partition_point(|&other| other < point))
    }

    /// One column for each point.
    pub fn draw(&self, random: &mut Random) -> DMatrix<f64> {
        let mut errors = Vec::new();
        for root in &self.roots {
            errors.extend((root * DVector::from_fn(root.ncols(), |_, _| random.normal())).iter());
        }
        DMatrix::from_vec(3, errors.len() / 3, errors)
    }
}
