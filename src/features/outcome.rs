//! Features, frames and fiducials as plain results.

use nalgebra::{DMatrix, Matrix3, SVector, Vector3};
use num_dual::Dual64;
use rayon::prelude::*;
use trunnion_solver::gauss_helmert::Model;

use super::element::{AXIS, MAJOR, SIZES};
use super::result::*;
use super::{COUNT, DualVector, Feature, Features, Fitted, Formula, Kind, Operand, Replay, Sensitivities, constant};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::earth::AXES;
use crate::error::{Error, Result, list_names};
use crate::formats::result_file::FullCovariance;
use crate::geometry::shapes::{Origin, Shape, as_columns};
use crate::gum::{Propagation, UncertainPosition, symmetric_rows};
use crate::limits::COVARIANCE_ROWS;
use crate::survey::{Extent, PointName};
use crate::units::{Dimension, Uncertainty};

/// A parameter's name, its dimension and its value.
type Named = (&'static str, Dimension, f64);

/// How U is made of u.
#[derive(Debug, Clone, Copy)]
pub struct Expansion {
    pub confidence: f64,
    /// Of the points' covariance, if it is scaled by an estimate.
    pub dof: Option<f64>,
}

impl Features<'_> {
    /// Also returns what there is to say of them.
    pub fn results(&self, expansion: Expansion) -> Result<(FeatureResults, Vec<Diagnostic>)> {
        let (frames, features): (Vec<_>, Vec<_>) =
            self.listed.iter().partition(|(place, _)| self.all[*place].kind == Kind::Frame);
        let features =
            features.par_iter().map(|(place, _)| self.feature_result(&self.all[*place], expansion)).collect();
        let frames = frames.par_iter().map(|(place, fiducials)| self.frame_result(*place, fiducials, expansion));
        let (frames, of_fiducials): (Vec<FrameResult>, Vec<Vec<Sensitivities>>) =
            frames.collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let mut results =
            FeatureResults { features, frames, checked_by_shapes: self.checked_by_shapes(), fiducial_covariance: None };
        let mut found = self.diagnostics.clone();
        let of_fiducials: Vec<&Sensitivities> = of_fiducials.iter().flatten().collect();
        if 3 * of_fiducials.len() > COVARIANCE_ROWS {
            let most = COVARIANCE_ROWS / 3;
            let text = format!(
                "the full covariance of more than {most} fiducials is not written: fiducialise fewer at a time"
            );
            found.push(Code::CovarianceIncomplete.note(text));
        } else if let Some(matrix) = Sensitivities::covariance(&of_fiducials, self.cloud).filter(|all| !all.is_empty())
        {
            let names = |frame: &FrameResult| {
                Vec::from_iter(frame.fiducials.iter().map(|one| format!("{}.{}", frame.name, one.name).into()))
            };
            let points = results.frames.iter().flat_map(names).collect();
            results.fiducial_covariance =
                Some(FullCovariance { points, matrix: symmetric_rows(&matrix), ..Default::default() });
        }
        found.extend(results.frames.iter().filter_map(weak_frame).chain(unchecked(&results)));
        Ok((results, found))
    }

    fn checked_by_shapes(&self) -> Vec<String> {
        let fiducials = self.listed.iter().flat_map(|(_, names)| names).filter_map(|one| self.cloud.lookup(&one.name));
        let all = self.by_name.values().map(|&place| Operand::Feature(place)).chain(fiducials.map(Operand::Point));
        Replay::new(self, all.collect())
            .checked_points()
            .into_keys()
            .map(|point| self.cloud.name(point).to_string())
            .collect()
    }

    fn feature_result(&self, feature: &Feature, expansion: Expansion) -> FeatureResult {
        let (named, picked) = reported_numbers(feature, &self.cloud.origin());
        let mut sensitivities = Sensitivities::none(named.len());
        sensitivities.add_through(&feature.sensitivities, &picked);
        let (parameters, covariance) = self.parameters(&named, &sensitivities, expansion);
        let fitted = feature.fitted();
        FeatureResult {
            name: feature.name.clone(),
            shape: feature.kind.name().to_owned(),
            definition: feature.definition.clone(),
            is_implied: !self.by_name.contains_key(&feature.name),
            redundancy: fitted.map_or(0, |fitted| fitted.redundancy),
            omega: fitted.map_or(0.0, |fitted| fitted.omega),
            parameters,
            covariance,
            fit: fitted.map(|fitted| self.fit_result(feature, fitted)),
        }
    }

    fn parameters(
        &self,
        named: &[Named],
        sensitivities: &Sensitivities,
        expansion: Expansion,
    ) -> (Vec<FeatureParameter>, Option<Vec<Vec<f64>>>) {
        let covariance = Sensitivities::covariance(&[sensitivities], self.cloud);
        let parameter = |(place, &(name, dimension, value)): (usize, &Named)| {
            let budget = covariance.as_ref().map(|all| {
                let mut lines = Propagation::default();
                let of_points = (all[(place, place)] - sensitivities.variance_of_influences(place)).max(0.0);
                lines.add_sum("points", None, of_points, &Uncertainty { dof: expansion.dof, ..Uncertainty::ZERO });
                sensitivities.add_lines(place, &self.influences, &mut lines);
                lines.finish(value, dimension, expansion.confidence)
            });
            let (u, expanded) = budget.map(|budget| (budget.u, budget.expanded)).unzip();
            FeatureParameter { name: name.to_owned(), dimension, value, u, expanded }
        };
        (named.iter().enumerate().map(parameter).collect(), covariance.as_ref().map(symmetric_rows))
    }

    pub fn fit_result(&self, feature: &Feature, fitted: &Fitted) -> FitDetails {
        /// With more points, the trials are left to a measurand that asks for them.
        const MOST_POINTS: usize = 300;
        const TRIALS: usize = 200;
        let residuals = self.residuals(feature, fitted);
        let in_use = residuals.iter().filter(|point| !point.rejected);
        let squares: f64 = in_use.map(|point| point.residual.hypot(point.out_of_plane.unwrap_or(0.0)).powi(2)).sum();
        let form = (fitted.redundancy > 0).then(|| fitted.form_zone()?.form_error(&fitted.points)).flatten();
        let [u_form_least_squares, u_form_minimum_zone] = [false, true].map(|is_minimum| {
            form.filter(|_| fitted.used.len() <= MOST_POINTS)?;
            Some(fitted.form_zone_error(is_minimum, TRIALS)?.uncertainty())
        });
        FitDetails {
            weights: fitted.weights,
            global_test: fitted.global_test,
            rms: (squares / fitted.used.len() as f64).sqrt(),
            form_deviation: fitted.form.map(|form| self.influences[form].uncertainty.standard),
            form_least_squares: form.map(|form| form.least_squares),
            form_minimum_zone: form.map(|form| form.minimum_zone),
            u_form_least_squares,
            u_form_minimum_zone,
            residuals,
        }
    }

    fn residuals(&self, feature: &Feature, fitted: &Fitted) -> Vec<PointResidual> {
        let model = fitted.model();
        let points: Vec<Vector3<f64>> =
            feature.operands.iter().map(|&operand| self.origin(operand) - fitted.centre).collect();
        let distances = model.conditions(&as_columns(&points)).values;
        let outliers: foldhash::HashSet<usize> = fitted.outliers.iter().copied().collect();
        let of_point = |(place, distances): (usize, &[f64])| {
            let in_use = fitted.used.binary_search(&place).ok();
            PointResidual {
                name: self.name(feature.operands[place]).to_owned(),
                residual: distances[0],
                out_of_plane: distances.get(1).copied(),
                w: in_use.and_then(|at| fitted.normalised_residuals[at]).filter(|_| fitted.covariance.is_some()),
                outlier: outliers.contains(&place),
                rejected: in_use.is_none(),
                unrolled: model.unrolled(&points[place]),
            }
        };
        distances.as_slice().chunks(model.conditions).enumerate().map(of_point).collect()
    }

    /// With the sensitivities of each fiducial.
    fn frame_result(
        &self,
        place: usize,
        fiducials: &[PointName],
        expansion: Expansion,
    ) -> Result<(FrameResult, Vec<Sensitivities>)> {
        let (frame, own, handedness) = (&self.all[place], Operand::Feature(place), self.cloud.handedness());
        let axes = Formula::new(move |of| {
            SVector::<Dual64, 9>::from_iterator(of[0].frame_axes(handedness).iter().flatten().copied())
        });
        let axes = Matrix3::from_column_slice(axes.value(&[frame.numbers]).as_slice());
        // A small turn ω moves each axis e by ω × e, so the sum of e × δe is 2ω.
        let motion = Formula::new(move |of| {
            let turned = of[0].frame_axes(handedness).into_iter().zip(axes.column_iter());
            let turn: DualVector = turned.map(|(now, before)| constant(&(before / 2.0)).cross(&now)).sum();
            SVector::<Dual64, 6>::from_iterator(of[0].origin.iter().chain(&turn).copied())
        });
        let origin = frame.numbers.xyz() + self.cloud.origin();
        let turns = ["about_x", "about_y", "about_z"].map(|name| (name, Dimension::Angle, 0.0));
        let named = [position(&origin), turns].concat();
        let (parameters, covariance) = self.parameters(&named, &self.evaluate(&motion, &[own]).1, expansion);
        let (fiducials, sensitivities): (Vec<Fiducial>, Vec<Sensitivities>) = fiducials
            .iter()
            .map(|name| self.fiducial(own, name, expansion))
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .unzip();
        let mut names = foldhash::HashSet::default();
        if let Some(twin) = fiducials.iter().find(|fiducial| !names.insert(&fiducial.name)) {
            let cause = format!("`{}`: two of its fiducials would be called {}", frame.name, twin.name);
            return Err(Error::request(cause, "rename one of the points"));
        }
        let under = Replay::new(self, frame.operands.clone()).features().map(|feature| feature.name.clone()).collect();
        let result = FrameResult {
            name: frame.name.clone(),
            definition: frame.definition.clone(),
            features: under,
            origin: origin.into(),
            axes_xyz: axes.into(),
            parameters,
            covariance,
            fiducials,
        };
        Ok((result, sensitivities))
    }

    fn fiducial(&self, frame: Operand, name: &PointName, expansion: Expansion) -> Result<(Fiducial, Sensitivities)> {
        let (extent, handedness) = (self.extent(frame), self.cloud.handedness());
        let point = self.find_centre(name, extent)?;
        let in_frame = Formula::new(move |of| of[0].coordinates_of(&of[1].origin, handedness));
        let (coordinates, sensitivities) = self.evaluate(&in_frame, &[frame, point]);
        let (parameters, _) = self.parameters(&position(&coordinates), &sensitivities, expansion);
        let variances: Option<Vec<f64>> = parameters.iter().map(|found| Some(found.u?.powi(2))).collect();
        let k = |axis: usize| Some(parameters[axis].expanded? / parameters[axis].u?).filter(|k| k.is_finite());
        let own_name = name.name.strip_prefix(self.name(frame)).and_then(|rest| rest.strip_prefix('.'));
        let fiducial = Fiducial {
            name: own_name.unwrap_or(&name.name).to_owned(),
            point: name.name.clone(),
            position: UncertainPosition::new(Extent::SPACE, &coordinates, variances.map(Vector3::from_vec)),
            k: [0, 1, 2].map(|axis| k(axis).unwrap_or(0.0)),
        };
        Ok((fiducial, sensitivities))
    }
}

