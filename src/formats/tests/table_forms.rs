//! One table in the forms in which people and programs save it.

use super::*;

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn rows() -> &'static str {
    READINGS.split_once('\n').unwrap().1
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let marked = format!("\u{feff}{READINGS}");
    for (form, bytes) in [
        ("byte-order mark", marked.clone().into_bytes()),
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(READINGS, u16::to_le_bytes)),
        ("Windows-1252", [b"Standpunkt,Ziel,Hz [gon],V [gon],Schr\xe4gstrecke [m]\n", rows().as_bytes()].concat()),
        ("CR", READINGS.replace('\n', "\r").into_bytes()),
        ("CRLF", READINGS.replace('\n', "\r\n").into_bytes()),
        ("no last line end", READINGS.trim_end().into()),
    ] {
        let project = assert_usual_readings(table(bytes), form);
        assert_eq!((shots(&project)[1].source.line(), project.warnings.len()), (Some(3), 0), "{form}");
    }
}

#[test]
fn yaml_takes_the_same_encodings() {
    let text = format!("{PROJECT}name: Halle Süd\n").replace('\n', "\r");
    let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.into_owned();
    for bytes in [utf16(&format!("\u{feff}{text}"), u16::to_le_bytes), legacy] {
        let files = [("project.yaml", &bytes[..]), ("readings.csv", READINGS.as_bytes())];
        assert_eq!(load_with(&files, |folder| Request::new(folder.join("project.yaml"))).unwrap().name, "Halle Süd");
    }
}

#[test]
fn another_code_page_gets_a_warning() {
    let project = table(encoding_rs::WINDOWS_1251.encode(&READINGS.replace("P1", "Репер")).0).unwrap();
    assert_warns(&project, "line 2: the encoding is not UTF-8");
    let keys = [PROJECT.as_bytes(), &encoding_rs::SHIFT_JIS.encode("# 測量、").0].concat();
    let files = [("project.yaml", &keys[..]), ("readings.csv", READINGS.as_bytes())];
    assert_warns(
        &load_with(&files, |folder| Request::new(folder.join("project.yaml"))).unwrap(),
        "line 4: the encoding",
    );
}

#[test]
fn separators_and_layout_do_not_matter() {
    let quoted: String = READINGS.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect();
    for text in [
        READINGS.replace(',', ";"),
        READINGS.replace(',', "\t"),
        READINGS.replace(',', "   "),
        READINGS.replace(',', " , "),
        READINGS.replace(',', ";").replace('.', ","),
        READINGS.replace(',', " ").replace('.', ","),
        quoted.replace('.', ","),
        format!("sep=:\n{}", READINGS.replace(',', ":")),
        format!("Hall 3, \"spring\nPoint height survey\nDate;2026-03-01\n\n{READINGS}"),
        format!("# station, target, hz, v, sd, th\n{READINGS}// done\n"),
        format!("# {READINGS}"),
        format!("sep=\\t\n{}", READINGS.replace(',', "\t")),
        READINGS.replace(',', " ").replace("[m]\n", "[m]\n------- ====\n"),
        format!("|{}", READINGS.replace(',', "|").replace('\n', "|\n|").replace("[m]|\n", "[m]|\n|---|:--|\n")),
        "station target hz v sd\nS1 P1 45° 27' 00\" 90° 13' 30\" 12.5 m\nS1 007 225° 270° 00' 2.0625 m\n".into(),
        format!("```csv\n{READINGS}```\n"),
        READINGS.replace('\n', ",\n\n  \n,,,,,\n\"# a, b\",,,\n"),
        READINGS.replace("sd [m]", "sd [m],remark").replace("12.5", "12.5,\"two\nlines\""),
        format!(
            "{}{}",
            READINGS.replace("S1,007,250,300,2.0625\n", ""),
            READINGS.replace("S1,P1,50.5,100.25,12.5\n", "")
        ),
        format!("station,target,hz,v,sd\n,,[gon],gon,(m)\n{}", rows()),
        READINGS.replace("sd [m]\n", "sd\n,,-,-,m\n"),
        "SD (M),V (Gon),HZ(gon),TARGET,Station\n12.5,100.25,50.5,P1,S1\n2.0625,300,250,007,S1".into(),
        format!("From,To,Horizontal angle in gon,zenith_angle_gon,Slope Distance/m\n{}", rows()),
        format!("Standpunkt-Nr.,Pkt.-Nr.,Hz-Richtung [gon],V-Winkel [gon],Schrägentfernung [m]\n{}", rows()),
        format!("Station Point name  Hz (gon)  Zenith angle (gon)  Slope distance [m]\n{}", rows().replace(',', " ")),
        READINGS.replace("12.5", "12.5 # windy, repeated").replace("2.0625", "2.0625 m  #2"),
        format!("Station,Point visé,Angle horizontal (gr),Angle zénithal (gr),Distance inclinée (m)\n{}", rows()),
    ] {
        let project = assert_usual_readings(table(&text), &text);
        assert_eq!(project.warnings, [], "{text}");
    }
}

