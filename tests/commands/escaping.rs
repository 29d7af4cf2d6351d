//! Users' text stays text in all reports, in their tables and on the terminal. Nothing here knows how a page is built.

use serde_json::{Map, Value, json};

use crate::support::browser::Browser;
use crate::support::{Folder, in_repository};

/// Opens an element, tries an entity and a template, leaves an attribute in either kind of quotes, and adds two cells.
const MARKUP: &str = r#"<planted>&lt;{{7+7}}' planted='1" planted="1\,=1;@2"#;
/// Leaves the elements within which a browser sees no tags. A file's name cannot hold these.
const END_TAGS: &str = "</title></style></script></textarea>";

/// Retitles a terminal, clears it in two ways, rubs out a letter and hides the rest. To a spreadsheet a tab starts a cell.
const CONTROLS: &str = "\u{1b}]0;planted\u{7}\u{1b}[2J\u{9b}2J\u{8}\u{1b}[8m\t=3";
/// The program's own styles: plain, bold, red, green and yellow.
const STYLES: [&str; 5] = ["\u{1b}[0m", "\u{1b}[1m", "\u{1b}[31m", "\u{1b}[32m", "\u{1b}[33m"];

const PARTICULARS: [&str; 16] = [
    "id",
    "laboratory",
    "customer",
    "item",
    "location",
    "received",
    "measured",
    "issued",
    "operator",
    "conditions",
    "method",
    "deviations",
    "calibration",
    "traceability",
    "remarks",
    "authorised_by",
];

/// The start of every text of one role, such as `point`. To a spreadsheet it is a formula, by each of the four signs.
fn printable(role: &str) -> String {
    let sign = ['=', '+', '-', '@'][role.len() % 4];
    let end_tags = if role == "file" { "" } else { END_TAGS };
    format!("{sign}«{role}»{MARKUP}{end_tags}")
}

/// Control characters come last, as each output may show them in its own way.
fn awkward(role: &str) -> String {
    printable(role) + CONTROLS
}

fn point(name: &str) -> String {
    awkward("point") + name
}

fn station(name: &str) -> String {
    awkward("station") + name
}

fn file(name: &str) -> String {
    // A leading minus would make a flag of it.
    assert!(!awkward("file").starts_with('-'));
    awkward("file") + name
}

/// Copies a table of the examples with every name made awkward, and returns the copy's name.
fn table(folder: &Folder, example: &str, more_rows: &str) -> String {
    let text = std::fs::read_to_string(in_repository("examples").join(example)).unwrap() + more_rows;
    let mut reader = csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let is_polar = header.iter().any(|heading| heading == "target");
    let name = file(&example.replace('/', "-"));
    let mut writer = csv::Writer::from_path(folder.path().join(&name)).unwrap();
    writer.write_record(header.iter().chain(is_polar.then_some("setup"))).unwrap();
    for row in reader.records().map(Result::unwrap) {
        let cells = header.iter().zip(&row).map(|(heading, cell)| match heading {
            "name" | "target" | "from" | "to" => point(cell),
            "station" => station(cell),
            "group" if cell != "wall" => awkward("group") + cell,
            _ => cell.to_owned(),
        });
        writer.write_record(cells.chain(is_polar.then(|| awkward("setup")))).unwrap();
    }
    name
}

/// Writes a project with an awkward name, instrument and particulars, and returns its file's name. JSON is YAML too.
fn project(folder: &Folder, name: &str, mut keys: Value) -> String {
    let instrument = json!({
        "model": awkward("model"),
        "serial": awkward("serial"),
        "provenance": {"notes": [awkward("note")]},
        "random": {"hz": "0.3 mgon", "v": "0.3 mgon", "sd": "10 um"},
        "systematic": {"range_offset": {"value": "0 um", "u": "5 um"}},
    });
    // JSON leaves this one control character bare, which YAML forbids.
    let as_yaml = |keys: &Value| keys.to_string().replace('\u{9b}', r"\u009b");
    folder.write(&file("tracker.yaml"), as_yaml(&instrument));
    keys["name"] = awkward("project").into();
    keys["instruments"] = json!({awkward("instrument"): file("tracker.yaml")});
    keys["report"] = Map::from_iter(PARTICULARS.map(|key| (key.to_owned(), awkward(key).into()))).into();
    folder.write(&file(name), as_yaml(&keys));
    file(name)
}

