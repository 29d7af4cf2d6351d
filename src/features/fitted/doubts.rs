//! Points that cannot give a shape, and fits that need a look.

use nalgebra::DMatrix;
use trunnion_solver::gauss_helmert::Failure;

use super::attempt::{Attempt, Sample};
use super::outliers::Outliers;
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::{Error, Source, lines_in_brackets, list_names};
use crate::geometry::shapes::{Origin, Placement, Shape, ShapeFit, Specification, Step};
use crate::geometry::{principal_deviations, scatter};
use crate::units::{Dimension, print};

/// Points on one line or in one plane can be fitted, by the sum of their errors, with a shape that means nothing.
pub fn degenerate(
    specification: &Specification,
    sample: &Sample,
    fit: Option<&Attempt>,
    source: &Source,
) -> Option<Error> {
    /// Of a cloud's size. So much it may be off a line or a plane by rounding, and up to so much by its errors.
    const ROUNDING: f64 = 1e-7;
    const THIN: f64 = 0.01;
    const CLEAR_OF_NOISE: f64 = 5.0;
    let [length, width, thickness] =
        principal_deviations(&scatter(sample.positions.iter().copied())).map(|axis| axis.0);
    let noise = fit.map_or(f64::INFINITY, |fit| sample.noise().max(fit.residual_variance().unwrap_or(0.0).sqrt()));
    let is_nil = |lesser: f64, greater: f64| {
        lesser <= ROUNDING * length || lesser < (THIN * greater).min(CLEAR_OF_NOISE * noise)
    };
    let (shape, is_held) = (specification.shape, specification.axis.is_some());
    let (fault, remedy) = match shape {
        Shape::Line | Shape::Plane if is_held => return None,
        _ if length <= sample.noise() => ("its points are all in one place", "measure points that lie apart"),
        Shape::Line => return None,
        _ if is_nil(width, length) => ("its points lie on one line", "measure points to the side of it too"),
        Shape::Plane | Shape::Circle | Shape::Ellipse => return None,
        _ if !is_nil(thickness, width) => return None,
        Shape::Cylinder if is_held => return None,
        Shape::Cylinder => (
            "its points lie in one plane, and one ring does not fix the axis",
            "measure a second ring, hold the `axis`, or fit a circle",
        ),
        _ => ("its points lie in one plane", "measure points off that plane too, or fit a circle or a plane"),
    };
    Some(Error::undetermined(format!("no {} can be fitted: {fault}{}", shape.name(), place(source)), remedy))
}

pub fn refusal(specification: &Specification, failure: Failure, source: &Source) -> Error {
    let steps = specification.at(Placement::upright(Default::default(), [0.0; 2])).steps;
    let (fault, remedy) = match failure {
        Failure::Undetermined(place) => (
            format!(
                "the points leave its {} open",
                steps.get(place).map_or("place", |step| step_name(specification.shape, *step))
            ),
            "measure more of the shape, hold what is known, or fit a simpler one",
        ),
        Failure::NoWeights => ("the points' covariance gives no weights".to_owned(), "check that it is whole"),
        Failure::NotConverged => (
            "the iteration does not settle".to_owned(),
            "check that the points lie on such a shape, and cover enough of it",
        ),
    };
    Error::undetermined(format!("no {} can be fitted: {fault}{}", specification.shape.name(), place(source)), remedy)
}

fn place(source: &Source) -> String {
    lines_in_brackets([source].into_iter())
}

fn step_name(shape: Shape, step: Step) -> &'static str {
    match step {
        Step::Shift(_) => "place",
        Step::Turn(2) => "major axis",
        Step::Turn(_) if shape == Shape::Plane => "tilt",
        Step::Turn(_) => "axis",
        Step::Size(place) => match shape.definition().sizes[place].0 {
            "a" | "b" => "semi-axes",
            name => name,
        },
    }
}

