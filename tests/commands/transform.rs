//! `trunnion transform`, against closed forms that are worked out here, and against fresh adjustments.

use std::f64::consts::PI;

use nalgebra::{DMatrix, Matrix3, Matrix4, Rotation3, Vector3};
use serde_json::Value;

use crate::support::{Folder, assert_near, list, named, number};

const POINTS: [[f64; 3]; 8] = [
    [0., 0., 0.],
    [9., 1., 0.],
    [8., 7., 1.],
    [-1., 6., 2.],
    [4., 3., 5.],
    [2., -4., 1.],
    [-5., 2., 3.],
    [6., -2., 4.],
];

fn source() -> Vec<Vector3<f64>> {
    POINTS.map(Vector3::from).to_vec()
}

/// With errors of up to `noise`, which follow no pattern.
fn image(linear: Matrix3<f64>, noise: f64) -> Vec<Vector3<f64>> {
    let error = |place: usize| Vector3::from_fn(|axis, _| noise * (((3 * place + axis) as f64).powi(2) * 1.7).sin());
    source()
        .iter()
        .enumerate()
        .map(|(place, point)| linear * point + Vector3::new(4e5, 5e6, 100.0) + error(place))
        .collect()
}

fn table(points: &[Vector3<f64>]) -> String {
    let row = |(place, p): (usize, &Vector3<f64>)| format!("P{place},{},{},{}\n", p.x, p.y, p.z);
    "name,x [m],y [m],z [m]\n".to_owned() + &points.iter().enumerate().map(row).collect::<String>()
}

fn with_lists(source: &[Vector3<f64>], target: &[Vector3<f64>]) -> Folder {
    let folder = Folder::new();
    folder.write("a.csv", table(source)).write("b.csv", table(target));
    folder
}

fn fit(target: &[Vector3<f64>], flags: &[&str]) -> Value {
    with_lists(&source(), target).json(&[&["transform", "a.csv", "b.csv"], flags].concat())
}

fn assert_matrix(result: &Value, linear: Matrix3<f64>, shift: Vector3<f64>) {
    let found = Matrix4::from_fn(|row, column| number(&result["matrix"][row][column]));
    assert!(
        (found - linear.to_homogeneous().append_translation(&shift)).amax() < 1e-8,
        "{found} against {linear} {shift}"
    );
}

fn parameter(result: &Value, name: &str, key: &str) -> f64 {
    number(&named(&result["parameters"], name)[key])
}

/// Umeyama (1991): the rotation and the scale by a singular value decomposition, and the shift.
fn umeyama(from: &[Vector3<f64>], to: &[Vector3<f64>], with_scale: bool) -> (Matrix3<f64>, Vector3<f64>) {
    let [a, b] = [from, to].map(|points| points.iter().sum::<Vector3<f64>>() / points.len() as f64);
    let products: Matrix3<f64> = from.iter().zip(to).map(|(from, to)| (to - b) * (from - a).transpose()).sum();
    let svd = DMatrix::from_column_slice(3, 3, products.as_slice()).svd(true, true);
    let [u, v_t] = [svd.u, svd.v_t].map(|factor| Matrix3::from_column_slice(factor.unwrap().as_slice()));
    let rotation = u * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (u * v_t).determinant().signum())) * v_t;
    let scale = products.dot(&rotation) / from.iter().map(|from| (from - a).norm_squared()).sum::<f64>();
    let linear = rotation * if with_scale { scale } else { 1.0 };
    (linear, b - linear * a)
}

#[test]
fn fits_in_space_equal_the_closed_form_at_any_rotation() {
    let axes = [
        Vector3::x() * PI,
        Vector3::z() * PI,
        Vector3::new(2.0, -1.0, 2.0) * PI / 3.0,
        Vector3::y() * PI / 2.0,
        Vector3::new(0.3, 1.0, -2.0),
    ];
    for axis in axes {
        for (count, scale) in [("6", 1.0), ("7", 1.5)] {
            let target = image(Rotation3::new(axis).matrix() * scale, 0.002);
            let (linear, shift) = umeyama(&source(), &target, count == "7");
            assert_matrix(&fit(&target, &["--parameters", count]), linear, shift);
        }
    }
    let half_turn = fit(&image(Rotation3::new(Vector3::x() * PI).into(), 0.0), &[]);
    assert_near(number(&half_turn["quaternion"][1]).abs(), 1.0, 1e-12, "x of the quaternion");
}

