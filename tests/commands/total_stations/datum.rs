//! The datum defect follows from the observations, in one, two and three dimensions.

use nalgebra::Vector3;
use serde_json::Value;

use super::{adjust, in_gon, of_point, of_summary};
use crate::support::{assert_near, named};

const MARKS: [(&str, [f64; 3]); 5] = [
    ("A", [0.0, 0.0, 0.0]),
    ("B", [90.0, 10.0, 25.0]),
    ("C", [100.0, 80.0, -10.0]),
    ("D", [-10.0, 70.0, 30.0]),
    ("E", [40.0, 30.0, 70.0]),
];

/// Each kind from every mark to every other, without error.
fn readings(kinds: &[&str]) -> String {
    let mut table = "from,to,kind,value,u\n".to_owned();
    for kind in kinds {
        for ((from, start), (to, end)) in
            MARKS.iter().flat_map(|from| MARKS.map(|to| (*from, to))).filter(|(a, b)| a != b)
        {
            let sight = Vector3::from(end) - Vector3::from(start);
            let (value, unit) = match *kind {
                "direction" | "azimuth" => (in_gon(sight.x.atan2(sight.y)), "gon"),
                "zenith" => (in_gon((sight.z / sight.norm()).acos()), "gon"),
                "horizontal_distance" => (sight.xy().norm(), "m"),
                "slope_distance" => (sight.norm(), "m"),
                "dx" => (sight.x, "m"),
                "dy" => (sight.y, "m"),
                _ => (sight.z, "m"),
            };
            table += &format!("{from},{to},{kind},{value} {unit},0.001 {unit}\n");
        }
    }
    table
}

/// How far each mark's given coordinates are from the truth.
fn offset(place: usize) -> Vector3<f64> {
    Vector3::from_fn(|axis, _| 0.002 * ((place * 3 + axis) as f64).powi(2).sin())
}

/// `roles` are `role,role_z` for A, B and the rest.
fn adjust_with(kinds: &[&str], roles: [&str; 3]) -> Value {
    let row = |(place, (name, truth)): (usize, (&str, [f64; 3]))| {
        let given = Vector3::from(truth) + offset(place);
        format!("{name},{},{},{},{}\n", given.x, given.y, given.z, roles[place.min(2)])
    };
    let points: String = MARKS.into_iter().enumerate().map(row).collect();
    adjust(&readings(kinds), &format!("name,x [m],y [m],z [m],role,role_z\n{points}"), "", "")
}

/// Adjusted minus given.
fn shifts(result: &Value, axis: usize) -> [f64; 5] {
    let shift = |place: usize| {
        of_point(result, MARKS[place].0, ["x", "y", "z"][axis]) - MARKS[place].1[axis] - offset(place)[axis]
    };
    std::array::from_fn(shift)
}

#[test]
fn a_free_network_has_the_defect_of_its_kinds_and_stays_on_its_points_on_average() {
    const PLAN: &[usize] = &[0, 1];
    const SPACE: &[usize] = &[0, 1, 2];
    for (kinds, axes, defect) in [
        (&["height_difference"][..], &[2][..], 1),
        (&["direction"], PLAN, 4),
        (&["horizontal_distance"], PLAN, 3),
        (&["azimuth"], PLAN, 3),
        (&["azimuth", "horizontal_distance"], PLAN, 2),
        (&["slope_distance"], SPACE, 6),
        (&["direction", "zenith"], SPACE, 5),
        (&["direction", "height_difference"], SPACE, 5),
        (&["slope_distance", "height_difference"], SPACE, 4),
        (&["direction", "zenith", "slope_distance"], SPACE, 4),
        (&["dx", "dy", "dz"], SPACE, 3),
    ] {
        let result = adjust_with(kinds, ["datum,"; 3]);
        let unknowns = 5 * (axes.len() + usize::from(kinds.contains(&"direction")));
        let expected = [defect, 20 * kinds.len() + defect - unknowns];
        assert_eq!([&result["summary"]["defect"], &result["summary"]["redundancy"]], expected, "{kinds:?}");
        assert_near(of_summary(&result, "omega"), 0.0, 1e-6, "omega");
        for &axis in axes {
            assert_near(shifts(&result, axis).iter().sum(), 0.0, 1e-9, format!("{kinds:?}"));
        }
        assert_eq!(named(&result["points"], "A")["z"].is_null(), axes == PLAN);
    }
}

#[test]
fn datum_points_remove_only_what_a_fixed_point_leaves() {
    for (kinds, defect) in [(&["horizontal_distance"][..], 1), (&["direction"], 2), (&["slope_distance"], 3)] {
        let result = adjust_with(kinds, ["fixed,", "datum,", "datum,"]);
        assert_eq!(result["summary"]["defect"], defect, "{kinds:?}");
        assert_near(of_summary(&result, "omega"), 0.0, 1e-6, "omega");
        // The datum points are left with no mean turn about A.
        let (east, north) = (shifts(&result, 0), shifts(&result, 1));
        let arm = |i: usize| Vector3::from(MARKS[i].1) + offset(i) - offset(0);
        assert_near((1..5).map(|i| arm(i).x * north[i] - arm(i).y * east[i]).sum(), 0.0, 1e-6, "turn");
        assert_near(east[0].hypot(north[0]), 0.0, 1e-12, "A");
    }
}

#[test]
fn a_point_may_be_fixed_in_plan_and_free_in_height_or_the_other_way() {
    let result = adjust_with(&["direction", "zenith", "slope_distance"], ["fixed,new", "datum,fixed", "new,"]);
    assert_eq!(result["summary"]["defect"], 1);
    assert_eq!([of_point(&result, "A", "sx"), of_point(&result, "B", "sz")], [0.0; 2]);
    assert!(of_point(&result, "A", "sz") > 0.0 && of_point(&result, "B", "sx") > 0.0);
    assert_near(of_point(&result, "A", "x"), offset(0).x, 1e-12, "x of A");
    assert_near(of_point(&result, "A", "z"), offset(1).z, 1e-9, "z of A, from that of B");

    let free_heights =
        adjust_with(&["horizontal_distance", "height_difference"], ["fixed,datum", "fixed,datum", "new,"]);
    assert_eq!(free_heights["summary"]["defect"], 1);
    assert_near(shifts(&free_heights, 2)[..2].iter().sum(), 0.0, 1e-9, "the heights of A and B");
}

#[test]
fn one_network_may_have_points_in_space_in_plan_and_in_height() {
    let more = "A,spire,azimuth,50 gon,1 mgon\nB,spire,azimuth,0 gon,1 mgon\nA,bolt,height_difference,-1.5 m,1 mm\n";
    let points = "name,x [m],y [m],z [m],role\nA,0,0,0,fixed\nB,90,10,25,fixed\n";
    let result = adjust(&(readings(&["direction", "zenith"]) + more), points, "", "");
    assert_near(of_point(&result, "E", "z"), 70.0, 1e-8, "E");
    assert_near(of_point(&result, "spire", "y"), 90.0, 1e-8, "the spire");
    assert_near(of_point(&result, "bolt", "z"), -1.5, 1e-8, "the bolt");
    assert!(named(&result["points"], "spire")["z"].is_null() && named(&result["points"], "bolt")["sx"].is_null());
}
