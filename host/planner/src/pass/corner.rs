//! Rounds the jumps in velocity of a pass with jerk-limited ramps, each centred on its jump.

use crate::axes::Axes;
use crate::shape::{Piece, bend_shape};
use crate::speed::{Limits, Profile, Ramp};
use crate::vector::{Knot, Vector};

/// The shares of acceleration and jerk for a ramp. The card's follower needs the rest of the first.
pub const ACCEL_SHARE: f64 = 0.8;
pub const JERK_SHARE: f64 = 0.8;
/// The share of the limits for each small thing on top: whole steps, curvature and backlash.
pub const SMALL_SHARE: f64 = 0.09;
const SHORTEST_RAMP_SECONDS: f64 = 0.002;

/// What a ramp may use of each axis.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub accel: Vector,
    pub jerk: Vector,
}

impl Budget {
    pub fn scaled(self, share: f64) -> Self {
        Self { accel: self.accel * share, jerk: self.jerk * share }
    }
}

/// A jump in velocity and acceleration, with the quickest ramp for it.
pub struct Jump {
    time: f64,
    turn: Vector,
    bend: Vector,
    ramp: Ramp,
}

impl Jump {
    /// The ramp also leaves time for a smooth step by `shift`.
    pub fn new(axes: &Axes, time: f64, [before, after]: [Knot; 2], budget: Budget, shift: Vector) -> Self {
        let (turn, bend) = (after.velocity - before.velocity, after.accel - before.accel);
        let per_unit = |limit: Vector| 1.0 / turn.share_of(limit).max(1e-12);
        let mut ramp = Ramp::new(1.0, Limits { accel: per_unit(budget.accel), jerk: per_unit(budget.jerk) });
        let least_seconds = (3.0 * bend.share_of(axes.jerk) / SMALL_SHARE)
            .max(axes.smooth_step_seconds(shift, SMALL_SHARE))
            .max(SHORTEST_RAMP_SECONDS);
        ramp.jerk_seconds += (least_seconds - ramp.seconds()).max(0.0) / 2.0;
        Self { time, turn, bend, ramp }
    }
}

#[derive(Debug)]
pub struct Corner {
    pub time: f64,
    pub half_seconds: f64,
    turn: Vector,
    ramp: Profile,
    /// What cancels the jump in acceleration, after the corner.
    bend: Piece,
}

/// Ramps that overlap are made alike. Together they are then a moving mean of the ideal motion, which cannot
/// swing out; unlike ones could send an axis the wrong way, into the work.
pub fn round(jumps: Vec<Jump>) -> Vec<Corner> {
    // Each group is the index of its first and last jump, and their ramp.
    let mut groups: Vec<(usize, usize, Ramp)> = Vec::new();
    for (index, jump) in jumps.iter().enumerate() {
        let (mut first, mut ramp) = (index, jump.ramp);
        while let Some((earlier, _, other)) = groups
            .pop_if(|(_, last, other)| other.seconds() + ramp.seconds() > 2.0 * (jumps[first].time - jumps[*last].time))
        {
            first = earlier;
            ramp.jerk_seconds = ramp.jerk_seconds.max(other.jerk_seconds);
            ramp.hold_seconds = ramp.hold_seconds.max(other.hold_seconds);
        }
        groups.push((first, index, ramp));
    }
    let corner = |jump: &Jump, ramp: Ramp| {
        let half_seconds = ramp.seconds() / 2.0;
        let bend = Piece::of(jump.bend, bend_shape(half_seconds), half_seconds);
        Corner { time: jump.time, half_seconds, turn: jump.turn, ramp: Profile::unit_ramp(ramp), bend }
    };
    groups
        .into_iter()
        .flat_map(|(first, last, ramp)| jumps[first..=last].iter().map(move |it| corner(it, ramp)))
        .collect()
}

impl Corner {
    /// Adds to the ideal motion at `time` what this corner changes.
    pub fn apply(&self, time: f64, knot: &mut Knot) {
        let (distance, side) = ((time - self.time).abs(), if time >= self.time { 1.0 } else { -1.0 });
        if distance < self.half_seconds {
            let [travel, speed, accel] = self.ramp.at(self.half_seconds - distance);
            knot.add_along(self.turn, [travel, -side * speed, accel]);
            let bend = self.bend.knot(distance);
            knot.position += bend.position * side;
            knot.velocity += bend.velocity;
            knot.accel += bend.accel * side;
        }
    }

    /// The times at which the jerk changes.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        self.ramp.phase_ends().chain([0.0]).map(|end| self.time - self.half_seconds + end)
    }
}
