//! The operator aims, and types each target's name.

use trunnion_drivers::{Ability, Face};

use super::shot::face_number;
use super::{Recorder, check_name};
use crate::diagnostics::Code;
use crate::error::{Error, Result};

/// Returns the names that were typed and never measured.
pub fn measure(recorder: &mut Recorder) -> Result<Vec<String>> {
    let both_faces = recorder.options.both_faces;
    if both_faces && !(recorder.connection.is_robotic() && recorder.connection.can(Ability::ChangeFace)) {
        let remedy = "leave out --faces; change face by hand, and type the name again";
        return Err(Error::request("this instrument cannot find a reflector in the other face", remedy));
    }
    recorder.operator.tell("Aim at a target and type its name. End with Ctrl-D (on Windows, Ctrl-Z and Enter).");
    let mut missed: Vec<String> = Vec::new();
    while let Some(typed) = recorder.operator.ask("Target: ")? {
        if typed.is_empty() {
            continue;
        }
        let face = measure_named(recorder, &typed)?;
        let complete = match face {
            Some(face) if both_faces => measure_other_face(recorder, &typed, face)?,
            _ => face.is_some(),
        };
        missed.retain(|name| *name != typed);
        missed.extend((!complete).then_some(typed));
    }
    Ok(missed)
}

/// Returns the face of the row, if one was written. A failure is not retried: the operator may have moved on.
pub fn measure_named(recorder: &mut Recorder, target: &str) -> Result<Option<Face>> {
    let fault = check_name(target).err();
    if let Some(fault) = fault.or_else(|| (target == recorder.table.station).then(|| "it is the station's name".into()))
    {
        recorder.operator.warn(Code::NotMeasured, &format!("{target:?} is not measured: {fault}"));
        return Ok(None);
    }
    match recorder.measure()? {
        Ok(reading) => {
            let face = reading.direction.face();
            let earlier = recorder.table.entries(target).iter().filter(|entry| !entry.for_drift);
            let set = 1 + earlier.filter(|entry| entry.shot.face() == face).count();
            recorder.keep(target, reading, Some(set))?;
            Ok(Some(face))
        }
        Err(error) => {
            recorder.operator.warn(Code::NotMeasured, &format!("{target} is not measured: {error}"));
            Ok(None)
        }
    }
}

/// The instrument comes back to the face that the operator aims in.
fn measure_other_face(recorder: &mut Recorder, target: &str, first: Face) -> Result<bool> {
    if !change_face(recorder, target)? {
        return Ok(false);
    }
    let second = measure_named(recorder, target)?;
    if second == Some(first) {
        let text = format!("{target}: the instrument has stayed in face {}", face_number(first));
        recorder.operator.warn(Code::WrongFace, &text);
    }
    change_face(recorder, target)?;
    Ok(second.is_some_and(|second| second != first))
}

fn change_face(recorder: &mut Recorder, target: &str) -> Result<bool> {
    let changed = recorder.connection.attempt(recorder.operator, |instrument| instrument.change_face())?;
    Ok(changed
        .inspect_err(|error| recorder.operator.warn(Code::NotMeasured, &format!("{target}: changing face: {error}")))
        .is_ok())
}
