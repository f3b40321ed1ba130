//! The `rhofit` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(rhofit::cli::run(std::env::args_os()))
}
