//! The command line: one thin file for each command.

mod adjust;
mod align;
mod calibrate;
mod capture;
mod check_instrument;
mod compare;
mod completions;
mod connection;
mod console;
mod convert;
mod emulate;
mod fit;
mod init;
mod input;
mod operator;
mod output;
mod plan;
mod ports;
mod profiles;
mod regress;
mod signals;
mod simulate;
mod transform;
mod trials;
mod uncertainty;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::Console;
use self::input::{DEFAULT_PROJECT, InputArguments, InputOptions};
use self::operator::Terminal;
use self::output::OutputArguments;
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
    Fit(fit::Arguments),
    Align(align::Arguments),
    Regress(regress::Arguments),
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
        let console = &console::Console::new();
        match self {
            Self::Init(arguments) => init::run(&arguments),
            Self::Adjust(arguments) => adjust::run(&arguments, console),
            Self::Convert(arguments) => convert::run(&arguments, console),
            Self::Calibrate(arguments) => calibrate::run(&arguments, console),
            Self::Uncertainty(arguments) => uncertainty::run(&arguments, console),
            Self::Transform(arguments) => transform::run(&arguments, console),
            Self::Fit(arguments) => fit::run(&arguments, console),
            Self::Align(arguments) => align::run(&arguments, console),
            Self::Regress(arguments) => regress::run(&arguments, console),
            Self::Plan(arguments) => plan::run(&arguments, console),
            Self::Compare(arguments) => compare::run(&arguments, console),
            Self::Simulate(arguments) => simulate::run(&arguments, console),
            Self::Profiles(arguments) => profiles::run(&arguments, console),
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
///
/// ```
/// use std::process::ExitCode;
///
/// assert_eq!(trunnion::run_command_line(["trunnion", "profiles"]), ExitCode::SUCCESS);
/// assert_eq!(trunnion::run_command_line(["trunnion", "--no-such-flag"]), ExitCode::from(2));
/// ```
pub fn run_command_line(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> ExitCode {
    let command = match CommandLine::try_parse_from(arguments.into_iter().map(Into::into)) {
        Ok(line) => line.command,
        // Help and version come this way too. The calling program goes on in any case.
        Err(usage) => {
            drop(usage.print());
            return ExitCode::from(if usage.use_stderr() { 2 } else { 0 });
        }
    };
    // With the signal caught, a file beyond the system's size limit is a failed write, which is cleared away.
    #[cfg(unix)]
    let _caught = signals::Caught::new(signal_hook::consts::SIGXFSZ, Default::default());
    match command.run() {
        Ok(Ending::Done) => ExitCode::SUCCESS,
        Ok(Ending::TestFailed) => ExitCode::from(3),
        Err(error) => {
            console::show_error(&error);
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_example_in_the_help_is_a_valid_command_line() {
        for command in CommandLine::command().get_subcommands() {
            let help = command.get_after_help().unwrap().to_string();
            let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  trunnion ")).collect();
            assert!(!examples.is_empty(), "{}", command.get_name());
            for example in examples {
                let by_quotes = example.split(" > ").next().unwrap().split('"').enumerate();
                let split = |(place, part): (usize, _)| {
                    if place % 2 == 0 { Vec::from_iter(str::split_whitespace(part)) } else { vec![part] }
                };
                let words = by_quotes.flat_map(split);
                assert_eq!(CommandLine::try_parse_from(words).err().map(|error| error.to_string()), None, "{example}");
            }
        }
    }
}