#[test]
fn fits_in_the_plane_equal_the_closed_forms() {
    let flat = |points: &[Vector3<f64>]| points.iter().map(|point| point.xy().push(0.0)).collect::<Vec<_>>();
    for heading in [PI, -1.0] {
        let target = image(Rotation3::new(Vector3::z() * heading).into(), 0.002);
        for count in ["3", "4"] {
            let (mut linear, shift) = umeyama(&flat(&source()), &flat(&target), count == "4");
            linear.m33 = 1.0;
            assert_matrix(&fit(&target, &["--plane", "--parameters", count]), linear, shift);
        }
        let (linear, shift) = umeyama(&flat(&source()), &flat(&target), false);
        let rise = target.iter().zip(source()).map(|(to, from)| to.z - from.z).sum::<f64>() / 8.0;
        assert_matrix(&fit(&target, &["--parameters", "4"]), linear, shift + Vector3::z() * rise);
    }
    // The affine fit is two linear regressions.
    let target = image(Matrix3::new(-1.1, 0.4, 0.0, 0.2, -0.6, 0.0, 0.0, 0.0, 1.0), 0.002);
    let design = DMatrix::from_fn(8, 3, |row, column| if column < 2 { POINTS[row][column] } else { 1.0 });
    let solved = design
        .svd(true, true)
        .solve(&DMatrix::from_fn(8, 2, |row, column| (target[row] - target[0])[column]), 0.0)
        .unwrap();
    let linear = Matrix3::from_fn(
        |row, column| if row.max(column) < 2 { solved[(column, row)] } else { f64::from(row == column) },
    );
    assert_matrix(
        &fit(&target, &["--plane", "--parameters", "6"]),
        linear,
        Vector3::new(solved[(2, 0)] + target[0].x, solved[(2, 1)] + target[0].y, 0.0),
    );
    let two_scales = fit(
        &image(Rotation3::new(Vector3::z() * 2.0) * Matrix3::from_diagonal(&Vector3::new(1.2, 0.9, 1.0)), 0.0),
        &["--plane", "--parameters", "5"],
    );
    for (name, expected) in [("rz", 2.0), ("scale_x", 0.2), ("scale_y", -0.1)] {
        assert_near(parameter(&two_scales, name, "value"), expected, 1e-9, name);
    }
}

#[test]
fn held_parameters_stay_and_free_the_degrees_of_freedom() {
    let target = image(Rotation3::new(Vector3::z() * 2.0).into(), 0.002);
    let (level, held) =
        (fit(&target, &["--parameters", "4"]), fit(&target, &["--parameters", "7", "--hold", "rx,ry,scale=0 ppm"]));
    assert_near(parameter(&held, "rz", "value"), parameter(&level, "rz", "value"), 1e-10, "rz");
    let result = fit(&target, &["--hold", "tz=100.001 m,rx=0.01 gon"]);
    assert_eq!((parameter(&result, "tz", "value"), &result["summary"]["redundancy"]), (100.001, &Value::from(20)));
    assert_near(parameter(&result, "rx", "value"), 0.01 * PI / 200.0, 1e-18, "rx");
}

/// For the corners of a square about the origin, u(t) = u/√n and u(rz) = u/√Σr², with u² the sum of both lists'.
#[test]
fn errors_of_both_lists_enter_the_parameters() {
    let square = [[5., 0., 0.], [0., 5., 0.], [-5., 0., 0.], [0., -5., 0.]].map(Vector3::from);
    let result =
        with_lists(&square, &square).json(&["transform", "a.csv", "b.csv", "--source-u", "3 mm", "--target-u", "4 mm"]);
    assert_near(parameter(&result, "tx", "u"), 0.005 / 2.0, 1e-12, "u(tx)");
    assert_near(parameter(&result, "rz", "u"), 0.005 / 10.0, 1e-12, "u(rz)");
}