fn measurands(from: &str, to: &str) -> Value {
    let term = json!({"name": awkward("term"), "u": "50 um"});
    json!([{"name": awkward("measurand"), "distance": [point(from), point(to)], "terms": [term], "nominal": "1 m", "tolerance": "1 mm", "decision_rule": "guard-band"}])
}

/// An epoch of the beam line. A wrong shot and a point that nobody measured bring names into the findings.
fn beam_line(folder: &Folder, year: &str) -> String {
    let keys = json!({
        "observations": table(folder, &format!("compare/readings-{year}.csv"), "S1,W01,237.5,111.4,7.33\n"),
        "points": table(folder, "compare/points.csv", "Unseen,1,2,3,datum,wall\n"),
        "adjustment": {"outliers": "reject", "variance_components": "by-station"},
        "measurands": measurands("Q1A", "Q3A"),
        "precision": {
            "pairs": [[point("W01"), point("W02")]],
            "directions": [{"point": point("W01"), "towards": point("W02")}],
            "co_displacements": [point("Q1A")],
        },
    });
    project(folder, &format!("{year}.yaml"), keys)
}

/// All that a successful command shows. A pipe would not get the escape sequences that a terminal gets.
fn as_on_a_terminal(folder: &Folder, arguments: &[&str]) -> String {
    let output = folder.command(arguments).env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").output().unwrap();
    let shown = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success(), "{shown:?}");
    shown
}

fn adjust(folder: &Folder) -> String {
    as_on_a_terminal(folder, &["adjust", &beam_line(folder, "2025"), "--covariance", "--monte-carlo", "100"])
}

fn calibrate(folder: &Folder) -> String {
    let readings = table(folder, "calibration/readings.csv", "S1,N01,295.1,115.2,3.26\n");
    let lengths = table(folder, "calibration/lengths.csv", "");
    let project = project(folder, "field.yaml", json!({"observations": [readings, lengths]}));
    as_on_a_terminal(folder, &["calibrate", &project, "--outliers", "reject", "--against", &file("tracker.yaml")])
}

fn uncertainty(folder: &Folder) -> String {
    let station = format!("--station={}", station("S1"));
    as_on_a_terminal(folder, &["uncertainty", &beam_line(folder, "2025"), &station, "--monte-carlo", "200"])
}

fn plan(folder: &Folder) -> String {
    let at = |x: &str, y: &str| json!({"x": x, "y": y, "z": "1.7 m"});
    let keys = json!({
        "points": table(folder, "plan/points.csv", "Unseen,100,2,3,new,wall\n"),
        "measurands": measurands("Q1A", "Q3A"),
        "plan": {
            "stations": {station("S1"): at("4 m", "2 m"), station("S2"): at("17 m", "-2 m")},
            "candidates": {awkward("candidate"): at("25 m", "-2 m")},
            "max_range": "16 m",
            "required": [
                {"u": "1 um", "points": [awkward("group") + "Q1"]},
                {"u": "1 um", "measurands": awkward("measurand")},
            ],
        },
    });
    as_on_a_terminal(folder, &["plan", &project(folder, "plan.yaml", keys)])
}

fn compare(folder: &Folder) -> String {
    as_on_a_terminal(folder, &["compare", &beam_line(folder, "2025"), &beam_line(folder, "2026")])
}

fn transform(folder: &Folder) -> String {
    let later = beam_line(folder, "2026");
    let design = table(folder, "compare/points.csv", "Unseen,1,2,3,datum,wall\n");
    as_on_a_terminal(
        folder,
        &["transform", &later, &design, "--fit-on", "wall", "--tolerance", "0.1mm", "--covariance"],
    )
}

