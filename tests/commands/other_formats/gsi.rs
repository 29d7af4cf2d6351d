use std::collections::HashMap;
use std::f64::consts::PI;

use nalgebra::vector;
use serde_json::Value;

use super::adjust_both_ways;
use crate::support::expected::position;
use crate::support::{Folder, assert_near, in_repository, list, named, number, public_data};

/// From 1.5 m above S1, B lies 10 m east and A 10 m north. S2 stands over A, and sees B to the south-east.
const JOB: &str = "\
110001+000000S1 84..10+00100000 85..10+00200000 86..10+00050000 88..10+00001500\r
110002+0000000A 21.322+00000000 22.322+10000000 31..00+00010000 87..10+00001300 81..00+00100000 82..00+00210000 83..00+00050200\r
110003+0000000B 21.323+27000000 22.324+27000000 31..06+00100000\r
*410004+0000000000000002 42....+000000000000000A 43....+0000000000001300\r
*110005+00000000000000S1 21.325+0000000000000000 22.322+0000000010000000 31..08+0000000001000000 87..10+0000000000001500\r
*110006+000000000000000B 21.322+0000000035000000 22.322+0000000010000000 31..08+0000000001414214 87..10+0000000000001300\r
";

#[test]
fn a_job_comes_back_in_the_instruments_frame_or_in_that_of_the_points_table() {
    let folder = Folder::new();
    let own_frame = adjust_both_ways(folder.write("job.raw", JOB), &["job.raw", "--instrument", "total-station"]);
    assert_near((position(named(&own_frame["points"], "B")) - vector![110.0, 200.0, 50.2]).norm(), 0.0, 1e-5, "B");
    assert_eq!(own_frame["summary"]["redundancy"], 12 - 11 + 4);

    folder.write("points.csv", "name,x [m],y [m],z [m]\nS1,0,0,0\nA,10,0,0.2\n");
    let other = adjust_both_ways(&folder, &["job.raw", "--instrument", "total-station", "--points", "points.csv"]);
    assert_near((position(named(&other["points"], "B")) - vector![0.0, -10.0, 0.2]).norm(), 0.0, 1e-5, "B");
}

#[test]
fn a_stations_coordinates_alone_place_the_job_with_its_directions_as_bearings() {
    let job = JOB.replace(" 81..00+00100000 82..00+00210000 83..00+00050200", "");
    let result = adjust_both_ways(Folder::new().write("job.gsi", job), &["job.gsi", "--instrument", "total-station"]);
    assert_near((position(named(&result["points"], "B")) - vector![110.0, 200.0, 50.2]).norm(), 0.0, 1e-5, "B");
}

#[test]
fn adjusting_needs_an_instrument_and_converting_does_not() {
    let folder = Folder::new();
    folder.write("job.gsi", JOB).refuse(&["adjust", "job.gsi"], &["job.gsi", "--instrument"]);
    assert!(folder.json(&["convert", "job.gsi"])["warnings"].to_string().contains("no instrument"));
    let result = folder.json(&["adjust", "trunnion-out/project.yaml", "--instrument", "total-station"]);
    assert_eq!(list(&result["observations"]).len(), 12);
}

