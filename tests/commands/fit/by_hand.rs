//! Values, signs and uncertainties that are worked by hand or printed in a book.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use nalgebra::Vector3;
use serde_json::Value;

use super::{ring, table, u, value, vector, with_points};
use crate::support::{Folder, assert_near, named, number};

/// A block from (0, 0, 0) to (4, 2, 1), with a bore of radius 0.3 down from (1, 1, 1), and balls at (3, 1, 2) and (3, 1, 4).
/// A ramp rises at 45° from x = 0. Reflectors have the radius 0.1.
fn block() -> Folder {
    let ball = |z: f64| [ring([3.0, 1.0, z], 0.5, 4, 360.0), vec![[3.0, 1.0, z + 0.5]]].concat();
    let corners = |height: fn(f64) -> f64| {
        [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [0.0, 2.0]].map(|[x, y]| [x, y, height(x)]).to_vec()
    };
    with_points(&[
        ("T", corners(|_| 1.1)),
        ("B", corners(|_| -0.1)),
        ("R", corners(|x| x)),
        ("S", vec![[0.0, -0.1, 0.0], [4.0, -0.1, 0.0], [4.0, -0.1, 1.0], [0.0, -0.1, 1.0]]),
        ("C", [ring([1.0, 1.0, 0.0], 0.2, 6, 360.0), ring([1.0, 1.0, 1.0], 0.2, 6, 360.0)].concat()),
        ("K", ball(2.0)),
        ("L", ball(4.0)),
        ("P", vec![[2.0, 5.0, 3.0], [1.0, 9.0, 7.0]]),
    ])
}

const FEATURES: &str = r#"features:
  top: {plane: "T?", reflector_radius: &ball {value: 0.1 m, u: 2 mm}, side: above}
  bottom: {plane: "B?", reflector_radius: *ball, side: -z}
  side: {plane: "S?", reflector_radius: *ball, side: {away_from: P1}}
  ramp: {plane: "R?", sense: up}
  bore: {cylinder: "C*", reflector_radius: *ball, side: inside}
  ball1: {sphere: "K?", reflector_radius: *ball, side: outside}
  ball2: {sphere: "L?", radius: 0.5 m}
  through: {line: "ball*"}
  long: {line: [T1, T2]}
  mouth: {intersection: [top, bore]}
  edge: {intersection: [top, side]}
  corner: {intersection: [top, side, ramp]}
  nearest: {intersection: [bore, long]}
  foot: {projection: [P1, top]}
  on axis: {projection: [P1, bore]}
  shadow: {projection: [bore, ramp]}
  between: {midpoint: [ball1, P1]}
  middle: {midplane: [top, bottom]}
  bisector: {midplane: [top, ramp]}
  square: {midplane: [ball1, ball2]}
  lid: {offset_plane: bottom, by: 0.25 m}
frames:
  M: {origin: mouth, x: {against: bore}, z: {towards: P2}, fiducials: [P1, ball1]}
"#;

fn fit(folder: &Folder, file: &str) -> Value {
    folder.write("f.yaml", file).json(&["fit", "points.csv", "--features", "f.yaml", "--u", "1mm"])
}

#[test]
fn constructions_are_where_they_should_be() {
    let result = fit(&block(), FEATURES);
    let (half, eighth) = (0.5f64.sqrt(), FRAC_PI_4 / 2.0);
    let points = [
        ("mouth", [1.0, 1.0, 1.0]),
        ("corner", [1.0, 0.0, 1.0]),
        ("nearest", [1.0, 1.0, 1.1]),
        ("foot", [2.0, 5.0, 1.0]),
        ("on axis", [1.0, 1.0, 3.0]),
        ("between", [2.5, 3.0, 2.5]),
        ("edge", [2.0, 0.0, 1.0]),
        ("through", [3.0, 1.0, 3.0]),
        ("shadow", [0.75, 1.0, 0.75]),
        ("middle", [2.0, 1.0, 0.5]),
        ("square", [3.0, 1.0, 3.0]),
        ("lid", [2.0, 1.0, -0.25]),
    ];
    let axes = [
        ("bore", [0.0, 0.0, 1.0]),
        ("side", [0.0, -1.0, 0.0]),
        ("edge", [1.0, 0.0, 0.0]),
        ("through", [0.0, 0.0, 1.0]),
        ("shadow", [half, 0.0, half]),
        ("middle", [0.0, 0.0, 1.0]),
        ("bisector", [-eighth.sin(), 0.0, eighth.cos()]),
        ("lid", [0.0, 0.0, -1.0]),
    ];
    for (prefix, expected) in [("", &points[..]), ("axis_", &axes[..])] {
        for (name, expected) in expected {
            let found = vector(named(&result["features"], name), prefix);
            assert!((found - Vector3::from(*expected)).norm() < 1e-9, "{name}: {found}");
        }
    }
    let bisector = named(&result["features"], "bisector");
    assert_near(
        vector(bisector, "axis_").dot(&(vector(bisector, "") - Vector3::new(1.0, 0.0, 1.0))),
        0.0,
        1e-9,
        "its edge",
    );
}

