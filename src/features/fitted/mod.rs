//! A shape through points: the estimate, its tests, and how it follows the points, the reflector and the surface's form.

mod attempt;
mod doubts;
mod outliers;
mod sense;

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::gauss_helmert::{self, Conditions, Covariance, Failure, LinearSolution, Model, Weights};

use self::attempt::{Attempt, Sample};
use super::element::{AXIS, MAJOR, SIZES};
use super::{COUNT, Element, Feature, Features, Formula, Influence, Making, Operand, Sensitivities};
use crate::adjustment::GlobalTest;
use crate::diagnostics::{BEYOND_CHANCE, Code, SubjectKind};
use crate::error::{Error, Result, Source, list_names};
use crate::formats::covariance_file::check_size;
use crate::geometry::shapes::{Origin, Placement, Shape, ShapeFit, Specification, Step};
use crate::limits::COVARIANCE_ROWS;
use crate::monitor::Monitor;
use crate::survey::{Aim, CircleFit, Extent, FeatureDefinition, FitRequest, FitWeights, PointId, PointName, Side};
use crate::units::print::counted;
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
        let needed = if request.shape.definition().curve.is_some() { Extent::PLAN } else { Extent::SPACE };
        let operands: Vec<Operand> = names.iter().map(|name| self.find_centre(name, needed)).collect::<Result<_>>()?;
        self.check_heights(&operands, &definition.source)?;
        let specification = self.specification(name, request, &operands);
        if operands.len() < specification.fewest_points() {
            let (shape, fewest) = (request.shape.name(), specification.fewest_points());
            let cause = format!("a {shape} needs {}, and has {}", counted(fewest, "point"), operands.len());
            return Err(Error::input(source, cause, "measure more, or hold what is known of it"));
        }
        let refuse = |failure: Failure| doubts::refusal(&specification, failure, source);
        let sample = self.sample(definition, request, &operands)?;
        let all = sample.attempt(&specification, (0..operands.len()).collect());
        if let Some(refusal) = doubts::degenerate(&specification, &sample, all.as_ref().ok(), source) {
            return Err(refusal);
        }
        let (mut fit, outliers) =
            self.examine(name, request, &specification, &sample, &operands, all.map_err(refuse)?, monitor)?;
        let sense = self.sense(definition, request, &fit)?;
        let oriented = specification.at(sense::oriented(request.shape, &fit, sense.sign));
        let gaussian = oriented.refined(&fit.points).map_err(refuse)?;
        check_sizes(&gaussian, source)?;
        let (form, global_test) = self.form(name, &sample, &fit).map_err(refuse)?;
        let scatter = form.map_or(0.0, |form| form.variance()).max(sample.scatter());
        let weights = fit.covariance.as_ref().map(|covariance| Weights { covariance, scatter });
        let weights = weights.filter(|_| request.weights == FitWeights::Covariance);
        let (model, conditions, solution) = estimate(gaussian.clone(), &fit.points, weights).map_err(refuse)?;
        let gain = solution.gain();
        let noise = sample.noise().max(fit.residual_variance().unwrap_or(0.0).sqrt());
        self.diagnostics.extend(doubts::weakness(name, &model, &gain, noise));
        self.diagnostics.extend(doubts::second_minimum(name, &specification, &fit, noise));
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
            kind: super::Kind::Shape(request.shape),
            numbers: Element::of_placement(&fitted.placement.shifted(&fitted.centre)).numbers(),
            extent: self.extent(operands[0]),
            sensitivities: self.sensitivities_of(&fitted, &operands, &conditions, &gain),
            assumed_sense: sense.words.is_none().then(|| name.clone()),
            definition: describe(request, sense.words.as_deref()),
            operands,
            making: Making::Fit(Box::new(fitted)),
        })
    }

    fn specification(&mut self, name: &str, request: &FitRequest, operands: &[Operand]) -> Specification {
        let is_flat = !self.extent(operands[0]).height;
        let axis = request.held_axis.as_ref().map(|held| match held.aim {
            Aim::Vector(unit) => unit,
            Aim::Vertical | Aim::Point(_) | Aim::Feature(_) => {
                self.doubt_vertical(name);
                self.cloud.vertical_at(&crate::geometry::centroid(operands.iter().map(|&operand| self.origin(operand))))
            }
        });
        // A plane's normal is turned to the reflector.
        let sign = if matches!(request.side, Some(Side::Inside)) && request.shape != Shape::Plane { -1.0 } else { 1.0 };
        let (radius, radius_u) = request.reflector_radius.unwrap_or((0.0, Uncertainty::ZERO));
        // The propagated covariance is that of the joint fit. Bare coordinates get what reference software gives.
        let usual = if self.has_covariance(operands[0]) { CircleFit::Joint } else { CircleFit::Projected };
        Specification {
            shape: request.shape,
            axis: if is_flat && request.shape != Shape::Line { Some(Vector3::z()) } else { axis },
            sizes: request.held_sizes,
            offset: sign * radius,
            offset_u: radius_u.standard,
            is_flat,
            is_projected: request.shape == Shape::Circle && request.circle_fit.unwrap_or(usual) == CircleFit::Projected,
        }
    }

    fn sample(&mut self, definition: &FeatureDefinition, request: &FitRequest, operands: &[Operand]) -> Result<Sample> {
        let FeatureDefinition { name, source, .. } = definition;
        let unknown: Vec<&str> =
            operands.iter().filter(|&&one| !self.has_covariance(one)).map(|&one| self.name(one)).collect();
        let is_weighted = request.weights == FitWeights::Covariance;
        if !unknown.is_empty() && (is_weighted || unknown.len() < operands.len()) {
            let cause = format!("no uncertainty is stated for {}", list_names(&unknown));
            let remedy = "give each point sx, sy and sz, or give --u; with equal weights, all may be without";
            return Err(Error::input(source, cause, remedy));
        }
        let (covariance, is_whole) = match unknown.is_empty() {
            true => self.covariance_of(operands, source)?,
            false => (None, true),
        };
        if !is_whole {
            let fact = format!("the correlations of more than {} points cannot be held", COVARIANCE_ROWS / 3);
            if is_weighted {
                return Err(Error::limit(source, fact, "take equal weights, whose uncertainty does count them"));
            }
            let text =
                format!("{fact}, so the tests of `{name}` take its points as independent; its uncertainty does not");
            self.diagnostics.push(Code::CovarianceIncomplete.note(text).about(SubjectKind::Feature, [name]));
        }
        let positions = operands.iter().map(|&operand| self.origin(operand)).collect();
        let exact = || Covariance::Blocks(DMatrix::zeros(3, 3 * operands.len()));
        let covariance = covariance.or_else(|| (request.form > 0.0).then(exact));
        Ok(Sample { positions, covariance, stated_form: request.form * request.form })
    }

    /// Of the operands' origins, and whether it is whole.
    fn covariance_of(&self, operands: &[Operand], source: &Source) -> Result<(Option<Covariance>, bool)> {
        let as_point = |operand: &Operand| if let Operand::Point(point) = operand { Some(*point) } else { None };
        if let Some(points) = operands.iter().map(as_point).collect::<Option<Vec<PointId>>>() {
            return self.cloud.covariance(&points).map(|(covariance, is_whole)| (Some(covariance), is_whole));
        }
        check_size(3 * operands.len(), source)?;
        let origin = Formula::new(|of| of[0].origin);
        let all: Vec<Sensitivities> = operands.iter().map(|&operand| self.evaluate(&origin, &[operand]).1).collect();
        Ok((Sensitivities::covariance(&Vec::from_iter(&all), self.cloud).map(Covariance::Full), true))
    }

    /// Names the outliers. Returns the fit that is to stand, and their places.
    #[expect(clippy::too_many_arguments)]
    fn examine(
        &mut self,
        name: &str,
        request: &FitRequest,
        specification: &Specification,
        sample: &Sample,
        operands: &[Operand],
        all: Attempt,
        monitor: &dyn Monitor,
    ) -> Result<(Attempt, Vec<usize>)> {
        let mut found = outliers::find(sample, specification, &all, monitor)?;
        let Some(without) = found.without.take() else { return Ok((all, Vec::new())) };
        let off = |&place: &usize| {
            let point = DMatrix::from_column_slice(3, 1, (sample.positions[place] - without.centre).as_slice());
            specification.at(without.placement).conditions(&point).values.norm()
        };
        let off = found.places.iter().map(off).fold(0.0, f64::max);
        let is_rejected = request.rejects_outliers && found.look_alikes.is_empty();
        let diagnostic = doubts::of_outliers(name, &found, |place| self.name(operands[place]), off, is_rejected);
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

    /// `gain` takes errors of the conditions to the fit's steps.
    fn sensitivities_of(
        &self,
        fitted: &Fitted,
        operands: &[Operand],
        conditions: &Conditions,
        gain: &DMatrix<f64>,
    ) -> Sensitivities {
        let fit = fitted.model();
        let element = Element::of_placement(&fitted.placement).numbers();
        let anchoring = anchoring(fitted.specification.shape).derivatives(&[element, Default::default()]);
        let by_steps = by_steps(&fit) * &anchoring[0];
        let by_centroid = anchoring[1].rows(0, 3) / fitted.used.len() as f64;
        let by_conditions = gain * &by_steps;
        let mut all = Sensitivities::none(COUNT);
        for (place, &operand) in fitted.used.iter().enumerate() {
            let (first, rows) = (place * fit.conditions, fit.conditions);
            let by = conditions.by_observations.columns(first, rows) * by_conditions.rows(first, rows);
            self.add_through(&mut all, operands[operand], by + &by_centroid);
        }
        if all.is_unknown && fitted.form.is_some() {
            all = Sensitivities::none(COUNT);
        }
        if let Some(reflector) = fitted.reflector {
            let size = fitted.specification.offset_u.copysign(fitted.specification.offset);
            let by = fit.by_offset(fitted.used.len()).transpose() * &by_conditions * size;
            all.add_influence(reflector, DMatrix::from_row_slice(1, COUNT, by.as_slice()));
        }
        if let Some(form) = fitted.form {
            // The independent errors of all conditions act as so many as there are parameters.
            all.add_influence(form, gain.clone().qr().r() * by_steps * self.influences[form].uncertainty.standard);
        }
        all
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

/// One row for each of the fit's steps, over an element's numbers.
fn by_steps(fit: &ShapeFit) -> DMatrix<f64> {
    let mut by_steps = DMatrix::zeros(fit.steps.len(), COUNT);
    let own = |axis: usize| fit.placement.rotation * Vector3::ith(axis, 1.0);
    for (mut row, step) in by_steps.row_iter_mut().zip(&fit.steps) {
        match *step {
            Step::Shift(axis) => row.columns_mut(0, 3).tr_copy_from(&own(axis)),
            Step::Turn(axis) => {
                row.columns_mut(AXIS, 3).tr_copy_from(&own(axis).cross(&own(2)));
                row.columns_mut(MAJOR, 3).tr_copy_from(&own(axis).cross(&own(0)));
            }
            Step::Size(place) => row[SIZES + place] = 1.0,
        }
    }
    by_steps
}

/// The shape with its origin at the foot of a point. So the origin follows the centroid, as any motion of the datum needs.
fn anchoring(shape: Shape) -> Formula<COUNT> {
    Formula::of_element(move |of| {
        let (mut anchored, centroid) = (of[0], &of[1].origin);
        match shape.definition().origin {
            Origin::Centre => {}
            Origin::InPlane => anchored.origin = of[0].foot_in_plane(centroid),
            Origin::OnAxis => anchored.origin = of[0].foot_on_axis(centroid),
        }
        if shape == Shape::Cone {
            anchored.sizes[0] += of[0].height_of(centroid) * num_dual::DualNum::sin(&of[0].sizes[1]);
        }
        anchored
    })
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
