//! Each element's offsets with their uncertainties, its verdict and its move.

use nalgebra::{Matrix6, Vector6};
use rayon::prelude::*;
use trunnion_solver::gauss_helmert::LinearSolution;

use super::covariance::OffsetCovariance;
use super::pose::{Measured, Pose, moves_of};
use super::result::*;
use super::smoothing::{Sample, smooth};
use crate::error::Result;
use crate::gum::Decision;
use crate::monitor::Monitor;
use crate::survey::{Alignment, BodyMark, Tolerance, beam_coordinates};

/// In beam order, and as yet against the design. `tests` are those of their fiducials.
pub fn offsets(
    all: &[Measured],
    poses: &[Pose],
    tests: &[Option<LinearSolution>],
    covariance: &OffsetCovariance,
    is_ring: bool,
) -> Result<Vec<ElementResult>> {
    let own: Vec<Matrix6<f64>> =
        (0..all.len()).into_par_iter().map(|place| covariance.block(place, place)).collect::<Result<_>>()?;
    let step = |place: usize, before: usize| -> Result<Offsets> {
        let between = covariance.block(place, before)?;
        let difference = Vector6::from(poses[place].offsets()) - Vector6::from(poses[before].offsets());
        let is_determined = |offset: usize| poses[place].determines(offset) && poses[before].determines(offset);
        Ok(with_uncertainties(difference.into(), &(own[place] + own[before] - between * 2.0), is_determined))
    };
    let element = |place: usize| {
        let (one, pose) = (&all[place], &poses[place]);
        let offsets = with_uncertainties(pose.offsets(), &own[place], |offset| pose.determines(offset));
        let before = place.checked_sub(1).or((is_ring && all.len() > 1).then_some(all.len() - 1));
        let half = one.element.path.half();
        let at_entrance = beam_coordinates(&(half * pose.motion * half.inverse()));
        Ok(ElementResult {
            name: one.element.name.clone(),
            s: one.element.s,
            offsets,
            to_move: false,
            immovable: one.magnet.is_immovable,
            verdict: None,
            curve: Offsets::default(),
            deviation: offsets,
            step: before.map(|before| step(place, before)).transpose()?,
            correction: None,
            moves: Vec::new(),
            at_entrance: Six::from_fn(|offset| pose.determines_at(&half, offset).then_some(at_entrance[offset])),
            design: design_frames(one),
            fiducials: fiducials(one, pose, tests[place].as_ref()),
            doubtful: false,
        })
    };
    (0..all.len()).into_par_iter().map(element).collect()
}

fn with_uncertainties(values: [f64; 6], covariance: &Matrix6<f64>, is_determined: impl Fn(usize) -> bool) -> Offsets {
    Offsets {
        values: Six::from_fn(|offset| is_determined(offset).then_some(values[offset])),
        u: Six::from_fn(|offset| is_determined(offset).then(|| covariance[(offset, offset)].max(0.0).sqrt())),
    }
}

fn design_frames(Measured { element, .. }: &Measured) -> DesignFrames {
    let (centre, half) = (element.centre, element.path.half());
    let [entrance, centre_tilted, exit] =
        [centre * half.inverse(), centre * element.path.roll(), centre * half].map(|pose| beam_coordinates(&pose));
    DesignFrames { entrance, centre: beam_coordinates(&centre), centre_tilted, exit }
}

fn fiducials(one: &Measured, pose: &Pose, test: Option<&LinearSolution>) -> Vec<FiducialResidual> {
    let all = test.map_or(Vec::new(), LinearSolution::normalised_residuals);
    let fiducial = |(place, mark): (usize, &BodyMark)| FiducialResidual {
        name: mark.name.clone(),
        point: mark.point.clone(),
        residual: pose.residuals.fixed_rows::<3>(3 * place).into(),
        w: all.iter().skip(3 * place).take(3).flatten().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())),
    };
    one.marks().enumerate().map(fiducial).collect()
}

/// Takes dx and dy against the smooth curve.
pub fn smooth_out(
    alignment: &Alignment,
    elements: &mut [ElementResult],
    covariance: &OffsetCovariance,
    monitor: &dyn Monitor,
) -> Result<()> {
    let Some(smoothing) = alignment.smoothing else { return Ok(()) };
    for offset in 0..2 {
        let samples = elements.iter().enumerate().filter_map(|(place, element)| {
            let (value, u) = element.offsets.values.all()[offset].zip(element.offsets.u.all()[offset])?;
            Some(Sample {
                name: &element.name,
                place,
                s: element.s,
                value,
                variance: u * u,
                is_immovable: element.immovable,
            })
        });
        let samples: Vec<Sample> = samples.collect();
        if samples.is_empty() {
            continue;
        }
        let smoothed = smooth(alignment, smoothing, offset, &samples, covariance, monitor)?;
        let places: Vec<(usize, f64)> = samples.iter().map(|sample| (sample.place, sample.value)).collect();
        for ((place, value), found) in places.into_iter().zip(smoothed) {
            elements[place].curve.set(offset, found.curve, found.u_curve);
            elements[place].deviation.set(offset, value - found.curve, found.u_deviation);
        }
    }
    Ok(())
}

/// `k` is the coverage factor. Once an element is to be moved, all its judged offsets are brought to their aim.
pub fn judge(alignment: &Alignment, one: &Measured, element: &mut ElementResult, k: f64) {
    let Offsets { values, u } = element.deviation;
    let decide = |offset: usize| {
        let limit = alignment.tolerances[offset]?;
        let tolerance =
            Tolerance { limits: [Some(-limit), Some(limit)], rule: alignment.decision_rule, guard_band: 1.0 };
        Some(tolerance.decide(values.all()[offset]?, k * u.all()[offset]?))
    };
    element.verdict = (0..6).filter_map(decide).max();
    element.to_move = element.verdict >= Some(Decision::ConditionalFail) && !element.immovable;
    if element.to_move {
        let correction =
            Six::from_fn(|offset| alignment.tolerances[offset].and(values.all()[offset]).map(|value| -value));
        let at_mark = |mark: &BodyMark| {
            let [dx, dy, ds] = (moves_of(&one.design_of(mark))
                * Vector6::from(correction.all().map(Option::unwrap_or_default)))
            .into();
            MarkMove { name: mark.name.clone(), dx, dy, ds }
        };
        let marks = if one.magnet.adjusters.is_empty() { &one.magnet.fiducials } else { &one.magnet.adjusters };
        element.moves = marks.iter().map(at_mark).collect();
        element.correction = Some(correction);
    }
}
