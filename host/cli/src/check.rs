//! `halfnut check`: interprets and plans a whole program against the machine, moving nothing.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use halfnut_control::Checked;
use halfnut_gcode::Interpreter;
use halfnut_protocol::Layout;

use crate::diagnostic::{self, Failure};
use crate::options::{Job, Options};
use crate::show::{self, coordinate};

#[derive(Args)]
pub struct Arguments {
    /// The part program
    program: PathBuf,
    #[command(flatten)]
    options: Options,
}

/// Checks a job for a card with this ring, and prints its warnings.
pub fn checked(job: &Job, ring_words: usize) -> Result<(Checked, Interpreter), Failure> {
    job.reviewed()?;
    let mut program = job.interpreter();
    let checked = halfnut_control::check(&mut program, &job.machine, job.setup.start, ring_words);
    let checked = checked.map_err(|alarm| Failure::alarm(&alarm, program.sources()))?;
    diagnostic::warn(&checked.warnings, program.sources());
    Ok((checked, program))
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let job = arguments.options.job(&arguments.program)?;
    let (Checked { summary, record_words, .. }, program) = checked(&job, Layout::default().ring_words())?;
    let mut out = io::stdout().lock();
    writeln!(out, "cycle time      {}", show::duration(summary.seconds))?;
    for axis in job.machine.axis.keys().copied() {
        let [min, max] = [summary.min, summary.max].map(|corner| coordinate(axis, corner[axis]));
        writeln!(out, "extent of {axis}     {min} to {max}")?;
    }
    writeln!(out, "sent to card    {} bytes", 4 * record_words)?;
    for thread in &summary.threads {
        let (axis, line) = (thread.axis, thread.at.line);
        let [from, to] = thread.full_lead.map(|place| coordinate(axis, place));
        let file =
            if thread.at.file == 0 { String::new() } else { format!(" of {:?}", program.sources().name(thread.at)) };
        let lead_in = thread.lead_in_mm;
        writeln!(
            out,
            "thread          line {line}{file}: full lead from {axis}{from} to {axis}{to}, lead-in {lead_in:.3} mm"
        )?;
    }
    Ok(())
}