/// The frame has x down and z along +y. So its y is along −x, or along +x if the input's axes are left-handed; the bore's
/// points then go round the other way, and x is up.
#[test]
fn a_frame_follows_the_right_hand() {
    for (axes, expected) in [("", [-2.0, -1.0, 4.0]), ("axes: {x: north, y: east}\n", [2.0, -1.0, 4.0])] {
        let result = fit(&block(), &format!("{axes}{FEATURES}"));
        let found = named(&result["frames"][0]["fiducials"], "P1");
        ["x", "y", "z"]
            .into_iter()
            .zip(expected)
            .for_each(|(axis, value)| assert_near(number(&found[axis]), value, 1e-9, axis));
    }
}

#[test]
fn measurands_of_features_have_their_values_and_signs() {
    let cases = [
        ("radius: bore", 0.3),
        ("diameter: ball1", 0.8),
        ("distance: [top, bottom]", 1.0),
        ("distance: [ball1, ball2]", 2.0),
        ("distance: [bottom, ball1]", 2.0),
        ("distance: [P1, bore]", 17f64.sqrt()),
        ("distance: [bore, through]", 2.0),
        ("distance: [bore, edge]", 1.0),
        ("distance: [side, bore]", 1.0),
        ("height_difference: [ball2, mouth]", -3.0),
        ("angle: [top, ramp]", FRAC_PI_4),
        ("angle: [bore, edge]", FRAC_PI_2),
        ("angle: [bore, bottom]", -FRAC_PI_2),
        ("angle: [ball1, mouth, foot]", (2.0 / (5.0f64 * 17.0).sqrt()).acos()),
        ("offset: {point: P1, plane: bottom}", -3.0),
        ("offset: {point: P1, line: edge, component: horizontal}", -5.0),
        ("offset: {point: P1, line: edge, component: vertical}", 2.0),
        ("offset: {point: P1, plane: [S1, S2, S3], sense: -y}", -5.1),
        ("y: ball1, frame: M", -2.0),
        ("dz: [P2, P1], frame: M", -4.0),
        ("ry: bisector", -FRAC_PI_4 / 2.0),
        ("rz: bisector, frame: M", -FRAC_PI_4 / 2.0),
        ("parallelism: [ramp, top]", 4.0),
        ("parallelism: [bore, ramp]", 0.5f64.sqrt()),
        ("parallelism: [bore, shadow]", 0.5f64.sqrt()),
        ("coaxiality: [bore, through]", 4.0),
        ("coaxiality: [ball1, edge]", 2.0 * 2f64.sqrt()),
    ];
    let measurands: String = cases.iter().map(|(case, _)| format!("  - {{{case}}}\n")).collect();
    let result = fit(&block(), &format!("{FEATURES}measurands:\n{measurands}"));
    for (place, (case, expected)) in cases.into_iter().enumerate() {
        assert_near(number(&result["measurands"][place]["value"]), expected, 1e-8, case);
    }
}

/// Each face is the mean of four points of 1 mm. One reflector was used on both, so its 2 mm count twice in the thickness
/// and not at all in the middle.
#[test]
fn one_reflectors_error_is_common_to_its_features() {
    let result = fit(&block(), &format!("{FEATURES}measurands: [{{distance: [top, bottom]}}, {{radius: bore}}]"));
    assert_near(number(&result["measurands"][0]["u"]), 16.5f64.sqrt() * 1e-3, 1e-9, "thickness");
    assert_near(number(&result["measurands"][0]["lines"][0]["sensitivity"]), -2.0, 1e-9, "its sensitivity");
    assert_near(u(named(&result["features"], "middle"), "z"), 0.125f64.sqrt() * 1e-3, 1e-9, "middle");
    assert_near(number(&result["measurands"][1]["u"]), (4.0 + 1.0 / 12.0f64).sqrt() * 1e-3, 1e-9, "radius");
}

