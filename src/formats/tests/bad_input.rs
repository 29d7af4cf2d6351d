//! Bad input ends in a message with the place, the cause and a remedy.

use super::*;

#[test]
fn bad_readings() {
    for (right, wrong, words) in [
        ("hz [gon]", "hz", ["line 2", "`hz`: `50.5` has no unit"]),
        ("hz [gon]", "hz [mm]", ["line 1", "the unit of a length"]),
        ("hz [gon]", "hz [Grad]", ["line 1", "ambiguous"]),
        ("v [gon]", "elevation [gon]", ["`v` is missing", "zenith angle"]),
        ("target", "targte", ["`target` is missing", "`targte`"]),
        ("sd [m]", "sd [m],SD [mm]", ["line 1", "mean the same"]),
        ("12.5", "NaN", ["line 2", "`NaN` is not a number"]),
        ("12.5", "inf", ["line 2", "not a number"]),
        ("12.5", "#DIV/0!", ["line 2", "not a number"]),
        ("12.5", "-12.5", ["line 2", "negative"]),
        ("12.5", "0", ["line 2", "zero"]),
        ("12.5", "12,5", ["line 2", "decimal comma"]),
        ("12.5", "\"12,500\"", ["line 2", "ambiguous"]),
        (",2.0625\n", "", ["line 3", "cut short"]),
        ("P1", "", ["line 2", "`target`: the cell is empty"]),
        ("P1", "S1", ["line 2", "from itself"]),
        ("P1", "\"P1", ["line 2", "quote"]),
        (READINGS, "\n", ["readings.csv", "empty"]),
        (READINGS, "station,target,hz,v,sd\n", ["readings.csv", "no rows"]),
        (READINGS, "name,x,y,z\nA,1,2,3\n", ["readings.csv", "table of points"]),
    ] {
        assert_refused(table(READINGS.replace(right, wrong)), &words);
    }
    let header = "station,target,hz,v,sd [m],u_sd [um],remark\n";
    assert_refused(table(format!("{header}S,A,,,1,0,\n")), &["line 2", "`u_sd`", "zero"]);
    assert_refused(table(format!("{header}S,A,,,1,1,\"\nS,B,,,2,1,\"\n")), &["line 2", "runs on"]);
    assert_refused(table(format!("{header}S,A,,,1,1,\"a\nb\"\nS,B,,,-2,1,\n")), &["line 4"]);
}

#[test]
fn bad_other_observations() {
    for (rows, words) in [
        ("A,B,distanse,1 m,1 mm,,", "did you mean `distance`?"),
        ("A,B,distance,-1 m,1 mm,,", "negative"),
        ("A,B,distance,1 m,-1 mm,,", "negative"),
        ("A,B,distance,1 m,,,", "no uncertainty"),
        ("A,B,distance,1 gon,1 mm,,", "a length is needed"),
        ("A,B,angle,1 gon,1 mgon,,", "backsight"),
        ("A,B,x,1 m,1 mm,,", "one point"),
        ("A,B,height_difference,1 m,1 mm/sqrt(km),,", "`length`"),
        ("A,B,dx,1 m,1 mm,g,0.5", "needs 0"),
        ("A,B,dx,1 m,1 mm,g,\nA,B,dy,1 m,1 mm,g,0.9\nA,B,dz,1 m,1 mm,g,0.9 -0.9", "not positive definite"),
    ] {
        assert_refused(table(format!("from,to,kind,value,u,group,correlation\n{rows}\n")), &["line 2", words]);
    }
}

