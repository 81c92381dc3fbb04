//! The twin of the digital inputs and the latch's trigger.

use std::ops::Range;

use halfnut_protocol::Register;
use halfnut_protocol::fields::{LATCH_ARMED, LATCH_FILTER, LATCH_INPUT, LATCH_LEVEL};

use super::line_filter::LineFilter;
use crate::Inputs;

#[derive(Default)]
pub struct DigitalIo {
    pub tripped: bool,
    present: u64,
    first: u64,
    second: u64,
    filter: LineFilter,
    settled: bool,
}

impl DigitalIo {
    pub fn new(inputs: u8) -> Self {
        Self { present: u64::MAX >> (64 - inputs), ..Self::default() }
    }

    pub fn on(&self, inverted: i64) -> i64 {
        (self.second.cast_signed() ^ inverted) & self.present.cast_signed()
    }

    /// Returns the clock at which the latch trips, if it does.
    pub fn run(&mut self, clocks: Range<u64>, inputs: &Inputs, live: &[i64]) -> Option<u64> {
        let (latch, inverted) = (live[Register::Latch as usize], live[Register::InvertedInputs as usize]);
        let length = LATCH_FILTER.of(latch) as u64;
        let (mut clock, mut trip, pins) = (clocks.start, None, inputs.digital);
        while clock < clocks.end {
            if self.settled && self.filter.level && !self.tripped {
                (self.tripped, trip) = (true, Some(clock));
            }
            let watched = self.on(inverted).checked_shr(LATCH_INPUT.of(latch) as u32).unwrap_or(inputs.enc_z.into());
            let line = watched & 1 == LATCH_LEVEL.of(latch);
            let synchronised = pins == self.first && pins == self.second;
            let quiet = if synchronised { self.filter.quiet_clocks(line, length).min(clocks.end - clock) } else { 0 };
            if quiet == 0 {
                self.filter.clock(line, length);
                (self.second, self.first) = (self.first, pins);
            } else {
                self.filter.skip(quiet);
            }
            clock += quiet.max(1);
        }
        trip
    }

    pub fn end_tick(&mut self, latch: i64, rearmed: bool) {
        self.settled = LATCH_ARMED.of(latch) == 1 && !rearmed;
        self.tripped &= !rearmed;
    }
}
