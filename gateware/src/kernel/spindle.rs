//! The lead spindle: its speed, and waiting for it.

use halfnut_protocol::fields::{CONTROL_SPINDLE, SWITCH_FIXED_SPEED, SWITCH_OUTPUTS, SWITCH_SPEED};
use halfnut_protocol::units::{DUTY_SCALE_BITS, OVERRIDE_BITS, PWM_BITS};
use halfnut_protocol::{Fault, Register};

use super::arithmetic::{mul, wide};
use super::{Io, Kernel};
use crate::ports::{CONTROL, SPINDLE_FORWARD, SPINDLE_REVERSE};

#[derive(Clone, Debug, Default)]
pub struct Spindle {
    /// The programmed speed, signed.
    pub command: i64,
    /// Motion waits until the spindle has its speed.
    pub awaited: bool,
    pub waited_ticks: i64,
    /// Its duty and direction, as `SPINDLE_` bits.
    pub drive: i64,
    fixed_speed: i64,
    last_direction: i64,
}

impl Kernel {
    pub(super) fn take_switch(&mut self, io: &impl Io, at: i64) {
        self.spindle.fixed_speed = io.ring(at) & SWITCH_FIXED_SPEED.mask();
        self.outputs.programmed = wide(io.ring(at + SWITCH_OUTPUTS.word()), io.ring(at + SWITCH_OUTPUTS.word() + 1));
        self.spindle.command = io.ring(at + SWITCH_SPEED.word());
    }

    pub(super) fn switch_to_safe(&mut self) {
        self.spindle.command = 0;
        self.outputs.programmed = self.settings.get(Register::SafeOutputs);
    }

    pub(super) fn await_spindle(&mut self) {
        self.spindle.awaited = true;
        self.spindle.waited_ticks = 0;
    }

    pub(super) fn wait_or_raise(&mut self, fault: Fault) {
        self.spindle.waited_ticks += 1;
        if self.spindle.waited_ticks == self.settings.get(Register::WaitTicks) {
            self.raise(fault);
        }
    }

    /// Works out the lead spindle's `drive`.
    pub(super) fn drive_spindle(&mut self, io: &impl Io) {
        let mut speed = self.spindle.command.abs();
        if self.spindle.fixed_speed == 0 {
            speed = mul(CONTROL_SPINDLE.of(io.read(CONTROL)), speed) >> OVERRIDE_BITS;
        }
        speed = speed.min(self.settings.get(Register::TopSpeed));
        if speed == 0 {
            self.spindle.awaited = false;
            self.spindle.drive = 0;
            return;
        }
        let direction = if self.spindle.command > 0 { SPINDLE_FORWARD.mask() } else { SPINDLE_REVERSE.mask() };
        let duty = mul(speed, self.settings.get(Register::DutyScale)) + (1 << (DUTY_SCALE_BITS - 1));
        self.spindle.drive = (duty >> DUTY_SCALE_BITS).clamp(0, 1 << PWM_BITS) | direction;
        if direction != self.spindle.last_direction {
            self.spindle.last_direction = direction;
            // The magnets now pass in the other order.
            if self.settings.get(Register::Magnets) != 0 {
                self.tracker.forget_index();
            }
        } else if self.spindle.awaited {
            self.check_arrival(speed);
        }
    }

    fn check_arrival(&mut self, speed: i64) {
        let tolerance = self.settings.get(Register::SpeedTolerance);
        let counts_down = self.spindle.command < 0 && self.settings.get(Register::Magnets) == 0;
        let miss = if counts_down { self.tracker.speed + speed } else { self.tracker.speed - speed };
        let pwm_step = self.settings.get(Register::TopSpeed) >> PWM_BITS;
        if tolerance == 0 || miss.abs() <= (mul(speed, tolerance) >> OVERRIDE_BITS) + pwm_step {
            self.spindle.awaited = false;
        } else {
            self.wait_or_raise(Fault::SpindleSpeed);
        }
    }
}
