//! The `trunnion` command.

fn main() -> std::process::ExitCode {
    trunnion::run_command_line(std::env::args_os())
}
