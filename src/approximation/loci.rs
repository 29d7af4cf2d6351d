//! The lines, circles and spheres that a point's observations put it on, and where minimal sets of them meet.
//!
//! A line and a circle give a polar point, two lines an intersection, two circles a trilateration, and the circles over
//! two chords a resection. Free stationing is circles of both kinds.

use nalgebra::{Vector2, Vector3};

use super::{Attitude, End, Equation, LocalProblem, Measure, Trial};
use crate::geometry::consensus::minimal_sets;
use crate::survey::Extent;

/// Of each kind. With more, the sets would cost more than they could add.
const MOST_LOCI: usize = 7;
/// Two places coincide if they are nearer than this share of a sight, and two lines are parallel below this sine.
const DEGENERATE: f64 = 1e-6;
/// The cosine of a zenith angle that is too near the horizon to give a distance.
const NEARLY_LEVEL: f64 = 0.01;
/// The sine of an angle under which the circle over a chord is as good as the chord's line.
const STRAIGHT: f64 = 1e-5;

#[derive(Clone, Copy)]
enum Locus<V> {
    /// Through a point, along a unit vector.
    Line(V, V),
    /// A circle or a sphere.
    Round(V, f64),
}

/// An observation as one of its ends sees it.
struct FromOneEnd<'a> {
    equation: &'a Equation<'a>,
    other: Vector3<f64>,
    /// 1 if the observation runs to this end, or else -1.
    sense: f64,
}

/// Every place where a minimal set of its observations puts one open point, with the others where the trial has them.
/// They come one by one, since the first often fits all.
pub fn candidates<'a>(
    problem: &'a LocalProblem,
    trial: &Trial,
    place: usize,
) -> impl Iterator<Item = Vector3<f64>> + use<'a> {
    let view = |equation| {
        let equation: &Equation = equation;
        let own = equation.ends.iter().position(|end| matches!(end, End::Open(open) if *open == place))?;
        let sense = if own == 1 { 1.0 } else { -1.0 };
        Some(FromOneEnd { equation, other: trial.position(equation.ends[1 - own]), sense })
    };
    let views: Vec<FromOneEnd> = problem.equations.iter().filter_map(view).collect();
    let (here, sought) = (trial.positions[place], problem.open[place].1);
    let found: Box<dyn Iterator<Item = Vector3<f64>>> = match sought {
        Extent::PLAN => Box::new(in_plan(&views, here.z).map(move |plan| plan.push(here.z))),
        Extent::HEIGHT => {
            let heights: Vec<f64> = views.iter().flat_map(|view| heights(view, &here)).collect();
            Box::new(heights.into_iter().map(move |z| here.xy().push(z)))
        }
        _ => Box::new(in_space(&views).into_iter()),
    };
    // The circles of a resection also meet in its targets.
    let is_on_target = move |position: &Vector3<f64>| {
        let ranges =
            views.iter().filter(|view| view.equation.attitude.is_err()).map(|view| (view.other - position).xy().norm());
        ranges.clone().fold(f64::INFINITY, f64::min) < DEGENERATE * ranges.fold(0.0, f64::max)
    };
    found.filter(move |position| position.iter().all(|value| value.is_finite()) && !is_on_target(position))
}

fn heights(view: &FromOneEnd, here: &Vector3<f64>) -> Vec<f64> {
    let level = (here - view.other).xy().norm();
    let rises = match view.equation.observation.measure {
        Measure::HeightDifference(rise) => vec![rise],
        Measure::Zenith { angle, lift } => vec![level / angle.tan() - lift],
        Measure::SlopeDistance { length, lift } => either_side(length, level).map(|rise| rise - lift).to_vec(),
        Measure::Ray { .. } => match line_in_space(view) {
            Some(Locus::Line(start, along)) => {
                return vec![start.z + along.z * (here - start).xy().norm() / along.xy().norm()];
            }
            _ => Vec::new(),
        },
        _ => Vec::new(),
    };
    rises.into_iter().map(|rise| view.other.z + view.sense * rise).collect()
}

/// The other side of a right triangle, both ways. It is nil where noise makes the two loci miss each other.
fn either_side(hypotenuse: f64, side: f64) -> [f64; 2] {
    let other = (hypotenuse * hypotenuse - side * side).max(0.0).sqrt();
    [other, -other]
}

