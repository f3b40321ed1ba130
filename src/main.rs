//! The `rhofit` command.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: rhofit::cli::Allocator = rhofit::cli::Allocator;

fn main() -> ExitCode {
    #[cfg(unix)]
    rhofit::cli::restart_if_capped();
    ExitCode::from(rhofit::cli::run(std::env::args_os()))
}
