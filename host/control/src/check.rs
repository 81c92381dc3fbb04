//! Interprets and plans a whole program, moving nothing.

use halfnut_gcode::{Action, Alarm, Interpreter, Point};
use halfnut_machine::Machine;
use halfnut_planner::{Planner, Summary};

use crate::inputs;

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
    let mut planner = Planner::new(machine, start, ring_words)?;
    let mut record_words = 0;
    let mut encode = |planner: &mut Planner| {
        while let Some(planned) = planner.pop()? {
            record_words += planned.record.encode().len() as u64;
        }
        Ok::<(), Alarm>(())
    };
    for next in program {
        let next = next?;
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
