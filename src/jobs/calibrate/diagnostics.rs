//! What must not be overlooked in a calibration.

use super::geometry::shots_of;
use super::{CalibratedParameter, CalibrationResult, Change, Earlier, ParameterStatus, Subject};
use crate::diagnostics::{Code, Diagnostic, SubjectKind};
use crate::error::list_names;
use crate::instrument::Knowledge;
use crate::report::wording::grouped;
use crate::survey::{InputFile, Project, Systematics};
use crate::units::print::counted;

pub fn of(
    result: &CalibrationResult,
    project: &Project,
    subjects: &[Subject],
    earlier: &[Option<&Earlier>],
) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    if project.settings.systematics != Systematics::PerInstrument {
        let text =
            "a calibration finds one set of parameters for each instrument: `systematics` is taken as `per-instrument`";
        found.push(Code::InputIgnored.note(text));
    }
    found.extend(undetermined(result));
    for ((account, subject), earlier) in result.calibrations.iter().zip(subjects).zip(earlier) {
        let mut own = Vec::from_iter(held_blindly(subject));
        if let Some((change, earlier)) = account.change.as_ref().zip(*earlier) {
            own.extend(obscured(project, subject, earlier).into_iter().chain(changed(subject, change)));
        }
        if !subject.status.iter().any(|status| status.is_estimated()) {
            let text = format!("nothing of instrument {} is calibrated", account.instrument);
            own.push(Code::NothingCalibrated.note(text));
        }
        found.extend(own.into_iter().map(|own| own.about(SubjectKind::Instrument, [&account.instrument])));
    }
    if project.measurands.len() + project.features.len() > 0 {
        let text = "a calibration does not evaluate the project's measurands and features: run `adjust` for them";
        found.push(Code::InputIgnored.note(text));
    }
    found
}

/// Instruments that lack the same are named together.
fn undetermined(result: &CalibrationResult) -> impl Iterator<Item = Diagnostic> {
    let lacks = result.by_instrument().map(|(account, found)| (keys_and_remedies(found), &*account.instrument));
    grouped(lacks.filter(|([keys, _], _)| !keys.is_empty())).into_iter().flat_map(|([keys, remedies], names)| {
        let whose = format!("instrument{} {}", if names.len() > 1 { "s" } else { "" }, list_names(&names));
        let count = format!("the layout leaves {} of {whose} uncalibrated", counted(keys.len(), "parameter"));
        let [list, remedies] = [keys.join(", "), remedies.join("; ")];
        let advice = format!("this layout cannot determine {list} of {whose}, left as the input has them: {remedies}");
        [Code::Uncalibrated.check(count), Code::LayoutInsufficient.note(advice)]
            .map(|found| found.about(SubjectKind::Instrument, &names).about(SubjectKind::Parameter, &keys))
    })
}

fn held_blindly(subject: &Subject) -> Option<Diagnostic> {
    let keys = subject.keys(|parameter| {
        subject.is(parameter, ParameterStatus::Held)
            && subject.stated.systematic[parameter as usize].knowledge == Knowledge::Unknown
    })?;
    Some(Code::UncertaintyMissing.note(format!(
        "{keys} of instrument {}: held without an uncertainty, so the estimates may have absorbed an error there",
        subject.stated.name
    )))
}

/// The test of change takes the two calibrations as independent, and as made under one compensation.
fn obscured(project: &Project, subject: &Subject, Earlier { file, instrument, .. }: &Earlier) -> Vec<Diagnostic> {
    let is_shared = |input: &&InputFile| {
        instrument.provenance.inputs.iter().any(|(_, hash)| *hash == input.sha256)
            && shots_of(&project.survey, subject.id).any(|(_, shot)| shot.source.file() == Some(&input.file))
    };
    let shared = project.inputs.iter().filter(is_shared);
    let shared =
        shared.map(|input| format!("{file} also rests on the readings in {}, which hides a change", input.file));
    let compensation = (instrument.compensation != subject.stated.compensation)
        .then(|| format!("{file} was made under another `compensation`, which by itself changes the parameters"));
    shared.chain(compensation).map(|text| Code::ChangeObscured.note(text)).collect()
}

fn changed(subject: &Subject, Change { file, test, .. }: &Change) -> Option<Diagnostic> {
    let Some(test) = test else {
        let text = format!("nothing is compared with {file}: it has no uncertainty for what is calibrated now");
        return Some(Code::NothingCompared.note(text));
    };
    let text = format!("instrument {} has changed since {file}", subject.stated.name);
    test.significant.then(|| Code::InstrumentChanged.check(text))
}

fn keys_and_remedies(parameters: &[CalibratedParameter]) -> [Vec<&str>; 2] {
    let open = parameters.iter().filter_map(|parameter| Some((parameter.name.as_str(), parameter.shortfall.as_ref()?)));
    let mut remedies: Vec<&str> =
        open.clone().flat_map(|(_, shortfall)| &shortfall.remedies).map(String::as_str).collect();
    remedies.sort_unstable();
    remedies.dedup();
    [open.map(|(key, _)| key).collect(), remedies]
}