/// Three points are level, and a fourth is 3 mm high.
#[test]
fn minimum_zones_are_those_worked_by_hand() {
    let step = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [3.0, 0.0, 3e-3]];
    let both_rows = [step.clone(), step.iter().map(|[x, _, z]| [*x, 1.0, *z]).collect()].concat();
    let result = fit(&with_points(&[("L", step), ("P", both_rows)]), "features: {l: {line: 'L*'}, p: {plane: 'P*'}}");
    // The chord from the first point to the last passes 2 mm over the third; least squares leave +0.9 and −1.2 mm.
    for (name, least_squares) in [("l", 2.4e-3), ("p", 2.1e-3)] {
        let found = named(&result["features"], name);
        assert_near(number(&found["form_minimum_zone"]), 2e-3, 1e-8, name);
        assert_near(number(&found["form_least_squares"]), least_squares, 1e-8, name);
    }
}

/// Gander, Golub and Strebel (1994) for the circle, and Ahn (2001) for the ellipse; recomputed to six decimals.
#[test]
fn the_plane_curves_of_the_literature() {
    let folder = Folder::new();
    folder.write("p.csv", "name,x [m],y [m]\nA1,1,7\nA2,2,6\nA3,5,8\nA4,7,7\nA5,9,5\nA6,3,7\nB1,6,2\nB2,8,4\n");
    let circle = &folder.json(&["fit", "p.csv", "--shape", "circle", "--on", "A*"])["features"][0];
    let ellipse = &folder.json(&["fit", "p.csv", "--shape", "ellipse"])["features"][0];
    for (name, known) in [("x", 4.739782), ("y", 2.983533), ("radius", 4.714226)] {
        assert_near(value(circle, name), known, 1e-6, name);
    }
    for (name, known) in [("x", 2.699612), ("y", 3.815957), ("a", 6.518722), ("b", 3.031886)] {
        assert_near(value(ellipse, name), known, 1e-6, name);
    }
    assert_near(number(&circle["omega"]), 1.227599, 1e-6, "sum of squares");
    assert_near((value(ellipse, "major_y") / value(ellipse, "major_x")).atan(), 0.359624, 1e-6, "angle");
    assert_eq!((&circle["redundancy"], &ellipse["redundancy"]), (&3.into(), &3.into()));
}

/// The robot's sphere in Foppe's primer on adjustment, whose columns are y, x and z; recomputed apart from Trunnion.
#[test]
fn foppes_sphere() {
    let points = vec![
        [3.3222, 5.1527, 2.8765],
        [3.5327, 4.8021, 3.5085],
        [4.0251, 4.5551, 4.1040],
        [5.2789, 5.9982, 4.4751],
        [5.3687, 6.1475, 4.4000],
        [5.9871, 7.1023, 3.0063],
        [4.5210, 6.2174, 0.9404],
        [3.7527, 4.2651, 1.3573],
        [5.2142, 3.2741, 1.1344],
        [6.2412, 6.2144, 0.8072],
    ];
    let found = &Folder::new().write("p.csv", table(&[("", points)])).json(&["fit", "p.csv", "--shape", "sphere"])["features"]
        [0];
    for (name, known) in [("x", 5.505646), ("y", 4.992984), ("z", 2.508771), ("radius", 2.220001)] {
        assert_near(value(found, name), known, 1e-6, name);
    }
    assert_near(number(&found["form_deviation"]), 0.0351e-3, 0.05e-6, "s0");
}

/// The radius is the mean of ten distances. A held axis needs no second ring.
#[test]
fn sizes_and_directions_can_be_held() {
    let folder = with_points(&[("P", ring([1.0, 2.0, 3.0], 0.5, 10, 360.0))]);
    let fit = |flags: &[&str]| {
        folder.json(&[&["fit", "points.csv", "--shape", "cylinder", "--u", "1mm"], flags].concat())["features"][0]
            .take()
    };
    let upright = fit(&["--axis", "vertical"]);
    assert_near(u(&upright, "radius"), 0.1f64.sqrt() * 1e-3, 1e-9, "radius");
    assert_eq!((u(&upright, "axis_x"), &upright["redundancy"]), (0.0, &7.into()));
    let held = fit(&["--axis", "-z", "--radius", "0.501m"]);
    assert_eq!((value(&held, "radius"), u(&held, "radius"), value(&held, "axis_z")), (0.501, 0.0, -1.0));
    assert_near(number(&held["omega"]), 10.0, 1e-6, "ten residuals of 1 u");
}
