//! What a plan will miss.

use std::sync::Arc;

use super::{PredictedParameter, RequirementResult};
use crate::diagnostics::{Code, Diagnostic, Diagnostics, Severity, SubjectKind};
use crate::error::list_names;
use crate::jobs::adjust::AdjustmentResult;
use crate::units::print::{self, counted};

pub fn of(
    network: &AdjustmentResult,
    requirements: &[RequirementResult],
    unmeasured: &[Arc<str>],
    parameters: &[PredictedParameter],
) -> Diagnostics {
    // Readings without error pass every test, so a failure is one of the layout.
    let adopted = |own: &Diagnostic| if own.severity == Severity::Failed { Some(own.clone()) } else { own.passed_on() };
    let mut found = Diagnostics::of(network.diagnostics.iter().filter_map(adopted));
    found.extend(requirements.iter().filter(|requirement| !requirement.met).map(shortfall));
    let mut list = |code: Code, text: &str, noun: &str, kind: SubjectKind, names: Vec<&str>| {
        let text = format!("{text} {}: {}", counted(names.len(), noun), list_names(&names));
        found.extend(code.check(text).about_any(kind, &names));
    };
    let unseen = unmeasured.iter().map(|name| &**name);
    list(Code::PointUnseen, "no station sees", "point", SubjectKind::Point, unseen.collect());
    list(Code::PointUnchecked, "nothing will check", "point", SubjectKind::Point, network.unchecked_points());
    let open = parameters.iter().filter(|parameter| parameter.u.is_none()).map(|parameter| &*parameter.name);
    list(Code::Uncalibrated, "the layout will not determine", "parameter", SubjectKind::Parameter, open.collect());
    found
}

fn shortfall(requirement: &RequirementResult) -> Diagnostic {
    let text = |u: f64| print::quantity(u, requirement.dimension);
    let reached = match requirement.u.filter(|u| *u > requirement.required) {
        Some(u) => format!("u reaches {}", text(u)),
        None => "not all will be measured".to_owned(),
    };
    let message = format!("{}: {} is required, and {reached}", requirement.subject, text(requirement.required));
    Code::RequirementMissed.failed(message).about(requirement.of, &requirement.failing)
}
