//! `trunnion compare`

use serde_json::Value;

use crate::support::{Folder, assert_near, in_repository, list, named, number, public_data};

fn moved(result: &Value) -> Vec<&str> {
    let points = list(&result["displacements"]).iter().filter(|point| point["moved"] == true);
    points.map(|point| point["name"].as_str().unwrap()).collect()
}

/// Height differences from A, each to 0.1 mm.
fn levelling(heights: &[(&str, f64)]) -> String {
    let rows = heights.iter().map(|(name, height)| format!("A,{name},height_difference,{height} m,0.1 mm\n"));
    "from,to,kind,value,u\n".to_owned() + &rows.collect::<String>()
}

#[test]
fn the_example_gives_the_movements_that_it_was_simulated_with() {
    let folder = Folder::new();
    let [first, second] = ["2025", "2026"].map(|year| in_repository(&format!("examples/compare/{year}.yaml")));
    let arguments = ["compare", first.to_str().unwrap(), second.to_str().unwrap()];
    let result = folder.json(&arguments);
    assert_eq!(moved(&result), ["W07", "Q2A", "Q2B", "Q2C", "Q2D"]);
    let (nest, magnet) = (named(&result["displacements"], "W07"), named(&result["groups"], "Q2"));
    assert_near(number(&nest["dy"]), 250e-6, 3.0 * number(&nest["sy"]), "W07");
    assert_near(number(&magnet["dz"]), -300e-6, 3.0 * number(&magnet["u_shift"][2]), "the sinking of Q2");
    assert_near(number(&magnet["rx"]), 200e-6, 3.0 * number(&magnet["u_rotation"][0]), "the roll of Q2");
    let outcome = folder.run(&[&arguments[..], &["--strict"]].concat());
    assert!(
        outcome.status == 3
            && outcome.stdout.starts_with("MOVED: 5 of 24 points; 1 group moved as a body; 1 group changed shape"),
        "{outcome:?}"
    );
    assert_eq!(folder.read("trunnion-out/displacements.csv").lines().count(), 25);
    let report = folder.read("trunnion-out/report.html");
    assert!(report.matches("class=\"arrow\"").count() >= 10 && report.matches("<ellipse").count() >= 48);
}

/// A difference of two levellings has u = √2 · 0.1 mm, and A rests on three of them. The critical χ² and δ0 are Baarda's.
#[test]
fn heights_give_what_is_worked_out_by_hand() {
    let folder = Folder::new();
    folder.write("1.csv", levelling(&[("B", 1.0), ("C", 2.0), ("D", 3.0), ("E", 4.0), ("lost", 5.0)]));
    folder.write("2.csv", levelling(&[("new", 9.0), ("E", 4.005), ("D", 3.0), ("C", 2.0), ("B", 1.0)]));
    let (result, u) = (folder.json(&["compare", "1.csv", "2.csv"]), 2f64.sqrt() * 1e-4);
    let (point, test) = (named(&result["displacements"], "E"), &result["summary"]["global_test"]);
    assert_eq!((moved(&result), &point["dx"], &test["dimensions"]), (vec!["E"], &Value::Null, &4.into()));
    assert_near(number(&point["dz"]), 0.005, 1e-9, "dz");
    assert_near(number(&point["sz"]), u, 1e-9, "sz");
    assert_near(number(&named(&result["displacements"], "A")["sz"]), u / 3f64.sqrt(), 1e-9, "sz of A");
    assert_near(number(&point["smallest_detectable"]), 4.1321 * u, 1e-8, "smallest detectable");
    assert_near(number(&point["test"]["critical"]), 3.2905f64.powi(2), 1e-3, "critical");
    assert_near(number(&test["statistic"]), 1250.0, 0.01, "global test");
    assert_eq!([0, 1].map(|epoch| &result["epochs"][epoch]["unmatched"][0]), ["lost", "new"]);
}

const PLAN: [(f64, f64); 7] =
    [(0.0, 0.0), (90.0, -10.0), (140.0, 60.0), (80.0, 130.0), (-10.0, 110.0), (-40.0, 50.0), (55.0, 62.0)];

