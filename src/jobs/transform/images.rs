//! The transformed points, and the frame of a result.

use nalgebra::{Matrix3xX, Vector3};

use super::coordinates::block_of;
use super::{
    Lists, PointMove, Propagation, TransformationResult, TransformationSettings, TransformationSummary,
    TransformedPoint,
};
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result, list_names};
use crate::formats::result_file::FullCovariance;
use crate::gum::{Coverage, UncertainPosition};
use crate::jobs::{JobKind, Stamp};
use crate::survey::Extent;

/// A point of the source, transformed.
pub struct Image {
    pub place: usize,
    pub position: Vector3<f64>,
    pub extent: Extent,
    /// How it moves with the unknowns.
    pub derivatives: Matrix3xX<f64>,
}

/// `variance` multiplies the covariances; without it there are none.
pub fn points(propagation: &Propagation, images: &[Image], variance: Option<f64>) -> Result<Vec<TransformedPoint>> {
    let point = |image: &Image| {
        let source = propagation.lists.source.point(image.place);
        let block = block_of(&propagation.of_images(&[image])?, 0, 0);
        let covariance = variance.map(|variance| image.extent.mask() * block * image.extent.mask() * variance);
        let position = UncertainPosition::new(image.extent, &image.position, covariance.map(|all| all.diagonal()));
        let covariance = covariance.map(Into::into);
        Ok(TransformedPoint { name: source.name.clone(), position, covariance, group: source.group.clone() })
    };
    images.iter().map(point).collect()
}

/// Of the named points; without names, of all.
pub fn full_covariance(
    propagation: &Propagation,
    images: &[Image],
    variance: Option<f64>,
    names: &[String],
) -> Result<FullCovariance> {
    let name = |image: &Image| propagation.lists.source.point(image.place).name.clone();
    let chosen: Vec<&Image> =
        images.iter().filter(|image| names.is_empty() || names.iter().any(|wanted| **wanted == *name(image))).collect();
    let unknown: Vec<&String> =
        names.iter().filter(|wanted| !chosen.iter().any(|image| ***wanted == *name(image))).collect();
    if !unknown.is_empty() {
        let cause =
            format!("the covariance of {} is asked for, but no transformed point has that name", list_names(&unknown));
        return Err(Error::request(cause, "name points as in the tables, with commas between them"));
    }
    let cause = "there is no covariance to write: the lists state no uncertainties";
    let variance = variance.ok_or_else(|| Error::request(cause, "give --source-u"))?;
    let matrix = propagation.of_images(&chosen)?;
    let has = |row: usize| chosen[row / 3].extent.has_axis(row % 3);
    let matrix = matrix.map_with_location(|i, k, entry| if has(i) && has(k) { entry * variance } else { 0.0 });
    let points = chosen.iter().map(|image| name(image)).collect();
    Ok(FullCovariance { points, matrix: FullCovariance::columns(&matrix), ..FullCovariance::default() })
}

/// A result that has passed so far, with the counts that follow from its moves.
pub fn begin_result(
    lists: Lists,
    settings: TransformationSettings,
    moves: Vec<PointMove>,
    redundancy: usize,
) -> TransformationResult {
    let (source, target) = (&lists.source.list, &lists.target.list);
    let used: Vec<f64> = moves.iter().filter(|one| one.used).map(|one| one.shift.length().powi(2)).collect();
    let summary = TransformationSummary {
        common: moves.len(),
        used: used.len(),
        rejected: moves.iter().filter(|one| one.rejected).count(),
        redundancy,
        rms: (used.iter().sum::<f64>() / used.len().max(1) as f64).sqrt(),
        ..TransformationSummary::default()
    };
    TransformationResult {
        stamp: Stamp::of(JobKind::Transform),
        name: format!("{} onto {}", source.name, target.name),
        summary,
        diagnostics: Diagnostics::of(source.warnings.iter().chain(&target.warnings).cloned()),
        method: String::new(),
        coverage: Coverage::new(settings.confidence, None),
        settings,
        inputs: [&source.inputs[..], &target.inputs].concat(),
        report: source.particulars.clone(),
        axes: if target.is_adjusted { target.axes } else { source.axes },
        parameters: Vec::new(),
        correlation: Vec::new(),
        quaternion: None,
        u_quaternion: None,
        matrix: [[0.0; 4]; 4],
        u_matrix: None,
        points: Vec::new(),
        moves,
        groups: Vec::new(),
        full_covariance: None,
    }
}