fn position(at: &Vector3<f64>) -> [Named; 3] {
    [0, 1, 2].map(|axis| (AXES[axis], Dimension::Length, at[axis]))
}

/// Its parameters, and one column for each that makes its change of the changes of all numbers. The origin's slide along a
/// line or within a plane changes no shape, and is left out.
fn reported_numbers(feature: &Feature, origin: &Vector3<f64>) -> (Vec<Named>, DMatrix<f64>) {
    const DIRECTIONS: [&str; 6] = ["axis_x", "axis_y", "axis_z", "major_x", "major_y", "major_z"];
    let (numbers, kind) = (&feature.numbers, feature.kind);
    let axis = numbers.fixed_rows::<3>(AXIS);
    let mut changes = DMatrix::identity(COUNT, COUNT);
    match kind.origin() {
        Origin::Centre => {}
        Origin::InPlane => changes.view_mut((0, 0), (3, 3)).copy_from(&(axis * axis.transpose())),
        Origin::OnAxis => changes.view_mut((0, 0), (3, 3)).copy_from(&(Matrix3::identity() - axis * axis.transpose())),
    }
    if kind == Kind::Shape(Shape::Cone) {
        changes.view_mut((0, SIZES), (3, 1)).copy_from(&(-axis * numbers[SIZES + 1].sin()));
    }
    let mut all: Vec<(usize, Named)> = position(&(numbers.xyz() + origin)).into_iter().enumerate().collect();
    if let Kind::Shape(shape) = kind {
        let end = if shape == Shape::Ellipse {
            SIZES
        } else if kind.has_direction() {
            MAJOR
        } else {
            AXIS
        };
        all.extend((AXIS..end).map(|place| (place, (DIRECTIONS[place - AXIS], Dimension::Ratio, numbers[place]))));
        let sizes = (SIZES..).zip(shape.definition().sizes);
        all.extend(sizes.map(|(place, &(name, dimension))| (place, (name, dimension, numbers[place]))));
    }
    let (places, named): (Vec<usize>, Vec<Named>) = all.into_iter().unzip();
    (named, changes.select_columns(&places))
}

