//! Builds a small survey in code and adjusts it: `cargo run --example survey_in_code`. The readings are simulated.

use std::f64::consts::PI;

use trunnion::{Instrument, Project};

const GON: f64 = PI / 200.0;

/// Station, target, hz and v in gon, sd in metres.
const SHOTS: [(&str, &str, f64, f64, f64); 10] = [
    ("S1", "A", 57.04466, 88.20615, 6.514592),
    ("S1", "B", 370.48333, 107.55672, 6.755744),
    ("S1", "C", 259.03368, 74.68595, 5.423100),
    ("S1", "D", 144.22831, 108.90737, 7.887329),
    ("S1", "E", 92.95538, 82.20020, 9.421260),
    ("S2", "A", 348.52688, 87.95081, 5.315049),
    ("S2", "B", 282.32863, 106.64007, 9.604679),
    ("S2", "C", 213.38156, 84.71729, 7.991216),
    ("S2", "D", 94.41033, 117.12011, 4.892834),
    ("S2", "E", 7.76824, 75.22412, 6.325345),
];

fn main() -> Result<(), trunnion::Error> {
    let mut project = Project::new("Two stations (simulated)");
    project.add_instrument("tracker", Instrument::load("leica-at403")?)?;
    project.add_levelled_station("S1", "tracker")?;
    project.add_station("S2", "tracker")?;
    for (station, target, hz, v, sd) in SHOTS {
        project.add_shot(station, target, hz * GON, v * GON, sd)?;
    }

    let adjustment = project.adjust()?;
    println!("{adjustment}");
    for point in adjustment.points() {
        if let ([Some(x), Some(y), Some(z)], [.., Some(sz)]) = (point.coordinates(), point.uncertainties()) {
            println!("{}  {x:10.6} {y:10.6} {z:10.6} m   u(z) = {:.1} µm", point.name(), sz * 1e6);
        }
    }
    Ok(())
}
