//! A free datum takes up an error in a datum point without any residual. So each is held against the others here.
//!
//! The gaps between adjusted and given coordinates are fitted by the network's free motions. The worst point is taken out
//! and predicted from the rest, and so on, so that two wrong points do not hide each other. A gap's variance is that of the
//! adjusted coordinate, that which the points table states, and whatever roughness the rest shows in plan or in height.

use nalgebra::{DMatrix, DVector};

use super::{AdjustedPoint, DatumPoint};
use crate::adjustment::Solution;
use crate::diagnostics::{BEYOND_CHANCE, Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::gum::{Shift, quadratic_form_tail};
use crate::survey::{PointId, Role};
use crate::units::print;
use trunnion_solver::dense;

/// (0.1 µm)², for what the datum holds exactly.
const LEAST_VARIANCE: f64 = 1e-14;

/// One given coordinate of a datum point.
struct Gap {
    /// Of its point among the datum points.
    place: usize,
    axis: usize,
    /// Adjusted less given.
    value: f64,
    variance: f64,
    is_stated: bool,
}

/// The free motions fitted to some of the gaps.
struct Fit {
    /// For all gaps, and so is the next.
    residuals: DVector<f64>,
    /// A residual's variance over that of its gap.
    shares: Vec<f64>,
    /// In plan and in height: the variance to add, and the degrees of freedom where that is an estimate.
    roughness: [(f64, Option<f64>); 2],
}

/// `points` are those of the result. The table is empty unless the network is free on given coordinates.
pub fn test(solution: &Solution, points: &[AdjustedPoint]) -> (Vec<DatumPoint>, Option<Diagnostic>) {
    /// The search ends so many points after the last that stood out.
    const PATIENCE: usize = 3;
    const MOST_MISFITS: usize = 30;
    /// In w. A few points tell their own roughness so poorly that no typing error would be significant.
    const GROSS: f64 = 30.0;
    let (members, gaps) = gaps(solution, points);
    if members.is_empty() {
        return (Vec::new(), None);
    }
    let all = solution.free_motions_of(&members);
    let motions = all.select_rows(&gaps.iter().map(|gap| 3 * gap.place + gap.axis).collect::<Vec<usize>>());
    // A blunder that is in use moves its points by about as many of their uncertainties as its own w says.
    let in_use = (0..solution.examination.rows.len()).filter(|&row| solution.problem().weights[row] > 0.0);
    let worst_in_use = in_use.filter_map(|row| solution.examination.w(row)).fold(0.0, |worst, w| (w * w).max(worst));
    let mut is_used = vec![true; members.len()];
    let (mut taken, mut misfit_count) = (Vec::new(), 0);
    let mut fits = Vec::from_iter(Fit::new(&gaps, &motions, &is_used));
    while let Some(fit) = fits
        .last()
        .filter(|_| taken.len() < (misfit_count + PATIENCE).min(MOST_MISFITS).min((members.len() - 1) / 3 + 1))
    {
        let used = (0..gaps.len()).filter(|&row| is_used[gaps[row].place]);
        let Some(worst) = used.max_by(|&a, &b| fit.square(&gaps, a).total_cmp(&fit.square(&gaps, b))) else { break };
        is_used[gaps[worst].place] = false;
        let Some(rest) = Fit::new(&gaps, &motions, &is_used) else { break };
        taken.push(gaps[worst].place);
        // Few points agree closely by chance, so a later one must stand out further.
        let level = BEYOND_CHANCE / (gaps.len() * taken.len().pow(2)) as f64;
        let own = (0..gaps.len()).filter(|&row| gaps[row].place == gaps[worst].place);
        let stands_out = |row: usize| rest.chance(&gaps, row) < level || rest.square(&gaps, row) > GROSS * GROSS;
        if own.into_iter().any(|row| stands_out(row) && rest.square(&gaps, row) > worst_in_use) {
            misfit_count = taken.len();
        }
        fits.push(rest);
    }
    taken.truncate(misfit_count);
    let name = |point: &PointId| solution.survey().points[*point].name.clone();
    let mut table: Vec<DatumPoint> =
        members.iter().map(|point| DatumPoint { name: name(point), ..DatumPoint::default() }).collect();
    let mut shifts = vec![[[None; 3]; 2]; members.len()];
    for (row, gap) in gaps.iter().enumerate() {
        shifts[gap.place][0][gap.axis] = Some(gap.value);
        let Some(fit) = fits.get(misfit_count) else { continue };
        shifts[gap.place][1][gap.axis] = Some(fit.residuals[row]);
        table[gap.place].w = Some(fit.square(&gaps, row).sqrt().max(table[gap.place].w.unwrap_or(0.0)));
    }
    for (place, (point, [gap, misfit])) in table.iter_mut().zip(shifts).enumerate() {
        (point.gap, point.misfit, point.fails) = (Shift::new(gap), Shift::new(misfit), taken.contains(&place));
    }
    taken.sort_by(|&first, &second| table[second].misfit.length().total_cmp(&table[first].misfit.length()));
    let is_stated = gaps.iter().any(|gap| gap.is_stated);
    let diagnostic = diagnostic(
        solution,
        &taken.iter().map(|&place| (members[place], &table[place])).collect::<Vec<_>>(),
        is_stated,
    );
    (table, diagnostic)
}

fn gaps(solution: &Solution, points: &[AdjustedPoint]) -> (Vec<PointId>, Vec<Gap>) {
    let (mut members, mut gaps) = (Vec::new(), Vec::new());
    if solution.free_motions().ncols() == 0 {
        return (members, gaps);
    }
    for (id, point) in solution.network_points().into_iter().zip(points) {
        let role = &solution.problem().roles.points[id];
        for axis in (0..3).filter(|&axis| role.roles[axis] == Role::Datum) {
            let Some(given) = role.given[axis] else { continue };
            if members.last() != Some(&id) {
                members.push(id);
            }
            let stated = solution.survey().points[id].uncertainties[axis];
            gaps.push(Gap {
                place: members.len() - 1,
                axis,
                value: solution.state().points.excess_over(id, axis, given),
                variance: point.covariance[axis][axis] + stated.map_or(0.0, |u| u * u),
                is_stated: stated.is_some(),
            });
        }
    }
    (members, gaps)
}

impl Fit {
    /// `None` where the points in use do not check each other.
    fn new(gaps: &[Gap], motions: &DMatrix<f64>, is_used: &[bool]) -> Option<Self> {
        /// Fewer degrees of freedom tell nothing of the roughness.
        const LEAST_DOF: f64 = 1.5;
        /// Gaps whose variance is below so many times the expected one are as good as they should be.
        const AS_EXPECTED: f64 = 2.5;
        const ROUNDS: usize = 3;
        /// Against the mean of the motions' squares, rounding.
        const NIL: f64 = 1e-12;
        let rows: Vec<usize> = (0..gaps.len()).filter(|&row| is_used[gaps[row].place]).collect();
        let used = motions.select_rows(&rows);
        let normal = used.tr_mul(&used);
        let orthonormal = motions * dense::inverse_root(&normal, NIL * normal.trace());
        let values = DVector::from_iterator(gaps.len(), gaps.iter().map(|gap| gap.value));
        let residuals = &values - &orthonormal * orthonormal.select_rows(&rows).tr_mul(&values.select_rows(&rows));
        let share = |(row, gap): (usize, &Gap)| {
            1.0 + orthonormal.row(row).norm_squared() * if is_used[gap.place] { -1.0 } else { 1.0 }
        };
        let shares: Vec<f64> = gaps.iter().enumerate().map(share).collect();
        let roughness_of = |is_meant: &dyn Fn(usize) -> bool| {
            let own: Vec<usize> = rows.iter().copied().filter(|&row| is_meant(gaps[row].axis)).collect();
            let sum = |of: &dyn Fn(usize) -> f64| own.iter().map(|&row| of(row)).sum::<f64>();
            let dof = Some(sum(&|row| shares[row])).filter(|&dof| dof > LEAST_DOF)?;
            let found = sum(&|row| residuals[row].powi(2));
            // The well measured coordinates tell the roughness best, and their weights depend on it.
            let reweighted = |roughness: f64, _| {
                let weight = |row: usize| (gaps[row].variance + roughness).max(LEAST_VARIANCE).powi(-2);
                let excess = sum(&|row| weight(row) * (residuals[row].powi(2) - shares[row] * gaps[row].variance));
                (excess / sum(&|row| weight(row) * shares[row])).max(0.0)
            };
            let is_known = own.iter().all(|&row| gaps[row].is_stated)
                && found <= AS_EXPECTED * sum(&|row| shares[row] * gaps[row].variance);
            Some(((0..ROUNDS).fold(found / dof, reweighted), (!is_known).then_some(dof)))
        };
        let pooled = roughness_of(&|_| true).filter(|_| orthonormal.ncols() == motions.ncols())?;
        // Heights that are too few to tell their own roughness may have any.
        let unknown = |height: bool| {
            let is_stated = gaps.iter().all(|gap| (gap.axis == 2) != height || gap.is_stated);
            if is_stated { pooled } else { (pooled.0, Some(1.0)) }
        };
        let roughness =
            [false, true].map(|height| roughness_of(&|axis| (axis == 2) == height).unwrap_or_else(|| unknown(height)));
        Some(Self { residuals, shares, roughness })
    }

    /// A residual's square over its variance.
    fn square(&self, gaps: &[Gap], row: usize) -> f64 {
        let variance = self.shares[row] * (gaps[row].variance + self.roughness[gaps[row].axis / 2].0);
        self.residuals[row].powi(2) / variance.max(LEAST_VARIANCE)
    }

    fn chance(&self, gaps: &[Gap], row: usize) -> f64 {
        quadratic_form_tail(self.square(gaps, row), 1, self.roughness[gaps[row].axis / 2].1)
    }
}

fn diagnostic(solution: &Solution, misfits: &[(PointId, &DatumPoint)], is_stated: bool) -> Option<Diagnostic> {
    let (first, worst) = misfits.first()?;
    let size = worst.misfit.length();
    let source = &solution.survey().points[*first].source;
    let place = source.line().map_or(String::new(), |_| format!(" ({source})"));
    let names: Vec<&str> = misfits.iter().map(|(_, point)| &*point.name).collect();
    let others = if names.len() > 1 { format!(" (less far off: {})", list_names(&names[1..])) } else { String::new() };
    let unused = "; a free datum does not use the stated uncertainties, and the role `control` does";
    let text = format!(
        "the datum point {}{place} lies {} from where the other datum points put it{others}; that shifts and turns the whole \
         result, so correct it, or give it the role `new`{}",
        worst.name,
        print::length(size),
        if is_stated { unused } else { "" }
    );
    Some(Code::DatumPointMisfit.check(text).about(SubjectKind::Point, names).about_places([source]).of_size(size, None))
}
