//! A request for a fit, with its names found and its points' covariance gathered.

use nalgebra::{DMatrix, Vector3};
use trunnion_solver::gauss_helmert::Covariance;

use super::attempt::Sample;
use crate::diagnostics::{Code, SubjectKind};
use crate::error::{Error, Result, Source, list_names};
use crate::features::{Features, Formula, Operand, Sensitivities};
use crate::formats::covariance_file::check_size;
use crate::geometry::centroid;
use crate::geometry::shapes::{Shape, Specification};
use crate::limits::COVARIANCE_ROWS;
use crate::survey::{Aim, CircleFit, Extent, FeatureDefinition, FitRequest, FitWeights, PointId, PointName, Side};
use crate::units::Uncertainty;
use crate::units::print::counted;

pub struct Task<'a> {
    pub definition: &'a FeatureDefinition,
    pub request: &'a FitRequest,
    pub operands: Vec<Operand>,
    pub specification: Specification,
    pub sample: Sample,
}

impl Features<'_> {
    pub(super) fn task<'a>(
        &mut self,
        definition: &'a FeatureDefinition,
        request: &'a FitRequest,
        names: &[PointName],
    ) -> Result<Task<'a>> {
        let needed = if request.shape.definition().curve.is_some() { Extent::PLAN } else { Extent::SPACE };
        let operands: Vec<Operand> = names.iter().map(|name| self.find_centre(name, needed)).collect::<Result<_>>()?;
        self.check_heights(&operands, &definition.source)?;
        let specification = self.specification(&definition.name, request, &operands);
        if operands.len() < specification.fewest_points() {
            let (shape, fewest) = (request.shape.name(), specification.fewest_points());
            let cause = format!("a {shape} needs {}, and has {}", counted(fewest, "point"), operands.len());
            return Err(Error::input(&definition.source, cause, "measure more, or hold what is known of it"));
        }
        Ok(Task { sample: self.sample(definition, request, &operands)?, definition, request, operands, specification })
    }

    fn specification(&mut self, name: &str, request: &FitRequest, operands: &[Operand]) -> Specification {
        let is_flat = !self.extent(operands[0]).height;
        let axis = request.held_axis.as_ref().map(|held| match held.aim {
            Aim::Vector(unit) => unit,
            Aim::Vertical | Aim::Point(_) | Aim::Feature(_) => {
                self.doubt_vertical(name);
                self.cloud.vertical_at(&centroid(operands.iter().map(|&operand| self.origin(operand))))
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
}
