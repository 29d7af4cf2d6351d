//! What `<network>` and `<parameters>` say.

use super::Element;
use super::observations::angle;
use crate::diagnostics::{Code, Diagnostic};
use crate::error::Result;
use crate::survey::{Axes, Settings};
use crate::units::{GON, MM};

const USED: [&str; 6] = ["sigma-apr", "conf-pr", "tol-abs", "sigma-act", "latitude", "ellipsoid"];
/// These steer Gama's solver and its output.
#[rustfmt::skip]
const WITHOUT_EFFECT: [&str; 10] = ["algorithm", "language", "encoding", "angular", "angles", "cov-band", "update-constrained-coordinates",
    "txt", "stx", "opr"];

pub struct Parameters {
    /// `sigma-apr`: of 1 km of levelling, in mm. It cancels from every other weight.
    pub reference_deviation: f64,
    /// Where the file asks for a curved earth.
    pub latitude: Option<f64>,
    pub settings: Settings,
}

impl Default for Parameters {
    fn default() -> Self {
        let settings = Settings { apply_variance_factor: true, reject_beyond: Some(1.0), ..Settings::default() };
        Self { reference_deviation: 10.0, latitude: None, settings }
    }
}

impl Parameters {
    pub fn read(&mut self, element: &Element, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        if let Some(child) = element.children.first() {
            return Err(child.misplaced(element));
        }
        for unknown in element.attributes_beyond(&[&USED[..], &WITHOUT_EFFECT[..]].concat()) {
            if let Some(meant) = USED.iter().find(|key| strsim::levenshtein(key, unknown) <= 2) {
                return Err(element.error(format!("has the unknown attribute `{unknown}`"), format!("write {meant}")));
            }
            let text = format!("the parameter `{unknown}` is not understood, and is ignored");
            warnings.push(Code::InputIgnored.note(text).at(&element.source));
        }
        self.reference_deviation = element.positive("sigma-apr")?.unwrap_or(self.reference_deviation);
        self.settings.reject_beyond =
            element.positive("tol-abs")?.map(|limit| limit * MM).or(self.settings.reject_beyond);
        match element.positive("conf-pr")? {
            Some(probability) if probability < 1.0 => self.settings.confidence = probability,
            Some(_) => return Err(element.bad_value("conf-pr", "a probability between 0 and 1")),
            None => {}
        }
        match element.attribute("sigma-act") {
            Some(word @ ("apriori" | "aposteriori")) => self.settings.apply_variance_factor = word == "aposteriori",
            Some(_) => return Err(element.bad_value("sigma-act", "apriori or aposteriori")),
            None => {}
        }
        if element.attribute("latitude").is_some() {
            self.latitude = Some(angle(element, "latitude")?.0);
        } else if element.attribute("ellipsoid").is_some() {
            self.latitude.get_or_insert(50.0 * GON);
        }
        Ok(())
    }
}

pub fn axes(network: &Element) -> Result<Axes> {
    network.allow(&["axes-xy", "angles", "epoch"])?;
    let letters = network.attribute("axes-xy").unwrap_or("ne").split_at_checked(1).filter(|(_, y)| y.len() == 1);
    let mut axes = letters
        .and_then(|(x, y)| Axes::pointing(x, y))
        .ok_or_else(|| network.bad_value("axes-xy", "ne, sw, es, wn, en, nw, se or ws"))?;
    axes.counter_clockwise = match network.attribute("angles") {
        None | Some("left-handed") => false,
        Some("right-handed") => true,
        Some(_) => return Err(network.bad_value("angles", "left-handed (clockwise) or right-handed")),
    };
    Ok(axes)
}

/// Gauss's mean radius of curvature of GRS 80. Other ellipsoids differ by less than 2 parts in 10,000.
pub fn earth_radius(latitude: f64) -> f64 {
    const SEMI_MINOR_AXIS: f64 = 6_356_752.314;
    const ECCENTRICITY_SQUARED: f64 = 0.006_694_380_023;
    SEMI_MINOR_AXIS / (1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2))
}
