//! Interprets and plans a whole program, moving nothing.

use halfnut_gcode::{Action, Alarm, Interpreter, Move, Point};
use halfnut_machine::Machine;
use halfnut_planner::{Planner, Summary};

use crate::{Program, end_of, inputs, zones};

/// What a program that passes will do.
#[derive(Clone, Debug)]
pub struct Checked {
    /// Cycle time, extents and threads.
    pub summary: Summary,
    /// The planner's warnings. The interpreter keeps its own.
    pub warnings: Vec<Alarm>,
    /// The words that it sends to the card.
    pub record_words: u64,
}

/// Checks a program that starts at `start`, for a card whose ring holds `ring_words`.
pub fn check(program: &mut Interpreter, machine: &Machine, start: Point, ring_words: usize) -> Result<Checked, Alarm> {
    check_moves(program, machine, Planner::new(machine, start, ring_words)?, start)
}

/// The same for a job, with its locks.
pub fn check_program(
    program: &mut Program,
    machine: &Machine,
    start: Point,
    ring_words: usize,
) -> Result<Checked, Alarm> {
    let mut planner = Planner::new(machine, start, ring_words)?;
    planner.set_dry_run(program.locks.dry_run);
    check_moves(program, machine, planner, start)
}

fn check_moves(
    program: impl Iterator<Item = Result<Move, Alarm>>,
    machine: &Machine,
    mut planner: Planner,
    mut here: Point,
) -> Result<Checked, Alarm> {
    let mut record_words = 0;
    let mut encode = |planner: &mut Planner| {
        while let Some(planned) = planner.pop()? {
            record_words += planned.record.encode().len() as u64;
        }
        Ok::<(), Alarm>(())
    };
    for next in program {
        let mut next = next?;
        zones::guard(&machine.zone, here, &mut next)?;
        here = end_of(&next.action).unwrap_or(here);
        if let Action::Probe { .. } = next.action {
            inputs::probe(machine, next.at)?;
        }
        planner.push(next)?;
        encode(&mut planner)?;
    }
    planner.drain();
    encode(&mut planner)?;
    Ok(Checked { summary: planner.summary(), warnings: planner.take_warnings(), record_words })
}
