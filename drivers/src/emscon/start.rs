//! Makes a tracker ready to give raw polar readings, and finds out what it is.

use super::Tracker;
use super::codes::*;
use super::packet::{PAYLOAD, Packet};
use crate::error::optional;
use crate::link::{BRIEF, VERY_LONG};
use crate::{Error, Result};

impl Tracker {
    pub(super) fn start(&mut self) -> Result<()> {
        self.session.call(SET_UNITS, &BASE_UNITS, BRIEF)?;
        let status = self.ask::<10>(GET_STATUS)?;
        if status.is_none_or(|status| status[1] != INITIALISED) {
            self.session.call(INITIALIZE, &[], VERY_LONG)?;
        }
        self.choose_stationary_mode()?;
        self.list_reflectors()?;
        self.session.call(SET_SYSTEM, &[SPHERICAL_CLOCKWISE], BRIEF)?;
        if !self.switch_transformations_off()? {
            let doubt = "the tracker does not say whether it applies a station orientation or a transformation";
            self.identity.doubts.push(doubt.into());
        }
        self.identify(status.map(|status| status[9]))?;
        if self.shown_settings()? == Some(false) {
            let cause = "the tracker has not taken the units, coordinate system or settings that it was given";
            return Err(Error::setting(cause, "close other programs that use it, and restart it"));
        }
        Ok(())
    }

    /// The first integers of a reply that the tracker need not give.
    pub(super) fn ask<const COUNT: usize>(&mut self, command: Command) -> Result<Option<[i32; COUNT]>> {
        Ok(self.session.try_call(command, &[])?.and_then(|reply| reply.ints(PAYLOAD)))
    }

    /// A stationary profile that the operator has chosen stays.
    fn choose_stationary_mode(&mut self) -> Result<()> {
        if self.ask(GET_MODE)?.is_some_and(|[mode]| STATIONARY_MODES.contains(&mode)) {
            return Ok(());
        }
        for mode in &STATIONARY_MODES[..2] {
            if self.session.try_call(SET_MODE, &[*mode])?.is_some() {
                break;
            }
        }
        Ok(())
    }

    /// Each reflector comes in a reply of its own.
    fn list_reflectors(&mut self) -> Result<()> {
        const MOST: i32 = 256;
        let entry = |reply: Packet| reply.ints::<2>(PAYLOAD).zip(reply.name(36));
        let mut reply = self.session.try_call(GET_REFLECTORS, &[])?;
        while let Some(([total @ 1..=MOST, id], name)) = reply.take().and_then(entry) {
            self.reflectors.push((id, name));
            if self.reflectors.len() < total as usize {
                reply = optional(self.session.reply(GET_REFLECTORS, BRIEF))?;
            }
        }
        // Among several, the choice is the operator's: each has its own offset.
        if let [(only, _)] = self.reflectors[..] {
            self.session.try_call(SET_REFLECTOR, &[only])?;
        }
        Ok(())
    }

    /// Returns whether the tracker shows its settings.
    fn switch_transformations_off(&mut self) -> Result<bool> {
        let Some(found) = self.ask::<9>(GET_SETTINGS)? else { return Ok(false) };
        let mut wanted = found;
        for setting in [APPLY_TRANSFORMATION, APPLY_ORIENTATION, SEND_POSITIONS, TRY_MODE] {
            wanted[setting] = 0;
        }
        wanted[SEND_EVENTS] = 1;
        if transforms(found) {
            self.session.call(SET_SETTINGS, &wanted, BRIEF)?;
        } else if wanted != found {
            self.session.try_call(SET_SETTINGS, &wanted)?;
        }
        Ok(true)
    }

    fn identify(&mut self, serial: Option<i32>) -> Result<()> {
        let info = self.session.try_call(GET_INFO, &[])?;
        let field = |offset| info.as_ref().and_then(|info| info.int(offset));
        let compensation = if field(88).is_some() { field(88) } else { self.ask(GET_COMPENSATION)?.map(|[id]| id) };
        let name = info.as_ref().and_then(|info| info.name(20)).filter(|name| !name.is_empty());
        self.identity.model = name.or_else(|| field(16).map(|model| format!("emScon model {model}")));
        self.identity.serial = field(84).or(serial).map(|serial| serial.to_string());
        self.identity.compensation = compensation.map(|id| id.to_string());
        self.has_tilt_sensor = field(100) != Some(0);
        self.has_two_faces = field(132) != Some(1);
        Ok(())
    }

    /// Whether the settings are those of raw readings; `None` if the tracker does not show its units or its system.
    pub(super) fn shown_settings(&mut self) -> Result<Option<bool>> {
        let (units, system, settings) = (self.ask(GET_UNITS)?, self.ask(GET_SYSTEM)?, self.ask(GET_SETTINGS)?);
        if units.is_some_and(|units| units != BASE_UNITS)
            || system.is_some_and(|[system]| system != SPHERICAL_CLOCKWISE)
            || settings.is_some_and(transforms)
        {
            return Ok(Some(false));
        }
        self.session.settings_changed = false;
        Ok((units.is_some() && system.is_some()).then_some(true))
    }
}

fn transforms(settings: [i32; 9]) -> bool {
    settings[APPLY_TRANSFORMATION] != 0 || settings[APPLY_ORIENTATION] != 0
}

/// Connecting again sets them right.
pub fn settings_changed() -> Error {
    Error::Lost {
        cause: "the tracker's units, coordinate system or transformation are no longer as they were set".into(),
    }
}