/// Exact readings between all points of a plane network in which P2 moved by `shift`, with the `fixed` ones given in a
/// frame that is turned by `turn`. Directions have no scale.
fn plane(folder: &Folder, name: &str, kind: &str, shift: (f64, f64), turn: f64, sees: impl Fn(usize, usize) -> bool) {
    let place = |index: usize| if index == 2 { (PLAN[2].0 + shift.0, PLAN[2].1 + shift.1) } else { PLAN[index] };
    let mut rows = "from,to,kind,value,u\n".to_owned();
    for (from, to) in
        (0..7).flat_map(|from| (0..7).map(move |to| (from, to))).filter(|&(from, to)| from != to && sees(from, to))
    {
        let (east, north) = (place(to).0 - place(from).0, place(to).1 - place(from).1);
        rows += &match kind {
            "direction" => {
                format!("P{from},P{to},{kind},{} rad,3 cc\n", east.atan2(north).rem_euclid(std::f64::consts::TAU))
            }
            _ => format!("P{from},P{to},{kind},{} m,0.5 mm\n", east.hypot(north)),
        };
    }
    let (sin, cos) = turn.sin_cos();
    let row = |(index, (x, y)): (usize, &(f64, f64))| {
        format!(
            "P{index},{},{},{}\n",
            1e3 * turn + cos * x - sin * y,
            sin * x + cos * y,
            if index < 6 { "fixed" } else { "new" }
        )
    };
    let points = "name,x [m],y [m],role\n".to_owned() + &PLAN.iter().enumerate().map(row).collect::<String>();
    folder.write(&format!("{name}.csv"), rows).write(&format!("{name}-points.csv"), points);
    folder.write(&format!("{name}.yaml"), format!("observations: {name}.csv\npoints: {name}-points.csv\n"));
}

#[test]
fn in_the_plane_a_fixed_point_that_moved_is_found_with_or_without_a_scale() {
    for kinds in [
        ["horizontal_distance"; 2],
        ["direction"; 2],
        ["horizontal_distance", "direction"],
        ["direction", "horizontal_distance"],
    ] {
        let folder = Folder::new();
        plane(&folder, "1", kinds[0], (0.0, 0.0), 0.0, |_, _| true);
        plane(&folder, "2", kinds[1], (0.012, -0.009), 2.5, |_, _| true);
        let result = folder.json(&["compare", "1.yaml", "2.yaml"]);
        let point = named(&result["displacements"], "P2");
        assert_eq!((moved(&result), &point["dz"]), (vec!["P2"], &Value::Null), "{kinds:?}");
        assert_near(number(&point["dx"]), 0.012, 1e-6, "dx");
        assert_near(number(&point["dy"]), -0.009, 1e-6, "dy");
        assert_eq!(result["summary"]["global_test"]["dimensions"], if kinds.contains(&"direction") { 10 } else { 11 });
    }
}

#[test]
fn an_epoch_that_needs_its_fixed_points_keeps_them_and_says_so() {
    let folder = Folder::new();
    plane(&folder, "1", "horizontal_distance", (0.0, 0.0), 0.0, |_, to| to == 6);
    plane(&folder, "2", "horizontal_distance", (0.0, 0.0), 1.0, |_, to| to == 6);
    let result = folder.json(&["compare", "1.yaml", "2.yaml"]);
    assert_eq!((moved(&result), &result["summary"]["verdict"]), (vec![], &"check".into()));
    assert!(result["warnings"].to_string().contains("does not hang together"));
}

#[test]
fn a_station_that_comes_back_elsewhere_is_no_movement_but_a_pillar_is() {
    let folder = Folder::new();
    let sees = |_, to: usize| to != 2;
    plane(&folder, "1", "direction", (0.0, 0.0), 0.0, sees);
    for (shift, flags, expected) in
        [(0.03, &[][..], vec!["P2"]), (0.3, &[], vec![]), (0.3, &["--candidates", "P0,P1,P2,P3,P4,P5,P6"], vec!["P2"])]
    {
        plane(&folder, "2", "direction", (shift, 0.0), 0.0, sees);
        let result = folder.json(&[&["compare", "1.yaml", "2.yaml"], flags].concat());
        assert_eq!(result["warnings"].to_string().contains("P2 (300 mm)"), expected.is_empty());
        assert_eq!(moved(&result), expected);
    }
}

