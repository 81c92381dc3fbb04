//! Runs a checked program to its end on any card, and shows how it goes.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use halfnut_control::{Activity, Controller, Event, Stopped, explain};
use halfnut_gcode::{Alarm, Interpreter, Location, Move, Point, Setup};
use halfnut_link::Card;

use super::Arguments;
use crate::diagnostic::{self, Failure};
use crate::options::Job;
use crate::{check, show};

const REDRAW_PERIOD: Duration = Duration::from_millis(100);

/// Whoever stands at the machine.
pub trait Operator<C> {
    /// Whether M99 in the main program starts it again. Someone must be there to stop it.
    fn lets_program_loop(&self) -> bool {
        false
    }

    /// The card has begun a move.
    fn sees(&mut self, _card: &mut C, _from: Point, _next: &Move) {}

    /// Acts after each exchange with the card, or gives up on the run.
    fn attends(&mut self, controller: &mut Controller<C>, activity: Activity, at: Location) -> Result<(), Stopped>;
}

/// A program that has passed its check.
pub struct Ready {
    seconds: f64,
    phase_shift_deg: f64,
}

pub fn prepare(arguments: &Arguments, job: &Job, ring_words: usize) -> Result<Ready, Failure> {
    let (checked, _) = check::checked(job, ring_words)?;
    let mut program = job.interpreter();
    let shift = arguments.groove.map_or(Ok(0.0), |groove| groove.phase_shift_deg(&mut program, job.setup.start));
    let phase_shift_deg = shift.map_err(|alarm| Failure::alarm(&alarm, program.sources()))?;
    Ok(Ready { seconds: checked.summary.seconds, phase_shift_deg })
}

/// Returns the time that the program took.
pub fn play<C: Card>(
    controller: &mut Controller<C>,
    job: &Job,
    ready: &Ready,
    operator: &mut impl Operator<C>,
) -> Result<Duration, Stopped> {
    let began = controller.feeder().card().now();
    let mut progress = Progress::new();
    let mut shown = Activity::Running;
    let setup = Setup { laps: operator.lets_program_loop(), ..job.setup.clone() };
    controller.start(Interpreter::new(job.source.clone(), job.folder.clone(), &setup), ready.phase_shift_deg)?;
    loop {
        let polled = controller.poll();
        let mut notes = Vec::new();
        for event in controller.take_events() {
            match event {
                Event::Began { from, next } => operator.sees(controller.card_mut(), from, &next),
                Event::Warning(warning) => notes.push(warning),
                Event::Reached { .. } => {}
                Event::Tapped { at, overshoot_mm } => {
                    progress.say(&format!("line {}: the tap stopped {overshoot_mm:+.3} mm past its depth\n", at.line));
                }
            }
        }
        let activity = polled?;
        let Some((program, at, seconds)) = controller.progress().filter(|_| activity != Activity::Ready) else {
            progress.update(100, "done");
            return Ok(controller.feeder().card().now() - began);
        };
        match std::mem::replace(&mut shown, activity) {
            before if before == activity => {}
            _ => notes.extend(notes_on(activity, at, &mut progress)),
        }
        notes.iter().for_each(|note| progress.say(&diagnostic::describe("warning", note, program.sources())));
        let percent = (100.0 * seconds / ready.seconds).min(99.0) as u32;
        if progress.is_due(percent) {
            progress.update(
                percent,
                &format!("line {:<6} {}", at.line, show::position(&job.machine, &controller.position())),
            );
        }
        operator.attends(controller, activity, at)?;
    }
}

fn notes_on(activity: Activity, at: Location, progress: &mut Progress) -> Vec<Alarm> {
    match activity {
        Activity::Interrupted(faults) => return faults.iter().rev().map(|fault| explain(fault, at)).collect(),
        Activity::Held => progress.say(&format!("line {}: feed hold\n", at.line)),
        Activity::AwaitingStart => progress.say(&format!("line {}: waiting for cycle start\n", at.line)),
        Activity::Ready | Activity::Running => {}
    }
    Vec::new()
}

/// Says why a run stopped, with the line that it stopped in.
pub fn failure<C: Card>(stopped: &Stopped, controller: &Controller<C>) -> Failure {
    match (stopped, controller.progress()) {
        (Stopped::Alarm(alarm), Some((program, ..))) => Failure::alarm(alarm, program.sources()),
        (Stopped::Fault(faults, at), Some((program, ..))) => {
            let describe = |fault| diagnostic::describe("fault", &explain(fault, *at), program.sources());
            Failure::Refused(faults.iter().rev().map(describe).collect())
        }
        (Stopped::Link(error), _) => Failure::refused("the card", &error.cause, &error.remedy),
        (other, None) => Failure::Refused(format!("error: {other}\n")),
    }
}

/// One line that is drawn again and again on a terminal; elsewhere a line for each tenth.
struct Progress {
    terminal: bool,
    drawn: Instant,
    tenths: u32,
}

impl Progress {
    fn new() -> Self {
        Self { terminal: io::stderr().is_terminal(), drawn: Instant::now(), tenths: 0 }
    }

    fn is_due(&self, percent: u32) -> bool {
        if self.terminal { self.drawn.elapsed() >= REDRAW_PERIOD } else { percent / 10 > self.tenths }
    }

    fn update(&mut self, percent: u32, text: &str) {
        (self.drawn, self.tenths) = (Instant::now(), percent / 10);
        self.say(&format!("{percent:3} %  {text}{}", if self.terminal { "" } else { "\n" }));
    }

    fn say(&self, text: &str) {
        // A closed stderr must not stop a cut.
        let _ = write!(io::stderr(), "{}{text}", if self.terminal { "\r\x1b[K" } else { "" });
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.say("");
    }
}
