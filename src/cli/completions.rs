//! `trunnion completions`: the script that lets a shell complete commands and flags.

use clap::CommandFactory;
use clap_complete::Shell;

use super::{CommandLine, Ending, console};
use crate::error::Result;

/// Print the script that lets a shell complete commands and flags
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  trunnion completions bash > ~/.local/share/bash-completion/completions/trunnion")]
pub struct Arguments {
    /// The shell that the script is for
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<Ending> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "trunnion", &mut script);
    console::print(&String::from_utf8_lossy(&script)).map(|()| Ending::Done)
}