fn fit(folder: &Folder) -> String {
    let feature = awkward("feature");
    let keys = json!({
        "features": {&feature: {"plane": point("W*"), "outliers": "reject"}},
        "frames": {awkward("frame"): {"origin": point("Q1A"), "z": {"along": &feature}, "x": {"towards": point("Q3A")}, "fiducials": point("Q*")}},
        "measurands": [{"name": awkward("measurand"), "flatness": &feature}],
    });
    as_on_a_terminal(folder, &["fit", &beam_line(folder, "2025"), "--features", &project(folder, "magnet.yaml", keys)])
}

/// A command, and the roles that its page and its tables must show beside the particulars. Without them, a report that
/// left every name out would pass.
struct Report {
    write: fn(&Folder) -> String,
    on_page: &'static str,
    in_tables: &'static str,
}

const REPORTS: [Report; 7] = [
    Report {
        write: adjust,
        on_page: "project file point station setup instrument model serial note measurand term",
        in_tables: "file point station setup group instrument measurand term",
    },
    Report {
        write: calibrate,
        on_page: "project file point station setup instrument model serial note",
        in_tables: "file point station setup instrument",
    },
    Report {
        write: uncertainty,
        on_page: "project file point station instrument model serial note",
        in_tables: "point",
    },
    Report {
        write: plan,
        on_page: "project file point station candidate group instrument measurand",
        in_tables: "point station measurand term",
    },
    Report { write: compare, on_page: "project file point group instrument", in_tables: "point group" },
    Report { write: transform, on_page: "file point group", in_tables: "point group" },
    Report {
        write: fit,
        on_page: "project file point feature frame measurand",
        in_tables: "point feature frame measurand",
    },
];

impl Report {
    fn page_roles(&self) -> impl Iterator<Item = &str> {
        // A plan says in its own words that nothing was measured.
        self.on_page.split(' ').chain(PARTICULARS.into_iter().filter(|&key| key != "measured"))
    }
}

/// The roles whose markup this holds as text: neither escaped twice, nor run as a template. A long text may end early, in
/// an ellipsis.
fn roles_in(text: &str) -> Result<Vec<String>, String> {
    let mut roles = Vec::new();
    for rest in text.split('«').skip(1) {
        let role = rest.split(['»', '…']).next().unwrap();
        let written = printable(role);
        let whole = written.split_once('«').unwrap().1;
        let is_cut = rest.split_once('…').is_some_and(|(start, _)| whole.starts_with(start));
        if !rest.starts_with(whole) && !is_cut {
            return Err(format!("a text has changed: {rest:.200}"));
        }
        if rest.starts_with(&format!("{role}»<planted>")) {
            roles.push(role.to_owned());
        }
    }
    Ok(roles)
}

