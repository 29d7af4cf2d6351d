use serde_json::Value;

use super::adjust_both_ways;
use crate::support::expected::position;
use crate::support::{Folder, assert_near, list, named, number, public_data};

/// Each text that stands between `<tag>` and `</tag>`.
fn contents<'a>(xml: &'a str, tag: &str) -> Vec<&'a str> {
    let (open, close) = (format!("<{tag}>"), format!("</{tag}>"));
    xml.split(&open).skip(1).map(|rest| rest.split(&close).next().unwrap().trim()).collect()
}

fn figure(xml: &str, tag: &str) -> f64 {
    contents(xml, tag)[0].parse().unwrap()
}

fn omega_of(gama: &str) -> f64 {
    figure(gama, "sum-of-squares") / figure(gama, "apriori").powi(2)
}

/// The largest difference from any coordinate that Gama has adjusted.
fn largest_difference(result: &Value, gama: &str) -> f64 {
    let points = contents(contents(gama, "adjusted")[0], "point");
    assert!(!points.is_empty());
    let differences = points.into_iter().flat_map(|point| {
        let ours = named(&result["points"], contents(point, "id")[0]);
        // Capitals mark the coordinates that carry the datum.
        ["x", "y", "z", "X", "Y", "Z"]
            .into_iter()
            .filter(|axis| !contents(point, axis).is_empty())
            .map(move |axis| (number(&ours[axis.to_lowercase()]) - figure(point, axis)).abs())
    });
    differences.fold(0.0, f64::max)
}

/// What rounding leaves of omega where the readings fit exactly.
const NIL_OMEGA: f64 = 1e-12;

fn published(name: &str) -> (String, String) {
    let results = std::fs::read_to_string(public_data(&format!("gama/{name}.xml"))).unwrap();
    (public_data(&format!("gama/{name}.gkf")), results)
}

