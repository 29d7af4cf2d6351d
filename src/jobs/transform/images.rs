//! The transformed points, and the frame of a result.

use nalgebra::{Matrix3, Matrix3xX, Vector3};

use super::coordinates::block_of;
use super::lists::{Lists, Propagation};
use crate::diagnostics::{Diagnostics, Judgement};
use crate::error::{Error, Result, Source, list_names};
use crate::formats::result_file::{FullCovariance, PROGRAM, RESULT_FORMAT};
use crate::gum::Coverage;
use crate::jobs::JobKind;
use crate::jobs::transform::{
    PointMove, TransformationResult, TransformationSettings, TransformationSummary, TransformedPoint,
};
use crate::survey::Extent;

/// A point of the source, transformed.
pub struct Image {
    pub place: usize,
    pub position: Vector3<f64>,
    pub extent: Extent,
    /// How it moves with the unknowns.
    pub derivatives: Matrix3xX<f64>,
}

pub fn within(extent: Extent, values: &Vector3<f64>) -> [Option<f64>; 3] {
    std::array::from_fn(|axis| extent.has_axis(axis).then_some(values[axis]))
}

pub fn uncertainties(extent: Extent, covariance: Option<Matrix3<f64>>) -> [Option<f64>; 3] {
    covariance.map_or([None; 3], |covariance| within(extent, &covariance.diagonal().map(f64::sqrt)))
}

fn masked(covariance: Matrix3<f64>, rows: Extent, columns: Extent) -> Matrix3<f64> {
    covariance.map_with_location(
        |row, column, value| if rows.has_axis(row) && columns.has_axis(column) { value } else { 0.0 },
    )
}

/// `variance` multiplies the covariances; without it there are none.
pub fn points(propagation: &Propagation, images: &[Image], variance: Option<f64>) -> Result<Vec<TransformedPoint>> {
    let point = |image: &Image| {
        let source = propagation.lists.source.point(image.place);
        let block = block_of(&propagation.of_images(&[image.place], std::slice::from_ref(&image.derivatives))?, 0, 0);
        let covariance = variance.map(|variance| masked(block * variance, image.extent, image.extent));
        let ([x, y, z], [sx, sy, sz]) =
            (within(image.extent, &image.position), uncertainties(image.extent, covariance));
        Ok(TransformedPoint {
            name: source.name.clone(),
            x,
            y,
            z,
            sx,
            sy,
            sz,
            covariance: covariance.map(Into::into),
            group: source.group.clone(),
        })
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
    let variance = variance.ok_or_else(|| {
        Error::request("there is no covariance to write: the lists state no uncertainties",
            "give --source-u",
        )
    })?;
    let (places, derivatives): (Vec<usize>, Vec<_>) =
        chosen.iter().map(|image| (image.place, image.derivatives.clone())).unzip();
    let matrix = propagation.of_images(&places, &derivatives)?;
    let has = |row: usize| chosen[row / 3].extent.has_axis(row % 3);
    let row = |row: usize| {
        (0..matrix.nrows())
            .map(|column| if has(row) && has(column) { matrix[(column, row)] * variance } else { 0.0 })
            .collect()
    };
    Ok(FullCovariance {
        points: chosen.iter().map(|image| name(image)).collect(),
        matrix: (0..matrix.nrows()).map(row).collect(),
        ..FullCovariance::default()
    })
}

/// Without a test or a verdict.
pub fn point_move(
    name: &std::sync::Arc<str>,
    extent: Extent,
    shift: &Vector3<f64>,
    covariance: Option<Matrix3<f64>>,
    used: bool,
) -> PointMove {
    let [dx, dy, dz] = within(extent, shift);
    let u = uncertainties(extent, covariance);
    PointMove {
        name: name.clone(),
        dx,
        dy,
        dz,
        u,
        covariance: covariance.map(Into::into),
        used,
        rejected: false,
        test: None,
        tolerances: [None; 3],
        decision: None,
        group: None,
    }
}

/// A result that has passed so far, with the counts that follow from its moves.
pub fn begin_result(
    lists: Lists,
    settings: TransformationSettings,
    moves: Vec<PointMove>,
    redundancy: usize,
) -> TransformationResult {
    let (source, target) = (&lists.source.list, &lists.target.list);
    let used: Vec<f64> = moves.iter().filter(|one| one.used).map(|one| one.length().powi(2)).collect();
    let summary = TransformationSummary {
        judgement: Judgement::default(),
        common: moves.len(),
        used: used.len(),
        rejected: moves.iter().filter(|one| one.rejected).count(),
        redundancy,
        omega: None,
        variance_factor: None,
        global_test: None,
        rms: (used.iter().sum::<f64>() / used.len().max(1) as f64).sqrt(),
        estimated_u: None,
    };
    TransformationResult {
        format: RESULT_FORMAT,
        program: PROGRAM.to_owned(),
        kind: JobKind::Transform,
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
