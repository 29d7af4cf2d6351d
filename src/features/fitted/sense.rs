//! Which way round a fitted axis points. The points' distances do not say, so a rule must.

use nalgebra::{Rotation3, Vector3};

use super::attempt::Attempt;
use crate::diagnostics::{Code, SubjectKind};
use crate::error::{Error, Result, Source};
use crate::features::{Element, Features, Kind};
use crate::geometry::shapes::{Placement, Shape};
use crate::survey::{Aim, Extent, FeatureDefinition, FitRequest, Pointing, Side};
use crate::units::wrap_angle;

/// A direction that has a smaller share than this along an axis does not choose between its ends.
const CLEAR: f64 = 0.1;

pub struct Sense {
    /// Positive if the axis is the right way round.
    pub sign: f64,
    /// How it was chosen; `None` where nothing but the input's axes did.
    pub words: Option<String>,
}

impl Features<'_> {
    pub(super) fn sense(
        &mut self,
        definition: &FeatureDefinition,
        request: &FitRequest,
        fit: &Attempt,
    ) -> Result<Sense> {
        // The reflectors' centres, since the surface may as yet lie on the wrong side of them.
        let placement = Placement { origin: fit.centre, ..fit.placement };
        let named = |sign: f64, words: &str| Some(Sense { sign, words: Some(words.to_owned()) });
        let of_side = match &request.side {
            Some(Side::Of(pointing)) => Some(pointing.clone()),
            Some(side) if request.shape == Shape::Plane => Some(self.side_of_a_floor(definition, side)),
            Some(Side::Inside | Side::Outside) | None => None,
        };
        let found = match (request.shape, of_side.as_ref().or(request.sense.as_ref()).or(request.held_axis.as_ref())) {
            (Shape::Sphere, _) => named(1.0, ""),
            (Shape::Cone, _) => named(1.0, "towards the wide end"),
            (Shape::Paraboloid, _) => named(1.0, "towards the focus"),
            (_, Some(pointing)) => named(
                self.sign_towards(&definition.name, &definition.source, pointing, &Element::of_placement(&placement))?,
                &pointing.words(),
            ),
            (Shape::Plane, None) => None,
            (shape, None) => {
                let round =
                    (shape != Shape::Line).then(|| winding(fit)).flatten().map(|sign| sign * self.cloud.handedness());
                let along = matches!(shape, Shape::Line | Shape::Cylinder).then(|| progress(fit)).flatten();
                let round = round.and_then(|sign| named(sign, "by the right hand, as its points go round"));
                round.or(along.and_then(|sign| named(sign, "from its first point to its last")))
            }
        };
        let axis = placement.axis();
        Ok(found.unwrap_or(Sense { sign: axis[axis.iamax()].signum(), words: None }))
    }

    /// A plane has no inside. Its outside is taken as a floor's or a table's, and the user is told.
    fn side_of_a_floor(&mut self, FeatureDefinition { name, .. }: &FeatureDefinition, side: &Side) -> Pointing {
        let is_reversed = matches!(side, Side::Inside);
        let [given, taken] = if is_reversed { ["inside", "below"] } else { ["outside", "above"] };
        let text = format!(
            "a plane has no {given}, so the reflector is taken to have been {taken} `{name}`: give the side as above, \
             below, or towards a station"
        );
        self.diagnostics.push(Code::SenseAssumed.check(text).about(SubjectKind::Feature, [name]));
        Pointing { aim: Aim::Vertical, is_reversed }
    }

    /// Positive if the axis of a `user` points that way.
    pub fn sign_towards(&mut self, user: &str, source: &Source, pointing: &Pointing, at: &Element<f64>) -> Result<f64> {
        /// In metres. A station may stand far to the side of a plane, and little above it.
        const CLEAR_HEIGHT: f64 = 0.005;
        let (direction, least) = match &pointing.aim {
            Aim::Vector(unit) => (*unit, CLEAR),
            Aim::Vertical => (self.cloud.vertical_at(&at.origin), CLEAR),
            Aim::Point(name) => {
                let station = self.cloud.lookup(&name.name).filter(|&point| self.cloud.extent(point).plan);
                let position = match station {
                    Some(point) => self.cloud.position(point),
                    None => self.origin(self.find(name, Extent::PLAN)?),
                };
                (position - at.origin, CLEAR_HEIGHT)
            }
            Aim::Feature(name) => {
                let operand =
                    self.find_kind(name, Extent::PLAN, Kind::has_direction, "a feature with an axis or a normal")?;
                self.diagnostics.extend(self.doubt_sense(operand, user));
                (self.element(operand).axis, CLEAR)
            }
        };
        let share = direction.dot(&at.axis);
        if share.abs() < least {
            let cause = format!("\"{}\" runs across its axis, and so chooses neither side", pointing.words());
            return Err(Error::input(source, cause, "name a point or a direction that is clearly on one side"));
        }
        Ok(share.signum() * pointing.sign())
    }
}

/// With the axis the right way round, and the rest of its frame as no iteration has left it.
pub fn oriented(shape: Shape, fit: &Attempt, sign: f64) -> Placement {
    let placement = if sign < 0.0 { fit.placement.reversed() } else { fit.placement };
    let rotation = match shape {
        Shape::Sphere => Rotation3::identity(),
        Shape::Ellipse if placement.local(&fit.points.fixed_view::<3, 1>(0, 0).into()).x < 0.0 => {
            placement.rotation * Rotation3::new(Vector3::z() * std::f64::consts::PI)
        }
        Shape::Ellipse => placement.rotation,
        _ => Placement::frame_about(&placement.axis()),
    };
    Placement { rotation, ..placement }
}

fn in_own_frame(fit: &Attempt) -> impl Iterator<Item = Vector3<f64>> {
    fit.points.as_slice().chunks(3).map(|point| fit.placement.local(&Vector3::from_column_slice(point)))
}

/// The sense in which the points go round the axis, if they mostly keep to one.
fn winding(fit: &Attempt) -> Option<f64> {
    /// A step to about the opposite side could have gone either way round.
    const LONGEST_STEP: f64 = 2.6;
    let angles: Vec<f64> = in_own_frame(fit).map(|point| point.y.atan2(point.x)).collect();
    let steps = || angles.windows(2).map(|pair| wrap_angle(pair[1] - pair[0]));
    let net: f64 = steps().filter(|step| step.abs() < LONGEST_STEP).sum();
    (net.abs() > 0.6 * steps().map(f64::abs).sum::<f64>()).then(|| net.signum())
}

/// The sense from the first point to the last, if they lie apart along the axis.
fn progress(fit: &Attempt) -> Option<f64> {
    let heights: Vec<f64> = in_own_frame(fit).map(|point| point.z).collect();
    let gap = heights.last()? - heights.first()?;
    (gap.abs() > CLEAR * heights.iter().fold(0.0, |most, height| height.abs().max(most))).then(|| gap.signum())
}
