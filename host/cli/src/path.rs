//! `halfnut path`: the moves that a program makes, with no limits applied.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use crate::diagnostic::{self, Failure};
use crate::options::Options;
use crate::records::Records;

const FLUSH_BYTES: usize = 1 << 16;

#[derive(Args)]
pub struct Arguments {
    /// The part program
    program: PathBuf,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: Options,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let job = arguments.options.job_without_limits(&arguments.program)?;
    let mut interpreter = job.interpreter();
    let mut records = Records::new(arguments.json, &job.setup);
    let mut stdout = io::stdout().lock();
    let mut outcome = Ok(());
    while let Some(next) = interpreter.next() {
        match next {
            Ok(next) => records.write_move(&next, &interpreter),
            Err(alarm) => {
                records.write_alarm(&alarm, interpreter.sources());
                outcome = Err(Failure::alarm(&alarm, interpreter.sources()));
            }
        }
        if records.text.len() >= FLUSH_BYTES {
            stdout.write_all(&records.text)?;
            records.text.clear();
        }
    }
    if outcome.is_ok() {
        records.write_end(&interpreter.variables());
    }
    stdout.write_all(&records.text)?;
    stdout.flush()?;
    diagnostic::warn(interpreter.warnings(), interpreter.sources());
    outcome
}
