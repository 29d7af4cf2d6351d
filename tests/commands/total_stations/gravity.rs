//! A levelled network of 2 km, simulated on a globe from latitudes, longitudes and heights.

use nalgebra::{Matrix3, Rotation3, Vector3, vector};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::Value;

use super::{adjust, in_gon, of_point, of_summary, project};
use crate::support::expected::{position, uncertainties};
use crate::support::{assert_near, named};

const RADIUS: f64 = 6_380_000.0;
const REFRACTION: f64 = 0.13;
const ARCSEC: f64 = std::f64::consts::PI / 648_000.0;
/// Of the origin, in the network's coordinates.
const FALSE_ORIGIN: Vector3<f64> = vector![5000.0, 8000.0, 300.0];
const INSTRUMENT: &str =
    "instruments: {T: {random: {hz: {constant: 0.3 mgon}, v: {constant: 0.3 mgon}, sd: {constant: 1 mm}}}}";
const MARKS: usize = 12;

struct Mark {
    /// As rows: east, north and up, in the globe's axes.
    horizon: Matrix3<f64>,
    height: f64,
}

impl Mark {
    fn at(east: f64, north: f64, height: f64) -> Self {
        let (latitude, longitude) = (0.8 + north / RADIUS, 0.1 + east / (RADIUS * 0.8f64.cos()));
        let up = vector![latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()];
        let east = vector![-longitude.sin(), longitude.cos(), 0.0];
        Self { horizon: Matrix3::from_columns(&[east, up.cross(&east), up]).transpose(), height }
    }

    /// On a grid of 2 km by 1.2 km, over hills.
    fn numbered(number: usize) -> Self {
        let (column, row) = ((number % 4) as f64, (number / 4) as f64);
        Self::at(column * 670.0 - 900.0, row * 600.0 - 500.0, 40.0 * (number as f64 * 1.7).sin())
    }

    fn raised(&self, by: f64) -> Vector3<f64> {
        self.horizon.row(2).transpose() * (RADIUS + self.height + by)
    }

    fn coordinates(&self) -> Vector3<f64> {
        let origin = Self::at(0.0, 0.0, 0.0);
        origin.horizon * (self.raised(0.0) - origin.raised(0.0)) + FALSE_ORIGIN
    }
}

struct Field {
    random: ChaCha8Rng,
    /// 1 for the stated uncertainties, 0 for exact readings.
    noise: f64,
    /// The standard deviation of each station's tilts.
    tilt: f64,
}

impl Field {
    fn new(noise: f64, tilt: f64) -> Self {
        Self { random: ChaCha8Rng::seed_from_u64(2), noise, tilt }
    }

    fn normal(&mut self) -> f64 {
        self.random.sample(StandardNormal)
    }

    /// Station, target, and hz, v and sd from 1.6 m above one mark to 1.3 m above each of its neighbours.
    fn shots(&mut self) -> Vec<(usize, usize, [f64; 3])> {
        let mut shots = Vec::new();
        for (from, station) in (0..MARKS).map(Mark::numbered).enumerate() {
            let attitude =
                Rotation3::from_euler_angles(self.tilt * self.normal(), self.tilt * self.normal(), from as f64);
            for (to, target) in (0..MARKS).map(Mark::numbered).enumerate() {
                let sight = attitude.inverse() * (station.horizon * (target.raised(1.3) - station.raised(0.0)))
                    - Vector3::z() * 1.6;
                if to != from && sight.norm() < 1400.0 {
                    let zenith = sight.xy().norm().atan2(sight.z) - REFRACTION * sight.xy().norm() / (2.0 * RADIUS);
                    let exact = [(in_gon(sight.x.atan2(sight.y)), 3e-4), (in_gon(zenith), 3e-4), (sight.norm(), 1e-3)];
                    shots.push((from, to, exact.map(|(value, u)| value + self.noise * u * self.normal())));
                }
            }
        }
        shots
    }

    fn polar_table(&mut self) -> String {
        let rows =
            self.shots().into_iter().map(|(from, to, [hz, v, sd])| format!("P{from},P{to},{hz},{v},{sd},1.6,1.3\n"));
        "station,target,hz [gon],v [gon],sd [m],ih [m],th [m]\n".to_owned() + &rows.collect::<String>()
    }

    /// The same as single readings, and a levelling line through all marks.
    fn single_table(&mut self) -> String {
        let mut table = "from,to,kind,value,u,ih [m],th [m]\n".to_owned();
        for (from, to, [hz, v, sd]) in self.shots() {
            for reading in [
                format!("direction,{hz} gon,0.3 mgon"),
                format!("zenith,{v} gon,0.3 mgon"),
                format!("slope_distance,{sd} m,1 mm"),
            ] {
                table += &format!("P{from},P{to},{reading},1.6,1.3\n");
            }
        }
        for to in 1..MARKS {
            let rise = Mark::numbered(to).height - Mark::numbered(to - 1).height + self.noise * 5e-4 * self.normal();
            table += &format!("P{},P{to},height_difference,{rise} m,0.5 mm,,\n", to - 1);
        }
        table
    }
}

