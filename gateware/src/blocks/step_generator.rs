//! Spreads a tick's travel evenly over its clocks, and sends a pulse as the position passes each half step.
//!
//! The pulse timing holds for any input: a step that comes too soon waits, and is not lost. If 16 steps
//! are waiting at the end of a tick, the generator stops and shows `overrun` until it is cleared.

use halfnut_protocol::units::{POSITION_BITS, TICK_BITS};
use rust_hdl::prelude::*;

// The slices below count on this.
const _: () = assert!(POSITION_BITS + TICK_BITS == 27);

#[derive(LogicBlock, Default)]
pub struct StepGenerator {
    pub clock: Signal<In, Clock>,
    /// Signed steps a tick, with 16 fraction bits; so steps a clock, with 27.
    pub travel: Signal<In, Bits<32>>,
    pub tick_ends: Signal<In, Bit>,
    pub clear: Signal<In, Bit>,
    pub high_clocks: Signal<In, Bits<12>>,
    pub low_clocks: Signal<In, Bits<12>>,
    pub setup_clocks: Signal<In, Bits<12>>,
    pub hold_clocks: Signal<In, Bits<12>>,
    pub step: Signal<Out, Bit>,
    pub positive: Signal<Out, Bit>,
    pub count: Signal<Out, Bits<32>>,
    pub overrun: Signal<Out, Bit>,
    /// Position less the steps sent: 17 signed whole bits and 27 of fraction.
    owed: DFF<Bits<44>>,
    pulse: DFF<Bit>,
    direction: DFF<Bit>,
    steps: DFF<Bits<32>>,
    stopped: DFF<Bit>,
    /// Whole clocks since a pin last changed; it stops at its top.
    quiet: DFF<Bits<12>>,
    turned_last: DFF<Bit>,
    change: Signal<Local, Bits<44>>,
    moved: Signal<Local, Bits<44>>,
    half_steps: Signal<Local, Bits<18>>,
    margin: Signal<Local, Bits<5>>,
    ahead: Signal<Local, Bit>,
    behind: Signal<Local, Bit>,
    wants_step: Signal<Local, Bit>,
    wants_turn: Signal<Local, Bit>,
    may_step: Signal<Local, Bit>,
}

impl Logic for StepGenerator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, owed, pulse, direction, steps, stopped, quiet, turned_last);
        self.step.next = self.pulse.q.val();
        self.positive.next = self.direction.q.val();
        self.count.next = self.steps.q.val();
        self.overrun.next = self.stopped.q.val();

        self.half_steps.next = self.owed.q.val().get_bits::<18>(26);
        self.margin.next = self.owed.q.val().get_bits::<5>(21);
        self.ahead.next = !self.half_steps.val().get_bit(17) & self.half_steps.val().any();
        self.behind.next = self.half_steps.val().get_bit(17) & !self.half_steps.val().all();
        // Turning takes 1/64 step more, so that rounding noise cannot rock the motor.
        self.wants_step.next = self.behind.val();
        self.wants_turn.next = self.ahead.val() & !((self.half_steps.val() == 1) & !self.margin.val().any());
        if self.direction.q.val() {
            self.wants_step.next = self.ahead.val();
            self.wants_turn.next = self.behind.val() & !((self.half_steps.val() == 0x3fffe) & self.margin.val().all());
        }
        self.may_step.next = self.quiet.q.val() >= self.low_clocks.val();
        if self.turned_last.q.val() {
            self.may_step.next = self.quiet.q.val() >= self.setup_clocks.val();
        }

        self.change.next = bit_cast::<44, 32>(self.travel.val());
        if self.travel.val().get_bit(31) {
            self.change.next = self.change.val() | 0xfff_0000_0000_u64;
        }
        self.moved.next = self.owed.q.val() + self.change.val();
        if !self.stopped.q.val() {
            self.owed.d.next = self.moved.val();
        }
        if !self.quiet.q.val().all() {
            self.quiet.d.next = self.quiet.q.val() + 1;
        }

        if self.pulse.q.val() {
            if self.quiet.q.val() >= self.high_clocks.val() {
                self.pulse.d.next = false;
                self.quiet.d.next = 1.into();
            }
        } else if !self.stopped.q.val() & self.wants_step.val() & self.may_step.val() {
            self.pulse.d.next = true;
            self.quiet.d.next = 1.into();
            self.turned_last.d.next = false;
            self.owed.d.next = self.moved.val() + 0x800_0000;
            self.steps.d.next = self.steps.q.val() - 1;
            if self.direction.q.val() {
                self.owed.d.next = self.moved.val() - 0x800_0000;
                self.steps.d.next = self.steps.q.val() + 1;
            }
        } else if !self.stopped.q.val() & self.wants_turn.val() & self.may_step.val() {
            if self.quiet.q.val() >= self.hold_clocks.val() {
                self.direction.d.next = !self.direction.q.val();
                self.quiet.d.next = 1.into();
                self.turned_last.d.next = true;
            }
        }

        if self.tick_ends.val() & self.half_steps.val().get_bits::<13>(5).any() {
            if !self.half_steps.val().get_bits::<13>(5).all() {
                self.stopped.d.next = true;
            }
        }
        if self.clear.val() {
            self.owed.d.next = 0.into();
            self.stopped.d.next = false;
        }
    }
}
