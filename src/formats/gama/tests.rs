//! Expected values follow from the format's description: metres and gon, deviations in mm and cc, or in seconds of arc
//! where the angle is in degrees.

use super::*;
use crate::units::{ARCSEC, GON};

const POINTS: &str = r#"<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" x="9" y="0" z="0" fix="XYZ"/>
<point id="C" x="0" y="9" z="0" fix="xyz"/>"#;

fn file(text: &str) -> Result<Project> {
    read(text, &Source::in_file("n.gkf"))
}

/// The body begins on line 3.
fn network(defaults: &str, body: &str) -> Result<Project> {
    let section = format!("<points-observations {defaults}>{POINTS}\n{body}</points-observations>");
    file(&format!(r#"<gama-local><network>{section}<parameters sigma-apr="2"/></network></gama-local>"#))
}

fn scalars(project: &Project) -> Vec<&Scalar> {
    project.survey.observations.iter().filter_map(Observation::as_scalar).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{found} is not {expected}");
}

#[test]
fn gon_and_degrees_each_bring_the_unit_of_their_deviation() {
    let body = r#"<obs from="A"><direction to="B" val="50"/><direction to="C" val="-0-30-00.5"/></obs>"#;
    let project = network(r#"direction-stdev="3""#, body).unwrap();
    let [in_gon, in_degrees] = scalars(&project)[..] else { panic!() };
    assert_near(in_gon.value, 45f64.to_radians());
    assert_near(in_gon.uncertainty.standard, 0.0003 * GON);
    assert_near(in_degrees.value, (359.5 - 0.5 / 3600.0f64).to_radians());
    assert_near(in_degrees.uncertainty.standard, 3.0 * ARCSEC);
    assert_eq!((in_gon.setup, in_degrees.setup, in_gon.source.line()), (Some(0), Some(0), Some(3)));
}

#[test]
fn default_deviations_grow_with_length_and_yield_to_stated_ones() {
    let body = r#"<obs from="A" from_dh="1.5"><distance to="B" val="4000"/><s-distance to="B" val="250" to_dh="0.1"/>
        <s-distance to="C" val="9" stdev="0.2" from_dh="0"/></obs>
        <height-differences><dh from="A" to="B" val="0" dist="2.25"/></height-differences>"#;
    let project = network(r#"distance-stdev=" 5 3  0.5""#, body).unwrap();
    let found = scalars(&project);
    for (scalar, millimetres) in found.iter().zip([11.0, 6.5, 0.2, 3.0]) {
        assert_near(scalar.uncertainty.standard, millimetres / 1000.0);
    }
    assert_eq!([found[1].instrument_height, found[1].target_height, found[2].instrument_height], [1.5, 0.1, 0.0]);
}

#[test]
fn a_band_is_read_by_rows_and_cut_where_nothing_reaches_across() {
    let body = r#"<obs from="A"><angle bs="B" fs="C" val="90-0-0"/><distance to="B" val="9"/><distance to="X" val="1"/>
        <distance to="C" val="9"/><azimuth to="B" val="0"/><cov-mat dim="5" band="1">4 -1  9 2  16 3  25 5  36</cov-mat></obs>"#;
    let project = network("", body).unwrap();
    let [first, second] = &project.survey.correlated_groups[..] else { panic!() };
    assert_eq!((&first.observations[..], &second.observations[..]), (&[0, 1][..], &[2, 3][..]));
    assert_near(first.covariance[(1, 0)], -ARCSEC * 1e-3);
    assert_near(first.covariance[(1, 1)], 9e-6);
    assert_near(second.covariance[(0, 1)], 5e-3 * 1e-4 * GON);
    assert!(project.warnings[0].message.contains("line 3") && project.warnings[0].message.contains("X has no <point>"));
}

#[test]
fn capitals_mark_the_datum_and_fix_outranks_adj() {
    let body = r#"<point id="D" x="1" y="2" z="3" adj="XYz"/><point id="E" x="1" y="2" adj="xyZ" fix="xy"/>
        <point id="E" z="4"/><coordinates><point id="D" z="3.1" y="2.1" x="1.1"/><point id="F" z="7" adj="z"/>
        <cov-mat dim="4" band="0">1 4 9 16</cov-mat></coordinates>"#;
    let project = network("", body).unwrap();
    let [.., d, e, f] = &project.survey.points[..] else { panic!() };
    assert_eq!((d.roles, d.given[0]), ([Role::Datum, Role::Datum, Role::New], Some(1.0)));
    assert_eq!((e.roles, e.given[2]), ([Role::Fixed, Role::Fixed, Role::Datum], Some(4.0)));
    assert_eq!(f.given, [None, None, Some(7.0)]);
    let found: Vec<_> = scalars(&project).iter().map(|s| (s.kind.name(), s.value, s.uncertainty.standard)).collect();
    assert_eq!(found, [("x", 1.1, 0.001), ("y", 2.1, 0.002), ("z", 3.1, 0.003), ("z", 7.0, 0.004)]);
}

#[test]
fn what_gama_leaves_out_is_left_out_and_named() {
    // Q hangs on a direction alone. Without it the set has one target, and then R hangs on a distance alone.
    let body = r#"<point id="Q" adj="xy"/><point id="R" adj="xy"/><point id="T" x="5" y="5" adj="z"/>
        <obs from="A"><direction to="Q" val="1"/><direction to="R" val="2"/><distance to="R" val="5"/></obs>
        <obs from="B"><z-angle to="T" val="99"/><distance to="T" val="6.4"/></obs>"#;
    let project = network(r#"direction-stdev="3" distance-stdev="1" zenith-angle-stdev="3""#, body).unwrap();
    assert_eq!(scalars(&project).iter().map(|scalar| scalar.kind).collect::<Vec<_>>(), [Kind::Zenith]);
    assert_eq!(project.survey.points[3].roles, [Role::Fixed, Role::Fixed, Role::New]);
    for words in ["T has neither fix nor adj in plan", "determine Q", "no second target", "determine R"] {
        crate::formats::tests::assert_warns(&project, words);
    }
}

#[test]
fn a_levelling_line_that_no_height_reaches_is_left_out() {
    let body = r#"<point id="Q" adj="z"/><point id="R" adj="z"/><point id="S" adj="z"/><height-differences>
        <dh from="Q" to="A" val="1" dist="1"/><dh from="R" to="S" val="2" dist="1"/></height-differences>"#;
    let project = network("", body).unwrap();
    assert_eq!(scalars(&project).iter().map(|scalar| scalar.value).collect::<Vec<_>>(), [1.0]);
    assert!(
        project.warnings[0].message.contains("line 4") && project.warnings[0].message.contains("determine R in height")
    );
}

#[test]
fn parameters_and_axes_are_taken_over() {
    let text = format!(
        r#"<?xml version="1.0"?><!DOCTYPE gama-local SYSTEM "gama-local.dtd"><gama-local>
        <network axes-xy="sw" angles="right-handed"><description> Dam &amp; weir&#33; <!-- x --></description>
        <parameters conf-pr=" 0.9 " sigma-act="apriori" latitude="0" colour="red"/><points-observations>{POINTS}
        <obs><z-angle from="A" to="B" val="100" stdev="1"/></obs></points-observations></network></gama-local>"#
    );
    let Project { name, survey, settings, warnings, .. } = file(&text).unwrap();
    assert_eq!((name.as_str(), settings.confidence, settings.apply_variance_factor), ("Dam & weir!", 0.9, false));
    assert_eq!((survey.axes.names(), survey.axes.counter_clockwise), (["south", "west"], true));
    let origin = Vector3::new(3.0, 3.0, 0.0);
    assert_eq!(survey.gravity, Gravity::Sphere { origin, radius: 6_356_752.314, refraction: 0.0 });
    assert!(warnings[0].message.contains("line 3") && warnings[0].message.contains("`colour`"));
}

#[test]
fn what_would_change_the_result_is_an_error_with_its_line() {
    let two = r#"<obs from="A"><distance to="B" val="9"/><distance to="C" val="9"/>"#;
    for (body, words) in [
        (r#"<obs from="A"><distanse to="B" val="9"/></obs>"#.to_owned(), "<distanse> is not known"),
        (r#"<obs from="A"><distance to="B" val="9" stddev="1"/></obs>"#.into(), "did you mean `stdev`"),
        (r#"<obs from="A"><distance to="B" val="9"/></obs>"#.into(), "no standard deviation"),
        (r#"<obs from="A"><distance to="B" val="NaN" stdev="1"/></obs>"#.into(), "not a number"),
        (r#"<obs from="A"><distance to="A" val="9" stdev="1"/></obs>"#.into(), "to itself"),
        (r#"<obs from="A"><azimuth to="B" val="1-75-0" stdev="1"/></obs>"#.into(), "57-32-28.4"),
        (r#"<obs from="A">distance to="B" val="9"/></obs>"#.into(), "stray text"),
        (r#"<obs><direction to="B" val="9" stdev="1"/></obs>"#.into(), "no `from`"),
        (r#"<point id="D" x="1" adj="xy"/>"#.into(), "no `y`"),
        (r#"<point id="D" adj="xY"/>"#.into(), "adj=\"xY\""),
        (r#"<point id="&secret;"/>"#.into(), "not well formed"),
        (format!(r#"{two}<cov-mat dim="9999999999" band="0">1</cov-mat></obs>"#), "has 2 observations"),
        (format!(r#"{two}<cov-mat dim="2" band="1">1 1</cov-mat></obs>"#), "call for 3"),
        (format!(r#"{two}<cov-mat dim="2" band="1">1 2 1</cov-mat></obs>"#), "not positive definite"),
        ("<obs>".repeat(100_000), "nested more than"),
    ] {
        let message = network("", &body).unwrap_err().to_string();
        assert!(message.starts_with("n.gkf, line 3: ") && message.contains(words), "{words}: {message}");
    }
}

#[test]
fn entities_results_and_cut_files_are_refused() {
    for (text, words) in [
        (r#"<!DOCTYPE gama-local [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><gama-local/>"#, "not expanded"),
        ("<gama-local-adjustment/>", "Gama's results"),
        ("<gama-local><network>", "ends before </network>"),
        ("<gama-local><network/></gama-local>", "no observation"),
        (r#"<gama-local><network axes-xy="ns"/></gama-local>"#, "axes-xy"),
    ] {
        assert!(recognises(text));
        assert!(file(text).unwrap_err().to_string().contains(words), "{words}");
    }
}
