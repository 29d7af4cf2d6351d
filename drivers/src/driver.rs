//! The list of drivers. A new protocol is one constant here and its place in [`Driver::ALL`].

use crate::emulator::{Head, Responder};
use crate::link::Link;
use crate::transport::Transport;
use crate::{Options, PolarInstrument, Result, emscon, geocom, gsi};

/// The protocol of a family of polar instruments.
#[derive(Debug, Clone, Copy)]
pub struct Driver {
    name: &'static str,
    instruments: &'static str,
    connect: fn(Link) -> Result<Box<dyn PolarInstrument>>,
    pub(crate) responder: fn(&mut Head) -> Box<dyn Responder>,
}

impl Driver {
    /// Leica GeoCOM in its ASCII form.
    pub const GEOCOM: Self = Self {
        name: "geocom",
        instruments: "Leica total stations in GeoCOM mode",
        connect: geocom::connect,
        responder: geocom::responder,
    };
    /// Leica's emScon tracker programming interface.
    pub const EMSCON: Self = Self {
        name: "emscon",
        instruments: "Leica AT40x, AT901 and LTD laser trackers",
        connect: emscon::connect,
        responder: emscon::responder,
    };
    /// Leica GSI Online.
    pub const GSI: Self = Self {
        name: "gsi",
        instruments: "Leica total stations in GSI Online mode, aimed by hand",
        connect: gsi::connect,
        responder: gsi::responder,
    };
    /// Every driver.
    pub const ALL: &'static [Self] = &[Self::GEOCOM, Self::EMSCON, Self::GSI];

    /// The driver with this [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|driver| driver.name == name)
    }

    /// What command lines and wire logs call it.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The instruments that it is for, in words.
    pub fn instruments(&self) -> &'static str {
        self.instruments
    }

    /// Greets the instrument and makes it ready to give raw readings. A tracker that is not initialised will move.
    pub fn connect(&self, transport: Box<dyn Transport>, options: &Options) -> Result<Box<dyn PolarInstrument>> {
        (self.connect)(Link::new(self.name, transport, options)?)
    }
}