#[test]
fn a_levelling_is_compared_with_the_heights_of_a_levelled_survey_in_either_order() {
    let folder = Folder::new();
    folder.succeed(&["simulate", "hall", "--targets", "6", "--levelled", "--out", "hall"]);
    let truth: Value = serde_json::from_str(&folder.read("hall/truth.json")).unwrap();
    let height = |point: &Value| number(&point["z"]) + if point["name"] == "P4" { 0.003 } else { 0.0 };
    let heights: Vec<_> =
        list(&truth["points"]).iter().map(|point| (point["name"].as_str().unwrap(), height(point))).collect();
    folder.write("levels.csv", levelling(&heights));
    for (inputs, rise) in [(["hall/project.yaml", "levels.csv"], 0.003), (["levels.csv", "hall/project.yaml"], -0.003)]
    {
        let result = folder.json(&["compare", inputs[0], inputs[1]]);
        assert_eq!(moved(&result), ["P4"]);
        assert_near(number(&named(&result["displacements"], "P4")["dz"]), rise, 1e-4, "dz");
    }
    folder.succeed(&["simulate", "hall", "--targets", "6", "--out", "tilted"]);
    folder.refuse(&["compare", "tilted/project.yaml", "levels.csv"], &["no plumb line"]);
}

#[test]
fn simulate_makes_a_second_epoch_whose_moved_targets_are_found() {
    let folder = Folder::new();
    folder.succeed(&["simulate", "hall", "--targets", "12", "--out", "1"]);
    folder.succeed(&[
        "simulate",
        "hall",
        "--targets",
        "12",
        "--epoch",
        "2",
        "--moved",
        "4",
        "--moved-by",
        "1 mm",
        "--out",
        "2",
    ]);
    let [first, second]: [Value; 2] =
        ["1", "2"].map(|epoch| serde_json::from_str(&folder.read(&format!("{epoch}/truth.json"))).unwrap());
    let changed = list(&first["points"]).iter().zip(list(&second["points"])).filter(|pair| pair.0 != pair.1);
    let planted: Vec<&str> = changed.map(|pair| pair.0["name"].as_str().unwrap()).collect();
    assert_eq!((planted.len(), &first["parameters"]), (4, &second["parameters"]));
    assert_eq!(moved(&folder.json(&["compare", "1/project.yaml", "2/project.yaml"])), planted);
    assert!(folder.succeed(&["compare", "1/project.yaml", "1/project.yaml", "--strict"]).starts_with("STABLE"));
}

#[test]
fn what_cannot_be_compared_is_refused() {
    let folder = Folder::new();
    folder.write("1.csv", levelling(&[("B", 1.0), ("Pillar", 2.0)])).write("one.csv", levelling(&[("F", 1.0)]));
    folder.write("other.csv", levelling(&[("F", 1.0)]).replace("A,", "G,"));
    folder.write("apart.csv", levelling(&[("B", 1.0)]) + "X,Y,height_difference,1 m,1 mm\n");
    folder.refuse(&["compare", "1.csv", "other.csv"], &["no point in common"]);
    folder.refuse(&["compare", "1.csv", "one.csv"], &["too few"]);
    folder.refuse(&["compare", "1.csv", "apart.csv"], &["in the second epoch", "not connected"]);
    folder.refuse(&["compare", "1.csv", "1.csv", "--candidates", "Pilar"], &["`Pilar`", "`Pillar`"]);
    folder.refuse(&["compare", "1.csv", "1.csv", "--significance", "5"], &["significance"]);
}

/// A metro tunnel (Aleš Bárta, ČVUT, 2020), from the examples of GNU Gama. The second epoch fixes eight reference points.
#[test]
#[ignore = "needs TRUNNION_PUBLIC_DATA"]
fn the_real_epochs_of_a_metro_tunnel_are_compared_alike_in_both_orders() {
    let [first, second] = [0, 1].map(|phase| public_data(&format!("gama/2020-barta-phase_{phase}-1TK.gkf")));
    let folder = Folder::new();
    let [forward, back] =
        [[&first, &second], [&second, &first]].map(|order| folder.json(&["compare", order[0], order[1]]));
    assert_eq!((list(&forward["displacements"]).len(), moved(&forward)), (18, moved(&back)));
    assert!(forward["warnings"].to_string().contains("4901"), "the two free stations stood metres elsewhere");
    for point in list(&forward["displacements"]) {
        let other = named(&back["displacements"], point["name"].as_str().unwrap());
        assert_near(number(&point["dz"]), -number(&other["dz"]), 1e-6, &point["name"]);
    }
}
