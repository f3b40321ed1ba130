//! The `rhofit` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(unix)]
    rhofit::cli::restart_if_capped();
    ExitCode::from(rhofit::cli::run(std::env::args_os()))
}
