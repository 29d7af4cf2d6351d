//! What can go wrong between a computer and an instrument.

use std::io;
use std::time::Duration;

use crate::Ability;

/// The result of anything in this crate that talks to an instrument.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an instrument gave no answer that can be used. The text gives the cause and what to try.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The port or address cannot be opened.
    #[error("cannot open {address}: {source}\n  remedy: {remedy}")]
    #[non_exhaustive]
    Open {
        /// The port or address.
        address: String,
        /// The operating system's answer.
        source: io::Error,
        /// What to try.
        remedy: &'static str,
    },
    /// The connection is gone, or its replies can no longer be matched to requests. Connect again.
    #[error("the connection is lost: {cause}\n  remedy: check the cable, the radio link and the battery")]
    #[non_exhaustive]
    Lost {
        /// How it showed.
        cause: String,
    },
    /// No reply came in time.
    #[error(
        "timed out: no reply to {request} within {} s\n  remedy: check the cable, the line speed and the instrument's \
         interface mode, or allow a longer timeout",
        limit.as_secs_f64()
    )]
    #[non_exhaustive]
    Timeout {
        /// What was asked.
        request: String,
        /// How long the wait was.
        limit: Duration,
    },
    /// A reply breaks the protocol's rules or holds impossible values.
    #[error("garbled reply to {request}: {cause}\n  remedy: try again; check the driver, the line speed and the cable")]
    #[non_exhaustive]
    Garbled {
        /// What was asked.
        request: String,
        /// What is wrong with the reply.
        cause: String,
    },
    /// The instrument answered with an error code.
    #[error("{request} failed with code {code}: {meaning}\n  remedy: {remedy}")]
    #[non_exhaustive]
    Refused {
        /// What was asked.
        request: String,
        /// The instrument's own code.
        code: i64,
        /// What the code means.
        meaning: &'static str,
        /// What to try.
        remedy: &'static str,
    },
    /// A setting is not what readings need, or cannot take the value asked for.
    #[error("{cause}\n  remedy: {remedy}")]
    #[non_exhaustive]
    Setting {
        /// Which setting.
        cause: String,
        /// What to do.
        remedy: String,
    },
    /// The instrument or its protocol lacks this ability.
    #[error("this instrument cannot {0} by remote control\n  remedy: do it by hand, at the instrument")]
    Unsupported(Ability),
    /// [`Options::interrupt`](crate::Options::interrupt) was raised.
    #[error("interrupted")]
    Interrupted,
    /// A wire log cannot be written, or does not fit its replay.
    #[error("wire log: {cause}")]
    #[non_exhaustive]
    Log {
        /// What is wrong.
        cause: String,
    },
}

impl Error {
    /// Whether only this request failed, so that the connection may go on being used.
    pub fn leaves_connection_usable(&self) -> bool {
        !matches!(self, Self::Open { .. } | Self::Lost { .. } | Self::Interrupted | Self::Log { .. })
    }

    pub(crate) fn garbled(request: impl ToString, cause: impl ToString) -> Self {
        Self::Garbled { request: request.to_string(), cause: cause.to_string() }
    }

    pub(crate) fn setting(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Setting { cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn refused(request: impl ToString, code: impl Into<i64>, codes: &[Code]) -> Self {
        let code = code.into();
        let unlisted = ("a code that this driver does not know", "look it up in the instrument's manual");
        let (meaning, remedy) = codes.iter().find(|row| row.0.contains(&code)).map_or(unlisted, |row| (row.1, row.2));
        Self::Refused { request: request.to_string(), code, meaning, remedy }
    }

    pub(crate) fn unknown_reflector(name: &str, known: &[&str]) -> Self {
        let remedy = format!("choose one of: {}", known.join(", "));
        Self::setting(format!("the instrument knows no reflector {name:?}"), remedy)
    }

    pub(crate) fn code(&self) -> Option<i64> {
        if let Self::Refused { code, .. } = self { Some(*code) } else { None }
    }
}

/// Some of an instrument's codes, their meaning, and what to try. The first row that fits counts.
pub(crate) type Code = (&'static [i64], &'static str, &'static str);

/// For a request that the work can do without.
pub(crate) fn optional<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.leaves_connection_usable() => Ok(None),
        other => other.map(Some),
    }
}

/// Remedies that several protocols share.
pub(crate) mod remedy {
    pub const AIM: &str = "aim at the reflector, and check that it is clean, faces the instrument and is in clear view";
    pub const BATTERY: &str = "change the battery, or connect the mains";
    pub const CLIMATE: &str = "let the instrument come to its working temperature";
    pub const LEVEL: &str = "level the instrument, and keep it steady";
    pub const LINE: &str = "check the line speed, the parity and the cable";
    pub const MODEL: &str = "this model or firmware lacks the function: do it at the instrument";
    pub const RESTART: &str = "restart the instrument; if that does not help, it needs service";
    pub const VALUE: &str = "check the value against the instrument's range";
    pub const WAIT: &str = "wait a moment, and try again";
}
