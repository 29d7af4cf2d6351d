//! Measures the first targets again at the end, to show whether the station has moved.

use super::Recorder;
use super::shot::{Shot, face_number};
use crate::diagnostics::Code;
use crate::error::Result;
use crate::geometry::{Freedom, Pair, best_fit};
use crate::units::print;

const TARGETS: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum DriftCheck {
    Ask,
    Yes,
    No,
}

pub fn offer(recorder: &mut Recorder) -> Result<()> {
    let firsts = first_shots(recorder);
    let names = firsts.iter().map(|first| first.0.as_str()).collect::<Vec<_>>().join(", ");
    if firsts.is_empty() || !is_wanted(recorder, &names)? {
        return Ok(());
    }
    let mut repeated = Vec::new();
    for (target, first) in firsts {
        match measure_again(recorder, &target, &first)? {
            Ok(again) => repeated.push((target, first, again)),
            Err(fault) => {
                recorder.operator.warn(Code::NotMeasured, &format!("{target} is not measured again: {fault}"))
            }
        }
    }
    recorder.operator.show(&report(&recorder.table.station, &repeated))
}

/// The earliest complete shots, but for those that are known to bear a wrong name.
fn first_shots(recorder: &Recorder) -> Vec<(String, Shot)> {
    let (known, table) = (&recorder.options.known, &recorder.table);
    let location = known.locate(table);
    let first = |target: &String| {
        let misfits = |shot: &Shot| location.as_ref().is_some_and(|at| known.contradicts(at, target, shot));
        let mut shots = table.entries(target).iter().map(|entry| entry.shot);
        Some((target.clone(), shots.find(|shot| shot.distance.is_some() && !misfits(shot))?))
    };
    table.targets.iter().filter_map(first).take(TARGETS).collect()
}

fn is_wanted(recorder: &mut Recorder, names: &str) -> Result<bool> {
    if recorder.options.drift != DriftCheck::Ask {
        return Ok(recorder.options.drift == DriftCheck::Yes);
    }
    let wanted = recorder.operator.confirm(&format!("Measure {names} again, to check the station's drift?"))?;
    if wanted.is_none() {
        let text = format!("The drift is not checked. With --drift yes, {names} would be measured again.");
        recorder.operator.tell(&text);
    }
    Ok(wanted == Some(true))
}

fn measure_again(recorder: &mut Recorder, target: &str, first: &Shot) -> Result<std::result::Result<Shot, String>> {
    let instruction = format!("Aim at {target} in face {}, and press Enter. ", face_number(first.face()));
    let outcome = if recorder.connection.is_robotic() {
        let mut outcome = recorder.drive_and_measure(first, first.face())?;
        for _ in 0..recorder.options.retries {
            let Err(error) = &outcome else { break };
            recorder.operator.warn(Code::NotMeasured, &format!("{target} is tried again: {error}"));
            outcome = recorder.drive_and_measure(first, first.face())?;
        }
        outcome
    } else if recorder.operator.ask(&instruction)?.is_some() {
        recorder.measure()?
    } else {
        return Ok(Err("the input has ended".into()));
    };
    let reading = match outcome {
        Ok(reading) => reading,
        Err(error) => return Ok(Err(error.to_string())),
    };
    let again = Shot::of(&reading);
    recorder.keep(target, reading, None)?;
    // The instrument's own errors would pass for drift.
    Ok(if again.face() == first.face() { Ok(again) } else { Err("the reading is in the other face".into()) })
}

fn report(station: &str, repeated: &[(String, Shot, Shot)]) -> String {
    const LEAST_LEVER: f64 = 0.1;
    let pair = |(_, first, again): &(String, Shot, Shot)| Some(Pair { from: again.point()?, to: first.point()? });
    let pairs: Vec<Pair> = repeated.iter().filter_map(pair).collect();
    let Some(largest) = pairs.iter().map(|pair| (pair.from - pair.to).norm()).reduce(f64::max) else {
        return format!("Drift of station {station}: unknown, since no target was measured again with a distance.");
    };
    let mut text =
        format!("Drift of station {station}: its targets read up to {} from before.", print::length(largest));
    for (target, first, again) in repeated {
        text += &format!("\n  {target}: {}", again.minus(first).describe());
    }
    if Freedom::RIGID.lever(&pairs) > LEAST_LEVER {
        let motion = best_fit(&pairs, Freedom::RIGID);
        let (shift, turn) = (motion.isometry.translation.vector, motion.isometry.rotation.scaled_axis());
        text += &format!(
            "\n  As a motion of the instrument, noise included: shift {}, tilt {}, turn {} clockwise; up to {} is left over.",
            print::length(shift.norm()),
            print::small_angle(turn.xy().norm()),
            print::small_angle(-turn.z),
            print::length(pairs.iter().map(|pair| pair.misfit(&motion)).fold(0.0, f64::max))
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use trunnion_drivers::Direction;

    use super::*;
    use crate::units::GON;

    #[test]
    fn an_instrument_that_has_turned_clockwise_reads_less() {
        let shot = |hz: f64| Shot { direction: Direction::new(hz * GON, 100.0 * GON), distance: Some(10.0) };
        let repeated = [0.0, 130.0, 270.0].map(|hz| (format!("P{hz}"), shot(hz), shot(hz - 0.002)));
        let text = report("S1", &repeated);
        // 2 mgon at 10 m.
        assert!(text.contains("up to 314 µm from before") && text.contains("turn 2.00 mgon clockwise"), "{text}");
    }
}
