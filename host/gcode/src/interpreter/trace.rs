//! A record of a whole run, block by block, for those who must know which text made which move.

use super::Interpreter;
use crate::reader::Place;
use crate::refusal::{UNNUMBERED, refusal};
use crate::run::Modes;
use crate::text::block::Block;
use crate::{Action, Alarm, InputWait, Move, Point};

const MAX_RECORDS: usize = 400_000;

/// One block as it was run.
pub(crate) struct Step {
    pub place: Place,
    /// The line of the main program that it was run for: its own, or that of a call or cycle.
    pub main_line: u32,
    /// It was run for a call.
    pub called: bool,
    pub block: Block,
    /// The rest is as the block left it.
    pub modes: Modes,
    pub offset: Point,
    /// No call, contour, compensation, corner or transform is open.
    pub at_rest: bool,
    /// It read the machine or a value that the program had not set, or its moves depend on where a probe trips.
    pub reads_outside: bool,
    /// It set a variable that outlasts the program.
    pub stores: bool,
    pub moves: Vec<Move>,
}

impl Interpreter {
    /// Runs to the end, or to an alarm, which comes with the main line that it arose under.
    pub(crate) fn trace(mut self) -> (Vec<Step>, Option<(u32, Alarm)>) {
        let (mut steps, mut main_line, mut records) = (Vec::new(), 0, 0);
        while !self.ended {
            let (place, called) = (self.frame.next, !self.callers.is_empty());
            if !called && self.contour.is_none() {
                main_line = place.cursor.line;
            }
            let too_long =
                || refusal(UNNUMBERED, format!("the program has over {MAX_RECORDS} blocks and moves"), "split it");
            if let Err(refusal) = if records < MAX_RECORDS { self.step() } else { Err(too_long()) } {
                return (steps, Some((main_line, self.control.alarm(*refusal))));
            }
            // A probing move does not say which input ends it, so a wait stands in for that when runs are compared.
            if let Some(input) = self.control.skip_input() {
                let wait =
                    InputWait { mask: 1 << input, on: true, edge: false, steady_seconds: 0.0, timeout_seconds: None };
                self.control.out.push(self.control.at, Action::WaitInput(wait));
            }
            records += 1 + self.control.out.queue.len();
            steps.push(Step {
                place,
                main_line,
                called,
                block: self.block.clone(),
                modes: self.control.modes,
                offset: self.control.offsets.total,
                at_rest: self.callers.is_empty() && self.contour.is_none() && self.control.is_at_rest(),
                reads_outside: self.control.variables.reads_outside.take()
                    || self.control.skip_goes_on()
                    || self.control.out.queue.iter().any(|it| matches!(it.action, Action::ReadMachine)),
                stores: std::mem::take(&mut self.control.variables.stores),
                moves: self.control.out.queue.drain(..).collect(),
            });
        }
        (steps, None)
    }
}
