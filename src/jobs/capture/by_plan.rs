//! The operator measures a few known points; the instrument drives to the rest.

use trunnion_drivers::{Error as DriverError, Face};

use super::known::Location;
use super::shot::{Shot, face_number};
use super::{Recorder, by_hand};
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::spelling::suggest;
use crate::units::print;

/// So many timeouts in a row show a dead line, on which each remaining target would only wait in vain.
const MOST_SILENCES: usize = 6;

/// Flags that a second try may well be without. Only the last try keeps such a reading.
const PASSING: [&str; 3] = ["accuracy-not-guaranteed", "correction-missing", "fault-reported"];

struct Visit<'a> {
    target: &'a str,
    face: Face,
    set: usize,
}

/// Returns the visits that failed.
pub fn measure(recorder: &mut Recorder, sets: usize) -> Result<Vec<String>> {
    if !recorder.connection.is_robotic() {
        let remedy = "measure by hand, with --points in place of --plan";
        return Err(Error::request("this instrument cannot drive to a reflector", remedy));
    }
    let mut location = locate(recorder)?;
    let visits = outstanding(recorder, &location, sets);
    let (mut missed, mut silences) = (Vec::new(), 0);
    for (done, visit) in visits.iter().enumerate() {
        let label = format!("{} (set {}, face {})", visit.target, visit.set, face_number(visit.face));
        recorder.operator.tell(&format!("[{}/{}] {label}", done + 1, visits.len()));
        let mut measured = false;
        for retries_left in (0..=recorder.options.retries).rev() {
            let Some(fault) = attempt(recorder, &location, visit, retries_left > 0, &mut silences)? else {
                measured = true;
                break;
            };
            let verdict = if retries_left > 0 { "is tried again" } else { "is missed" };
            recorder.operator.warn(Code::NotMeasured, &format!("{label} {verdict}: {fault}"));
        }
        missed.extend((!measured).then_some(label));
        // Each further point steadies the aim at the far ones.
        location = recorder.options.known.locate(&recorder.table).unwrap_or(location);
    }
    Ok(missed)
}

fn locate(recorder: &mut Recorder) -> Result<Location> {
    let known = &recorder.options.known;
    let need = format!(
        "three points of the plan that are well off one line and fit within {}",
        print::length(known.tolerance)
    );
    loop {
        if let Some(location) = known.locate(&recorder.table) {
            announce(recorder, &location)?;
            return Ok(location);
        }
        let measured = recorder.table.targets.iter().filter(|target| known.contains(target)).count();
        let text = format!("Locating the station takes {need}; measured: {measured}. Aim, and type a name.");
        recorder.operator.tell(&text);
        match recorder.operator.ask("Target: ")? {
            Some(typed) if typed.is_empty() => {}
            Some(typed) if known.contains(&typed) => drop(by_hand::measure_named(recorder, &typed)?),
            Some(typed) => {
                let hint = suggest(&typed, known.names.iter().map(String::as_str));
                let text = format!("{typed:?} is not in the plan, and is not measured: {hint}");
                recorder.operator.warn(Code::NotMeasured, &text);
            }
            None => {
                let remedy = "run the command again and measure more points, or allow a wider --tolerance";
                return Err(Error::undetermined(format!("the station is not located: that takes {need}"), remedy));
            }
        }
    }
}

fn announce(recorder: &mut Recorder, location: &Location) -> Result<()> {
    let (known, table) = (&recorder.options.known, &recorder.table);
    let [east, north, up] = <[f64; 3]>::from(location.position()).map(|value| print::fixed(value, 3));
    recorder.operator.show(&format!(
        "Station {} is at east {east} m, north {north} m, up {up} m: {} points fit within {}.",
        table.station,
        location.points,
        print::length(location.largest_misfit)
    ))?;
    for target in &table.targets {
        if table.entries(target).iter().any(|entry| known.contradicts(location, target, &entry.shot)) {
            let text = format!("{target} has a row that does not fit the plan; it stays in the table");
            recorder.operator.warn(Code::ReadingMisfit, &text);
        }
    }
    Ok(())
}

/// Each set goes through the plan in face 1 and comes back in face 2, so that a steady drift cancels between the faces.
fn outstanding<'a>(recorder: &Recorder<'a>, location: &Location, sets: usize) -> Vec<Visit<'a>> {
    let (known, table) = (&recorder.options.known, &recorder.table);
    let targets = || known.names.iter().map(String::as_str).filter(|&name| name != table.station);
    let mut visits = Vec::new();
    for set in 1..=sets {
        visits.extend(targets().map(|target| Visit { target, face: Face::One, set }));
        if recorder.options.both_faces {
            visits.extend(targets().rev().map(|target| Visit { target, face: Face::Two, set }));
        }
    }
    visits.retain(|Visit { target, face, set }| {
        let rows = table.entries(target).iter().filter(|entry| !entry.for_drift && entry.shot.face() == *face);
        rows.filter(|entry| known.fits(location, target, &entry.shot)).count() < *set
    });
    visits
}

/// Returns what went wrong, if anything did.
fn attempt(
    recorder: &mut Recorder,
    location: &Location,
    visit: &Visit,
    can_retry: bool,
    silences: &mut usize,
) -> Result<Option<String>> {
    let (known, &Visit { target, face, set }) = (&recorder.options.known, visit);
    let mut measured_before = recorder.table.entries(target).iter().map(|entry| entry.shot);
    let aim = measured_before.rfind(|shot| known.fits(location, target, shot));
    let Some(aim) = aim.or_else(|| known.expected(location, target)) else {
        return Ok(Some("it lies on the instrument's standing axis".into()));
    };
    let outcome = recorder.drive_and_measure(&aim, face)?;
    *silences = if matches!(outcome, Err(DriverError::Timeout { .. })) { *silences + 1 } else { 0 };
    let reading = match outcome {
        Ok(reading) => reading,
        Err(error) if *silences >= MOST_SILENCES => return Err(error.into()),
        Err(error) => return Ok(Some(error.to_string())),
    };
    let shot = Shot::of(&reading);
    if let Some(other) = known.mistaken_for(location, target, &shot) {
        return Ok(Some(format!("the instrument found {other} instead")));
    }
    if shot.face() != face {
        return Ok(Some(format!("the instrument measured in face {}", face_number(shot.face()))));
    }
    if let Some(doubt) = reading.warnings.iter().find(|warning| can_retry && PASSING.contains(&warning.flag)) {
        return Ok(Some(doubt.meaning.clone()));
    }
    recorder.keep(target, reading, Some(set))?;
    Ok(shot.distance.is_none().then(|| "its row has no distance".into()))
}