#[test]
#[ignore = "needs the public data"]
fn gamas_own_networks_match_its_results_directly_and_converted() {
    let files = std::fs::read_dir(public_data("gama")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<String> =
        files.filter_map(|file| Some(file.to_str()?.strip_suffix(".gkf")?.to_owned())).collect();
    names.sort();
    assert!(names.len() >= 34);
    for name in names {
        let (input, gama) = published(&name);
        let result = adjust_both_ways(&Folder::new(), &[&input]);
        let (omega, difference) = (number(&result["summary"]["omega"]), largest_difference(&result, &gama));
        println!(
            "{name:40} omega {omega:14.6} against {:14.6}, coordinates {:.6} mm",
            omega_of(&gama),
            difference * 1e3
        );
        assert_eq!(number(&result["summary"]["redundancy"]), figure(&gama, "degrees-of-freedom"), "{name}");
        assert_eq!(number(&result["summary"]["defect"]), figure(&gama, "defect"), "{name}");
        let percent = 100.0 * (omega / omega_of(&gama) - 1.0).abs();
        // The figures are those of docs/other-formats.md. Each exception is held to its stated digits from both sides.
        match &*name {
            // Gama does not mirror the covariances; see the next test.
            "Ghilani_GNSS_Baselines" => {
                assert_near(percent, 0.16, 0.005, &name);
                assert_near(difference, 0.04e-3, 0.005e-3, &name);
            }
            // Gama gives the omega of its first linearisation.
            "Carosio_DistanceDirection_fix" => {
                assert_near(percent, 0.11, 0.005, &name);
                assert_near(difference, 0.0, 1e-6, &name);
            }
            _ => {
                assert_near(omega, omega_of(&gama), 2e-5 * omega_of(&gama) + NIL_OMEGA, &name);
                assert_near(difference, 0.0, 1e-6, &name);
            }
        }
    }
}

/// Where axes and angles differ in hand, Gama mirrors y but not the covariances with y. The sense of angles cannot matter
/// in a network of baselines, and here it does not; given those wrong signs, we get Gama's figure.
#[test]
#[ignore = "needs the public data"]
fn gamas_omega_for_ghilanis_baselines_comes_from_covariances_that_it_does_not_mirror() {
    let (input, gama) = published("Ghilani_GNSS_Baselines");
    let (folder, text) = (Folder::new(), std::fs::read_to_string(input).unwrap());
    let omega = |text: &str| number(&folder.write("n.gkf", text).json(&["adjust", "n.gkf"])["summary"]["omega"]);
    assert_near(omega(&text.replace("left-handed", "right-handed")), omega(&text), 1e-9, "either sense");
    assert!((omega(&text) / omega_of(&gama) - 1.0).abs() > 1e-3);

    const OPENING: &str = r#"<cov-mat dim="3" band="2">"#;
    let with_wrong_signs = |(index, part): (usize, &str)| {
        let Some((band, rest)) = part.split_once("</").filter(|_| index > 0) else { return part.to_owned() };
        let cells = band.split_whitespace().zip([1.0, -1.0, 1.0, 1.0, -1.0, 1.0]);
        cells.map(|(cell, sign)| format!("{} ", cell.parse::<f64>().unwrap() * sign)).collect::<String>() + "</" + rest
    };
    let mirrored = text.split(OPENING).enumerate().map(with_wrong_signs).collect::<Vec<_>>().join(OPENING);
    assert_near(omega(&mirrored), omega_of(&gama), 1e-5, "with Gama's signs");
}

const LEVELLING: &str = r#"<?xml version="1.0" encoding="iso-8859-2"?>
<gama-local><network axes-xy="en"><parameters sigma-apr="2"/><points-observations>
<point id="A" z="10" fix="z"/><point id="B" adj="z"/>
<height-differences><dh from="A" to="B" val="1.000" dist="1"/><dh from="B" to="A" val="-1.005" dist="4"/>
<dh from="B" to="lost" val="1" dist="1"/></height-differences>
</points-observations></network></gama-local>"#;

#[test]
fn a_file_is_known_by_its_content_and_keeps_its_encoding_and_its_choice_of_variance_factor() {
    let folder = Folder::new();
    let in_latin_2: Vec<u8> = LEVELLING.bytes().map(|byte| if byte == b'B' { 0xd8 } else { byte }).collect();
    let result = adjust_both_ways(folder.write("network.txt", in_latin_2), &["network.txt"]);
    // The weighted mean of 2 mm and 4 mm: 1 mm from the first, with a variance of 3.2 mm² and an omega of 25 / 20.
    let point = named(&result["points"], "Ř");
    assert_near(number(&point["z"]), 11.001, 1e-9, "z");
    assert_near(number(&point["sz"]), (3.2e-6f64 * 1.25).sqrt(), 1e-9, "sz");
    assert!(
        point["x"].is_null() && result["warnings"].to_string().contains("line 5: the height difference is left out")
    );
}

#[test]
fn tol_abs_rejects_gross_errors_but_neither_small_ones_nor_what_rough_approximations_miss() {
    let adjust = |parameters: &str, wrong: [f64; 2]| {
        let text = format!(
            "<gama-local><network><parameters {parameters}/><points-observations>
            <point id='A' z='10' fix='z'/><point id='B' z='17' adj='z'/><height-differences>
            <dh from='A' to='B' val='{}' stdev='1'/>
            <dh from='A' to='B' val='{}' stdev='1'/>{}
            </height-differences></points-observations></network></gama-local>",
            1.0 + wrong[0],
            1.0 + wrong[1],
            "<dh from='A' to='B' val='1' stdev='1'/>".repeat(3)
        );
        let result = adjust_both_ways(Folder::new().write("n.gkf", text), &["n.gkf"]);
        let told = result["warnings"].to_string().contains("line 3) is rejected: it misses by");
        (number(&named(&result["points"], "B")["z"]), number(&result["summary"]["redundancy"]), told)
    };
    // The mean of the readings that stay.
    for (parameters, wrong, height, redundancy) in [
        ("", [1500.0, 0.2], 11.05, 3.0),
        ("", [0.8, 0.2], 11.2, 4.0),
        ("tol-abs='500'", [0.8, 0.2], 11.05, 3.0),
        ("tol-abs='5000'", [2.0, 0.0], 11.4, 4.0),
    ] {
        let found = adjust(parameters, wrong);
        assert_near(found.0, height, 1e-9, parameters);
        assert_eq!((found.1, found.2), (redundancy, redundancy == 3.0), "{parameters} {wrong:?}");
    }
}

#[test]
fn tol_abs_spares_an_outlier_that_the_approximations_meet() {
    let text =
        LEVELLING.replace(r#"id="B""#, r#"id="B" z="11.6""#).replace(r#"to="lost" val="1""#, r#"to="A" val="-2.2""#);
    let result = Folder::new().write("n.gkf", text).json(&["adjust", "n.gkf"]);
    assert_eq!([&result["summary"]["rejected"], &result["summary"]["redundancy"]], [0, 2]);
}

#[test]
fn tol_abs_holds_an_angle_across_its_sight() {
    // P lies at (reach, reach). The third azimuth is 1 gon off: 0.22 m or 22 m across.
    for (reach, rejected) in [(10.0, 0), (1000.0, 1)] {
        let text = format!(
            "<gama-local><network><points-observations azimuth-stdev='10' distance-stdev='1'>
            <point id='A' x='0' y='0' fix='xy'/><point id='P' adj='xy'/><obs from='A'><distance to='P' val='{}'/>
            <azimuth to='P' val='50'/><azimuth to='P' val='50'/><azimuth to='P' val='51'/>
            </obs></points-observations></network></gama-local>",
            reach * std::f64::consts::SQRT_2
        );
        let result = Folder::new().write("n.gkf", text).json(&["adjust", "n.gkf"]);
        assert_eq!(result["summary"]["rejected"], rejected);
        assert_eq!((number(&named(&result["points"], "P")["x"]) - reach).abs() < 1e-6, rejected == 1);
    }
}

#[test]
fn capitals_carry_the_datum_with_or_without_coordinates() {
    let adjust = |points: &str, more: &str| {
        let text = format!(
            "<gama-local><network><points-observations distance-stdev='1' angle-stdev='10'>
            <point id='A' x='0' y='0' fix='xy'/>{points}
            <obs from='A'><distance to='B' val='3.001'/><distance to='B' val='2.999'/>{more}</obs>
            </points-observations></network></gama-local>"
        );
        adjust_both_ways(Folder::new().write("n.gkf", text), &["n.gkf"])
    };
    let pair = adjust("<point id='B' x='3.1' y='0' adj='XY'/>", "");
    assert_near(number(&named(&pair["points"], "B")["x"]), 3.0, 1e-9, "x");
    let more = "<distance to='C' val='4'/><distance from='B' to='C' val='5'/><angle bs='B' fs='C' val='100'/>";
    let triangle = adjust("<point id='B' adj='XY'/><point id='C' adj='XY'/>", more);
    assert_eq!([&triangle["summary"]["defect"], &triangle["summary"]["redundancy"]], [1, 2]);
    assert_near(number(&triangle["summary"]["omega"]), 2.0, 1e-6, "omega");
}

#[test]
fn within_a_project_it_joins_the_other_files_by_name() {
    let folder = Folder::new();
    folder.write("levelling.gkf", LEVELLING).write("points.csv", "name,x [m],y [m],role\nA,0,0,fixed\n");
    folder.write("more.csv", "from,to,kind,value,u\nA,C,dx,3 m,1 mm\nA,C,dy,4 m,1 mm\nB,C,dz,2 m,1 mm\n");
    folder.write("project.yaml", "format: 1\nobservations: [more.csv, levelling.gkf]\npoints: points.csv\n");
    let result = adjust_both_ways(&folder, &["project.yaml"]);
    assert_near((position(named(&result["points"], "C")) - nalgebra::vector![3.0, 4.0, 13.001]).norm(), 0.0, 1e-9, "C");
    assert_eq!(list(&result["observations"])[4]["file"], "levelling.gkf");

    folder.append("project.yaml", "axes: {x: north, y: east}\n");
    folder.refuse(&["adjust", "project.yaml"], &["levelling.gkf", "x east", "x north"]);
}

#[test]
fn what_convert_writes_can_be_adjusted_into_the_same_folder() {
    let folder = Folder::new();
    let summary = folder.write("levelling.gkf", LEVELLING).succeed(&["convert", "levelling.gkf"]);
    assert!(summary.starts_with("2 readings"), "{summary}");
    folder.succeed(&summary.split("Next: trunnion ").nth(1).unwrap().split_whitespace().collect::<Vec<_>>());
    let again = folder.run(&["convert", "trunnion-out/project.yaml"]);
    assert!(again.status == 1 && again.stderr.contains("never overwritten"));
}
