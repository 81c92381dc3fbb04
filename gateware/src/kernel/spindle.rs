//! The outputs: spindle speed, digital outputs, their safe state, and waiting for the spindle.

use halfnut_protocol::fields::{CONTROL_SPINDLE, SWITCH_FIXED_SPEED, SWITCH_OUTPUTS, SWITCH_SPEED};
use halfnut_protocol::units::{DUTY_SCALE_BITS, OVERRIDE_BITS, PWM_BITS};
use halfnut_protocol::{Fault, Faults, Register};

use super::arithmetic::{mul, wide};
use super::player::SETTLING_TICKS;
use super::{Io, Kernel};
use crate::ports::{CONTROL, OUTPUTS, SPINDLE, SPINDLE_FORWARD, SPINDLE_REVERSE};

#[derive(Clone, Debug, Default)]
pub struct Spindle {
    /// The programmed speed, signed.
    pub command: i64,
    /// Motion waits until the spindle has its speed.
    pub awaited: bool,
    pub waited_ticks: i64,
    /// The levels at the output pins.
    pub levels: i64,
    safe: bool,
    programmed_levels: i64,
    fixed_speed: i64,
    last_direction: i64,
}

impl Kernel {
    pub(super) fn take_switch(&mut self, io: &impl Io, at: i64) {
        self.spindle.fixed_speed = io.ring(at) & SWITCH_FIXED_SPEED.mask();
        self.spindle.programmed_levels =
            wide(io.ring(at + SWITCH_OUTPUTS.word()), io.ring(at + SWITCH_OUTPUTS.word() + 1));
        self.spindle.command = io.ring(at + SWITCH_SPEED.word());
    }

    pub(super) fn switch_to_safe(&mut self) {
        self.spindle.command = 0;
        self.spindle.programmed_levels = self.settings.get(Register::SafeOutputs);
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

    pub(super) fn drive_outputs(&mut self, io: &mut impl Io) {
        // The spindle keeps turning until the tool has stopped, or has left the thread.
        if self.faults == 0 {
            self.spindle.safe = false;
        } else if self.player.still_ticks > SETTLING_TICKS || self.faults & Faults::IMMEDIATE.0 as i64 != 0 {
            self.spindle.safe = true;
        }
        if self.spindle.safe {
            self.spindle.levels = self.settings.get(Register::SafeOutputs);
            io.write(SPINDLE, 0);
        } else {
            self.spindle.levels = self.spindle.programmed_levels;
            self.drive_spindle(io);
        }
        io.write(OUTPUTS, self.spindle.levels);
    }

    fn drive_spindle(&mut self, io: &mut impl Io) {
        let mut speed = self.spindle.command.abs();
        if self.spindle.fixed_speed == 0 {
            speed = mul(CONTROL_SPINDLE.of(io.read(CONTROL)), speed) >> OVERRIDE_BITS;
        }
        speed = speed.min(self.settings.get(Register::TopSpeed));
        if speed == 0 {
            self.spindle.awaited = false;
            return io.write(SPINDLE, 0);
        }
        let direction = if self.spindle.command > 0 { SPINDLE_FORWARD.mask() } else { SPINDLE_REVERSE.mask() };
        let duty = mul(speed, self.settings.get(Register::DutyScale)) + (1 << (DUTY_SCALE_BITS - 1));
        io.write(SPINDLE, (duty >> DUTY_SCALE_BITS).clamp(0, 1 << PWM_BITS) | direction);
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
