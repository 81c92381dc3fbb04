//! Holds one channel's edges to its drive's timing, and keeps the first breach.

use halfnut_protocol::units::CLOCK_HZ;
use halfnut_protocol::{Drive, StepMode};

use crate::{Breach, PulseRule};

pub(crate) const CLOCK_NS: u64 = 1_000_000_000 / CLOCK_HZ as u64;

pub(crate) struct PulseCheck {
    drive: Drive,
    rise_ns: Option<u64>,
    fall_ns: Option<u64>,
    turn_ns: Option<u64>,
    in_pulse: bool,
    /// How much shorter than it was a time may look, because of sampling.
    pub sample_ns: u64,
    pub breach: Option<Breach>,
}

impl PulseCheck {
    pub fn new(drive: Drive) -> Self {
        Self { drive, rise_ns: None, fall_ns: None, turn_ns: None, in_pulse: false, sample_ns: 0, breach: None }
    }

    #[inline]
    pub fn edge(&mut self, time_ns: u64, pin: usize, level: bool) {
        let Drive { high_clocks, low_clocks, setup_clocks, hold_clocks, mode, .. } = self.drive;
        // A pulse that is still high leaves no gap at all.
        let pulse_end_ns = if self.in_pulse { Some(time_ns) } else { self.fall_ns };
        if mode == StepMode::Quadrature {
            self.require(PulseRule::EdgeSpacing, self.rise_ns, time_ns, high_clocks.min(low_clocks));
            self.rise_ns = Some(time_ns);
        } else if mode == StepMode::StepDirection && pin == 1 {
            self.require(PulseRule::DirectionHold, pulse_end_ns, time_ns, hold_clocks);
            self.turn_ns = Some(time_ns);
        } else if level {
            self.require(PulseRule::Low, pulse_end_ns, time_ns, low_clocks);
            self.require(PulseRule::DirectionSetup, self.turn_ns, time_ns, setup_clocks);
            (self.rise_ns, self.in_pulse) = (Some(time_ns), true);
        } else {
            self.require(PulseRule::High, self.rise_ns, time_ns, high_clocks);
            (self.fall_ns, self.in_pulse) = (Some(time_ns), false);
        }
    }

    #[inline]
    fn require(&mut self, rule: PulseRule, since_ns: Option<u64>, time_ns: u64, clocks: u16) {
        let Some(since_ns) = since_ns else { return };
        let (measured_ns, required_ns) = (time_ns - since_ns, u64::from(clocks) * CLOCK_NS);
        if measured_ns + self.sample_ns < required_ns && self.breach.is_none() {
            self.breach = Some(Breach { rule, time_ns, measured_ns, required_ns });
        }
    }
}