fn in_plan(views: &[FromOneEnd], height: f64) -> impl Iterator<Item = Vector2<f64>> + use<> {
    let all = views.iter().filter_map(|view| locus_in_plan(view, height));
    let is_line = |locus: &Locus<Vector2<f64>>| matches!(locus, Locus::Line(..));
    let mut loci: Vec<_> = all.clone().filter(is_line).take(MOST_LOCI).collect();
    loci.extend(all.filter(|locus| !is_line(locus)).take(MOST_LOCI));
    let mut unoriented: Vec<&FromOneEnd> =
        views.iter().filter(|view| view.sense < 0.0 && view.equation.attitude.is_err()).collect();
    unoriented.sort_by_key(|view| view.equation.observation.set());
    let sets = unoriented.chunk_by(|a, b| a.equation.observation.set() == b.equation.observation.set());
    let chords = sets.flat_map(|set| set.iter().zip(set.iter().cycle().skip(1)));
    loci.extend(chords.filter_map(|(a, b)| circle_over_chord(a, b)).take(MOST_LOCI));
    minimal_sets(loci.len(), 2).flat_map(move |[a, b, _]| meet_in_plan(loci[a], loci[b])).flatten()
}

fn locus_in_plan(view: &FromOneEnd, height: f64) -> Option<Locus<Vector2<f64>>> {
    let (other, rise) = (view.other.xy(), view.sense * (height - view.other.z));
    Some(match (view.equation.observation.measure, view.equation.attitude) {
        (Measure::HorizontalDistance(length), _) => Locus::Round(other, length),
        (Measure::SlopeDistance { length, lift }, _) => Locus::Round(other, either_side(length, rise + lift)[0]),
        (Measure::Zenith { angle, lift }, _) if angle.cos().abs() > NEARLY_LEVEL => {
            Locus::Round(other, ((rise + lift) * angle.tan()).abs())
        }
        (Measure::CoordinateDifference { axis, length }, _) => {
            Locus::Line(other + axis * (view.sense * length), left_of(axis))
        }
        (Measure::Bearing { angle, .. }, Ok(Attitude::Heading(heading))) => {
            Locus::Line(other, Vector2::new((angle + heading).cos(), (angle + heading).sin()))
        }
        _ => return None,
    })
}

/// The places from which two targets are seen under the angle between their directions.
fn circle_over_chord(a: &FromOneEnd, b: &FromOneEnd) -> Option<Locus<Vector2<f64>>> {
    let (Measure::Bearing { angle: first, .. }, Measure::Bearing { angle: second, .. }) =
        (a.equation.observation.measure, b.equation.observation.measure)
    else {
        return None;
    };
    let (chord, (sin, cos)) = ((b.other - a.other).xy(), (second - first).sin_cos());
    let along = chord.try_normalize(0.0)?;
    if sin.abs() < STRAIGHT {
        return Some(Locus::Line(a.other.xy(), along));
    }
    Some(Locus::Round(a.other.xy() + (chord + left_of(chord) * (cos / sin)) / 2.0, chord.norm() / (2.0 * sin.abs())))
}

fn left_of(vector: Vector2<f64>) -> Vector2<f64> {
    Vector2::new(-vector.y, vector.x)
}

fn meet_in_plan(first: Locus<Vector2<f64>>, second: Locus<Vector2<f64>>) -> Option<Vec<Vector2<f64>>> {
    match (first, second) {
        (Locus::Line(a, along), Locus::Line(b, other)) => {
            let sine = along.perp(&other);
            (sine.abs() > DEGENERATE).then(|| vec![a + along * ((b - a).perp(&other) / sine)])
        }
        (Locus::Line(start, along), Locus::Round(centre, radius))
        | (Locus::Round(centre, radius), Locus::Line(start, along)) => {
            let foot = start + along * (centre - start).dot(&along);
            Some(either_side(radius, (foot - centre).norm()).map(|step| foot + along * step).to_vec())
        }
        (Locus::Round(a, radius), Locus::Round(b, other)) => {
            let along = (b - a).try_normalize(DEGENERATE * radius)?;
            let reach = common_chord((b - a).norm(), radius, other);
            Some(either_side(radius, reach).map(|step| a + along * reach + left_of(along) * step).to_vec())
        }
    }
}

