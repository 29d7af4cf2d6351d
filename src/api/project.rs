//! A survey, read from files or built in code.

use std::f64::consts::TAU;
use std::path::Path;

use foldhash::HashMap;

use super::{Adjustment, Calibration, Instrument};
use crate::error::{Error, Result, Source};
use crate::formats::{self, Request};
use crate::instrument::Face;
use crate::jobs::{Job, adjust, calibrate};
use crate::monitor::Unmonitored;
use crate::survey::{self, Kind, Observation, Outliers, Restrictions, Role, Scalar, Setup, SetupId, Shot, Systematics};
use crate::units::{LARGEST_VALUE, Uncertainty};

/// A survey and the choices that steer its adjustment. All numbers are in metres and radians.
///
/// ```
/// # let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
/// let mut project = trunnion::Project::load(folder.join("examples/hall/project.yaml"))?;
/// project.set_outliers(trunnion::Outliers::Reject);
/// let adjustment = project.adjust()?;
/// assert_eq!(adjustment.verdict(), trunnion::Verdict::Passed);
/// println!("{adjustment}");
/// # Ok::<(), trunnion::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Project {
    inner: survey::Project,
    /// Those added in code.
    stations: HashMap<String, SetupId>,
    options: adjust::Options,
}

impl Project {
    /// An empty project, with x east, y north and z up.
    pub fn new(name: &str) -> Self {
        Self::wrapping(survey::Project { name: name.to_owned(), ..Default::default() })
    }

