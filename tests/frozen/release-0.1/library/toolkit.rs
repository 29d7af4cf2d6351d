//! The crate `trunnion`.

use std::f64::consts::{FRAC_PI_2, PI};
use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use trunnion::{
    Adjustment, Calibration, Error, Instrument, Measurand, Outliers, Parameter, Point, Project, Reading, Result,
    Source, Station, Systematics, Verdict, run_command_line,
};

use crate::{Plain, assert_near};

implement!(Project, Instrument, Adjustment, Calibration, Source => Plain + Clone + 'static);
implement!(Adjustment, Calibration, Source => Display);
implement!(Point<'static>, Station<'static>, Reading<'static>, Measurand<'static> => Plain + Copy);
implement!(Parameter => Plain + Copy + PartialEq);
implement!(Verdict, Outliers, Systematics => Plain + Copy + Eq + Serialize + DeserializeOwned);
implement!(Verdict => Ord);
implement!(Outliers, Systematics, Source => Default + Eq);
implement!(Error => std::error::Error + From<trunnion_drivers::Error> + Send + Sync + Unpin + 'static);

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Vec<OsString>) -> ExitCode = run_command_line;
const _: fn(std::env::Args) -> ExitCode = run_command_line;

const _: fn(&str) -> Project = Project::new;
const _: fn(PathBuf) -> Result<Project> = Project::load;
const _: fn(&'static str) -> Result<Project> = Project::load;
const _: fn(PathBuf, &'static str) -> Result<Project> = Project::load_with_instrument;
const _: fn(String, &'static Path) -> Result<Project> = Project::load_with_instrument;
const _: fn(&mut Project, &str, Instrument) -> Result<()> = Project::add_instrument;
const _: fn(&mut Project, &str, &str) -> Result<()> = Project::add_station;
const _: fn(&mut Project, &str, &str) -> Result<()> = Project::add_levelled_station;
const _: fn(&mut Project, &str, &str, f64, f64, f64) -> Result<()> = Project::add_shot;
const _: fn(&mut Project, &str, &str, f64, f64) -> Result<()> = Project::add_length;
const _: fn(&mut Project, &str, [f64; 3]) -> Result<()> = Project::add_datum_point;
const _: fn(&mut Project, &str, [f64; 3], [f64; 3]) -> Result<()> = Project::add_control_point;
const _: fn(&mut Project, &str, [f64; 3]) -> Result<()> = Project::add_fixed_point;
const _: fn(&mut Project, Outliers) = Project::set_outliers;
const _: fn(&mut Project, Systematics) = Project::set_systematics;
const _: fn(&mut Project, &[&str]) = Project::request_covariance;
const _: fn(&Project) -> Result<Adjustment> = Project::adjust;
const _: fn(&Project) -> Result<Calibration> = Project::calibrate;

const _: fn(PathBuf) -> Result<Instrument> = Instrument::load;
const _: fn(&'static str) -> Result<Instrument> = Instrument::load;
const _: fn(&str) -> Result<Instrument> = Instrument::from_yaml;
const _: fn(&Instrument) -> String = Instrument::to_yaml;
const _: fn(&Instrument, &str) -> Option<Parameter> = Instrument::parameter;
const _: fn(&Instrument, &str, &str) -> Option<f64> = Instrument::correlation;
const _: fn(&Instrument, f64, f64, f64) -> [f64; 3] = Instrument::corrected_point;
const _: fn(Parameter) -> (&'static str, f64, Option<f64>) = |parameter| (parameter.name, parameter.value, parameter.u);

const _: fn(&Adjustment) -> Verdict = Adjustment::verdict;
const _: fn(&Adjustment) -> &[String] = Adjustment::attention;
const _: fn(&Adjustment) -> &[String] = Adjustment::warnings;
const _: fn(&Adjustment) -> usize = Adjustment::redundancy;
const _: fn(&Adjustment) -> f64 = Adjustment::omega;
const _: fn(&Adjustment) -> Option<f64> = Adjustment::variance_factor;
const _: for<'a> fn(&'a Adjustment, &str) -> Option<Point<'a>> = Adjustment::point;
const _: fn(&Adjustment, &str, &str) -> Option<[[f64; 3]; 3]> = Adjustment::covariance_between;
const _: fn(&Adjustment) -> Result<String> = Adjustment::to_json;
const _: fn(&Adjustment, PathBuf) -> Result<()> = Adjustment::write;
const _: fn(&Adjustment, &'static str) -> Result<()> = Adjustment::write;

const _: fn(&Calibration) -> Verdict = Calibration::verdict;
const _: fn(&Calibration) -> &[String] = Calibration::warnings;
const _: fn(&Calibration, &str) -> Option<Instrument> = Calibration::instrument;
const _: fn(&Calibration) -> Adjustment = Calibration::to_adjustment;
const _: fn(&Calibration) -> Result<String> = Calibration::to_json;
const _: fn(&Calibration, PathBuf) -> Result<()> = Calibration::write;
const _: fn(&Calibration, &'static str) -> Result<()> = Calibration::write;

const _: fn(&Source) -> Option<&str> = Source::file;
const _: fn(&Source) -> Option<usize> = Source::line;

// Names borrow from the adjustment, and outlive the part that gave them.
const _: for<'a> fn(&Point<'a>) -> &'a str = |point| point.name();
const _: fn(&Point<'static>) -> [Option<f64>; 3] = Point::coordinates;
const _: fn(&Point<'static>) -> [Option<f64>; 3] = Point::uncertainties;
const _: fn(&Point<'static>) -> [[f64; 3]; 3] = Point::covariance;
const _: fn(&Point<'static>) -> bool = Point::is_untestable;

const _: for<'a> fn(&Station<'a>) -> &'a str = |station| station.name();
const _: for<'a> fn(&Station<'a>) -> Option<&'a str> = |station| station.setup();
const _: fn(&Station<'static>) -> [Option<f64>; 3] = Station::coordinates;
const _: fn(&Station<'static>) -> [Option<f64>; 3] = Station::uncertainties;
const _: fn(&Station<'static>) -> Option<[f64; 4]> = Station::quaternion;

const _: for<'a> fn(&Reading<'a>) -> Option<(&'a str, usize)> = |reading| reading.origin();
const _: for<'a> fn(&Reading<'a>) -> &'a str = |reading| reading.station();
const _: for<'a> fn(&Reading<'a>) -> &'a str = |reading| reading.target();
const _: for<'a> fn(&Reading<'a>) -> &'a str = |reading| reading.kind();
const _: [fn(&Reading<'static>) -> f64; 3] = [Reading::value, Reading::u, Reading::residual];
const _: [fn(&Reading<'static>) -> Option<f64>; 3] = [Reading::redundancy, Reading::w, Reading::mdb];
const _: fn(&Reading<'static>) -> bool = Reading::is_rejected;

const _: for<'a> fn(&Measurand<'a>) -> &'a str = |measurand| measurand.name();
const _: [fn(&Measurand<'static>) -> f64; 3] = [Measurand::value, Measurand::u, Measurand::expanded];

// A part may stand where one of a shorter life is asked for.
type Parts<'a> = (Point<'a>, Station<'a>, Reading<'a>, Measurand<'a>);
const _: for<'a> fn(Parts<'static>, &'a ()) -> Parts<'a> = |parts, _| parts;

/// The iterators have no names, so their traits are held here.
fn all<T>(items: impl ExactSizeIterator<Item = T> + Send + Sync + Unpin) -> Vec<T> {
    let count = items.len();
    let items: Vec<T> = items.collect();
    assert_eq!(items.len(), count);
    items
}

fn frozen(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(path)
}

fn read_json(path: &Path) -> Value {
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

/// To a millionth of its size, or both absent.
#[track_caller]
fn assert_stored(found: impl Into<Option<f64>>, stored: &Value) {
    match (found.into(), stored.as_f64()) {
        (Some(found), Some(stored)) => assert_near(found, stored, 1e-6 * stored.abs().min(1.0) + 1e-11),
        (found, stored) => assert_eq!(found, stored),
    }
}

const TRACKER: &str = "format: 1
random: {hz: {constant: 10 urad}, v: {constant: 10 urad}, sd: {constant: 10 um}}";

/// A levelled station that sees A 4 m to the north, B 3 m to the east and C 2 m to the south.
fn one_station() -> Project {
    let mut project = Project::new("One station");
    project.add_instrument("tracker", Instrument::from_yaml(TRACKER).unwrap()).unwrap();
    project.add_levelled_station("S1", "tracker").unwrap();
    for (target, hz, sd) in [("A", 0.0, 4.0), ("B", FRAC_PI_2, 3.0), ("C", PI, 2.0)] {
        project.add_shot("S1", target, hz, FRAC_PI_2, sd).unwrap();
    }
    project
}

#[test]
fn a_loaded_project_gives_what_the_release_stored() {
    let stored = read_json(&frozen("format-1/survey/result.json"));
    let mut project = Project::load(frozen("format-1/survey/project.yaml")).unwrap();
    project.request_covariance(&[]);
    let adjustment = project.adjust().unwrap();
    assert_eq!((adjustment.verdict(), adjustment.redundancy()), (Verdict::Passed, 12));
    assert!(adjustment.attention().is_empty() && adjustment.warnings().is_empty());
    assert_stored(adjustment.omega(), &stored["summary"]["omega"]);
    assert_stored(adjustment.variance_factor(), &stored["summary"]["variance_factor"]);

    let points: Vec<Point<'_>> = all(adjustment.points());
    let stations: Vec<Station<'_>> = all(adjustment.stations());
    let readings: Vec<Reading<'_>> = all(adjustment.readings());
    let measurands: Vec<Measurand<'_>> = all(adjustment.measurands());
    assert_eq!([points.len(), stations.len(), readings.len(), measurands.len()], [6, 2, 36, 9]);
    let assert_placed = |coordinates: [Option<f64>; 3], uncertainties: [Option<f64>; 3], stored: &Value| {
        for (place, axis) in ["x", "y", "z"].into_iter().enumerate() {
            assert_stored(coordinates[place], &stored[axis]);
            assert_stored(uncertainties[place], &stored[format!("s{axis}")]);
        }
    };
    for (place, point) in points.iter().enumerate() {
        let stored = &stored["points"][place];
        assert_eq!(point.name(), stored["name"]);
        assert_eq!(point.is_untestable(), stored["untestable"]);
        assert_placed(point.coordinates(), point.uncertainties(), stored);
        assert_near(point.covariance()[0][1], stored["covariance"][0][1].as_f64().unwrap(), 1e-15);
    }
    let between = adjustment.covariance_between("P1", "P2").unwrap();
    assert_near(between[0][1], stored["full_covariance"]["matrix"][0][4].as_f64().unwrap(), 1e-15);
    for (place, station) in stations.iter().enumerate() {
        let stored = &stored["stations"][place];
        assert_eq!((station.name(), station.setup()), (stored["name"].as_str().unwrap(), None));
        assert_placed(station.coordinates(), station.uncertainties(), stored);
        (0..4).for_each(|part| assert_stored(station.quaternion().unwrap()[part], &stored["quaternion"][part]));
    }
    for (place, reading) in readings.iter().enumerate() {
        let stored = &stored["observations"][place];
        assert_eq!(reading.origin(), Some(("readings.csv", 3 + place / 3)));
        assert_eq!(reading.station(), stored["station"]);
        assert_eq!(reading.target(), stored["target"]);
        assert_eq!(reading.kind(), stored["kind"]);
        assert_eq!(reading.is_rejected(), stored["rejected"]);
        assert_stored(reading.value(), &stored["value"]);
        assert_stored(reading.u(), &stored["u"]);
        assert_stored(reading.residual(), &stored["residual"]);
        assert_stored(reading.redundancy(), &stored["redundancy"]);
        assert_stored(reading.w(), &stored["w"]);
        assert_stored(reading.mdb(), &stored["mdb"]);
    }
    for (place, measurand) in measurands.iter().enumerate() {
        let stored = &stored["measurands"][place];
        assert_eq!(measurand.name(), stored["name"]);
        assert_stored(measurand.value(), &stored["value"]);
        assert_stored(measurand.u(), &stored["u"]);
        assert_stored(measurand.expanded(), &stored["expanded"]);
    }

    let folder = tempfile::tempdir().unwrap();
    adjustment.write(folder.path()).unwrap();
    let text = adjustment.to_json().unwrap();
    assert_eq!(read_json(&folder.path().join("result.json")), serde_json::from_str::<Value>(&text).unwrap());
    for file in ["points.csv", "observations.csv", "budgets.csv", "covariance.csv", "report.html"] {
        assert!(folder.path().join(file).is_file(), "{file}");
    }
    assert!(adjustment.to_string().contains("PASSED"));
}

#[test]
fn a_project_built_in_code_is_placed_by_each_kind_of_point() {
    let kinds: [fn(&mut Project, &str, [f64; 3]) -> Result<()>; 3] =
        [Project::add_datum_point, Project::add_fixed_point, |project, name, position| {
            project.add_control_point(name, position, [1e-4; 3])
        }];
    // Nine readings and four unknowns of the station. Two known points add six conditions, or the datum's four.
    for (add, redundancy) in kinds.into_iter().zip([0, 2, 2]) {
        let mut project = one_station();
        add(&mut project, "A", [10.0, 24.0, 1.0]).unwrap();
        add(&mut project, "B", [13.0, 20.0, 1.0]).unwrap();
        let adjustment = project.adjust().unwrap();
        assert_eq!(adjustment.redundancy(), redundancy);
        let point = adjustment.point("C").unwrap();
        (0..3).for_each(|axis| assert_near(point.coordinates()[axis].unwrap(), [10.0, 18.0, 1.0][axis], 1e-9));
        assert!(point.is_untestable() && adjustment.point("D").is_none());
        assert_eq!(adjustment.covariance_between("A", "B"), None);
        assert_eq!(adjustment.readings().next().unwrap().origin(), None);
    }
}

#[test]
fn a_length_and_a_second_station_add_their_redundancy() {
    let mut project = one_station();
    // A and C lie on one line through the station: 30 µm too long, against three variances of (10 µm)².
    project.add_length("A", "C", 6.000_03, 10e-6).unwrap();
    let adjustment = project.adjust().unwrap();
    assert_eq!(adjustment.redundancy(), 1);
    assert_near(adjustment.omega(), 3.0, 1e-6);

    project.add_station("S2", "tracker").unwrap();
    for (target, hz, sd) in [("A", 0.0, 4.0), ("B", FRAC_PI_2, 3.0), ("C", PI, 2.0)] {
        project.add_shot("S2", target, hz + 1.0, FRAC_PI_2, sd).unwrap();
    }
    assert_eq!(project.adjust().unwrap().redundancy(), 1 + 9 - 6);
}

#[test]
fn choices_keep_their_names_and_reach_the_result() {
    fn assert_named<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(choice: T, name: &str) {
        assert_eq!(serde_json::to_value(&choice).unwrap(), name);
        assert_eq!(serde_json::from_value::<T>(json!(name)).unwrap(), choice);
    }
    let outliers = [(Outliers::Flag, "flag"), (Outliers::Reject, "reject"), (Outliers::Robust, "robust")];
    let systematics = [
        (Systematics::PerInstrument, "per-instrument"),
        (Systematics::PerStation, "per-station"),
        (Systematics::Ignored, "ignored"),
    ];
    for (outliers, systematics) in outliers.into_iter().zip(systematics) {
        assert_named(outliers.0, outliers.1);
        assert_named(systematics.0, systematics.1);
        let mut project = Project::load_with_instrument(frozen("format-1/survey/readings.csv"), "leica-at403").unwrap();
        project.set_outliers(outliers.0);
        project.set_systematics(systematics.0);
        let result: Value = serde_json::from_str(&project.adjust().unwrap().to_json().unwrap()).unwrap();
        assert_eq!(result["settings"]["outliers"], outliers.1);
        assert_eq!(result["settings"]["systematics"], systematics.1);
    }
    assert_eq!((Outliers::default(), Systematics::default()), (Outliers::Flag, Systematics::PerInstrument));
    assert_named(Verdict::Passed, "passed");
    assert_named(Verdict::Check, "check");
    assert_named(Verdict::Failed, "failed");
    assert!(Verdict::Passed < Verdict::Check && Verdict::Check < Verdict::Failed);
}

#[test]
fn an_instrument_gives_what_its_file_states() {
    let instrument = Instrument::load(frozen("format-1/instrument.yaml")).unwrap();
    for instrument in [Instrument::from_yaml(&instrument.to_yaml()).unwrap(), instrument] {
        let offset = instrument.parameter("range_offset").unwrap();
        assert_near(offset.value, 19e-6, 1e-15);
        assert_near(offset.u.unwrap(), 2.2e-6, 1e-15);
        assert_eq!(instrument.parameter("transit_offset").unwrap().u, None);
        assert_eq!(instrument.correlation("scale", "range_offset"), Some(-0.5));
        assert_eq!((instrument.parameter("other"), instrument.correlation("scale", "other")), (None, None));
        let names: Vec<&str> = all(instrument.parameters()).iter().map(|parameter| parameter.name).collect();
        assert_eq!(
            names.join(" "),
            "range_offset scale transit_offset beam_offset_y beam_offset_z transit_tilt collimation \
             hz_a1 hz_b1 hz_a2 hz_b2 vertical_index v_a1 v_b1 v_a2 v_b2"
        );
    }
    // Directions run clockwise from +y, and a range offset is added.
    let offset = Instrument::from_yaml(&format!("{TRACKER}\nsystematic: {{range_offset: {{value: 2 mm, u: 3 um}}}}"));
    let point = offset.unwrap().corrected_point(FRAC_PI_2, FRAC_PI_2, 3.0);
    (0..3).for_each(|axis| assert_near(point[axis], [3.002, 0.0, 0.0][axis], 1e-12));
}

#[test]
fn a_calibration_gives_what_the_release_stored() {
    let stored = read_json(&frozen("release-0.1/results/calibrate.json"));
    let calibration = Project::load(frozen("release-0.1/results/field.yaml")).unwrap().calibrate().unwrap();
    assert_eq!(json!(calibration.verdict()), stored["summary"]["verdict"]);
    assert_eq!(calibration.warnings().len(), stored["warnings"].as_array().unwrap().len());
    assert_eq!(calibration.to_adjustment().redundancy(), stored["summary"]["redundancy"]);
    assert!(calibration.instrument("other").is_none());
    let offset = calibration.instrument("main").unwrap().parameter("range_offset").unwrap();
    assert_stored(offset.value, &stored["parameters"][0]["value"]);
    assert_stored(offset.u, &stored["parameters"][0]["u"]);
    assert!(calibration.to_string().contains("range_offset"));

    let folder = tempfile::tempdir().unwrap();
    calibration.write(folder.path()).unwrap();
    let text = calibration.to_json().unwrap();
    assert_eq!(read_json(&folder.path().join("result.json")), serde_json::from_str::<Value>(&text).unwrap());
    let written = Instrument::load(folder.path().join("instrument.yaml")).unwrap();
    assert_near(written.parameter("range_offset").unwrap().value, offset.value, 0.01 * offset.u.unwrap());
}

/// What a program can take from each kind of error, of which the message must hold every part.
fn take_apart(error: Error) -> &'static str {
    let message = error.to_string();
    let (kind, parts): (&str, Vec<String>) = match error {
        Error::Input { place, cause, remedy, .. } => ("input", vec![file_of(place), cause, remedy]),
        Error::Limit { place, cause, remedy, .. } => ("limit", vec![file_of(place), cause, remedy]),
        Error::File { action, path, source, .. } => {
            let fields: (&'static str, PathBuf, std::io::Error) = (action, path, source);
            ("file", vec![fields.0.to_owned(), fields.1.display().to_string(), fields.2.to_string()])
        }
        Error::Disconnected { parts, .. } => {
            let parts: Vec<Vec<String>> = parts;
            ("disconnected", parts.concat())
        }
        Error::Undetermined { cause, remedy, .. } => ("undetermined", vec![cause, remedy]),
        Error::Datum { cause, remedy, .. } => ("datum", vec![cause, remedy]),
        Error::NotConverged { iterations, cause, remedy, .. } => {
            ("not converged", vec![usize::to_string(&iterations), cause, remedy])
        }
        Error::Instrument(error) => ("instrument", vec![trunnion_drivers::Error::to_string(&error)]),
        other => panic!("release 0.1 had no such error: {other}"),
    };
    assert!(!parts.is_empty() && parts.iter().all(|part| message.contains(part)), "{parts:?} against {message}");
    kind
}

fn file_of(place: Source) -> String {
    place.file().unwrap_or_default().to_owned()
}

#[test]
fn each_fault_keeps_its_kind_of_error() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        Project::load(folder.path().join(name))
    };
    let error = load("bad.csv", "from,to,kind,value,u\nA,B,distance,far,1 mm\n").unwrap_err();
    let Error::Input { place, .. } = &error else { panic!("{error}") };
    assert!(place.file().unwrap().ends_with("bad.csv") && place.to_string().contains("bad.csv"));
    assert_eq!(place.line(), Some(2));
    assert_eq!((Source::default().file(), Source::default().line()), (None, None));
    assert_eq!(take_apart(error), "input");
    assert_eq!(take_apart(Project::new("Empty").adjust().unwrap_err()), "input");
    assert_eq!(take_apart(Project::load(folder.path().join("absent.yaml")).unwrap_err()), "file");
    let endless = format!("from,to,kind,value,u\n{},B,distance,1 m,1 mm\n", "A".repeat(4 << 20));
    assert_eq!(take_apart(load("endless.csv", &endless).unwrap_err()), "limit");
    assert_eq!(take_apart(trunnion_drivers::Error::Interrupted.into()), "instrument");

    let refusal = |change: fn(&mut Project) -> Result<()>| {
        let mut project = one_station();
        change(&mut project).unwrap();
        take_apart(project.adjust().unwrap_err())
    };
    assert_eq!(refusal(|project| project.add_length("far", "farther", 1.0, 1e-5)), "disconnected");
    assert_eq!(
        refusal(|project| ["A", "B", "C"].iter().try_for_each(|from| project.add_length(
            from,
            "either side",
            6.0,
            1e-5
        ))),
        "undetermined"
    );
    assert_eq!(refusal(|project| project.add_datum_point("A", [0.0; 3])), "datum");

    let readings = json!(frozen("format-1/survey/readings.csv"));
    let hasty =
        format!("instruments: {{main: leica-at403}}\nobservations: {readings}\nadjustment: {{max_iterations: 1}}");
    assert_eq!(take_apart(load("hasty.yaml", &hasty).unwrap().adjust().unwrap_err()), "not converged");
}

#[test]
fn the_command_line_runs_within_a_program() {
    let folder = tempfile::tempdir().unwrap();
    let init = [Path::new("trunnion"), Path::new("init"), folder.path()];
    assert_eq!(run_command_line(init), ExitCode::SUCCESS);
    assert!(folder.path().join("project.yaml").is_file());
    // No file is overwritten.
    assert_eq!(run_command_line(init), ExitCode::from(1));
    assert_eq!(run_command_line(["trunnion", "--no-such-flag"]), ExitCode::from(2));
}
