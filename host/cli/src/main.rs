//! The `halfnut` command.

mod diagnostic;
mod options;
mod path;
mod records;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// An open CNC lathe control.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the moves that a program makes
    Path(path::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Path(arguments) => path::run(&arguments),
    };
    outcome.map_or_else(diagnostic::Failure::report, |()| ExitCode::SUCCESS)
}
