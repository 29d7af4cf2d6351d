//! The command line: one thin file for each command.

mod adjust;
mod calibrate;
mod capture;
mod check_instrument;
mod compare;
mod completions;
mod connection;
mod console;
mod convert;
mod emulate;
mod init;
mod input;
mod operator;
mod phases;
mod plan;
mod ports;
mod profiles;
mod simulate;
mod transform;
mod trials;
mod uncertainty;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::Result;

/// Laser-tracker and total-station metrology.
#[derive(Parser)]
#[command(name = "trunnion", version, after_help = "Example:\n  trunnion init\n  trunnion adjust project.yaml")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Arguments),
    Adjust(adjust::Arguments),
    Calibrate(calibrate::Arguments),
    Uncertainty(uncertainty::Arguments),
    Plan(plan::Arguments),
    Compare(compare::Arguments),
    Simulate(simulate::Arguments),
    Transform(transform::Arguments),
    Convert(convert::Arguments),
    Profiles(profiles::Arguments),
    Capture(capture::Arguments),
    CheckInstrument(check_instrument::Arguments),
    Emulate(emulate::Arguments),
    Ports(ports::Arguments),
    Completions(completions::Arguments),
}

/// How a command ended that did compute its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Ending {
    Done,
    /// A test failed under `--strict`.
    TestFailed,
}

impl Command {
    fn run(self) -> Result<Ending> {
        match self {
            Self::Init(arguments) => init::run(&arguments),
            Self::Adjust(arguments) => adjust::run(&arguments),
            Self::Convert(arguments) => convert::run(&arguments),
            Self::Calibrate(arguments) => calibrate::run(&arguments),
            Self::Uncertainty(arguments) => uncertainty::run(&arguments),
            Self::Transform(arguments) => transform::run(&arguments),
            Self::Plan(arguments) => plan::run(&arguments),
            Self::Compare(arguments) => compare::run(&arguments),
            Self::Simulate(arguments) => simulate::run(&arguments),
            Self::Profiles(arguments) => profiles::run(&arguments),
            Self::Capture(arguments) => arguments.run(),
            Self::CheckInstrument(arguments) => arguments.run(),
            Self::Emulate(arguments) => arguments.run(),
            Self::Ports(arguments) => arguments.run(),
            Self::Completions(arguments) => completions::run(&arguments),
        }
    }
}

/// Runs the `trunnion` command with these arguments, of which the first is the program's name.
///
/// The exit status is 0 when computed, 1 for bad input or no solution, 2 for wrong usage, and 3 when a test failed under
/// `--strict`.
pub fn run_command_line(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    match CommandLine::parse_from(arguments.into_iter().map(Into::into)).command.run() {
        Ok(Ending::Done) => ExitCode::SUCCESS,
        Ok(Ending::TestFailed) => ExitCode::from(3),
        Err(error) => {
            console::show_error(&error);
            ExitCode::FAILURE
        }
    }
}
