//! What an alignment has to say beside its adjustment.

use nalgebra::Vector3;
use trunnion_solver::gauss_helmert::LinearSolution;

use super::placement::FAR;
use super::pose::Measured;
use super::result::{ElementResult, FiducialResidual};
use crate::diagnostics::{Code, Diagnostic, SubjectKind, worst_of_many};
use crate::error::list_names;
use crate::gum::{Decision, chi_squared_tail};
use crate::survey::{Alignment, OFFSETS};
use crate::units::print::{self, counted};

/// Of one element among `count`: its fiducials contradict each other, or it is far from its place.
pub fn doubt(
    element: &ElementResult,
    test: Option<&LinearSolution>,
    count: usize,
    confidence: f64,
) -> Option<Diagnostic> {
    /// In w², or as a share of the worst. Less than this does not choose between two fiducials.
    const MARGIN: f64 = 6.0;
    const SHARE: f64 = 0.02;
    let name = &element.name;
    let misfit = test
        .and_then(|test| worst_of_many(chi_squared_tail(test.omega(), test.redundancy() as f64), count, confidence));
    let square = |fiducial: &FiducialResidual| fiducial.w.unwrap_or(0.0).powi(2);
    let diagnostic = match misfit {
        Some(severity) => {
            let mut suspects: Vec<&FiducialResidual> = element.fiducials.iter().collect();
            suspects.sort_by(|first, second| square(second).total_cmp(&square(first)));
            let least = square(suspects[0]) * (1.0 - SHARE) - MARGIN;
            let points: Vec<&str> = suspects.iter().filter(|one| square(one) >= least).map(|one| &*one.point).collect();
            let size = element.fiducials.iter().map(|one| Vector3::from(one.residual).norm()).fold(0.0, f64::max);
            let others =
                if points.len() > 1 { format!(", or else {},", list_names(&points[1..])) } else { String::new() };
            let text = format!(
                "{}{others} does not fit the other fiducials of {name}, with residuals of up to {}: its offsets are wrong \
                 until that fiducial is measured again or left out",
                points[0],
                print::length(size),
            );
            Code::FiducialMisfit.with(severity, text).about(SubjectKind::Point, points).of_size(size, None)
        }
        None => {
            let gap = element.offsets.values.all()[..3].iter().flatten().fold(0.0, |sum: f64, part| sum.hypot(*part));
            let turn = element.offsets.values.all()[3..].iter().flatten().fold(0.0, |sum: f64, part| sum.hypot(*part));
            let text = format!(
                "{name} is {} from its design place and turned by {:.1}°, which is no misalignment: check its points' names",
                print::length(gap),
                turn.to_degrees()
            );
            (gap.max(turn) > FAR).then(|| Code::ElementFar.failed(text).of_size(gap, None))?
        }
    };
    Some(diagnostic.about(SubjectKind::Element, [name]))
}

/// What was not measured.
pub fn of_survey(alignment: &Alignment, all: &[Measured]) -> impl Iterator<Item = Diagnostic> {
    let is_measured = |element: usize| all.binary_search_by_key(&element, |one| one.magnet.element).is_ok();
    let absent = alignment.magnets.iter().filter(|magnet| !is_measured(magnet.element));
    let absent: Vec<&str> = absent.map(|magnet| &*alignment.lattice.elements[magnet.element].name).collect();
    let text = format!("no fiducial is measured of {}: {}", counted(absent.len(), "element"), list_names(&absent));
    let absent = Code::ElementUnmeasured.note(text).about_any(SubjectKind::Element, &absent);
    let lacking = all
        .iter()
        .flat_map(|one| one.magnet.fiducials.iter().enumerate().filter(|(place, _)| !one.fiducials.contains(place)));
    let lacking: Vec<&str> = lacking.map(|(_, mark)| &*mark.point).collect();
    let text = format!("the survey lacks {}: {}", counted(lacking.len(), "fiducial"), list_names(&lacking));
    absent.into_iter().chain(Code::ElementUnmeasured.note(text).about_any(SubjectKind::Point, &lacking))
}

pub fn of_elements(alignment: &Alignment, elements: &[ElementResult]) -> impl Iterator<Item = Diagnostic> {
    let named = |holds: &dyn Fn(&ElementResult) -> bool| {
        Vec::from_iter(elements.iter().filter(|one| holds(one)).map(|one| &*one.name))
    };
    let listed = |code: Code, text: &str, names: Vec<&str>| {
        let text = text.replace("{}", &counted(names.len(), "element")) + ": " + &list_names(&names);
        code.check(text).about_any(SubjectKind::Element, &names)
    };
    let open = (0..6).filter(|&offset| alignment.tolerances[offset].is_some()).filter_map(|offset| {
        let text = format!("the fiducials of {{}} do not determine {}, which is therefore not judged", OFFSETS[offset]);
        listed(Code::GroupUndetermined, &text, named(&|one| one.offsets.values.all()[offset].is_none()))
    });
    let is_beyond = |one: &ElementResult| one.verdict >= Some(Decision::ConditionalFail);
    let verdicts = [
        listed(Code::OutOfTolerance, "{} to move", named(&|one| one.to_move)),
        listed(
            Code::OutOfTolerance,
            "{} beyond the tolerance, but immovable",
            named(&|one| is_beyond(one) && one.immovable),
        ),
        listed(
            Code::ConditionalPass,
            "{} within the tolerance by less than U",
            named(&|one| one.verdict == Some(Decision::ConditionalPass)),
        ),
    ];
    Vec::from_iter(verdicts.into_iter().flatten().chain(open)).into_iter()
}
