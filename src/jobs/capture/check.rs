//! Confirms a driver's conventions on the user's own hardware: the two faces, the angle unit, and the sense of the angles.

use trunnion_drivers::{Ability, Direction, Face};

use super::{Connection, Difference, Operator, Shot};
use crate::diagnostics::Code;
use crate::error::{Error, Result};
use crate::units::{GON, print};

/// Large enough to see, to the right and upwards.
const TURN_RIGHT: f64 = 3.0 * GON;
const TURN_UP: f64 = 2.0 * GON;
/// Far above any instrument's errors, and far below the effect of a wrong convention.
const ANGLE_LIMIT: f64 = 0.1 * GON;
const DISTANCE_LIMIT: f64 = 0.01;

struct Check<'a> {
    connection: Connection,
    operator: &'a mut dyn Operator,
    failed: Vec<&'static str>,
}

/// The instrument must be aimed at a reflector.
pub fn check_instrument(connection: Connection, operator: &mut dyn Operator) -> Result<()> {
    let mut check = Check { connection, operator, failed: Vec::new() };
    let outcome = check.both_faces().and_then(|shot| check.small_turn(&shot));
    if outcome.is_err() {
        check.connection.stop(check.operator);
    }
    outcome?;
    if check.failed.is_empty() {
        return Ok(());
    }
    let remedy = "do not capture with this driver yet; run the check with --log FILE, and report it with that file";
    Err(Error::request(format!("the check failed: {}", check.failed.join(", ")), remedy))
}

impl Check<'_> {
    fn judge(&mut self, subject: &'static str, passed: bool, evidence: &str) -> Result<()> {
        self.failed.extend((!passed).then_some(subject));
        self.operator.show(&format!("{}  {subject}: {evidence}", if passed { "ok    " } else { "FAILED" }))
    }

    fn instruct(&mut self, instruction: &str) -> Result<()> {
        let ended = || Error::request("this instrument needs an operator", "run the check at a terminal");
        self.operator.ask(&format!("{instruction}, and press Enter. "))?.map(drop).ok_or_else(ended)
    }

    fn measure(&mut self) -> Result<Shot> {
        let reading = self.connection.attempt(self.operator, |instrument| instrument.measure())??;
        reading.warnings.iter().for_each(|warning| self.operator.warn(Code::ReadingFlagged, &warning.meaning));
        let shot = Shot::of(&reading);
        self.operator.show(&shot.describe())?;
        Ok(shot)
    }

    /// Returns the first shot.
    fn both_faces(&mut self) -> Result<Shot> {
        let first = self.measure()?;
        if self.connection.is_robotic() && self.connection.can(Ability::ChangeFace) {
            self.connection.attempt(self.operator, |instrument| instrument.change_face())??;
        } else {
            self.instruct("Change face, aim at the same reflector")?;
        }
        let second = self.measure()?;
        let changed = first.face() != second.face();
        let evidence = if changed { "one reading in each" } else { "both readings are in one" };
        self.judge("change of face", changed, evidence)?;
        let difference = Difference::between_faces(&first, &second);
        let agree = first.direction.angle_to(second.direction) < ANGLE_LIMIT
            && difference.sd.is_some_and(|sd| sd.abs() < DISTANCE_LIMIT);
        self.judge("face 2 - face 1", agree, &difference.describe())?;
        Ok(first)
    }

    fn small_turn(&mut self, start: &Shot) -> Result<()> {
        if !self.connection.can(Ability::Turn) {
            self.instruct("Turn a few degrees clockwise, seen from above, raise the line of sight a little")?;
            let turned = self.turned_from(start)?;
            let is_right = turned.hz > ANGLE_LIMIT && turned.v < -ANGLE_LIMIT;
            return self.judge("sense of the angles", is_right, &turned.describe());
        }
        let Direction { hz, v } = start.direction.in_face(Face::One);
        let goal = Direction::new(hz + TURN_RIGHT, v - TURN_UP).in_face(start.face());
        self.connection.attempt(self.operator, |instrument| instrument.turn(goal))??;
        let turned = self.turned_from(start)?;
        let arrived = (turned.hz - TURN_RIGHT).abs() < ANGLE_LIMIT && (turned.v + TURN_UP).abs() < ANGLE_LIMIT;
        let asked = format!("asked for hz {}, v {}", print::small_angle(TURN_RIGHT), print::small_angle(-TURN_UP));
        self.judge("small turn", arrived, &format!("{asked}; read {}", turned.describe()))?;
        self.confirm_sense(start)?;
        let (direction, distance) = (start.direction, start.distance.unwrap_or_default());
        let robotic = self.connection.is_robotic();
        Ok(self.connection.attempt(self.operator, |instrument| {
            if robotic { instrument.turn_to_reflector(direction, distance) } else { instrument.turn(direction) }
        })??)
    }

    fn turned_from(&mut self, start: &Shot) -> Result<Difference> {
        let direction = self.connection.attempt(self.operator, |instrument| instrument.direction())??;
        Ok(Shot { direction, distance: None }.minus(start))
    }

    /// An instrument agrees with itself whichever way it counts; only an onlooker can tell.
    fn confirm_sense(&mut self, start: &Shot) -> Result<()> {
        let offset = |angle: f64| start.distance.map_or_else(|| "a little".into(), |sd| format!("{:.2} m", sd * angle));
        let (right, up) = (offset(TURN_RIGHT * start.direction.v.sin().abs()), offset(TURN_UP));
        let place = format!("{right} to the right of the reflector and {up} above it");
        match self.operator.confirm(&format!("Seen from behind the instrument, does it now point {place}?"))? {
            Some(true) => self.judge("sense of the angles", true, "hz counts clockwise, and v from the zenith"),
            Some(false) => self.judge("sense of the angles", false, &format!("it does not point {place}")),
            None => {
                self.operator.show(&format!("open    sense of the angles: nobody confirmed that it pointed {place}"))
            }
        }
    }
}