fn decoded(text: &str) -> String {
    let letter = |entity: &str| match entity {
        "lt" => Some('<'),
        "gt" => Some('>'),
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        _ => char::from_u32(match entity.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => entity.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut parts = text.split('&');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| {
        match part.split_once(';').and_then(|(entity, rest)| Some((letter(entity)?, rest))) {
            Some((letter, rest)) => format!("{text}{letter}{rest}"),
            None => format!("{text}&{part}"),
        }
    })
}

/// Reads a page as a browser cuts it into text, tags and attributes, and returns the roles in its text.
fn roles_on(page: &str) -> Result<Vec<String>, String> {
    let mut roles = Vec::new();
    let mut rest = page;
    while let Some((text, tag)) = rest.split_once('<') {
        roles.extend(roles_in(&decoded(text))?);
        let name = tag.split([' ', '\n', '>']).next().unwrap();
        rest = tag;
        loop {
            let end = rest.find(['"', '\'', '>']).ok_or("a tag has no end")?;
            if rest[..end].contains("planted") || rest[..end].contains('«') {
                return Err(format!("a text has become markup: <{tag:.200}"));
            }
            let (mark, after) = rest[end..].split_at(1);
            rest = after;
            if mark == ">" {
                break;
            }
            let (value, after) = rest.split_once(mark).ok_or("an attribute has no end")?;
            roles_in(&decoded(value))?;
            rest = after;
        }
        if ["script", "style"].contains(&name) {
            let (code, after) = rest.split_once(&format!("</{name}>")).ok_or("code has no end")?;
            // Entities mean nothing here. A name must close neither a string nor the element.
            if code.contains(r#"1" planted"#) || code.contains("</title>") {
                return Err(format!("a text has broken out in <{name}>"));
            }
            rest = after;
        }
    }
    Ok(roles)
}

/// The roles in a table, none of which a spreadsheet may compute, whether it parts cells at commas, semicolons or tabs.
fn roles_in_table(table: &str) -> Result<Vec<String>, String> {
    let mut roles = Vec::new();
    for row in csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes()).records() {
        for cell in row.map_err(|error| error.to_string())?.iter().filter(|cell| cell.contains('«')) {
            if cell.split([';', '\t']).any(|part| part.trim_start().starts_with(['=', '+', '-', '@'])) {
                return Err(format!("a formula: {cell}"));
            }
            roles.extend(roles_in(&cell.replace(";'", ";"))?);
        }
    }
    Ok(roles)
}

/// The first line with a control character that is not part of the program's own styles.
fn line_that_steers(shown: &str) -> Option<String> {
    let plain = STYLES.iter().fold(shown.to_owned(), |text, style| text.replace(style, ""));
    plain.split('\n').find(|line| line.contains(char::is_control)).map(str::to_owned)
}

#[track_caller]
fn assert_shown<'a>(wanted: impl Iterator<Item = &'a str>, found: &[String], place: &str) {
    let missing: Vec<&str> = wanted.filter(|role| !found.iter().any(|found| found == role)).collect();
    assert!(missing.is_empty(), "{place} shows no {missing:?}");
}

fn assert_text_stays_text(report: &Report) {
    let folder = Folder::new();
    let shown = (report.write)(&folder);
    assert_shown(report.page_roles(), &roles_on(&folder.read("trunnion-out/report.html")).unwrap(), "the page");
    let mut in_tables = Vec::new();
    for entry in std::fs::read_dir(folder.path().join("trunnion-out")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "csv") {
            let roles = roles_in_table(&std::fs::read_to_string(&path).unwrap());
            in_tables.extend(roles.unwrap_or_else(|fault| panic!("{}: {fault}", path.display())));
        }
    }
    assert_shown(report.in_tables.split(' '), &in_tables, "the tables");
    assert!(shown.contains('«'), "{shown:?}");
    assert_eq!(line_that_steers(&shown), None);
}

#[test]
fn in_an_adjustment() {
    assert_text_stays_text(&REPORTS[0]);
}

#[test]
fn in_a_calibration() {
    assert_text_stays_text(&REPORTS[1]);
}

#[test]
fn in_a_stations_uncertainty() {
    assert_text_stays_text(&REPORTS[2]);
}

#[test]
fn in_a_plan() {
    assert_text_stays_text(&REPORTS[3]);
}

#[test]
fn in_a_comparison() {
    assert_text_stays_text(&REPORTS[4]);
}

#[test]
fn in_a_transformation() {
    assert_text_stays_text(&REPORTS[5]);
}

#[test]
fn in_a_fit() {
    assert_text_stays_text(&REPORTS[6]);
}