/// How far from the first centre two circles or spheres cut each other, along the line of their centres.
fn common_chord(apart: f64, first: f64, second: f64) -> f64 {
    (apart * apart + first * first - second * second) / (2.0 * apart)
}

fn line_in_space(view: &FromOneEnd) -> Option<Locus<Vector3<f64>>> {
    let (Measure::Ray { direction, heights: [ih, th], .. }, Ok(Attitude::Rotation(rotation))) =
        (view.equation.observation.measure, view.equation.attitude)
    else {
        return None;
    };
    let offset = rotation * Vector3::z() * ih - Vector3::z() * th;
    Some(Locus::Line(view.other + offset * view.sense, rotation * direction))
}

/// The sight of a levelled station, from its bearing and one of the `views` that is its zenith angle.
fn levelled_line(view: &FromOneEnd, views: &[FromOneEnd]) -> Option<Locus<Vector3<f64>>> {
    let bearing = view.equation.observation;
    let (Measure::Bearing { angle, .. }, Ok(Attitude::Heading(heading))) = (bearing.measure, view.equation.attitude)
    else {
        return None;
    };
    let mut alongside = views.iter().map(|other| other.equation.observation);
    let (zenith, lift) = alongside.find_map(|other| {
        let Measure::Zenith { angle, lift } = other.measure else { return None };
        ((other.from, other.to) == (bearing.from, bearing.to)).then_some((angle, lift))
    })?;
    let (sin, cos) = (angle + heading).sin_cos();
    let along = (Vector2::new(cos, sin) * zenith.sin()).push(zenith.cos());
    Some(Locus::Line(view.other - Vector3::z() * (view.sense * lift), along))
}

fn in_space(views: &[FromOneEnd]) -> Vec<Vector3<f64>> {
    let sphere = |view: &FromOneEnd| match view.equation.observation.measure {
        Measure::SlopeDistance { length, lift } => Some((view.other - Vector3::z() * (view.sense * lift), length)),
        _ => None,
    };
    let mut spheres: Vec<(Vector3<f64>, f64)> = views.iter().filter_map(sphere).collect();
    // Repeated readings of one distance lie side by side, and would fill the list.
    spheres.dedup_by_key(|sphere| sphere.0);
    spheres.truncate(MOST_LOCI);
    let triples = minimal_sets(spheres.len(), 3).map(|set| set.map(|place| spheres[place]));
    let mut found: Vec<Vector3<f64>> = triples.filter_map(trilaterate).flatten().collect();
    let line = |view| line_in_space(view).or_else(|| levelled_line(view, views));
    let mut loci: Vec<_> = views.iter().filter_map(line).take(MOST_LOCI).collect();
    loci.extend(spheres.iter().map(|&(centre, radius)| Locus::Round(centre, radius)));
    for [a, b, _] in minimal_sets(loci.len(), 2) {
        match (loci[a], loci[b]) {
            (Locus::Line(start, along), Locus::Line(other_start, other)) if along.cross(&other).norm() > DEGENERATE => {
                let across = other.cross(&along.cross(&other));
                found.push(start + along * ((other_start - start).dot(&across) / along.dot(&across)));
            }
            (Locus::Line(start, along), Locus::Round(centre, radius)) => {
                let foot = start + along * (centre - start).dot(&along);
                found.extend(either_side(radius, (foot - centre).norm()).map(|step| foot + along * step));
            }
            _ => {}
        }
    }
    found
}

fn trilaterate([(a, radius), (b, second), (c, third)]: [(Vector3<f64>, f64); 3]) -> Option<[Vector3<f64>; 2]> {
    let (to_b, to_c) = (b - a, c - a);
    let along = to_b.try_normalize(DEGENERATE * radius)?;
    let across = (to_c - along * to_c.dot(&along)).try_normalize(DEGENERATE * radius)?;
    let ahead = common_chord(to_b.norm(), radius, second);
    let aside = (common_chord(to_c.norm(), radius, third) * to_c.norm() - ahead * to_c.dot(&along)) / to_c.dot(&across);
    let foot = along * ahead + across * aside;
    Some(either_side(radius, foot.norm()).map(|step| a + foot + along.cross(&across) * step))
}
