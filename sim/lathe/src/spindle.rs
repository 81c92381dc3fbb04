//! A spindle with inertia, driven by the card's run signals and by the mean of its PWM.

use std::f64::consts::TAU;

use halfnut_cores::Outputs;
use halfnut_machine::SpindleSettings;
use halfnut_protocol::units::{PWM_BITS, TICK_SECONDS};

use crate::TICK;
use crate::devices::Headstock;
use crate::scenario::Ripple;

/// The gain of an orienting drive.
const ORIENTING_RPM_PER_TURN: f64 = 600.0;

pub struct Spindle {
    /// The angle, in turns.
    pub turns: f64,
    /// A speed that it takes whatever the card says.
    pub forced_rpm: Option<f64>,
    /// The speed without its ripple.
    pub rpm: f64,
    /// Its gearbox, brake and orienting drive.
    pub headstock: Headstock,
    /// Where that drive stops it, in turns.
    pub oriented_turns: f64,
    max_rpm: f64,
    rpm_per_tick: f64,
    ripple: Ripple,
    pins: Outputs,
    duty: f64,
    high_clocks: u64,
    counted_to: u64,
}

impl Spindle {
    pub fn new(settings: &SpindleSettings, ripple: Ripple, turns: f64) -> Self {
        Self {
            turns,
            forced_rpm: None,
            rpm: 0.0,
            headstock: Headstock::default(),
            oriented_turns: 0.0,
            max_rpm: settings.max_rpm,
            rpm_per_tick: settings.accel_rpm_per_s * TICK_SECONDS,
            ripple,
            pins: Outputs::default(),
            duty: 0.0,
            high_clocks: 0,
            counted_to: 0,
        }
    }

    pub fn see(&mut self, clock: u64, pins: Outputs) {
        self.high_clocks += u64::from(self.pins.pwm) * (clock - self.counted_to);
        (self.counted_to, self.pins) = (clock, pins);
    }

    /// The shortest way to the angle at which its drive orients it.
    pub fn turns_to_orient(&self) -> f64 {
        (self.oriented_turns - self.turns + 0.5).rem_euclid(1.0) - 0.5
    }

    /// Turns through the tick that starts at `clock`.
    pub fn turn(&mut self, clock: u64) {
        if clock.is_multiple_of(1 << PWM_BITS) {
            self.see(clock, self.pins);
            self.duty = std::mem::take(&mut self.high_clocks) as f64 / f64::from(1 << PWM_BITS);
        }
        let direction = f64::from(i8::from(self.pins.forward) - i8::from(self.pins.reverse));
        let wanted = match self.headstock {
            Headstock { braked: true, .. } => 0.0,
            Headstock { orienting: true, .. } => ORIENTING_RPM_PER_TURN * self.turns_to_orient(),
            Headstock { geared_rpm, .. } => direction * self.duty * geared_rpm.unwrap_or(self.max_rpm),
        };
        let wanted = self.forced_rpm.unwrap_or(wanted);
        let change = (wanted - self.rpm).clamp(-self.rpm_per_tick, self.rpm_per_tick);
        let mut mean_rpm = self.rpm + change / 2.0;
        self.rpm += change;
        if self.ripple.ripple > 0.0 {
            let seconds = ((clock / TICK) as f64 + 0.5) * TICK_SECONDS;
            mean_rpm *= 1.0 + self.ripple.ripple * (TAU * self.ripple.ripple_hz * seconds).sin();
        }
        self.turns += mean_rpm / 60.0 * TICK_SECONDS;
    }
}
