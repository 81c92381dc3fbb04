//! What a control needs that runs one program after another for an operator.

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;

use super::Interpreter;
use crate::{Alarm, Location, Modal, Point, Tools, Zone};

/// More blocks than corner words and nose compensation can hold a move back for.
const TRAIL_BLOCKS: usize = 32;

/// How a program stands when M99 takes it back to its top.
#[derive(Clone, Debug)]
pub struct Lap {
    /// Where the tool is.
    pub start: Point,
    /// The modes.
    pub modal: Modal,
    /// The offsets.
    pub tools: Tools,
    /// The common variables.
    pub variables: BTreeMap<u32, f64>,
}

impl Interpreter {
    /// The numbers among which each dialect has its common variables.
    pub const COMMON_VARIABLES: RangeInclusive<u32> = 51..=9999;

    /// Before the first move: takes up where another program left off, with these outputs on.
    pub fn carry_on<'a>(&mut self, modal: &Modal, outputs_on: impl IntoIterator<Item = &'a str>) {
        self.control.carry_on(modal);
        self.control.out.switched_on.extend(outputs_on.into_iter().map(String::from));
        self.trail = Some(VecDeque::new());
    }

    /// The state after the last block read.
    pub fn modal(&self) -> Modal {
        self.control.modal()
    }

    /// After [`Interpreter::carry_on`], the state after the line of the move just given, which may not be the last read.
    pub fn modal_at(&self, at: Location) -> Modal {
        let known = self.trail.iter().flatten().rfind(|(line, _)| *line == at);
        known.map_or_else(|| self.modal(), |(_, modal)| *modal)
    }

    /// The offsets, to be changed while the program runs. A tool's counts from its next T.
    pub fn tools_mut(&mut self) -> &mut Tools {
        &mut self.control.tools
    }

    /// Whether the program stands at a G13.9 whose variable has yet to change.
    pub fn awaits_variable(&self) -> bool {
        self.control.waits.waited_ms > 0
    }

    /// Those that are not null.
    pub fn common_variables(&self) -> &BTreeMap<u32, f64> {
        &self.control.variables.common
    }

    /// Sets or clears a common variable while the program runs. G13.9 waits for that. Other numbers are ignored.
    pub fn set_variable(&mut self, number: u32, value: Option<f64>) {
        if self.control.is_common(number) {
            self.control.variables.set_common(number, value.filter(|value| value.is_finite()));
        }
    }

    /// What the stop that this line has just given says to the operator, if it comes from #3006.
    pub fn prompt(&self, at: Location) -> Option<&Alarm> {
        self.control.prompts.iter().find(|prompt| prompt.at == at)
    }

    /// The program's input that ends the probing move just given, if that is not the probe.
    pub fn skip_input(&self) -> Option<u8> {
        self.control.skip_input()
    }

    /// The zone of G22, and whether it is guarded.
    pub fn zone(&self) -> (Option<&Zone>, bool) {
        (self.control.out.zone.as_ref(), self.control.out.guards_zone)
    }

    /// After [`Interpreter::carry_on`], the lap that the move just given begins, if it does.
    pub fn take_lap(&mut self) -> Option<Lap> {
        self.lap.take().map(|lap| *lap)
    }

    pub(super) fn note_lap(&mut self) {
        if self.trail.is_some() && self.frame.is_at_top() {
            let (start, variables) = (self.control.out.machine_position(), self.common_variables().clone());
            self.lap = Some(Box::new(Lap { start, modal: self.modal(), tools: self.tools().clone(), variables }));
        }
    }

    #[inline]
    pub(super) fn leave_trail(&mut self) {
        if let Some(trail) = &mut self.trail {
            if trail.len() == TRAIL_BLOCKS {
                trail.pop_front();
            }
            trail.push_back((self.control.at, self.control.modal()));
        }
    }
}
