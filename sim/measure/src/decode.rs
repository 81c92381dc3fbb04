//! The pins, and how a drive turns their edges into steps.

use halfnut_protocol::{Drive, StepMode};

/// A pin of the card. Channels are numbered in the order of `Machine::channels`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Line {
    /// A channel's first pin: step, CW or quadrature A.
    Step(usize),
    /// A channel's second pin: direction, CCW or quadrature B.
    Dir(usize),
    /// The spindle encoder's A, which leads B when it counts up.
    EncoderA,
    /// The spindle encoder's B.
    EncoderB,
    /// The spindle encoder's index, one count wide.
    Index,
}

/// Counts one channel's steps as its drive does.
#[derive(Clone, Copy, Debug)]
pub struct StepDecoder {
    mode: StepMode,
    forward: i8,
    levels: [bool; 2],
}

impl StepDecoder {
    /// A decoder whose pins start at these levels.
    pub fn new(drive: Drive, step: bool, dir: bool) -> Self {
        Self { mode: drive.mode, forward: if drive.reverse { -1 } else { 1 }, levels: [step, dir] }
    }

    pub(crate) fn quadrature(a: bool, b: bool) -> Self {
        Self { mode: StepMode::Quadrature, forward: 1, levels: [a, b] }
    }

    /// Sets the first pin, and returns how the axis moves: -1, 0 or 1.
    #[inline]
    pub fn step_pin(&mut self, level: bool) -> i8 {
        self.set(0, level).unwrap_or(0)
    }

    /// Sets the second pin, and returns how the axis moves: -1, 0 or 1.
    #[inline]
    pub fn dir_pin(&mut self, level: bool) -> i8 {
        self.set(1, level).unwrap_or(0)
    }

    /// `None` if the pin is at that level already.
    #[inline]
    pub(crate) fn set(&mut self, pin: usize, level: bool) -> Option<i8> {
        if self.levels[pin] == level {
            return None;
        }
        self.levels[pin] = level;
        let [first, second] = self.levels;
        let positive = match self.mode {
            StepMode::StepDirection if pin == 0 && level => second,
            StepMode::UpDown if level => pin == 0,
            StepMode::Quadrature => (first != second) == (pin == 0),
            _ => return Some(0),
        };
        Some(if positive { self.forward } else { -self.forward })
    }
}