    /// Reads a project file, or a table or another program's file that states its own uncertainties.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        formats::load(&Request::new(path.as_ref())).map(Self::wrapping)
    }

    /// The same with an instrument file or a built-in profile, as a table of polar readings or a GSI file needs one. In a
    /// project file it takes the place of the only instrument.
    pub fn load_with_instrument(path: impl AsRef<Path>, name_or_file: impl AsRef<Path>) -> Result<Self> {
        let instrument = Some(name_or_file.as_ref().to_string_lossy().into_owned());
        formats::load(&Request { instrument, ..Request::new(path.as_ref()) }).map(Self::wrapping)
    }

    fn wrapping(inner: survey::Project) -> Self {
        Self { inner, stations: HashMap::default(), options: adjust::Options::default() }
    }

    /// Adds one physical instrument. Its stations share its systematic errors.
    pub fn add_instrument(&mut self, name: &str, instrument: Instrument) -> Result<()> {
        let instruments = &mut self.inner.survey.instruments;
        if instruments.iter().any(|other| other.name == name) {
            let cause = format!("there is already an instrument {name}");
            return Err(Error::request(cause, "give each instrument its own name"));
        }
        instruments.push(crate::instrument::Instrument { name: name.to_owned(), ..instrument.0 });
        Ok(())
    }

    /// Adds a station that may stand in any attitude.
    pub fn add_station(&mut self, name: &str, instrument: &str) -> Result<()> {
        self.add_setup(name, instrument, Restrictions::default())
    }

    /// Adds a station that stands plumb.
    pub fn add_levelled_station(&mut self, name: &str, instrument: &str) -> Result<()> {
        self.add_setup(name, instrument, Restrictions::levelled())
    }

    fn add_setup(&mut self, name: &str, instrument: &str, restrictions: Restrictions) -> Result<()> {
        let survey = &mut self.inner.survey;
        let Some(id) = survey.instruments.iter().position(|other| other.name == instrument) else {
            let cause = format!("station {name} names the unknown instrument {instrument}");
            return Err(Error::request(cause, "add the instrument first"));
        };
        if survey.find_point(name).is_some_and(|point| survey.setups.iter().any(|setup| setup.station == point)) {
            return Err(Error::request(format!("there is already a station {name}"), "give each set-up its own name"));
        }
        let station = survey.point_named(name, &Source::NONE);
        let setup = survey.add_setup(Setup { station, instrument: Some(id), restrictions, ..Setup::default() });
        self.stations.insert(name.to_owned(), setup);
        Ok(())
    }

    /// Adds a direction, a zenith angle and a slope distance, as read at a station that was added in code. In face 2, `v`
    /// is beyond π.
    pub fn add_shot(&mut self, station: &str, target: &str, hz: f64, v: f64, sd: f64) -> Result<()> {
        let Some(&setup) = self.stations.get(station) else {
            let cause = format!("{target} is measured from {station}, which has not been added");
            return Err(Error::request(cause, "add the station first"));
        };
        check_ends(station, target)?;
        if !(hz.abs() <= 2.0 * TAU && (0.0..=TAU).contains(&v) && is_positive(sd)) {
            let cause = format!("{target} from {station} has hz {hz}, v {v} and sd {sd}");
            return Err(Error::request(
                cause,
                "give angles in radians, with v from 0 to 2π, and a distance above zero",
            ));
        }
        let (target, readings) = (self.inner.survey.point_named(target, &Source::NONE), [hz, v, sd].map(Some));
        let shot = Shot { setup, target, face: Face::of_zenith_angle(v), readings, ..Shot::default() };
        self.inner.survey.observations.push(Observation::Polar(shot));
        Ok(())
    }

    /// Adds a straight reference length, as of a scale bar, with its standard uncertainty.
    pub fn add_length(&mut self, from: &str, to: &str, length: f64, u: f64) -> Result<()> {
        check_ends(from, to)?;
        if !(is_positive(length) && is_positive(u)) {
            let cause = format!("the length from {from} to {to} is {length} with u {u}");
            return Err(Error::request(cause, "give both above zero"));
        }
        let [from, to] = [from, to].map(|name| self.inner.survey.point_named(name, &Source::NONE));
        let uncertainty = Uncertainty::normal(u);
        let scalar = Scalar { kind: Kind::Distance, from, to, value: length, uncertainty, ..Scalar::default() };
        self.inner.survey.observations.push(Observation::Scalar(scalar));
        Ok(())
    }

    /// Adds a point that carries the datum of a free network.
    pub fn add_datum_point(&mut self, name: &str, position: [f64; 3]) -> Result<()> {
        self.add_point(name, position, Role::Datum, None)
    }

    /// Adds a point whose coordinates are known with these standard uncertainties.
    pub fn add_control_point(&mut self, name: &str, position: [f64; 3], u: [f64; 3]) -> Result<()> {
        self.add_point(name, position, Role::Control, Some(u))
    }

    /// Adds a point that is held without error.
    pub fn add_fixed_point(&mut self, name: &str, position: [f64; 3]) -> Result<()> {
        self.add_point(name, position, Role::Fixed, None)
    }

    fn add_point(&mut self, name: &str, position: [f64; 3], role: Role, u: Option<[f64; 3]>) -> Result<()> {
        if !(position.iter().all(|value| value.abs() <= LARGEST_VALUE) && u.into_iter().flatten().all(is_positive)) {
            let remedy = "give finite coordinates, and uncertainties above zero";
            return Err(Error::request(format!("point {name} has an unusable number"), remedy));
        }
        let id = self.inner.survey.point_named(name, &Source::NONE);
        let point = &mut self.inner.survey.points[id];
        if std::mem::replace(&mut point.listed, true) {
            return Err(Error::request(format!("point {name} is listed twice"), "add each point once"));
        }
        (point.given, point.roles, point.uncertainties) =
            (position.map(Some), [role; 3], u.map_or([None; 3], |u| u.map(Some)));
        Ok(())
    }

    /// Sets what happens to readings that fail their test.
    pub fn set_outliers(&mut self, outliers: Outliers) {
        self.inner.settings.outliers = outliers;
    }

    /// Sets how the uncertainty of the instruments' parameters enters.
    pub fn set_systematics(&mut self, systematics: Systematics) {
        self.inner.settings.systematics = systematics;
    }

    /// Asks for the full covariance of these points, or of all if none is named. See [`Adjustment::covariance_between`].
    pub fn request_covariance(&mut self, points: &[&str]) {
        self.options.covariance_of = Some(points.iter().map(|&name| name.to_owned()).collect());
    }

    /// Does what `trunnion adjust` does, and writes nothing.
    pub fn adjust(&self) -> Result<Adjustment> {
        self.options.run(self.checked()?, &Unmonitored).map(Adjustment)
    }

    /// Does what `trunnion calibrate` does without options, and writes nothing.
    pub fn calibrate(&self) -> Result<Calibration> {
        calibrate::Options::of_everything().run(self.checked()?, &Unmonitored).map(Calibration)
    }

    /// What was added in code has passed no reader.
    fn checked(&self) -> Result<&survey::Project> {
        let survey = &self.inner.survey;
        if survey.observations.is_empty() {
            return Err(Error::request("there are no observations".to_owned(), "add shots or lengths"));
        }
        formats::check_observations(survey).map(|()| &self.inner)
    }
}

fn is_positive(value: f64) -> bool {
    value > 0.0 && value <= LARGEST_VALUE
}

fn check_ends(from: &str, to: &str) -> Result<()> {
    if from == to {
        return Err(Error::request(format!("{to} is observed from itself"), "correct one of the two names"));
    }
    Ok(())
}
