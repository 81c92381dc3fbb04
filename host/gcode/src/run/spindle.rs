//! Up to three spindles. Only the main one can hold a surface speed.

use std::f64::consts::TAU;

use super::Control;
use crate::refusal::{Fallible, UNNUMBERED, refuse};
use crate::text::block::Block;
use crate::{Action, Axis, Function, Rotation, Spindle, SpindleSpeed};

const MAX_S: f64 = 999_999.0;

#[derive(Clone, Copy, Default)]
pub(crate) struct Spindles {
    pub rotation: [Option<Rotation>; 3],
    pub rpm: [f64; 3],
    /// The one that S goes to.
    pub selected: usize,
    pub surface: bool,
    pub metres_per_minute: f64,
    pub last_s: f64,
    min_rpm: f64,
    pub max_rpm: Option<f64>,
    /// The main spindle is being used as the C axis.
    pub positions: bool,
    /// The one that taps, threads and feeds per turn follow.
    pub lead: usize,
    /// What the machine was last told.
    pub sent: [Option<Spindle>; 3],
}

impl Control {
    /// G96 and G97.
    pub(super) fn set_surface_mode(&mut self, on: bool, block: &Block) -> Fallible {
        if on && block.has(b'P') && !block.has(b'M') && self.whole(block, b'P', 0..=6, 63)? > Some(1) {
            return refuse(63, "surface speed can only follow X", "give P1, or leave P out");
        }
        if on && self.settings.slant.is_some_and(|slant| (slant.axis, slant.toward) == (Axis::Z, Axis::X)) {
            return refuse(63, "surface speed cannot follow X while Z leans toward it", "select G97 with an S");
        }
        if !on && self.spindles.surface {
            self.spindles.rpm[0] = self.main_rpm();
        }
        self.spindles.surface = on;
        if block.has(b'S') { Ok(()) } else { self.refresh_spindle(0) }
    }

    /// The main spindle's speed at the present position.
    pub fn main_rpm(&self) -> f64 {
        match self.speed(0) {
            SpindleSpeed::Rpm(rpm) => rpm,
            SpindleSpeed::Surface { min_rpm, max_rpm, .. } => {
                let radius_mm = self.work_position()[Axis::X].abs().max(1e-3);
                (1000.0 * self.spindles.metres_per_minute / (TAU * radius_mm)).max(min_rpm).min(max_rpm)
            }
        }
    }

    pub fn speed(&self, index: usize) -> SpindleSpeed {
        let Spindles { surface, metres_per_minute, min_rpm, max_rpm, rpm, .. } = self.spindles;
        if index > 0 || !surface {
            return SpindleSpeed::Rpm(rpm[index]);
        }
        let max_rpm = max_rpm.unwrap_or(f64::INFINITY);
        let min_rpm = min_rpm.max(self.parameters.min_surface_rpm).min(max_rpm);
        let centre_x = self.out.slanted(self.offsets.total)[Axis::X];
        SpindleSpeed::Surface {
            metres_per_minute: metres_per_minute / self.settings.radius_per_slide(),
            centre_x,
            min_rpm,
            max_rpm,
        }
    }

    fn s_value(block: &Block, letter: u8) -> Fallible<Option<f64>> {
        match block.take(letter) {
            Some(word) if !(0.0..=MAX_S).contains(&word.value) => {
                refuse(11, format!("{word} is out of range"), "give 0 to 999999")
            }
            word => Ok(word.map(|word| word.value)),
        }
    }

    /// Takes S for this spindle.
    pub(super) fn set_speed(&mut self, block: &Block, index: usize) -> Fallible {
        let Some(speed) = Self::s_value(block, b'S')? else { return Ok(()) };
        self.spindles.last_s = speed;
        if index == 0 && self.spindles.surface {
            self.spindles.metres_per_minute = if self.modes.inch { speed * 0.3048 } else { speed };
        } else {
            self.spindles.rpm[index] = speed;
        }
        Ok(())
    }

    /// The S and Q of G50.
    pub(super) fn limit_spindle(&mut self, block: &Block) -> Fallible {
        self.spindles.max_rpm = Self::s_value(block, b'S')?.or(self.spindles.max_rpm);
        self.spindles.min_rpm = Self::s_value(block, b'Q')?.unwrap_or(self.spindles.min_rpm);
        self.refresh_spindle(0)
    }

    pub fn turn_spindle(&mut self, index: usize, rotation: Option<Rotation>) -> Fallible {
        let reverses = self.spindles.rotation[index].zip(rotation).is_some_and(|(old, new)| old != new);
        if reverses && self.habits.stop_before_reversal {
            return refuse(UNNUMBERED, "the spindle is reversed while it turns", "put M05 in between");
        }
        if rotation.is_some() {
            self.spindles.selected = index;
            self.spindles.positions &= index != 0;
        }
        self.spindles.rotation[index] = rotation;
        self.refresh_spindle(index)
    }

    pub fn lead_with(&mut self, index: u8) -> Fallible {
        if std::mem::replace(&mut self.spindles.lead, index.into()) == usize::from(index) {
            return Ok(());
        }
        self.act(Action::Function(Function::LeadSpindle(index)))
    }

    /// Notes that an action has left a spindle stopped by itself.
    pub fn spindle_has_stopped(&mut self, index: usize) {
        self.spindles.rotation[index] = None;
        self.spindles.sent[index] = None;
    }

    /// Tells the machine about a spindle if it turns or stops otherwise than it was last told.
    pub fn refresh_spindle(&mut self, index: usize) -> Fallible {
        let now = Spindle { index: index as u8, rotation: self.spindles.rotation[index], speed: self.speed(index) };
        let sent = self.spindles.sent[index];
        if sent == Some(now) || now.rotation.is_none() && sent.is_none_or(|sent| sent.rotation.is_none()) {
            return Ok(());
        }
        self.send_spindle(now)
    }

    /// M05 is passed on even if this program never started the spindle: the operator may have.
    pub(super) fn stop_spindle(&mut self, index: usize) -> Fallible {
        self.spindles.rotation[index] = None;
        self.send_spindle(Spindle { index: index as u8, rotation: None, speed: self.speed(index) })
    }

    fn send_spindle(&mut self, spindle: Spindle) -> Fallible {
        if self.is_capturing() {
            return Ok(());
        }
        self.spindles.sent[usize::from(spindle.index)] = Some(spindle);
        self.act(Action::Spindle(spindle))
    }
}
