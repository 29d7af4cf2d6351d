//! Datum, axes, gravity and stochastic model in words.

use super::Method;
use crate::adjustment::Solution;
use crate::adjustment::datum::frame_station;
use crate::survey::{Gravity, Role, Systematics};
use crate::units::print::counted;

pub fn describe(solution: &Solution) -> Method {
    let survey = solution.survey();
    let ([x, y], hand) = (survey.axes.names(), if survey.axes.is_left_handed() { " (left-handed)" } else { "" });
    Method {
        datum: datum(solution),
        axes: match frame_station(solution.problem()) {
            Some(setup) => format!("those of station {}, which is the origin", survey.setup_name(setup)),
            None => format!("x {x}, y {y}, z up{hand}"),
        },
        gravity: match survey.gravity {
            Gravity::Parallel => "parallel plumb lines".to_owned(),
            Gravity::Sphere { origin, radius, refraction } => {
                let sphere =
                    format!("a sphere of {:.0} km about ({}, {}, {})", radius / 1e3, origin.x, origin.y, origin.z);
                format!("plumb lines converge on {sphere}, refraction coefficient {refraction}")
            }
        },
        stochastic_model: stochastic_model(solution),
    }
}

fn datum(solution: &Solution) -> String {
    let (roles, defect) = (&solution.problem().roles, solution.network.datum.defect());
    let count = |role: Role| roles.points_with(role).count();
    let mut parts = Vec::new();
    if count(Role::Fixed) > 0 {
        parts.push(format!("fixed on {}", counted(count(Role::Fixed), "point")));
    }
    if count(Role::Control) > 0 {
        parts.push(format!("dynamic on {}", counted(count(Role::Control), "control point")));
    }
    if defect > 0 {
        parts.push(format!("free on {} (defect {defect})", counted(count(Role::Datum), "point")));
    }
    if parts.is_empty() { "by the observed coordinates".to_owned() } else { parts.join(", ") }
}

fn stochastic_model(solution: &Solution) -> String {
    let settings = &solution.settings;
    let systematics = match settings.systematics {
        _ if solution.survey().instruments.is_empty() => "",
        Systematics::PerInstrument => ", systematics per-instrument",
        Systematics::PerStation => ", systematics per-station",
        Systematics::Ignored => ", systematics ignored",
    };
    let readings =
        if settings.apply_variance_components { "estimated variance components" } else { "stated uncertainties" };
    let factor = match settings.apply_variance_factor && solution.redundancy() > 0 {
        true => format!("estimated variance factor {:.3}", solution.covariance_scale),
        false => "variance factor 1".to_owned(),
    };
    format!("{readings}{systematics}, {factor}")
}