fn weak_frame(frame: &FrameResult) -> Option<Diagnostic> {
    /// In radians: a millimetre at a fiducial half a metre away.
    const WEAK: f64 = 2e-3;
    let worst = frame.parameters[3..].iter().filter_map(|turn| turn.u).fold(0.0, f64::max);
    let text = format!(
        "the axes of `{}` are uncertain by {:.1} mrad: take its second direction from a point further off the first axis",
        frame.name,
        worst * 1e3
    );
    (worst > WEAK).then(|| Code::ShapeWeak.check(text).about(SubjectKind::Feature, [&frame.name]))
}

/// What has no uncertainty, and what has no test.
fn unchecked(results: &FeatureResults) -> impl Iterator<Item = Diagnostic> {
    let features = results.features.iter().filter(|feature| feature.covariance.is_none()).map(|feature| &*feature.name);
    let lacks_one = |frame: &&FrameResult| {
        frame.covariance.is_none() || frame.fiducials.iter().any(|one| one.position.sx.is_none())
    };
    let unknown: Vec<&str> =
        features.chain(results.frames.iter().filter(lacks_one).map(|frame| &*frame.name)).collect();
    let text = format!(
        "no uncertainty follows for {}, since points state none: give sx, sy and sz, or --u",
        list_names(&unknown)
    );
    let unknown = Code::UncertaintyMissing.check(text).about_any(SubjectKind::Feature, &unknown);
    // Two points are the usual way to give a line.
    let is_exact =
        |feature: &&FeatureResult| feature.fit.is_some() && feature.redundancy == 0 && feature.shape != "line";
    let exact: Vec<&str> = results.features.iter().filter(is_exact).map(|feature| &*feature.name).collect();
    let text = format!("no point of {} is to spare, so nothing checks them or shows a form error", list_names(&exact));
    unknown.into_iter().chain(Code::NoRedundancy.note(text).about_any(SubjectKind::Feature, &exact))
}
