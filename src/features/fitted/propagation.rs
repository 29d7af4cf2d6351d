//! How a fitted shape follows its points, the reflector's radius and the surface's form.

use nalgebra::{DMatrix, Vector3};
use num_dual::DualNum;
use trunnion_solver::gauss_helmert::Conditions;

use super::Fitted;
use crate::features::element::{AXIS, MAJOR, SIZES};
use crate::features::{COUNT, Element, Features, Formula, Operand, Sensitivities};
use crate::geometry::shapes::{Origin, Shape, ShapeFit, Step};

impl Features<'_> {
    /// `gain` takes errors of the conditions to the fit's steps.
    pub(super) fn sensitivities_of(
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
        // Points that state no uncertainty have all of it in the scatter about the shape.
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
            anchored.sizes[0] += of[0].height_of(centroid) * of[0].sizes[1].sin();
        }
        anchored
    })
}
