//! Points are made from each shape's parametric form, which the fits do not use.

use std::f64::consts::{PI, TAU};

use nalgebra::{DVector, Rotation3};
use trunnion_solver::gauss_helmert::Model;

use super::*;
use crate::geometry::centroid;
use crate::gum::Random;

/// A point and the outward normal, for an angle about the axis and a place between −1 and 1 along the meridian.
pub fn on_shape(shape: Shape, [first, second]: [f64; 2], angle: f64, along: f64) -> (Vector, Vector) {
    let (outwards, up) = (Vector::new(angle.cos(), angle.sin(), 0.0), Vector::z());
    let tilted = |tilt: f64| outwards * tilt.cos() + up * tilt.sin();
    match shape {
        Shape::Line => (up * along, outwards),
        Shape::Plane => (outwards * (1.2 + along), up),
        Shape::Circle => (outwards * first, outwards),
        Shape::Sphere => (tilted(along) * first, tilted(along)),
        Shape::Cylinder => (outwards * first + up * along * second, outwards),
        Shape::Cone => (tilted(-second) * first + tilted(PI / 2.0 - second) * along * 0.5 * first, tilted(-second)),
        Shape::Ellipse => {
            let normal = Vector::new(second * outwards.x, first * outwards.y, 0.0).normalize();
            (Vector::new(first * outwards.x, second * outwards.y, 0.0), normal)
        }
        Shape::Paraboloid => {
            let radius = first * (1.1 + along);
            (
                outwards * radius + up * radius * radius / (4.0 * first),
                (outwards * radius - up * 2.0 * first).normalize(),
            )
        }
        Shape::Torus => (outwards * first + tilted(PI * along) * second, tilted(PI * along)),
    }
}

fn random_sizes(shape: Shape, random: &mut Random) -> [f64; 2] {
    let first = random.between(0.1, 2.0);
    match shape {
        Shape::Cylinder => [first, first * 10f64.powf(random.between(-1.0, 1.3))],
        Shape::Cone => [first, random.between(0.02, 1.0)],
        Shape::Ellipse => [first, first * random.between(0.2, 0.9)],
        Shape::Torus => [first, first * random.between(0.05, 0.6)],
        _ => [first, 0.0],
    }
}

pub fn random_rotation(random: &mut Random) -> Rotation3<f64> {
    let [w, x, y, z] = [(); 4].map(|()| random.normal());
    nalgebra::UnitQuaternion::new_normalize(nalgebra::Quaternion::new(w, x, y, z)).into()
}

/// Arcs go from a third of a turn to a whole one, and reflectors stand 19 mm off on either side.
#[test]
fn every_shape_is_found_without_first_values() {
    let trials = std::env::var("TRUNNION_TRIALS").map_or(12, |count| count.parse().unwrap());
    let mut missed = Vec::new();
    for (shape, seed) in Shape::ALL.into_iter().flat_map(|shape| (0..trials).map(move |seed| (shape, seed))) {
        let random = &mut Random::new(seed);
        let (sizes, rotation, arc) = (random_sizes(shape, random), random_rotation(random), random.between(0.33, 1.0));
        let side = if shape == Shape::Torus || seed % 2 == 0 { 1.0 } else { -1.0 };
        let offset = if matches!(shape, Shape::Line | Shape::Plane) { 0.0 } else { side * 0.003 * sizes[0] };
        let mut point = |_| {
            let (at, normal) = on_shape(shape, sizes, random.between(0.0, arc * TAU), random.between(-1.0, 1.0));
            rotation * (at + normal * offset)
        };
        let points: Vec<Vector> = (0..15 + seed % 20).map(&mut point).collect();
        let centre = centroid(points.iter().copied());
        let centred: Vec<Vector> = points.iter().map(|point| point - centre).collect();
        let specification = Specification { offset, ..Specification::free(shape) };
        let is_true = |found: Placement| {
            let definition = shape.definition();
            // A cone's distance belongs to the place of its origin.
            let mut compared = (0..definition.sizes.len()).skip(usize::from(shape == Shape::Cone));
            compared.all(|place| (found.sizes[place] - sizes[place]).abs() < 1e-9)
                && (shape == Shape::Sphere || found.axis().cross(&(rotation * Vector::z())).norm() < 1e-9)
                && (definition.origin != Origin::Centre || (found.origin + centre).norm() < 1e-9)
        };
        if !specification.search(&centred).is_ok_and(|(found, _)| is_true(found.placement)) {
            missed.push((shape, seed));
        }
    }
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn derivatives_agree_with_differences() {
    let random = &mut Random::new(1);
    for shape in Shape::ALL {
        let (sizes, specification) = (random_sizes(shape, random), Specification::free(shape));
        let placement = Placement { origin: Vector::zeros(), rotation: random_rotation(random), sizes };
        let (on, normal) = on_shape(shape, sizes, 2.0, 0.4);
        let point = placement.rotation * (on + normal * 0.01);
        let fit = specification.at(placement);
        let found = fit.conditions(&as_columns(&[point]));
        assert!((found.values.norm() - 0.01).abs() < 1e-12, "{shape:?}");
        let slope = |at: &dyn Fn(f64) -> DVector<f64>| (at(1e-6) - at(-1e-6)) / 2e-6;
        for (column, step) in fit.steps.iter().enumerate() {
            let at =
                |by: f64| specification.at(placement.stepped(&[*step], &[by])).conditions(&as_columns(&[point])).values;
            assert!((slope(&at) - found.by_parameters.column(column)).amax() < 1e-8, "{shape:?} {step:?}");
        }
        for axis in 0..3 {
            let at = |by: f64| fit.conditions(&as_columns(&[point + Vector::ith(axis, by)])).values;
            assert!((slope(&at) - found.by_observations.row(axis).transpose()).amax() < 1e-8, "{shape:?} {axis}");
        }
    }
}