#[test]
fn bad_points() {
    for (row, words) in [
        ("A,1,2,3.001,,,,", "twice with different coordinates (1.00 mm in z); also in points.csv, line 2"),
        ("A,1,2,3,datum,,,", "different roles"),
        ("B,1,,3,,,,", "x and y come together"),
        ("B,1,2,3,,1,1,0", "zero"),
        ("B,1,2,3,new,-1,1,1", "negative"),
        ("B,1,2,3,control,1,1,", "no `sz`"),
        ("B,,,,fixed,,,", "not given"),
        ("B,1,2,3,fix,,,", "did you mean `fixed`?"),
    ] {
        let text = format!("name,x [m],y [m],z [m],role,sx [mm],sy [mm],sz [mm]\nA,1,2,3,fixed,,,\n{row}\n");
        assert_refused(with_points(&text), &["points.csv, line 3", words]);
    }
    for (rows, words) in [
        ("A,x,1,4,1\nA,y,2,2,4", "not symmetric"),
        ("A,x,1,4,5\nA,y,2,5,4", "not positive semi-definite"),
        ("A,x,1,4,1\nB,y,2,1,4", "no column of that name"),
        ("A,x,1,4,1", "1 rows and 2 columns"),
    ] {
        assert_refused(with_points(&format!("name,axis,coordinate [m],A x [mm2],A y [mm2]\n{rows}\n")), &[words]);
    }
}

#[test]
fn bad_projects() {
    for (keys, words) in [
        ("adjustmnet: {}", "did you mean `adjustment`?"),
        ("adjustment: {outlier: reject}", "did you mean `outliers`?"),
        ("adjustment: {systematics: per_station}", "did you mean `per-station`?"),
        ("adjustment: {significance: 5}", "probability"),
        ("format: 1", "twice"),
        ("points: absent.csv", "absent.csv"),
        ("stations: {S2: {levelled: true}}", "did you mean `S1`?"),
        ("stations: {S1: {levelled: 0 arcsec}}", "zero"),
        ("stations: {S1: {z: 1.5}}", "`stations.S1.z`: `1.5` has no unit"),
        ("axes: {x: north, y: south}", "right angles"),
        ("gravity: {model: sphere}", "`origin` is missing"),
        ("name: a: b", "not valid YAML"),
    ] {
        assert_refused(with_keys(keys), &["project.yaml, line 4", words]);
    }
    let replaced = |right, wrong| project(&[("project.yaml", &PROJECT.replace(right, wrong))]);
    assert_refused(replaced("format: 1", "novelty: 3\nformat: 2"), &["line 2", "newer"]);
    assert_refused(replaced("at403", "at304"), &["line 2", "neither an instrument file nor a built-in profile"]);
    assert_refused(replaced("readings.csv", "readings.csv, ./readings.csv"), &["line 3", "twice"]);
    assert_refused(
        replaced("leica-at403", "{random: {hz: 1 cc, v: 1 cc, sd: 0 um}}"),
        &["readings.csv, line 2", "zero"],
    );
}

#[test]
fn bad_instruments() {
    let matrix = |entry: fn(usize, usize) -> f64| {
        format!("correlation: {:?}", (0..16).map(|i| (0..16).map(|k| entry(i, k)).collect()).collect::<Vec<Vec<f64>>>())
    };
    for (text, words) in [
        ("format: 2", "newer"),
        ("random: {hz: {constant: 5 um}}", "`random.hz.constant`: `um` is the unit of a length"),
        ("random: {sd: {constant: 5}}", "has no unit"),
        ("random: {sd: {constant: -5 um}}", "negative"),
        ("random: {sd: {constant: .nan}}", "not a number"),
        ("random: {sd: {lateral: 5 um}}", "unknown key `lateral`"),
        ("systematic: {colimation: 1 arcsec}", "did you mean `collimation`?"),
        ("systematic: {scale: {u: {limit: 2 ppm, distribution: uniform}}}", "`systematic.scale.u.distribution`"),
        ("systematic: {scale: {u: {limit: 2 ppm}}}", "needs its distribution"),
        ("systematic: {scale: {u: {expanded: 2 ppm}}}", "`k` is missing"),
        ("correlation: [[1, 0], [0, 1]]", "16 × 16"),
        (&matrix(|i, k| if i == k { 1.0 } else { -0.1 }), "not positive semi-definite"),
        (&matrix(|i, k| if i <= k { 1.0 } else { 0.0 }), "not symmetric between range_offset and scale"),
        (&matrix(|_, _| 0.5), "diagonal"),
    ] {
        let files = [("project.yaml", &*PROJECT.replace("leica-at403", "own.yaml")), ("own.yaml", text)];
        assert_refused(project(&files), &["own.yaml, line 1", words]);
    }
}