/// A table has no particulars, so this is no [`Report`]. Its headings and units are the user's text.
#[test]
fn in_a_regression() {
    let folder = Folder::new();
    // A comma would part the names of --x, and a bracket would start a unit.
    let x = "=1+1<planted>";
    let y = awkward("response");
    let mut writer = csv::Writer::from_path(folder.path().join(file("curve.csv"))).unwrap();
    writer.write_record([format!("{x} [{}]", printable("measure")), format!("{y} [{}]", printable("unit"))]).unwrap();
    for row in [["1", "1.1"], ["2", "3.9"], ["3", "9.1"], ["4", "15.9"], ["5", "25.1"], ["6", "35.9"]] {
        writer.write_record(row).unwrap();
    }
    drop(writer);
    let [table, x, y] = [file("curve.csv"), format!("--x={x}"), format!("--y={y}")];
    let shown = as_on_a_terminal(&folder, &["regress", &table, &x, &y, "--u-y=0.1", "--predict=9", "--inverse=5"]);
    assert!(shown.contains("«response»") && shown.contains("«unit»"), "{shown:?}");
    assert_eq!(line_that_steers(&shown), None);
    let on_page = roles_on(&folder.read("trunnion-out/report.html")).unwrap();
    assert_shown(["file", "response", "measure", "unit"].into_iter(), &on_page, "the page");
    for name in ["parameters", "predictions", "inverse-predictions", "residuals"] {
        let roles = roles_in_table(&folder.read(&format!("trunnion-out/{name}.csv"))).unwrap();
        assert_shown(["measure", "unit"].into_iter(), &roles, name);
    }
    assert!(folder.read("trunnion-out/parameters.csv").contains("b1,'=1+1<planted>,"));
}

#[test]
fn the_checks_notice_each_way_of_escaping_badly() {
    let name = point("P1");
    let as_text = name.replace('&', "&amp;").replace('<', "&lt;");
    let quoted = as_text.replace('"', "&quot;");
    assert_eq!(roles_on(&format!("<p title=\"{quoted}\">{as_text}</p>")).unwrap(), ["point"]);
    for page in [
        format!("<p>{name}</p>"),
        format!("<svg><title>{name}</title></svg>"),
        format!("<p>{}</p>", name.replace('<', "&lt;")),
        format!("<p>{}</p>", as_text.replace('&', "&amp;")),
        format!("<p>{}</p>", as_text.replace("{{7+7}}", "14")),
        format!("<p title=\"{as_text}\"></p>"),
        format!("<p title='{quoted}'></p>"),
        format!("<p title={quoted}></p>"),
        format!("<style>p::after {{content: \"{as_text}\"}}</style>"),
        format!("<script>let name = {}</script>", json!(name)),
    ] {
        assert!(roles_on(&page).is_err(), "{page}");
    }
    let cell = |text: String| format!("name,x\n\"{}\",-1\n", text.replace('"', "\"\""));
    let guarded = format!("'{}", name.replace(";@", ";'@").replace("\t=", "\t'="));
    assert_eq!(roles_in_table(&cell(guarded.clone())).unwrap(), ["point"]);
    for table in [
        cell(guarded[1..].to_owned()),
        cell(guarded.replace(";'", ";")),
        cell(guarded.replace("\t'", "\t")),
        format!("name,x\n{guarded},-1\n"),
    ] {
        assert!(roles_in_table(&table).is_err(), "{table}");
    }
    assert_eq!(line_that_steers("\u{1b}[1m\u{1b}[32mPASSED\u{1b}[0m\nP1\n"), None);
    for shown in ["P1\u{1b}[8m", "P1\u{9b}2J", "P1\r\n"] {
        assert!(line_that_steers(shown).is_some(), "{shown:?}");
    }
}

#[test]
#[ignore = "needs chromium"]
fn in_a_browser() {
    let mut browser = Browser::start();
    for report in &REPORTS {
        let folder = Folder::new();
        (report.write)(&folder);
        browser.open(&folder.path().join("trunnion-out/report.html"));
        assert_eq!(browser.evaluate("document.querySelectorAll('planted, [planted]').length"), 0);
        let text = browser.evaluate(
            "document.querySelectorAll('script, style').forEach((code) => code.remove()); document.body.textContent",
        );
        assert_shown(report.page_roles(), &roles_in(text.as_str().unwrap()).unwrap(), "the browser");
        assert!(browser.complaints().is_empty(), "{:?}", browser.complaints());
        assert_eq!(browser.requests().len(), 1, "{:?}", browser.requests());
    }
}
