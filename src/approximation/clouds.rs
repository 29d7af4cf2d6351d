//! The complete shots and Cartesian points of each set-up, as one body.

use nalgebra::{UnitQuaternion, Vector3};

use super::{Body, LocalDatum, Mark, Pose};
use crate::geometry::median;
use crate::instrument::{Instrument, Model};
use crate::survey::{Classical, Extent, ReflectorId, Restrictions, SetupId, Shot, Survey};

/// No coordinate is taken to be better than this, in metres.
pub const LEAST_NOISE: f64 = 1e-7;

/// The rotation that the restrictions give where both tilts are known. An open rz is nil.
pub fn levelled_attitude(restrictions: &Restrictions) -> Option<UnitQuaternion<f64>> {
    let [rx, ry, rz] = restrictions.angles.map(|angle| angle.unwrap_or(0.0));
    restrictions.is_levelled().then(|| UnitQuaternion::from_euler_angles(rx, ry, rz))
}

/// Each instrument with its stated corrections.
pub struct Models<'a> {
    survey: &'a Survey,
    models: Vec<Model>,
    ideal: Model,
}

impl<'a> Models<'a> {
    pub fn of(survey: &'a Survey) -> Self {
        let models = survey.instruments.iter().map(Instrument::stated_model).collect();
        Self { survey, models, ideal: Instrument::default().stated_model() }
    }

    pub fn of_setup(&self, setup: SetupId) -> &Model {
        self.survey.setups[setup].instrument.map_or(&self.ideal, |instrument| &self.models[instrument])
    }

    /// The slope distance with its reflector's offset.
    pub fn distance(&self, shot: &Shot) -> Option<f64> {
        Some(shot.readings[2]? + self.offset_of(shot.reflector))
    }

    pub fn offset_of(&self, reflector: Option<ReflectorId>) -> f64 {
        reflector.map_or(0.0, |reflector| self.survey.reflectors[reflector].distance_offset.value)
    }

    /// From the station point to the reflector, in the station's axes.
    fn sight(&self, shot: &Shot) -> Option<Vector3<f64>> {
        let readings = [shot.readings[0]?, shot.readings[1]?, self.distance(shot)?];
        Some(self.of_setup(shot.setup).point(readings) + Vector3::z() * shot.instrument_height)
    }

    /// Of hz, v and sd.
    pub fn uncertainties(&self, shot: &Shot, distance: f64) -> [f64; 3] {
        let instrument = self.survey.setups[shot.setup].instrument.map(|place| &self.survey.instruments[place]);
        let stated = instrument.map_or([0.0; 3], |instrument| instrument.random_uncertainties(distance));
        [0, 1, 2].map(|reading| shot.uncertainties[reading].unwrap_or(stated[reading]))
    }

    fn noise(&self, shot: &Shot, distance: f64) -> f64 {
        let [hz, v, sd] = self.uncertainties(shot, distance);
        sd.max(hz.max(v) * distance).max(shot.centring[1].plan)
    }
}

/// One body for each set-up; `None` where it has no complete sight. A tilted set-up starts from its `attitude`.
pub fn clouds(survey: &Survey, attitudes: &[UnitQuaternion<f64>]) -> Vec<Option<Body>> {
    /// So many sights tell a set-up's noise well enough.
    const NOISE_SAMPLE: usize = 9;
    let models = Models::of(survey);
    let mut sights = vec![(Vec::new(), Vec::new()); survey.setups.len()];
    for observation in survey.observations.iter().filter_map(|observation| observation.classical()) {
        match observation {
            Classical::Polar(shot) => {
                let Some(sight) = models.sight(shot) else { continue };
                let (marks, noises) = &mut sights[shot.setup];
                marks.push(Mark { lift: shot.target_height, ..Mark::new(shot.target, sight, Extent::SPACE) });
                if noises.len() < NOISE_SAMPLE {
                    noises.push(models.noise(shot, sight.norm()));
                }
            }
            Classical::Cartesian(local) => {
                let (marks, noises) = &mut sights[local.setup];
                marks.push(Mark::new(local.target, local.position, Extent::SPACE));
                noises.push(local.uncertainties.max());
            }
            Classical::Scalar(_) => {}
        }
    }
    let body = |(setup, (marks, noises))| Some(cloud(survey, setup, marks, median(noises)?, attitudes[setup]));
    sights.into_iter().enumerate().map(body).collect()
}

fn cloud(survey: &Survey, setup: SetupId, mut marks: Vec<Mark>, noise: f64, attitude: UnitQuaternion<f64>) -> Body {
    /// Any other might overflow the first values.
    const PLAUSIBLE_SCALES: std::ops::Range<f64> = 1e-9..1e9;
    let restrictions = &survey.setups[setup].restrictions;
    marks.push(Mark::new(survey.setups[setup].station, Vector3::zeros(), Extent::SPACE));
    let plumb = restrictions.is_levelled();
    let north = plumb && restrictions.angles[2].is_some();
    let scale_known = restrictions.scale.is_some();
    let datum = LocalDatum { plumb_known: plumb, north_known: north, scale_known, handedness_known: true };
    let poses = vec![Pose { setup, rotation: UnitQuaternion::identity(), scale: 1.0 }];
    let mut body = Body { marks, poses, datum, noise: noise.max(LEAST_NOISE) };
    let scale = restrictions.scale.filter(|scale| PLAUSIBLE_SCALES.contains(scale)).unwrap_or(1.0);
    body.turn_by(levelled_attitude(restrictions).unwrap_or(attitude), 1.0 / scale);
    if plumb {
        body.marks.iter_mut().for_each(|mark| mark.position.z -= std::mem::take(&mut mark.lift));
    }
    body
}