#[test]
fn swapped_names_are_left_out_and_a_small_error_is_named() {
    let mut target = image(Rotation3::new(Vector3::new(1.0, 2.0, 0.5)).into(), 1e-4);
    target.swap(1, 6);
    target[3].x += 1e-3;
    let flags = |result: &Value, key: &str| {
        list(&result["moves"])
            .iter()
            .filter(|one| one[key] == true)
            .map(|one| one["name"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    let result = fit(&target, &["--source-u", "0.15 mm"]);
    assert_eq!(flags(&result, "rejected"), ["P1", "P6"]);
    assert_eq!(named(&result["moves"], "P3")["test"]["passed"], false);
    assert_eq!(
        flags(&fit(&target, &["--source-u", "0.15 mm", "--outliers", "reject"]), "rejected"),
        ["P1", "P3", "P6"]
    );
    assert_eq!(flags(&fit(&target, &[]), "rejected"), ["P1", "P6"]);
    assert_eq!(fit(&target, &["--source-u", "0.15 mm", "--outliers", "flag"])["summary"]["verdict"], "failed");
}

#[test]
fn mirrored_collinear_and_unrelated_lists_are_named() {
    let command = ["transform", "a.csv", "b.csv"];
    let swapped = image(Matrix3::new(0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0), 0.001);
    for flags in [&[][..], &["--plane"], &["--plane", "--parameters", "6"], &["--parameters", "4"]] {
        with_lists(&source(), &swapped).refuse(&[&command, flags].concat(), &["a.csv is the mirror image of b.csv"]);
    }
    let line = |noise: f64| {
        [0.0_f64, 1.0, 3.0, 7.0]
            .map(|along| Vector3::new(along, 2.0 * along + noise * along.sin(), along + noise * along.cos()))
    };
    for noise in [0.0, 1e-4] {
        with_lists(&line(noise), &line(-0.3 * noise))
            .refuse(&[&command[..], &["--source-u", "0.1 mm"]].concat(), &["P0, P1, P2, P3", "collinear"]);
    }
    with_lists(&line(0.0), &line(0.0)).succeed(&[&command[..], &["--hold", "rx"]].concat());
    with_lists(&source(), &source()[..2]).refuse(&command, &["too few common points", "P0, P1"]);
    with_lists(&source(), &source())
        .write("b.csv", table(&source()).replace('P', "Q"))
        .refuse(&command, &["no common point"]);
    with_lists(&source(), &source()).refuse(&[&command[..], &["--hold", "scale"]].concat(), &["no parameter `scale`"]);
}

/// The magnet's beam runs along +y. It stands 0.3 mm to the left, which is towards -x, and is rolled by 1 mrad.
#[test]
fn a_magnet_gets_its_move_in_its_own_frame() {
    let (origin, fiducials) =
        (Vector3::new(3.0, 2.0, 1.0), [[0.2, 0.5, 0.3], [-0.2, 0.5, 0.3], [0.0, -0.5, 0.3]].map(Vector3::from));
    let (roll, left) = (Rotation3::new(Vector3::y() * 1e-3), Vector3::x() * -3e-4);
    let design = [source(), fiducials.map(|fiducial| origin + fiducial).to_vec()].concat();
    let actual = [source(), fiducials.map(|fiducial| origin + left + roll * fiducial).to_vec()].concat();
    let folder = with_lists(
        &actual.iter().map(|point| Rotation3::new(Vector3::new(1.0, 2.0, 3.0)) * point).collect::<Vec<_>>(),
        &design,
    );
    folder.write("b.csv", in_groups(&design, |place| if place < 8 { "wall" } else { "Q1" }));
    folder.write("frames.csv", "group,x [m],y [m],z [m],yaw [deg]\nQ1,3,2,1,90\n");
    let command = [
        "transform",
        "a.csv",
        "b.csv",
        "--fit-on",
        "wall",
        "--frames",
        "frames.csv",
        "--source-u",
        "10 um",
        "--tolerance",
    ];
    let magnet = |tolerance: &str| named(&folder.json(&[&command[..], &[tolerance]].concat())["groups"], "Q1").clone();
    let found = magnet("0.5 mm");
    for (key, expected) in [("dx", 0.0), ("dy", -3e-4), ("dz", 0.0), ("roll", -1e-3), ("pitch", 0.0), ("yaw", 0.0)] {
        assert_near(number(&found[key]), expected, 1e-9, key);
    }
    let decisions = ["0.5 mm", "0.305 mm", "0.295 mm", "0.1 mm"].map(|tolerance| magnet(tolerance)["decision"].clone());
    assert_eq!(decisions, ["pass", "conditional-pass", "conditional-fail", "fail"]);
    assert_eq!(folder.run(&[&command[..], &["0.1 mm", "--strict"]].concat()).status, 3);
    assert!(
        folder.read("trunnion-out/groups.csv").contains("Q1,")
            && folder.read("trunnion-out/report.html").contains("Q1")
    );
    assert!(folder.succeed(&[&command[..], &["0.1 mm"]].concat()).contains("FAIL in dy"));
    // Two fiducials side by side show no pitch, nor what a pitch would shift.
    folder.write("a.csv", table(&actual[..10]));
    let found = magnet("0.5 mm");
    assert!(found["pitch"].is_null() && found["dx"].is_null());
    assert_near(number(&found["roll"]), -1e-3, 1e-9, "roll");
}

fn in_groups(points: &[Vector3<f64>], group: impl Fn(usize) -> &'static str) -> String {
    let groups = std::iter::once("group").chain((0..).map(group));
    table(points).lines().zip(groups).map(|(row, group)| format!("{row},{group}\n")).collect()
}

/// The fiducials lie 0.25 mm too far out on both sides, which asks for no move at all.
#[test]
fn a_magnet_whose_fiducials_do_not_fit_does_not_pass_in_silence() {
    let points = |half: f64| {
        [source(), [[half, 0.2, 0.], [half, -0.2, 0.], [-half, 0.2, 0.], [-half, -0.2, 0.]].map(Vector3::from).to_vec()]
            .concat()
    };
    let folder = with_lists(&points(0.40025), &[]);
    folder.write("b.csv", in_groups(&points(0.4), |place| if place < 8 { "wall" } else { "Q1" }));
    folder.write("frames.csv", "group,x [m],y [m],z [m]\nQ1,0,0,0\n");
    let command =
        ["transform", "a.csv", "b.csv", "--fit-on", "wall", "--frames", "frames.csv", "--strict", "--tolerance"];
    let outcome = folder.run(&[&command[..], &["0.2 mm"]].concat());
    assert!(outcome.status == 3 && outcome.stdout.contains("no rigid move brings the fiducials of Q1"), "{outcome:?}");
    assert!(folder.succeed(&[&command[..], &["0.3 mm"]].concat()).starts_with("PASSED"));
}

/// Without a fit the shift of n points has u/√n. A fit on the same points leaves it none.
#[test]
fn a_group_may_be_too_large_for_a_covariance_matrix() {
    let points: Vec<Vector3<f64>> =
        (0..1600).map(|place| Vector3::new(place % 20, place / 20 % 20, place / 400).cast()).collect();
    let folder = with_lists(&points, &[]);
    folder.write("b.csv", in_groups(&points, |_| "wall"));
    for (parameters, expected) in [("0", 1e-6), ("6", 0.0)] {
        let result = folder.json(&[
            "transform",
            "a.csv",
            "b.csv",
            "--nominal",
            "--source-u",
            "40 um",
            "--parameters",
            parameters,
        ]);
        assert_near(number(&result["groups"][0]["u"][0]), expected, 1e-11, "u of the shift");
    }
}

#[test]
fn lists_that_cannot_be_meant_do_not_pass() {
    let verdict = |target: &[Vector3<f64>], flags: &[&str]| fit(target, flags)["summary"]["verdict"].clone();
    assert_eq!(verdict(&image(Matrix3::identity() * 1e3, 0.0), &["--nominal"]), "failed");
    let floor = |swapped: bool| -> Vec<_> {
        source().iter().map(|point| if swapped { point.yx() } else { point.xy() }.push(0.0)).collect()
    };
    let (folder, command) = (with_lists(&floor(false), &floor(true)), ["transform", "a.csv", "b.csv"]);
    assert_eq!(folder.json(&command)["summary"]["verdict"], "check");

    folder.write("b.csv", "name,x [m],y [m]\nP0,0,0\nP1,9,1\nP2,8,7\nP3,-1,6\n");
    folder.refuse(&[&command[..], &["--parameters", "7"]].concat(), &["b.csv", "no z"]);
    assert!(folder.run(&[&command[..], &["--parameters", "6", "--json"]].concat()).stderr.contains("shear"));
    folder
        .write("b.csv", "name,z [m]\nP0,0\nP1,0\n")
        .refuse(&["transform", "b.csv", "a.csv"], &["lack the coordinates"]);

    folder.succeed(&["simulate", "hall", "--targets", "8", "--blunders", "2", "--blunder-size", "50", "--out", "hall"]);
    folder.succeed(&["adjust", "hall/project.yaml", "--out", "failed"]);
    for source in ["hall/project.yaml", "failed/result.json"] {
        let outcome = folder.run(&["transform", source, "failed/points.csv", "--tolerance", "1 m", "--strict"]);
        assert!(outcome.status == 3 && outcome.stdout.contains("has failed its own tests"), "{outcome:?}");
    }
}

/// The points table with only these as datum points, and their coordinates changed.
fn with_datum(folder: &Folder, rows: &[usize], change: impl Fn(Vector3<f64>) -> Vector3<f64>) -> (String, String) {
    let adjusted = folder.json(&["adjust", "project.yaml"]);
    let (mut names, mut text) = (Vec::new(), "name,x [m],y [m],z [m],role\n".to_owned());
    for (place, &row) in rows.iter().enumerate() {
        let point = &adjusted["points"][row];
        let given =
            change(Vector3::from(["x", "y", "z"].map(|axis| number(&point[axis]) + 1e-3 * (place as f64).sin())));
        names.push(point["name"].as_str().unwrap());
        text += &format!("{},{},{},{},datum\n", names[place], given.x, given.y, given.z);
    }
    (names.join(","), text)
}

fn assert_same_network(found: &Value, fresh: &Value) {
    for point in list(&fresh["points"]) {
        let other = named(&found["points"], point["name"].as_str().unwrap());
        for axis in ["x", "y", "z"] {
            assert_near(number(&other[axis]), number(&point[axis]), 2e-8, format!("{axis} of {}", point["name"]));
        }
    }
    let rows = |result: &Value| {
        list(&result["full_covariance"]["matrix"]).iter().flat_map(list).map(number).collect::<Vec<f64>>()
    };
    let (found, fresh) = (rows(found), rows(fresh));
    let largest = fresh.iter().copied().fold(0.0, f64::max);
    assert!(!fresh.is_empty());
    assert_eq!(found.len(), fresh.len());
    found.into_iter().zip(fresh).for_each(|(found, fresh)| assert_near(found, fresh, 1e-5 * largest, "covariance"));
}

#[test]
fn a_change_of_datum_equals_a_fresh_adjustment() {
    for (case, turn) in [
        ("hall-per-station", Vector3::x() * PI),
        ("hall-no-coordinates", Vector3::new(0.1, 0.2, 2.0)),
        ("site-free", Vector3::z() * PI),
    ] {
        let folder = Folder::copy_of(&format!("tests/cases/{case}"));
        let (names, text) =
            with_datum(&folder, &[1, 2, 5, 6], |point| Rotation3::new(turn) * point + Vector3::repeat(50.0));
        folder.write("datum.csv", text).succeed(&["adjust", "project.yaml", "--covariance", "--out", "free"]);
        let fresh = folder.json(&["adjust", "project.yaml", "--points", "datum.csv", "--covariance"]);
        for source in ["project.yaml", "free/result.json"] {
            let mut found = folder.json(&["transform", source, "datum.csv", "--datum", &names, "--covariance"]);
            // A points table puts its names first.
            let order: Vec<usize> = list(&fresh["full_covariance"]["points"])
                .iter()
                .flat_map(|name| {
                    let place =
                        list(&found["full_covariance"]["points"]).iter().position(|other| other == name).unwrap();
                    3 * place..3 * place + 3
                })
                .collect();
            let matrix = &found["full_covariance"]["matrix"];
            found["full_covariance"]["matrix"] = order
                .iter()
                .map(|&row| order.iter().map(|&column| matrix[row][column].clone()).collect::<Value>())
                .collect();
            assert_same_network(&found, &fresh);
        }
    }
}

#[test]
fn without_a_target_the_datum_points_keep_their_given_coordinates() {
    let folder = Folder::copy_of("tests/cases/site-free");
    folder.succeed(&["adjust", "project.yaml", "--covariance", "--out", "free"]);
    let given = folder.read("points.csv");
    let names: Vec<&str> = given.lines().skip(1).take(3).map(|row| row.split(',').next().unwrap()).collect();
    let found = folder.json(&["transform", "free/result.json", "--datum", &names.join(","), "--covariance"]);
    folder.refuse(&["transform", "free/result.json", "--datum", names[0]], &["cannot carry"]);
    folder.refuse(&["transform", "free/points.csv", "--datum", &names.join(",")], &["full covariance"]);
    let rows = given
        .lines()
        .enumerate()
        .map(|(line, row)| if line > 3 { row.replace("datum", "new") } else { row.to_owned() });
    folder.write("points.csv", rows.collect::<Vec<_>>().join("\n"));
    assert_same_network(&found, &folder.json(&["adjust", "project.yaml", "--covariance"]));
    Folder::copy_of("tests/cases/site-fixed").refuse(&["transform", "project.yaml", "--datum", "P1"], &["not free"]);
}

/// A free network's covariance is singular, and how it is so depends on its datum. The test must not.
#[test]
fn a_full_covariance_gives_the_same_fit_in_every_form_and_datum() {
    let folder = Folder::copy_of("tests/cases/hall-per-station");
    let (_, text) = with_datum(&folder, &(0..10).collect::<Vec<_>>(), |point| point);
    let (names, _) = with_datum(&folder, &[0, 3, 4], |point| point);
    folder.write("b.csv", text).succeed(&["adjust", "project.yaml", "--covariance", "--out", "free"]);
    folder.succeed(&["transform", "project.yaml", "--datum", &names, "--covariance", "--out", "other"]);
    let omega =
        |source: &str| number(&folder.json(&["transform", source, "b.csv", "--outliers", "flag"])["summary"]["omega"]);
    for source in ["free/result.json", "free/covariance.csv", "other/result.json"] {
        assert_near(omega(source) / omega("project.yaml"), 1.0, 1e-3, source);
    }
}

#[test]
fn the_example_finds_the_magnets_that_were_displaced() {
    let arguments = ["transform", "measured.csv", "design.csv", "--fit-on", "wall", "--frames", "magnets.csv"];
    let result = Folder::copy_of("examples/alignment").json(&arguments);
    let failed: Vec<&Value> = list(&result["groups"])
        .iter()
        .filter(|group| group["decision"] == "fail")
        .map(|group| &group["name"])
        .collect();
    assert_eq!(failed, ["QD2", "QF3"]);
}
