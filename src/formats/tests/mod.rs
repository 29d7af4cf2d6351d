//! The readers, from files on disk to a project. Expected values are worked out by hand from the text of each file.

mod bad_input;
mod frozen;
mod round_trips;
mod stated_limits;
mod table_forms;
mod tables;
mod workbooks;

use std::path::Path;

use super::{Request, load};
use crate::error::Result;
use crate::survey::{Point, Project, Shot};

const READINGS: &str = "station,target,hz [gon],v [gon],sd [m]\nS1,P1,50.5,100.25,12.5\nS1,007,250,300,2.0625\n";
const PROJECT: &str = "format: 1\ninstruments: {main: leica-at403}\nobservations: [readings.csv]\n";

fn load_with(files: &[(&str, &[u8])], request: impl FnOnce(&Path) -> Request) -> Result<Project> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    load(&request(folder.path()))
}

/// Loads `project.yaml` among the usual files, of which these replace some.
fn project(files: &[(&str, &str)]) -> Result<Project> {
    let usual = [("project.yaml", PROJECT), ("readings.csv", READINGS)];
    let files: Vec<(&str, &[u8])> = usual.iter().chain(files).map(|(name, text)| (*name, text.as_bytes())).collect();
    load_with(&files, |folder| Request::new(folder.join("project.yaml")))
}

fn table(bytes: impl AsRef<[u8]>) -> Result<Project> {
    let files = [("project.yaml", PROJECT.as_bytes()), ("readings.csv", bytes.as_ref())];
    load_with(&files, |folder| Request::new(folder.join("project.yaml")))
}

fn with_keys(keys: &str) -> Result<Project> {
    project(&[("project.yaml", &format!("{PROJECT}{keys}\n"))])
}

fn with_points(points: &str) -> Result<Project> {
    project(&[("project.yaml", &format!("{PROJECT}points: points.csv\n")), ("points.csv", points)])
}

fn shots(project: &Project) -> Vec<&Shot> {
    project.survey.observations.iter().filter_map(|observation| observation.as_shot()).collect()
}

fn point<'a>(project: &'a Project, name: &str) -> &'a Point {
    &project.survey.points[project.survey.find_point(name).unwrap()]
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value - expected).abs() <= 1e-12 * expected.abs(), "{value} is not {expected}");
}

/// The error has all these words, and a remedy.
#[track_caller]
fn assert_refused(outcome: Result<Project>, words: &[&str]) {
    let message = outcome.map(drop).expect_err(&format!("no error with {words:?}")).to_string();
    assert!(words.iter().chain(&["remedy: "]).all(|word| message.contains(word)), "{words:?} not in: {message}");
}

#[track_caller]
pub fn assert_warns(project: &Project, words: &str) {
    let Project { warnings, .. } = project;
    assert!(warnings.iter().any(|warning| warning.message.contains(words)), "{words} not in {warnings:?}");
}

/// The project has the two shots of [`READINGS`].
#[track_caller]
fn assert_usual_readings(outcome: Result<Project>, form: &str) -> Project {
    let project = outcome.unwrap_or_else(|error| panic!("{form}: {error}"));
    let gon = std::f64::consts::PI / 200.0;
    let expected = [("P1", [50.5 * gon, 100.25 * gon, 12.5]), ("007", [250.0 * gon, 300.0 * gon, 2.0625])];
    assert_eq!(shots(&project).len(), 2, "{form}");
    for (shot, (target, readings)) in shots(&project).into_iter().zip(expected) {
        assert_eq!(project.survey.setup_name(shot.setup), "S1", "{form}");
        assert_eq!(&*project.survey.points[shot.target].name, target, "{form}");
        let agree = shot.readings.iter().zip(readings).all(|(read, value)| (read.unwrap() - value).abs() < 1e-11);
        assert!(agree, "{form}: {:?}", shot.readings);
    }
    project
}
