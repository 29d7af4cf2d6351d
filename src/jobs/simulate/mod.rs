//! Makes readings with known truth, as the files of a project.

use std::path::{Path, PathBuf};

use super::Job;
use crate::diagnostics::Code;
use crate::error::{Error, Result, Source, list_names};
use crate::formats::output::Files;
use crate::formats::table::TableOptions;
use crate::formats::{self, Request, instrument_file, native_writer};
use crate::instrument::Instrument;
use crate::jobs;
use crate::limits::SIMULATED_SHOTS;
use crate::monitor::Monitor;
use crate::simulation::{Layout, Simulation, Target, TrueErrors, tracker, uncalibrated_errors, uncalibrated_tracker};
use crate::survey::{InputFile, Role};
use crate::units::print::counted;
use crate::units::{Measure, parse_quantity};

#[derive(Debug, clap::Args)]
pub struct Options {
    /// A built-in scene
    #[arg(required_unless_present_any = ["points", "plan"], conflicts_with = "points")]
    scene: Option<Scene>,
    /// How many targets the scene has [default: 24, 15 in the calibration field, 100 on the floor, 200 in tunnel and ring]
    #[arg(long, value_name = "N", conflicts_with = "points", value_parser = clap::value_parser!(u32).range(3..))]
    targets: Option<u32>,
    /// How many stations the hall or the calibration field has [default: 4]
    #[arg(long, value_name = "N", conflicts_with = "points", value_parser = clap::value_parser!(u32).range(1..))]
    stations: Option<u32>,
    /// The input of `trunnion plan`, with its points, stations, sights and instruments
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["scene", "points", "targets", "stations", "both_faces", "levelled", "datum", "moved"])]
    plan: Option<PathBuf>,
    /// Your own targets, as a points table
    #[arg(long, value_name = "FILE", requires = "station_points")]
    points: Option<PathBuf>,
    /// Your own stations, as a points table
    #[arg(long, value_name = "FILE", requires = "points")]
    station_points: Option<PathBuf>,
    /// The longest sight from your own stations, such as "25 m" [default: no limit]
    #[arg(long, value_name = "LENGTH", requires = "points")]
    range: Option<String>,
    /// Measure every target in both faces, as the calibration field always does
    #[arg(long)]
    both_faces: bool,
    /// The stations stand plumb, and are not tilted at random
    #[arg(long)]
    levelled: bool,
    /// What the points table holds [default: control if there is any, and else free]
    #[arg(long)]
    datum: Option<Datum>,
    /// An instrument file, or a built-in profile [default: an imagined tracker with all 25 influences]
    #[arg(long, value_name = "NAME-OR-FILE")]
    instrument: Option<String>,
    /// What the 16 parameters truly are [default: drawn, and uncalibrated in the calibration field]
    #[arg(long, conflicts_with = "true_instrument")]
    errors: Option<Errors>,
    /// An instrument file whose values are the true ones
    #[arg(long, value_name = "FILE")]
    true_instrument: Option<String>,
    /// No random errors
    #[arg(long)]
    no_noise: bool,
    /// Spoil this many readings
    #[arg(long, value_name = "N", default_value_t = 0)]
    blunders: usize,
    /// By this many of their standard uncertainties
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    blunder_size: u32,
    /// Another epoch has the same places and instrument errors, and new noise
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    epoch: u32,
    /// Move this many targets, each in a direction of its own
    #[arg(long, value_name = "N", requires = "moved_by")]
    moved: Option<usize>,
    /// By this much, such as "0.5 mm"
    #[arg(long, value_name = "LENGTH", requires = "moved")]
    moved_by: Option<String>,
    /// The same seed gives the same readings
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Scene {
    /// Targets on the walls of a hall, all seen from every station
    Hall,
    /// Nests from floor to ceiling, both faces, and two reference lengths
    #[value(alias = "calibration")]
    CalibrationField,
    /// Five targets every 6 m, a station every 12 m that sees 40, and control every 3 km
    Tunnel,
    /// The tunnel as a closed circle
    Ring,
    /// Nests 5 m apart on a square floor, and a station every 10 m that sees 36
    Floor,
    /// One station
    SideShots,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Datum {
    /// The control and fixed points
    Control,
    /// All targets as datum points, so that a free network lies in the frame of the truth
    Free,
    /// There is no points table
    None,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Errors {
    /// Drawn once from the instrument file's values and uncertainties
    Drawn,
    /// Drawn anew at every station
    PerStation,
    /// Exactly the file's values
    Stated,
    /// Large, as before a first calibration
    Uncalibrated,
}

pub struct SimulatedProject {
    /// The project with its tables, and `truth.json`.
    pub files: Files,
    pub inputs: Vec<InputFile>,
    /// Its name, seed and size in one line.
    pub description: String,
    /// It is meant for `calibrate`, not for `adjust`.
    pub is_uncalibrated: bool,
}

impl Job for Options {
    type Input = ();
    type Output = SimulatedProject;

    fn run(&self, (): &(), monitor: &dyn Monitor) -> Result<SimulatedProject> {
        let mut inputs = Vec::new();
        let simulation = self.simulation(&mut inputs)?;
        let (simulated, targets, questions) = match &self.plan {
            Some(path) => {
                let project = jobs::load(&Request::of_plan(path, self.instrument.clone()), monitor)?;
                inputs.extend(project.inputs.iter().cloned());
                let mut simulated = simulation.follow(&project, None)?;
                simulated.project.name = format!("Simulated from the plan {}", project.name);
                (simulated, project.survey.points.len(), project.its_plan()?.questions.clone())
            }
            None => {
                let layout = self.with_moves(self.layout(&mut inputs, monitor)?, &simulation)?;
                (simulation.run(&layout)?, layout.targets.len(), String::new())
            }
        };
        monitor.begin("writing")?;
        let project = &simulated.project;
        let mut files = native_writer::project_files(project)?;
        files[0].1.extend(questions.bytes());
        let truth = serde_json::to_vec_pretty(&simulated.record(self.seed, targets));
        files.push(("truth.json".to_owned(), truth.map_err(|error| Error::file("write", "truth.json", error.into()))?));
        let counts =
            [(targets, "target"), (project.survey.setups.len(), "station"), (project.survey.observations.len(), "row")];
        let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
        let description = format!("{}, seed {}: {counts}", project.name, self.seed);
        Ok(SimulatedProject { files, inputs, description, is_uncalibrated: self.true_errors() == Errors::Uncalibrated })
    }
}

impl Options {
    fn layout(&self, inputs: &mut Vec<InputFile>, monitor: &dyn Monitor) -> Result<Layout> {
        let mut layout = match (self.scene, &self.points, &self.station_points) {
            (Some(scene), ..) => self.built_in(scene)?,
            (None, Some(targets), Some(stations)) => {
                self.own(places(targets, inputs, monitor)?, &places(stations, inputs, monitor)?, monitor)?
            }
            _ => {
                let remedy = "name a scene, or give --points and --station-points";
                return Err(Error::request("there is nothing to simulate", remedy));
            }
        };
        layout.both_faces |= self.both_faces;
        let layout = if self.levelled { layout.levelled() } else { layout };
        let has_control = layout.targets.iter().any(|target| target.role.is_some());
        Ok(match self.datum {
            Some(Datum::Control) if !has_control => {
                return Err(Error::request("these targets have no control point", "take another --datum"));
            }
            Some(Datum::Control) | None if has_control => layout,
            Some(Datum::None) => layout.without_control(),
            _ => layout.without_control().listed_as(Role::Datum),
        })
    }

    fn with_moves(&self, layout: Layout, simulation: &Simulation) -> Result<Layout> {
        let Some((count, distance)) = self.moved.zip(self.moved_by.as_deref()) else { return Ok(layout) };
        if count > layout.targets.len() {
            let cause = format!("{count} of {} targets cannot move", layout.targets.len());
            return Err(Error::request(cause, "move fewer"));
        }
        Ok(layout.moved(count, parse_quantity(distance, Measure::Length, &Source::in_file("--moved-by"))?, simulation))
    }

    fn built_in(&self, scene: Scene) -> Result<Layout> {
        let (usual_targets, has_stations, sightings) = match scene {
            Scene::Hall => (24, true, self.stations.unwrap_or(4)),
            Scene::CalibrationField => (15, true, self.stations.unwrap_or(4)),
            Scene::Tunnel | Scene::Ring => (200, false, 4),
            Scene::Floor => (100, false, 9),
            Scene::SideShots => (24, false, 1),
        };
        if self.stations.is_some() && !has_stations {
            let remedy = "leave out --stations, and set its size with --targets";
            return Err(Error::request("this scene places its own stations", remedy));
        }
        let (targets, stations) = (self.targets.unwrap_or(usual_targets) as usize, sightings as usize);
        self.check_size(targets.saturating_mul(stations))?;
        Ok(match scene {
            Scene::Hall => Layout::hall(stations, targets, self.seed),
            Scene::Floor => Layout::floor(targets, self.seed),
            Scene::CalibrationField => Layout::calibration_field_of(stations, targets, self.seed),
            Scene::Tunnel => Layout::tunnel(targets, self.seed),
            Scene::Ring => Layout::ring(targets, self.seed),
            Scene::SideShots => Layout::side_shots(targets, self.seed),
        })
    }

    fn own(&self, targets: Vec<Target>, stations: &[Target], monitor: &dyn Monitor) -> Result<Layout> {
        let parse = |text: &str| parse_quantity(text, Measure::Length, &Source::in_file("--range"));
        let range = self.range.as_deref().map(parse).transpose()?;
        self.check_size(range.map_or(targets.len().saturating_mul(stations.len()), |_| 0))?;
        let layout = Layout::of_places(targets, stations, range.unwrap_or(f64::INFINITY), self.seed);
        self.check_size(layout.stations.iter().map(|station| station.sights.len()).sum())?;
        let mut is_seen = vec![false; layout.targets.len()];
        layout.stations.iter().flat_map(|station| &station.sights).for_each(|&target| is_seen[target] = true);
        let unseen = layout.targets.iter().zip(is_seen).filter(|pair| !pair.1).map(|pair| &pair.0.name);
        let blind: Vec<&String> =
            layout.stations.iter().filter(|station| station.sights.is_empty()).map(|station| &station.name).collect();
        if !blind.is_empty() {
            let cause = format!("no target is within range of {}", list_names(&blind));
            return Err(Error::request(cause, "raise --range, or move the stations"));
        }
        let unseen: Vec<&String> = unseen.collect();
        if !unseen.is_empty() {
            monitor.warn(&Code::PointUnseen.note(format!("no station sees {}", list_names(&unseen))));
        }
        Ok(layout)
    }

    fn check_size(&self, sights: usize) -> Result<()> {
        let shots =
            sights.saturating_mul(if self.both_faces || self.scene == Some(Scene::CalibrationField) { 2 } else { 1 });
        let cause = format!("{shots} shots are beyond the limit of {SIMULATED_SHOTS}");
        (shots <= SIMULATED_SHOTS)
            .then_some(())
            .ok_or_else(|| Error::limit(&Source::NONE, cause, "take fewer targets or stations"))
    }

    fn true_errors(&self) -> Errors {
        let usual = if self.scene == Some(Scene::CalibrationField) { Errors::Uncalibrated } else { Errors::Drawn };
        self.errors.unwrap_or(usual)
    }

    fn simulation(&self, inputs: &mut Vec<InputFile>) -> Result<Simulation> {
        let mut load = |name: &String| instrument_file::load(name, Path::new(""), inputs, &Source::NONE);
        let instrument = match &self.instrument {
            Some(name) => Instrument { name: "main".into(), ..load(name)? },
            None if self.true_errors() == Errors::Uncalibrated => uncalibrated_tracker(),
            None => tracker(),
        };
        let errors = match (&self.true_instrument, self.true_errors()) {
            (Some(name), _) => TrueErrors::Given(vec![load(name)?.values()]),
            (None, Errors::Drawn) => TrueErrors::Drawn,
            (None, Errors::PerStation) => TrueErrors::DrawnPerSetup,
            (None, Errors::Stated) => TrueErrors::Stated,
            (None, Errors::Uncalibrated) => TrueErrors::Given(vec![uncalibrated_errors(self.seed)]),
        };
        let (seed, blunders, blunder_size) = (self.seed, self.blunders, f64::from(self.blunder_size));
        let (epoch, noise) = (self.epoch - 1, !self.no_noise);
        Ok(Simulation { seed, epoch, instruments: vec![instrument], errors, noise, blunders, blunder_size })
    }
}

fn places(path: &Path, inputs: &mut Vec<InputFile>, monitor: &dyn Monitor) -> Result<Vec<Target>> {
    let table = formats::load_points(path, &TableOptions::default())?;
    table.warnings.iter().for_each(|warning| monitor.warn(warning));
    inputs.extend(table.inputs);
    if table.survey.points.is_empty() {
        let remedy = "add rows of name, x, y and z";
        return Err(Error::input(&Source::in_file(path.to_string_lossy()), "there are no points", remedy));
    }
    table.survey.points.iter().map(Target::of_point).collect()
}
