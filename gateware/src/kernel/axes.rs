//! Positions: from the path to the step generators, and back from the axis encoders.

use halfnut_protocol::Register;
use halfnut_protocol::units::{FIRST_AXIS_ENCODER, MAX_AXES};

use super::arithmetic::{fraction, mul};
use super::segment::Segment;
use super::{Io, Kernel, Settings};
use crate::ports::{CLEAR, COUNTS, STEPS, TRAVEL};

#[derive(Clone, Debug, Default)]
pub struct Axes {
    /// How far each step generator has been sent beyond the start of the segment.
    sent: [i64; MAX_AXES as usize],
    checked_axis: i64,
    checked_steps: [i64; MAX_AXES as usize],
    checked_counts: [i64; MAX_AXES as usize],
    following_errors: [i64; MAX_AXES as usize],
}

impl Axes {
    pub fn pass_end_of(&mut self, segment: &Segment) {
        for axis in 0..MAX_AXES {
            self.sent[axis as usize] -= segment.whole_travel(axis);
        }
    }

    pub fn return_to_start_of(&mut self, segment: &Segment) {
        for axis in 0..MAX_AXES {
            self.sent[axis as usize] += segment.whole_travel(axis);
        }
    }

    /// Moves an axis, and the path with it.
    pub fn shift(&mut self, axis: i64, travel: i64) {
        self.sent[axis as usize] -= travel;
    }

    /// Makes the steps that have been sent the start of whatever comes next.
    pub fn restart_at_pins(&mut self, io: &mut impl Io) {
        io.write(CLEAR, 0);
        for axis in 0..MAX_AXES {
            self.sent[axis as usize] = 0;
            self.following_errors[axis as usize] = 0;
        }
    }

    /// Compares one axis with its encoder; they take turns.
    pub fn next_axis_strays(&mut self, io: &impl Io, settings: &Settings) -> bool {
        self.checked_axis = if self.checked_axis == 0 { MAX_AXES - 1 } else { self.checked_axis - 1 };
        let axis = self.checked_axis;
        let steps = io.read(STEPS + axis) - self.checked_steps[axis as usize];
        let counts = io.read(COUNTS + FIRST_AXIS_ENCODER + axis) - self.checked_counts[axis as usize];
        self.checked_steps[axis as usize] = io.read(STEPS + axis);
        self.checked_counts[axis as usize] = io.read(COUNTS + FIRST_AXIS_ENCODER + axis);
        let error = mul(steps, settings.of_axis(Register::FollowStep, axis))
            - mul(counts, settings.of_axis(Register::FollowCount, axis))
            + self.following_errors[axis as usize];
        self.following_errors[axis as usize] = error;
        error.abs() > settings.of_axis(Register::FollowLimit, axis)
    }
}

impl Kernel {
    pub(super) fn move_axes(&mut self, io: &mut impl Io) {
        let part = fraction(self.player.offset, self.segment.span.max(1));
        for axis in 0..MAX_AXES {
            let travel = self.segment.travel_at(axis, part) - self.axes.sent[axis as usize];
            io.write(TRAVEL + axis, travel);
            self.axes.sent[axis as usize] += travel;
        }
    }
}