fn points(role: &str) -> String {
    let row = |number: usize| {
        let at = Mark::numbered(number).coordinates();
        format!("P{number},{},{},{},{role}\n", at.x, at.y, at.z)
    };
    "name,x [m],y [m],z [m],role\n".to_owned() + &[0, 6].map(row).concat()
}

fn sphere(refraction: f64) -> String {
    let origin = "{x: 5000 m, y: 8000 m, z: 300 m}";
    format!("{INSTRUMENT}\ngravity: {{model: sphere, origin: {origin}, radius: 6380 km, refraction: {refraction}}}")
}

/// The largest error of any coordinate of a new point: in metres, and over its uncertainty.
fn worst(result: &Value) -> (f64, f64) {
    let of_mark = |number: usize| {
        let point = named(&result["points"], &format!("P{number}"));
        let error = position(point) - Mark::numbered(number).coordinates();
        (error.amax(), error.component_div(&uncertainties(point)).amax())
    };
    (1..MARKS).filter(|&number| number != 6).map(of_mark).fold((0.0, 0.0), |a, b| (a.0.max(b.0), a.1.max(b.1)))
}

/// Within three standard deviations of the chi-squared distribution.
fn fits(result: &Value) -> bool {
    (of_summary(result, "variance_factor") - 1.0).abs() < 3.0 * (2.0 / of_summary(result, "redundancy")).sqrt()
}

fn warns_of_curvature(result: &Value) -> bool {
    result["warnings"].to_string().contains("curvature")
}

#[test]
fn exact_readings_give_the_truth_to_a_micrometre() {
    for (table, role) in
        [Field::polar_table, Field::single_table].into_iter().flat_map(|table| [(table, "fixed"), (table, "datum")])
    {
        let result = adjust(&table(&mut Field::new(0.0, 0.0)), &points(role), ", levelled: true", &sphere(REFRACTION));
        assert_near(worst(&result).0, 0.0, 1e-6, role);
        assert_eq!(result["summary"]["defect"], if role == "fixed" { 0 } else { 4 });
    }
}

#[test]
fn noisy_readings_come_back_within_their_uncertainties_but_not_on_a_flat_earth_or_without_refraction() {
    for table in [Field::polar_table, Field::single_table] {
        let readings = table(&mut Field::new(1.0, 0.0));
        let with = |sections: &str| adjust(&readings, &points("fixed"), ", levelled: true", sections);
        let (right, straight_sights, flat) = (with(&sphere(REFRACTION)), with(&sphere(0.0)), with(INSTRUMENT));
        assert!(fits(&right) && worst(&right).1 < 3.5 && !warns_of_curvature(&right), "{}", right["summary"]);
        assert!(!fits(&straight_sights));
        assert!(!fits(&flat) && worst(&flat).1 > 10.0 && warns_of_curvature(&flat));
    }
}

#[test]
fn stations_levelled_to_a_few_seconds_fit_once_that_is_stated() {
    let readings = Field::new(1.0, 3.0 * ARCSEC).polar_table();
    let [stated, held] = ["3 arcsec", "true"]
        .map(|how| adjust(&readings, &points("fixed"), &format!(", levelled: {how}"), &sphere(REFRACTION)));
    assert!(fits(&stated) && worst(&stated).1 < 3.5 && !fits(&held), "{}", stated["summary"]);
    assert_eq!(stated["summary"]["redundancy"], held["summary"]["redundancy"]);
}

const LEVEL_SIGHT: &str = "station,target,hz [gon],v [gon],sd [m]\nS,P,0,100,";

#[test]
fn a_levelling_uncertainty_adds_its_lever_to_a_height() {
    let result = adjust(
        &format!("{LEVEL_SIGHT}20\n"),
        "name,x [m],y [m],z [m],role\nS,0,0,0,fixed\n",
        ", levelled: 1 arcsec, rz: 0 gon",
        INSTRUMENT,
    );
    // 0.3 mgon is 0.972 seconds of arc.
    assert_near(of_point(&result, "P", "sz"), 20.0 * ARCSEC * 0.972f64.hypot(1.0), 1e-10, "sz");
}

/// The level surface falls below the horizon by d² / 2R.
#[test]
fn the_two_models_differ_by_a_thirtieth_of_a_millimetre_at_20_m_and_by_8_cm_at_1_km() {
    for (distance, drop, tolerance) in [(20, 0.03e-3, 0.005e-3), (1000, 0.08, 0.005)] {
        let height = |gravity: &str| {
            let readings = format!(
                "from,to,kind,value,u\nS,P,dx,{distance} m,1 mm\nS,P,dy,0 m,1 mm\nS,P,height_difference,0 m,1 mm\n"
            );
            of_point(&adjust(&readings, "name,x [m],y [m],z [m],role\nS,0,0,0,fixed\n", "", gravity), "P", "z")
        };
        assert_near(
            height("gravity: parallel") - height("gravity: {model: sphere, origin: S}"),
            drop,
            tolerance,
            distance,
        );
    }
}

#[test]
fn a_small_network_draws_no_warning_of_curvature() {
    let folder =
        project(&format!("{LEVEL_SIGHT}20\nS,Q,100,100,20\nS,R,200,100,20\n"), "", ", levelled: true", INSTRUMENT);
    assert!(!warns_of_curvature(&folder.json(&["adjust", "project.yaml"])));
}