/// `gain` has one column for each parameter, and `noise` is a typical point's standard deviation from the shape.
pub fn weakness(name: &str, fit: &ShapeFit, gain: &DMatrix<f64>, noise: f64) -> Option<Diagnostic> {
    /// A size's uncertainty over a point's, if there were ten points: that of an arc of 65°.
    const SHORT_ARC: f64 = 5.0;
    /// The same for a tilt times the radius: that of a bore a twentieth as long as its radius.
    const SHORT_BORE: f64 = 20.0;
    /// In radians, or as a share of a size. Beyond it, the linear uncertainty is no longer true.
    const NONLINEAR: f64 = 0.02;
    let (shape, sizes) = (fit.specification.shape, fit.placement.sizes);
    let definition = shape.definition();
    let as_ten = (gain.nrows() as f64 / (10 * fit.conditions) as f64).sqrt();
    let why = |(step, column): (&Step, f64)| match *step {
        Step::Size(place) if definition.sizes[place].1 == Dimension::Length => {
            let is_short = shape != Shape::Paraboloid && column * as_ten > SHORT_ARC;
            let is_rough = shape != Shape::Cone && column * noise > NONLINEAR * sizes[place];
            (is_short || is_rough).then_some((*step, "cover too short an arc", "measure further round, or hold it"))
        }
        Step::Turn(2) if column * noise > NONLINEAR => Some((*step, "lie nearly on a circle", "fit a circle")),
        Step::Turn(_) => {
            let is_short = definition.origin == Origin::OnAxis && column * as_ten * sizes[0] > SHORT_BORE;
            (is_short || column * noise > NONLINEAR).then_some((
                *step,
                "span too little",
                "measure further apart, or hold the `axis`",
            ))
        }
        Step::Size(_) | Step::Shift(_) => None,
    };
    let (step, cause, remedy) =
        fit.steps.iter().zip(gain.column_iter().map(|column| column.norm())).rev().find_map(why)?;
    let text = format!(
        "the points of `{name}` {cause} to fix its {} well, so a slight error of form would move it far: {remedy}",
        step_name(shape, step)
    );
    Some(Code::ShapeWeak.check(text).about(SubjectKind::Feature, [name]))
}

pub fn second_minimum(name: &str, specification: &Specification, fit: &Attempt, noise: f64) -> Option<Diagnostic> {
    /// In variances of a point. A smaller gap between two sums of squares does not choose between them.
    const MARGIN: f64 = 10.0;
    let rival = specification.at(fit.rival?);
    let variance = (noise * noise).max((1e-9 * fit.points.amax()).powi(2));
    if fit.sum_of_squares(&rival) - fit.conditions.values.norm_squared() > MARGIN * variance {
        return None;
    }
    let [own, other] = [fit.placement, rival.placement];
    let text = format!(
        "another {} fits the points of `{name}` about as well, with its axis {:.1}° away and its origin {}: measure more \
         points, in another pattern",
        specification.shape.name(),
        own.axis().cross(&other.axis()).norm().atan2(own.axis().dot(&other.axis()).abs()).to_degrees(),
        print::length((own.origin - other.origin).norm()),
    );
    Some(Code::SecondMinimum.check(text).about(SubjectKind::Feature, [name]))
}

/// `off` is how far the worst lies from the shape through the others.
pub fn of_outliers<'a>(
    name: &str,
    found: &Outliers,
    point: impl Fn(usize) -> &'a str,
    off: f64,
    is_rejected: bool,
) -> Diagnostic {
    let [outliers, others] =
        [&found.places, &found.look_alikes].map(|all| Vec::from_iter(all.iter().map(|&place| point(place))));
    let [lie, by, it] = if outliers.len() == 1 { ["lies", "by", "it"] } else { ["lie", "by up to", "them"] };
    let fact = format!("{} {lie} off `{name}` {by} {}", list_names(&outliers), print::length(off));
    let diagnostic = match (is_rejected, others.is_empty()) {
        (true, _) => Code::ShapeOutlier.note(format!("{fact}, and the fit leaves {it} out")),
        (false, true) => {
            Code::ShapeOutlier.check(format!("{fact}: measure {it} again, leave {it} out, or reject the outliers"))
        }
        (false, false) => Code::ShapeOutlier.check(format!(
            "{fact}, unless it is {}, which would explain the misfit as well; so none is rejected: measure more points",
            list_names(&others)
        )),
    };
    diagnostic
        .about(SubjectKind::Point, outliers.iter().chain(&others))
        .about(SubjectKind::Feature, [name])
        .of_size(off, None)
}

/// `form` is the standard deviation of the surface about its shape.
pub fn of_form(name: &str, fit: &Attempt, form: f64, is_stated: bool) -> Diagnostic {
    let remedy = if is_stated {
        "its stated `form` is too small"
    } else {
        "if the surface is known to be so rough, state that as its `form`"
    };
    let text = format!(
        "the residuals of `{name}` are {:.1} times what the measurement explains, so a form error of {} (standard deviation) \
         enters its uncertainty; {remedy}",
        (fit.test.omega() / fit.test.redundancy() as f64).sqrt().min(1e6),
        print::length(form),
    );
    Code::FormUnexplained.check(text).about(SubjectKind::Feature, [name]).of_size(form, None)
}
