//! The precision of points: by themselves, in pairs, along a direction, and under Linkwitz's unit force.

use foldhash::HashSet;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use rayon::prelude::*;

use super::{AdjustmentResult, CoDisplacement, CoDisplacements, DirectedUncertainty, Precision, RelativePrecision};
use crate::adjustment::Solution;
use crate::error::{Error, Result};
use crate::features::Cloud;
use crate::formats::result_file::FullCovariance;
use crate::gum::{Coverage, Regions, principal_axes, uncertainty_along};
use crate::survey::{Direction, Extent, PointId, PointName, PrecisionRequest};

const ANY_EXTENT: Extent = Extent { plan: false, height: false };

/// Gives every point its ellipse and ellipsoid.
pub fn add_regions(result: &mut AdjustmentResult) {
    let AdjustmentResult { settings, summary, precision, points, .. } = result;
    let dof = (settings.apply_variance_factor && summary.redundancy > 0).then_some(summary.redundancy as f64);
    precision.coverage = Coverage::new(settings.confidence, dof);
    let coverage = &precision.coverage;
    points.par_iter_mut().with_min_len(1024).for_each(|point| {
        let extent = Extent { plan: point.position.x.is_some(), height: point.position.z.is_some() };
        point.regions = Regions::of(extent, &point.covariance.into(), coverage);
    });
}

/// The pairs, directions and co-displacements that a project asks for.
pub fn add_requested(solution: &Solution, request: &PrecisionRequest, precision: &mut Precision) -> Result<()> {
    let pairs: Vec<Result<_>> =
        request.pairs.par_iter().map(|pair| relative(solution, pair, &precision.coverage)).collect();
    precision.pairs = pairs.into_iter().collect::<Result<_>>()?;
    let directions = request.directions.iter().map(|(point, direction)| directed(solution, point, direction));
    precision.directions = directions.collect::<Result<_>>()?;
    let loaded = request.co_displacements.iter().map(|point| co_displacements(solution, point));
    precision.co_displacements = loaded.collect::<Result<_>>()?;
    Ok(())
}

/// One column over the unknowns for each axis: the gradient of that coordinate of a weighted sum of points.
fn loads(solution: &Solution, weighted: &[(PointId, f64)], extent: Extent) -> DMatrix<f64> {
    let along = |axis: usize| -> DVector<f64> {
        let unit = extent.keep(&Vector3::ith(axis, 1.0));
        solution.gradient(&weighted.iter().map(|&(point, weight)| (point, unit * weight)).collect::<Vec<_>>())
    };
    DMatrix::from_columns(&[0, 1, 2].map(along))
}

fn relative(solution: &Solution, [first, second]: &[PointName; 2], coverage: &Coverage) -> Result<RelativePrecision> {
    let from = solution.find(first, ANY_EXTENT)?;
    let to = solution.find(second, ANY_EXTENT)?;
    let extent = solution.extent(from).shared(solution.extent(to));
    if extent.is_empty() {
        let cause = format!("{} and {} have no coordinate in common", first.name, second.name);
        return Err(Error::input(&first.source, cause, "measure both in plan, or both in height"));
    }
    // Under a couple of forces. Qii + Qkk − Qik − Qki would lose its digits far from the datum.
    let couple = loads(solution, &[(to, 1.0), (from, -1.0)], extent);
    let product = Matrix3::from_column_slice(couple.tr_mul(&solution.covariance_times(couple.clone())).as_slice());
    let covariance = (product + product.transpose()) / 2.0;
    let [from_name, to_name] = [from, to].map(|point| solution.survey().points[point].name.clone());
    Ok(RelativePrecision {
        from: from_name,
        to: to_name,
        distance: extent.keep(&(solution.position(to) - solution.position(from))).norm(),
        covariance: covariance.into(),
        regions: Regions::of(extent, &covariance, coverage),
    })
}

fn directed(solution: &Solution, name: &PointName, direction: &Direction) -> Result<DirectedUncertainty> {
    let name_of = |point: PointId| solution.survey().points[point].name.clone();
    let (point, towards, direction) = match direction {
        Direction::Along(unit) => {
            let needed = Extent { plan: unit.xy().norm() > 0.0, height: unit.z != 0.0 };
            (solution.find(name, needed)?, None, *unit)
        }
        Direction::Towards(other) => {
            let (point, other) = (solution.find(name, Extent::PLAN)?, solution.find(other, Extent::PLAN)?);
            let extent = solution.extent(point).shared(solution.extent(other));
            let cause = format!("{} and {} are in one place, and so give no direction", name.name, name_of(other));
            let unit = extent.keep(&(solution.position(other) - solution.position(point))).try_normalize(0.0);
            (point, Some(name_of(other)), unit.ok_or_else(|| Error::input(&name.source, cause, "name another point"))?)
        }
    };
    let u = uncertainty_along(&solution.point_covariance(point), &direction);
    Ok(DirectedUncertainty { point: name_of(point), towards, direction: direction.into(), u })
}

fn co_displacements(solution: &Solution, name: &PointName) -> Result<CoDisplacements> {
    let loaded = solution.find(name, ANY_EXTENT)?;
    let axes @ [(variance, weakest), ..] = principal_axes(&solution.point_covariance(loaded));
    if variance == 0.0 {
        let cause = format!("{} is held, and so yields to no force", name.name);
        return Err(Error::input(&name.source, cause, "name a point that is adjusted"));
    }
    let columns = solution.covariance_times(loads(solution, &[(loaded, 1.0)], Extent::SPACE));
    let of_point = |point: PointId| {
        let covariance = Matrix3::from_column_slice(solution.at_points(&[point], &columns).as_slice());
        CoDisplacement {
            name: solution.survey().points[point].name.clone(),
            covariance: covariance.transpose().into(),
            extremes: extreme_displacements(&covariance),
            shift: (covariance * weakest / variance.sqrt()).into(),
        }
    };
    Ok(CoDisplacements {
        point: solution.survey().points[loaded].name.clone(),
        displacement: axes.map(|axis| axis.0),
        weakest_direction: weakest.into(),
        points: solution.network_points().into_par_iter().with_min_len(1024).map(of_point).collect(),
    })
}

/// The semi-axes of the figure that a point traces while the unit force takes every direction.
pub(super) fn extreme_displacements(covariance: &Matrix3<f64>) -> [f64; 3] {
    principal_axes(&covariance.tr_mul(covariance)).map(|(square, _)| square.sqrt())
}

impl Solution {
    /// Without names, of all points.
    pub fn full_covariance(&self, names: &[String]) -> Result<FullCovariance> {
        let survey = self.survey();
        let named = |name: &String| {
            let observed = survey.find_point(name).filter(|&point| self.is_network_point(point));
            let cause = format!("the covariance of {name} is asked for, but no observed point has that name");
            observed.ok_or_else(|| Error::request(cause, "name points as in the tables, with commas between them"))
        };
        let mut points: Vec<PointId> = match names {
            [] => self.network_points(),
            _ => names.iter().map(named).collect::<Result<_>>()?,
        };
        let mut seen = HashSet::default();
        points.retain(|&point| seen.insert(point));
        let matrix = self.covariance_of_points(&points)?;
        Ok(FullCovariance {
            points: points.iter().map(|&point| survey.points[point].name.clone()).collect(),
            matrix: FullCovariance::columns(&matrix),
            free_motions: Some(FullCovariance::columns(&self.free_motions_of(&points))),
            given: points.iter().map(|&point| survey.points[point].given).collect(),
        })
    }
}
