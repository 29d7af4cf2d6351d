//! A shape through points: the estimate, its outliers, and the form of its surface.

mod attempt;
mod doubts;
mod outliers;
mod propagation;
mod sense;
mod task;

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::gauss_helmert::{self, Conditions, Covariance, Failure, LinearSolution, Model, Weights};

use self::attempt::{Attempt, Sample};
use self::task::Task;
use super::{Element, Feature, Features, Influence, Kind, Making};
use crate::adjustment::GlobalTest;
use crate::diagnostics::BEYOND_CHANCE;
use crate::error::{Error, Result, Source, list_names};
use crate::geometry::shapes::{Placement, Shape, ShapeFit, Specification};
use crate::monitor::Monitor;
use crate::survey::{FeatureDefinition, FitRequest, FitWeights, PointName, Side};
use crate::units::{Evaluation, Uncertainty};

pub struct Fitted {
    pub specification: Specification,
    pub weights: FitWeights,
    /// Places among the feature's operands: all but those rejected.
    pub used: Vec<usize>,
    /// Their centroid, from which points and placements count.
    pub centre: Vector3<f64>,
    pub points: DMatrix<f64>,
    pub covariance: Option<Covariance>,
    pub placement: Placement,
    /// What equal weights give. Form errors count from it.
    pub gaussian: Placement,
    /// The variance that the weights give each condition beyond its points'.
    pub scatter: f64,
    /// Places among the influences.
    pub reflector: Option<usize>,
    pub form: Option<usize>,
    pub redundancy: usize,
    pub omega: f64,
    pub global_test: Option<GlobalTest>,
    /// These two are for each point in use.
    pub normalised_residuals: Vec<Option<f64>>,
    pub detectable_errors: Vec<Option<f64>>,
    pub outliers: Vec<usize>,
}

impl Features<'_> {
    /// `names` are the request's points, with the patterns expanded.
    pub fn fit(
        &mut self,
        definition: &FeatureDefinition,
        request: &FitRequest,
        names: &[PointName],
        monitor: &dyn Monitor,
    ) -> Result<Feature> {
        let FeatureDefinition { name, source, .. } = definition;
        let task = self.task(definition, request, names)?;
        let Task { operands, specification, sample, .. } = &task;
        let refuse = |failure: Failure| doubts::refusal(specification, failure, source);
        let all = sample.attempt(specification, (0..operands.len()).collect());
        if let Some(refusal) = doubts::degenerate(specification, sample, all.as_ref().ok(), source) {
            return Err(refusal);
        }
        let (mut fit, outliers) = self.examine(&task, all.map_err(refuse)?, monitor)?;
        let sense = self.sense(definition, request, &fit)?;
        let oriented = specification.at(sense::oriented(request.shape, &fit, sense.sign));
        let gaussian = oriented.refined(&fit.points).map_err(refuse)?;
        check_sizes(&gaussian, source)?;
        let (form, global_test) = self.form(name, sample, &fit).map_err(refuse)?;
        let scatter = form.map_or(0.0, |form| form.variance()).max(sample.scatter());
        let weights = fit.covariance.as_ref().map(|covariance| Weights { covariance, scatter });
        let weights = weights.filter(|_| request.weights == FitWeights::Covariance);
        let (model, conditions, solution) = estimate(gaussian.clone(), &fit.points, weights).map_err(refuse)?;
        let gain = solution.gain();
        let noise = sample.noise().max(fit.residual_variance().unwrap_or(0.0).sqrt());
        self.diagnostics.extend(doubts::weakness(name, &model, &gain, noise));
        self.diagnostics.extend(doubts::second_minimum(name, specification, &fit, noise));
        // Where no form was added, the weighted estimate has the omega without a linearisation's error.
        let is_final = weights.is_some() && global_test.is_none_or(|test| test.passed);
        let fitted = Fitted {
            weights: request.weights,
            placement: model.placement,
            gaussian: gaussian.placement,
            scatter,
            reflector: request.reflector_radius.and_then(|(radius, u)| self.reflector(radius, u)),
            form: form.map(|uncertainty| self.add_influence("form", Some(name.clone()), uncertainty)),
            redundancy: fit.test.redundancy(),
            omega: if is_final { solution.omega() } else { fit.test.omega() },
            global_test,
            normalised_residuals: fit.normalised_residuals(),
            detectable_errors: fit.detectable_errors(),
            outliers,
            covariance: fit.covariance.take(),
            used: fit.used,
            centre: fit.centre,
            points: fit.points,
            specification: specification.clone(),
        };
        Ok(Feature {
            name: name.clone(),
            kind: Kind::Shape(request.shape),
            numbers: Element::of_placement(&fitted.placement.shifted(&fitted.centre)).numbers(),
            extent: self.extent(operands[0]),
            sensitivities: self.sensitivities_of(&fitted, operands, &conditions, &gain),
            assumed_sense: sense.words.is_none().then(|| name.clone()),
            definition: describe(request, sense.words.as_deref()),
            operands: task.operands,
            making: Making::Fit(Box::new(fitted)),
        })
    }

    /// Names the outliers. Returns the fit that is to stand, and their places.
    fn examine(&mut self, task: &Task, all: Attempt, monitor: &dyn Monitor) -> Result<(Attempt, Vec<usize>)> {
        let Task { definition, request, operands, specification, sample } = task;
        let mut found = outliers::find(sample, specification, &all, monitor)?;
        let Some(without) = found.without.take() else { return Ok((all, Vec::new())) };
        let off = |&place: &usize| {
            let point = DMatrix::from_column_slice(3, 1, (sample.positions[place] - without.centre).as_slice());
            specification.at(without.placement).conditions(&point).values.norm()
        };
        let off = found.places.iter().map(off).fold(0.0, f64::max);
        let is_rejected = request.rejects_outliers && found.look_alikes.is_empty();
        let diagnostic =
            doubts::of_outliers(&definition.name, &found, |place| self.name(operands[place]), off, is_rejected);
        self.diagnostics.push(diagnostic);
        Ok((if is_rejected { without } else { all }, [found.places, found.look_alikes].concat()))
    }

    /// The scatter of the surface about its shape, and the test of the residuals against the measurement. Without a
    /// covariance, all scatter is counted here.
    fn form(
        &mut self,
        name: &str,
        sample: &Sample,
        fit: &Attempt,
    ) -> std::result::Result<(Option<Uncertainty>, Option<GlobalTest>), Failure> {
        let redundancy = fit.test.redundancy();
        let stated = (sample.stated_form > 0.0).then(|| Uncertainty::normal(sample.stated_form.sqrt()));
        let estimated = |variance: f64| Uncertainty {
            dof: Some(redundancy as f64),
            evaluation: Evaluation::A,
            ..Uncertainty::normal(variance.sqrt())
        };
        let Some(covariance) = fit.covariance.as_ref().filter(|_| redundancy > 0) else {
            return Ok((stated.or(fit.residual_variance().map(estimated)), None));
        };
        let test = GlobalTest::of(fit.test.omega(), redundancy, 1.0 - BEYOND_CHANCE);
        if test.passed {
            return Ok((stated, Some(test)));
        }
        let form = estimated(fit.explaining_scatter(covariance, sample.scatter())?);
        self.diagnostics.push(doubts::of_form(name, fit, form.standard, stated.is_some()));
        Ok((Some(form), Some(test)))
    }

    /// Features that state the same radius with the same uncertainty were measured with one reflector.
    fn reflector(&mut self, radius: f64, uncertainty: Uncertainty) -> Option<usize> {
        let key = [radius, uncertainty.standard].map(f64::to_bits);
        if uncertainty.standard > 0.0 && !self.reflectors.contains_key(&key) {
            let influence = self.add_influence("reflector_radius", None, uncertainty);
            self.reflectors.insert(key, influence);
        }
        self.reflectors.get(&key).copied()
    }

    fn add_influence(&mut self, name: &'static str, owner: Option<String>, uncertainty: Uncertainty) -> usize {
        self.influences.push(Influence { name, owner, uncertainty });
        self.influences.len() - 1
    }
}