/// What geocompy reads in each line that is not empty: the `name` and the words by index, or else the `text`.
fn read_by_geocompy(file: &str) -> Value {
    let python = std::env::var("TRUNNION_PYTHON").expect("TRUNNION_PYTHON must name a Python that has geocompy");
    let output = std::process::Command::new(python).arg(in_repository("tests/clients/read_gsi.py")).arg(file).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn rows(table: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(table.trim_start_matches('\u{feff}').as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[test]
#[ignore = "needs the public data and geocompy"]
fn field_files_convert_whole_and_agree_with_geocompy() {
    // The lines with a word 21, counted with grep.
    for (name, count) in [("leica_gsi16_gurob", 343), ("leica_gsi8_ertola", 694), ("tps_data", 7)] {
        let (folder, file) = (Folder::new(), public_data(&format!("gsi/{name}.gsi")));
        folder.succeed(&["convert", &file]);
        let (shots, lines) = (rows(&folder.read("trunnion-out/readings.csv")), read_by_geocompy(&file));
        let is_shot = |line: &&Value| line["text"].as_str().map_or(!line["21"].is_null(), |text| text.contains(" 21."));
        let measured: Vec<&Value> = list(&lines).iter().filter(is_shot).collect();
        assert_eq!([shots.len(), measured.len()], [count; 2], "{name}");
        let compared: Vec<_> = shots.iter().zip(measured).filter(|(_, line)| line["text"].is_null()).collect();
        assert!(compared.len() + 2 >= count);
        for (shot, line) in compared {
            assert_eq!(shot["target"], line["name"].as_str().unwrap());
            let columns = [("hz [gon]", "21"), ("v [gon]", "22"), ("sd [m]", "31"), ("th [m]", "87"), ("ih [m]", "88")];
            for (column, word) in columns.into_iter().filter(|(_, word)| !line[word].is_null()) {
                let value = shot.get(column).filter(|cell| !cell.is_empty()).map_or(0.0, |cell| cell.parse().unwrap());
                let unit = if column.ends_with("[gon]") { PI / 200.0 } else { 1.0 };
                assert_near(value * unit, number(&line[word]), 1e-12, format!("{column} of {line} in {name}"));
            }
        }
        for line in list(&lines).iter().filter(|line| line["21"].is_null() && !line["81"].is_null()) {
            let points = rows(&folder.read("trunnion-out/given-points.csv"));
            let point = points.iter().find(|point| point["name"] == line["name"].as_str().unwrap()).unwrap();
            for (column, word) in [("x [m]", "81"), ("y [m]", "82"), ("z [m]", "83")] {
                assert_near(point[column].parse().unwrap(), number(&line[word]), 1e-12, line);
            }
        }
    }
}

#[test]
#[ignore = "needs the public data"]
fn field_files_adjust_alike_directly_and_converted() {
    for name in ["leica_gsi16_gurob", "tps_data"] {
        adjust_both_ways(&Folder::new(), &[&public_data(&format!("gsi/{name}.gsi")), "--instrument", "total-station"]);
    }
    // In the third job, point 132 is seen once and without a distance, and its free stations hang on one point.
    let (folder, file) = (Folder::new(), public_data("gsi/leica_gsi8_ertola.gsi"));
    folder.succeed(&["convert", &file, "--out", "converted"]);
    let text = std::fs::read_to_string(&file).unwrap();
    // It also gives 109 numbers to a second point each, which fails every test until they are told apart.
    let mut names = std::collections::HashSet::new();
    let told_apart = text.lines().map(|line| match names.insert(&line[7..15]) || line[7..15].contains("STAZ") {
        true => format!("{line}\n"),
        false => format!("{}B{}\n", &line[..7], &line[8..]),
    });
    folder.write("renamed.gsi", told_apart.collect::<String>());
    for (input, verdict) in [(&*file, "failed"), ("converted/project.yaml", "failed"), ("renamed.gsi", "check")] {
        let result = folder.json(&["adjust", input, "--instrument", "total-station"]);
        let set_aside = list(&result["diagnostics"]).iter().filter(|found| found["code"] == "point-undetermined");
        let first_subjects: Vec<&Value> = set_aside.map(|found| &found["subjects"][0]["name"]).collect();
        assert_eq!(first_subjects, ["132", "STAZLIB3"]);
        assert!(result["summary"]["verdict"] == verdict && result["summary"]["readings"] == 3 * 496, "{input}");
    }
    // Its first station alone has 495 shots.
    folder.write("first.gsi", text.lines().take(495).collect::<Vec<&str>>().join("\n"));
    let result = folder.json(&["adjust", "first.gsi", "--instrument", "total-station"]);
    let set_aside = list(&result["diagnostics"]).iter().find(|found| found["code"] == "point-undetermined").unwrap();
    assert!(set_aside["subjects"][0]["name"] == "132" && result["summary"]["readings"] == 3 * 494, "{set_aside}");
}
