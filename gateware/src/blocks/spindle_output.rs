//! The spindle's run signals, and the PWM that a filter turns into 0-10 V.
//!
//! A new duty starts with the next period, so no pulse is cut short. The PWM pin trails by a clock.

use halfnut_protocol::units::PWM_BITS;
use rust_hdl::prelude::*;

use super::bus::{Bus, Setting};
use crate::ports::{SPINDLE, SPINDLE_DUTY, SPINDLE_FORWARD, SPINDLE_REVERSE};

const COUNTER_BITS: usize = PWM_BITS as usize;
const DUTY_BITS: usize = COUNTER_BITS + 1;

#[derive(LogicBlock)]
pub struct SpindleOutput {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Bus>,
    pub pwm: Signal<Out, Bit>,
    pub forward: Signal<Out, Bit>,
    pub reverse: Signal<Out, Bit>,
    duty: Setting<DUTY_BITS>,
    run_forward: Setting<1>,
    run_reverse: Setting<1>,
    counter: DFF<Bits<COUNTER_BITS>>,
    period_duty: DFF<Bits<DUTY_BITS>>,
    pin: DFF<Bit>,
}

impl Default for SpindleOutput {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            bus: Signal::default(),
            pwm: Signal::default(),
            forward: Signal::default(),
            reverse: Signal::default(),
            duty: Setting::field(SPINDLE, SPINDLE_DUTY),
            run_forward: Setting::field(SPINDLE, SPINDLE_FORWARD),
            run_reverse: Setting::field(SPINDLE, SPINDLE_REVERSE),
            counter: DFF::default(),
            period_duty: DFF::default(),
            pin: DFF::default(),
        }
    }
}

impl Logic for SpindleOutput {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, counter, period_duty, pin);
        clock!(self, clock, duty, run_forward, run_reverse);
        self.duty.bus.next = self.bus.val();
        self.run_forward.bus.next = self.bus.val();
        self.run_reverse.bus.next = self.bus.val();
        self.counter.d.next = self.counter.q.val() + 1;
        if self.counter.q.val().all() {
            self.period_duty.d.next = self.duty.value.val();
        }
        self.pin.d.next = bit_cast::<DUTY_BITS, COUNTER_BITS>(self.counter.q.val()) < self.period_duty.q.val();
        self.pwm.next = self.pin.q.val();
        self.forward.next = self.run_forward.value.val().any();
        self.reverse.next = self.run_reverse.value.val().any();
    }
}