impl Fitted {
    pub fn model(&self) -> ShapeFit<'_> {
        self.specification.at(self.placement)
    }

    /// Those of the estimate.
    pub fn weights(&self) -> Option<Weights<'_>> {
        let covariance = self.covariance.as_ref().filter(|_| self.weights == FitWeights::Covariance)?;
        Some(Weights { covariance, scatter: self.scatter })
    }
}

/// From the estimate for equal weights.
fn estimate<'a>(
    gaussian: ShapeFit<'a>,
    points: &DMatrix<f64>,
    weights: Option<Weights>,
) -> std::result::Result<(ShapeFit<'a>, Conditions, LinearSolution), Failure> {
    let Some(weights) = weights else {
        let conditions = gaussian.conditions(points);
        return LinearSolution::new(&conditions, None).map(|solution| (gaussian, conditions, solution));
    };
    gauss_helmert::adjust(gaussian, points, weights).map(|found| (found.model, found.conditions, found.solution))
}

fn check_sizes(fit: &ShapeFit, source: &Source) -> Result<()> {
    let shape = fit.specification.shape;
    let mut sizes = shape.definition().sizes.iter().zip(fit.placement.sizes);
    match sizes.find(|(_, size)| *size <= 0.0).filter(|_| shape != Shape::Cone) {
        Some(((name, _), _)) => {
            let cause = format!("its {name} comes out below zero");
            Err(Error::input(source, cause, "check the reflector's radius and its side, and the points' unit"))
        }
        None => Ok(()),
    }
}

fn describe(request: &FitRequest, sense: Option<&str>) -> String {
    let patterns: Vec<&str> = request.points.iter().map(|point| &*point.name).collect();
    let points = if patterns == ["*"] { "all points".to_owned() } else { list_names(&patterns) };
    let mut parts = vec![format!("{} through {points}", request.shape.name())];
    parts.extend(request.reflector_radius.map(|(radius, _)| {
        let side = match request.side {
            _ if request.shape == Shape::Plane => "on the side of the normal",
            Some(Side::Inside) => "inside",
            _ => "outside",
        };
        format!("reflector of radius {} mm {side}", (radius * 1e9).round() / 1e6)
    }));
    let held = if request.held_axis.is_some() { " held" } else { "" };
    let axis = if request.shape == Shape::Plane { "normal" } else { "axis" };
    let sense = sense.unwrap_or("towards the nearest of +x, +y and +z");
    parts.extend((request.shape != Shape::Sphere).then(|| format!("{axis}{held} {sense}")));
    parts.join("; ")
}