#[test]
fn a_name_in_the_last_column_may_look_like_a_value_with_a_comment() {
    let project = with_points("x [m],y [m],z [m],name\n1,2,3,12 #3\n").unwrap();
    assert_eq!(point(&project, "12 #3").given, [1.0, 2.0, 3.0].map(Some));
}

#[test]
fn an_old_workbook_is_named_as_such() {
    assert_refused(table(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"), &[".xls,", ".xlsx"]);
}

#[test]
fn a_decimal_comma_between_braces_is_named_as_the_cause() {
    assert_refused(with_keys("reflectors: {ball: {th: 25,4 mm}}"), &["line 4", "a comma ends the value"]);
}

#[test]
fn units_do_not_matter() {
    for (units, first, second) in [
        (["deg", "deg", "mm"], "45.45,90.225,12500", "225,270,2062.5"),
        (["dms", "dms", "in"], "45°27'00\",90 13 30,492.1259842519685", "225-00-00,270:00:00.0,81.2007874015748"),
        (["d.mmss", "°", "ft"], "45.27,90°13′30″,41.01049868766404", "225.0000,270,6.766732283464567"),
        (["rad", "rad", "m"], "0.793252145031423,90.225 deg,1250 cm", "3.926990816987241,4.71238898038469,2.0625e0"),
    ] {
        let [hz, v, sd] = units;
        let text = format!("station,target,hz [{hz}],v [{v}],sd [{sd}]\nS1,P1,{first}\nS1,007,{second}\n");
        assert_usual_readings(table(&text), &text);
    }
    let bare = format!("station target hz v sd\n{}", rows().replace(',', " ").replace("12.5", "12500 mm"));
    let keys = format!("{PROJECT}units: {{angle: gon, length: m}}");
    assert_usual_readings(project(&[("project.yaml", &keys), ("readings.csv", &bare)]), "the project's units");
}

#[test]
fn a_list_without_a_header_is_read_once_its_columns_are_named() {
    let keys = format!("{PROJECT}points: {{file: list.txt, columns: [name, x, y, z], units: {{length: in}}}}");
    for list in ["// exported\nA::P 1, 10.5, 20, 30\n", "\"A::P 1\" 10,5 20,0 30,0\n", "A::P 1\t10.5\t20\t30\n"] {
        let project = project(&[("project.yaml", &keys), ("list.txt", list)]).unwrap();
        assert_eq!(point(&project, "A::P 1").given, [0.2667, 0.508, 0.762].map(Some), "{list}");
    }
    assert_refused(with_points("P1,1,2,3\n"), &["points.csv", "--point-columns"]);
}

#[test]
fn what_is_passed_over_is_named() {
    let text = READINGS.replace("sd [m]", "sd [m],ihh,operator") + "#5,P2,1,100,3\nS1,P3,,,\n";
    let project = assert_usual_readings(table(text), "extra columns");
    assert_warns(&project, "`ihh` (is it `ih`?), `operator`");
    assert_warns(&project, "passed over as titles or comments: line 4");
    assert_warns(&table(format!("S1,P0,1,100,3\n{READINGS}")).unwrap(), "passed over as titles or comments: line 1");
    assert_warns(&with_points("name,x [m],y [m],z [m],status\nA,1,2,3,fixed\n").unwrap(), "not used: `status`");
    assert_warns(&project, "without any reading are left out: line 5");
}

#[test]
fn rows_that_were_pasted_twice_get_a_warning() {
    assert_warns(&table(format!("{READINGS}\n{READINGS}")).unwrap(), "count as new readings: line 6, 7");
}

#[test]
fn names_that_differ_only_in_case_or_spacing_get_a_warning() {
    let project = table(format!("{READINGS}S1,p 1,1,100,3\nS1,7,2,100,3\n")).unwrap();
    assert_eq!((project.survey.points.len(), project.warnings.len()), (5, 1));
    assert_warns(&project, "`P1` and `p 1` (readings.csv, line 4)");
}

#[test]
fn angles_in_the_wrong_unit_get_a_hint() {
    let survey = |unit: &str, turn: f64, level: f64| {
        let row =
            |i: i32| format!("S,{i},{},{},5\n", turn * f64::from(i) / 20.0, level + turn * f64::from(i % 5) / 400.0);
        table(format!("station,target,hz [{unit}],v [{unit}],sd [m]\n{}", (0..20).map(row).collect::<String>()))
    };
    assert_eq!(survey("gon", 400.0, 98.0).unwrap().warnings, []);
    assert_warns(&survey("gon", 360.0, 88.0).unwrap(), "as if they were in deg");
    assert_warns(&survey("deg", 400.0, 98.0).unwrap(), "as if they were in gon");
    assert_warns(&survey("deg", 6.25, 1.55).unwrap(), "as if they were in rad");
    assert_warns(&survey("gon", 400.0, 1.0).unwrap(), "elevations");
    assert_refused(survey("gon", 400.0, -2.0), &["line 2", "elevations"]);
    let packed: String = (10..40).map(|i| format!("S,{i},{}.{i}{},{},5\n", 9 * i, 59 - i, 70 + i)).collect();
    assert_warns(&table(format!("station,target,hz [deg],v [deg],sd [m]\n{packed}")).unwrap(), "`d.mmss`");
    assert_refused(survey("rad", 400.0, 98.0), &["line 2", "angle unit"]);
}

/// Rows are cut in batches of some thousands.
fn long_table(spoil: impl Fn(usize) -> Option<&'static str>) -> Result<Project> {
    let row = |line: usize| spoil(line).map_or(format!("S,P{line},1,100,{line}\n"), |text| format!("{text}\n"));
    table(format!("station,target,hz [gon],v [gon],sd [mm]\n{}", (2..=10_001).map(row).collect::<String>()))
}

#[test]
fn a_long_table_keeps_every_row_with_its_line() {
    let project = long_table(|line| (line % 1000 == 0).then_some("# a comment")).unwrap();
    let lines: Vec<usize> = (2..=10_001).filter(|line| line % 1000 != 0).collect();
    assert_eq!(shots(&project).len(), lines.len());
    for (shot, line) in shots(&project).into_iter().zip(lines) {
        assert_eq!(*project.survey.points[shot.target].name, format!("P{line}"));
        assert_eq!(shot.source.to_string(), format!("readings.csv, line {line}"));
    }
}

#[test]
fn the_first_fault_of_a_long_table_is_the_one_named() {
    let (bad_value, bad_row) = ("S,P,one,100,5", "S,P,1,100,5,6");
    for (first, second) in [(bad_value, bad_row), (bad_row, bad_value)] {
        for later in [4001, 9000] {
            let spoil = |line| if line == 4000 { Some(first) } else { (line == later).then_some(second) };
            assert_refused(long_table(spoil), &["line 4000"]);
        }
    }
}
