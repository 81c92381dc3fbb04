//! An `[axis.X]` table: the slide, its limits and its drive.

use halfnut_protocol::units::CLOCK_HZ;
use halfnut_protocol::{Drive, StepMode};
use serde::Deserialize;

use crate::Invalid;

const CLOCK_NS: u32 = (1_000_000_000 / CLOCK_HZ) as u32;

/// One axis. Lengths are millimetres of slide travel, X too, or degrees on a rotary axis; times are seconds.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AxisSettings {
    /// Steps in a millimetre or degree.
    pub steps_per_mm: f64,
    /// The top speed, which is that of rapids.
    pub max_speed: f64,
    /// The greatest acceleration.
    pub max_accel: f64,
    /// The greatest jerk of planned motion.
    pub max_jerk: f64,
    /// The low end of travel, in machine coordinates.
    pub min: f64,
    /// The high end of travel.
    pub max: f64,
    /// The counts in a millimetre of an encoder on the axis; negative if it counts down.
    pub encoder_counts_per_mm: Option<f64>,
    /// How far that encoder may disagree with the steps sent.
    pub max_following_error: f64,
    step_high_ns: u32,
    step_low_ns: u32,
    dir_setup_ns: u32,
    dir_hold_ns: u32,
    step_mode: Pins,
    reverse: bool,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Pins {
    StepDir,
    CwCcw,
    Quadrature,
}

impl Default for AxisSettings {
    fn default() -> Self {
        Self {
            steps_per_mm: 1000.0,
            max_speed: 200.0,
            max_accel: 2000.0,
            max_jerk: 100_000.0,
            min: -1000.0,
            max: 1000.0,
            encoder_counts_per_mm: None,
            max_following_error: 0.5,
            step_high_ns: 1000,
            step_low_ns: 1000,
            dir_setup_ns: 2000,
            dir_hold_ns: 2000,
            step_mode: Pins::StepDir,
            reverse: false,
        }
    }
}

impl AxisSettings {
    /// The pulse timing, rounded up to whole clocks.
    pub fn drive(&self) -> Drive {
        let clocks = |ns: u32| ns.div_ceil(CLOCK_NS) as u16;
        Drive {
            high_clocks: clocks(self.step_high_ns),
            low_clocks: clocks(self.step_low_ns),
            setup_clocks: clocks(self.dir_setup_ns),
            hold_clocks: clocks(self.dir_hold_ns),
            mode: match self.step_mode {
                Pins::StepDir => StepMode::StepDirection,
                Pins::CwCcw => StepMode::UpDown,
                Pins::Quadrature => StepMode::Quadrature,
            },
            reverse: self.reverse,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Invalid> {
        Invalid::unless_within("steps_per_mm", self.steps_per_mm, 1.0..=1e6)?;
        Invalid::unless_within("max_speed", self.max_speed, 0.01..=1e5)?;
        Invalid::unless_within("max_accel", self.max_accel, 1.0..=1e7)?;
        Invalid::unless_within("max_jerk", self.max_jerk, 1.0..=1e11)?;
        // The card counts steps in 32 bits.
        let reach = (1e9 / self.steps_per_mm).floor();
        Invalid::unless_within("min", self.min, -reach..=reach)?;
        Invalid::unless_within("max", self.max, self.min..=reach)?;
        Invalid::unless_within("encoder_counts_per_mm", self.encoder_counts_per_mm.map_or(1.0, f64::abs), 1.0..=1e6)?;
        Invalid::unless_within("max_following_error", self.max_following_error, 0.001..=100.0)?;
        for (key, ns) in [
            ("step_high_ns", self.step_high_ns),
            ("step_low_ns", self.step_low_ns),
            ("dir_setup_ns", self.dir_setup_ns),
            ("dir_hold_ns", self.dir_hold_ns),
        ] {
            Invalid::unless_within(key, ns, 1.0..=f64::from(u32::from(Drive::MAX_CLOCKS) * CLOCK_NS))?;
        }
        let drive = self.drive();
        let top_speed = CLOCK_HZ as f64 / f64::from(drive.high_clocks + drive.low_clocks) / self.steps_per_mm;
        if self.max_speed > top_speed {
            return Err(Invalid::new(
                "max_speed",
                format!("{} needs steps closer together than step_high_ns + step_low_ns", self.max_speed),
                format!("lower it to {}, or shorten the pulses", (top_speed * 1e3).floor() / 1e3),
            ));
        }
        Ok(())
    }
}
