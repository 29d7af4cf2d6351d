//! What must not be overlooked in a calibration. It goes into the warnings, and into the verdict where it bears on that.

use super::geometry::shots_of;
use super::{Earlier, Subject};
use crate::diagnostics::Verdict;
use crate::error::list_names;
use crate::instrument::Knowledge;
use crate::jobs::calibrate::{CalibratedParameter, CalibrationResult, Change, ParameterStatus};
use crate::survey::{InputFile, Project, Systematics};
use crate::units::print::counted;

#[derive(Default)]
struct Doubts {
    warnings: Vec<String>,
    attention: Vec<String>,
    fail_strict: bool,
}

pub fn add(result: &mut CalibrationResult, project: &Project, subjects: &[Subject], earlier: &[Option<&Earlier>]) {
    let mut doubts = Doubts::default();
    if project.settings.systematics != Systematics::PerInstrument {
        let text =
            "a calibration finds one set of parameters for each instrument: `systematics` is taken as `per-instrument`";
        doubts.warnings.push(text.to_owned());
    }
    doubts.undetermined(result);
    for ((account, subject), earlier) in result.calibrations.iter().zip(subjects).zip(earlier) {
        doubts.held_blindly(subject);
        if let Some((change, earlier)) = account.change.as_ref().zip(*earlier) {
            doubts.shared_readings(project, subject, earlier);
            doubts.change(subject, change, earlier);
        }
    }
    let summary = &mut result.adjustment.summary;
    summary.tests_passed &= !doubts.fail_strict;
    summary.verdict = summary.verdict.max(if doubts.attention.is_empty() { Verdict::Passed } else { Verdict::Check });
    summary.attention.extend(doubts.attention);
    result.adjustment.warnings.extend(doubts.warnings);
}

impl Doubts {
    /// Instruments that lack the same are named together.
    fn undetermined(&mut self, result: &CalibrationResult) {
        let mut groups: Vec<([Vec<&str>; 2], Vec<&str>)> = Vec::new();
        for (account, parameters) in result.by_instrument() {
            self.fail_strict |= !parameters.iter().any(|parameter| parameter.status.is_estimated());
            let lack = keys_and_remedies(parameters);
            match groups.iter_mut().find(|group| group.0 == lack) {
                Some(group) => group.1.push(&account.instrument),
                None if lack[0].is_empty() => {}
                None => groups.push((lack, vec![&account.instrument])),
            }
        }
        for ([keys, remedies], names) in groups {
            let whose = format!("instrument{} {}", if names.len() > 1 { "s" } else { "" }, list_names(&names));
            self.attention
                .push(format!("the layout leaves {} of {whose} uncalibrated", counted(keys.len(), "parameter")));
            let (keys, remedies) = (keys.join(", "), remedies.join("; "));
            self.warnings.push(format!(
                "this layout cannot determine {keys} of {whose}, left as the input has them: {remedies}"
            ));
        }
    }

    fn held_blindly(&mut self, subject: &Subject) {
        let keys = subject.keys(|parameter| {
            subject.is(parameter, ParameterStatus::Held)
                && subject.stated.systematic[parameter as usize].knowledge == Knowledge::Unknown
        });
        self.warnings.extend(keys.map(|keys| {
            let name = &subject.stated.name;
            format!("{keys} of instrument {name}: held without an uncertainty, so the estimates may have absorbed an error there")
        }));
    }

    /// The test of change takes the two calibrations as independent.
    fn shared_readings(&mut self, project: &Project, subject: &Subject, earlier: &Earlier) {
        let read_then = &earlier.instrument.provenance.inputs;
        let is_shared = |input: &&InputFile| {
            read_then.iter().any(|(_, hash)| *hash == input.sha256)
                && shots_of(&project.survey, subject.id).any(|(_, shot)| shot.source.file() == Some(&input.file))
        };
        self.warnings.extend(project.inputs.iter().filter(is_shared).map(|input| {
            format!("{} also rests on the readings in {}, which hides a change", earlier.file, input.file)
        }));
    }

    fn change(&mut self, subject: &Subject, change: &Change, earlier: &Earlier) {
        let file = &change.file;
        if earlier.instrument.compensation != subject.stated.compensation {
            self.warnings
                .push(format!("{file} was made under another `compensation`, which by itself changes the parameters"));
        }
        match change.test {
            Some(test) if !test.significant => return,
            Some(_) => self.attention.push(format!("instrument {} has changed since {file}", subject.stated.name)),
            None => self
                .warnings
                .push(format!("nothing is compared with {file}: it has no uncertainty for what is calibrated now")),
        }
        self.fail_strict = true;
    }
}

fn keys_and_remedies(parameters: &[CalibratedParameter]) -> [Vec<&str>; 2] {
    let open = parameters.iter().filter_map(|parameter| Some((parameter.name.as_str(), parameter.shortfall.as_ref()?)));
    let mut remedies: Vec<&str> =
        open.clone().flat_map(|(_, shortfall)| &shortfall.remedies).map(String::as_str).collect();
    remedies.sort_unstable();
    remedies.dedup();
    [open.map(|(key, _)| key).collect(), remedies]
}
