//! The motion of a pass in planned time.
//!
//! The ideal motion stands still, jumps to the speed of the helix at time 0, and stands still again at its
//! end. Each jump in velocity is rounded by a ramp that is centred on it. Outside the ramps the motion is
//! exactly the ideal one, and the last ramp ends on the end point.

use halfnut_gcode::{Alarm, Location};
use halfnut_protocol::Record;

use super::{Lathe, highest_rpm};
use crate::axes::Axes;
use crate::records::{Hop, Walk, pass_too_long};
use crate::shape::{Backlash, Piece, bend_shape, blended, smooth_step};
use crate::speed::{Limits, Profile, Ramp};
use crate::vector::{Knot, Vector};

/// The shares of acceleration and jerk for the ramps. The card's follower needs the rest of the first.
pub const ACCEL_SHARE: f64 = 0.8;
pub const JERK_SHARE: f64 = 0.8;
/// The share of the limits for the small things on top: whole steps, curvature and backlash.
const SMALL_SHARE: f64 = 0.09;
/// All together may take this much of the acceleration.
const MOST_ACCEL: f64 = 0.92;
const SHORTEST_RAMP_SECONDS: f64 = 0.002;
const LONGEST_SEGMENT_SECONDS: f64 = 10.0;
const PROBES: u32 = 15;

/// Why a pass cannot be cut at some speed.
#[derive(Clone, Copy, Debug)]
pub enum Shortfall {
    /// A channel would exceed the limit with this key.
    Limit(usize, &'static str),
    TooShort,
    TooLong,
}

impl Shortfall {
    /// The alarm for `what` at `rpm`, with the highest speed that `works`.
    pub fn alarm(self, at: Location, axes: &Axes, what: &str, rpm: f64, works: impl Fn(f64) -> bool) -> Alarm {
        let cause = match self {
            Self::Limit(channel, key) => {
                let axis = axes.names[channel];
                format!("{what} at {rpm:.0} rpm, with room for a spindle that runs fast, exceeds axis.{axis}.{key}")
            }
            Self::TooShort => format!("{what} at {rpm:.0} rpm is over before the axis is up to speed"),
            Self::TooLong => return pass_too_long(at),
        };
        match highest_rpm(rpm, works) {
            Some(highest) => Alarm::new(at, cause, format!("lower the spindle speed to {highest} rpm or less")),
            None => Alarm::new(at, cause, "no spindle speed helps: check the lead and the path"),
        }
    }
}

/// A jump in velocity and acceleration, and the ramp that rounds it.
#[derive(Debug)]
struct Corner {
    time: f64,
    half_seconds: f64,
    turn: Vector,
    ramp: Profile,
    /// What cancels the jump in acceleration, after the corner.
    bend: Piece,
}

#[derive(Debug)]
pub struct Track {
    start: Vector,
    /// The ideal motion, with the time at which each piece starts.
    pieces: Vec<(f64, Piece)>,
    /// When the ideal motion ends.
    pub seconds: f64,
    corners: Vec<Corner>,
    /// Smooth steps on top, with their starting times.
    shifts: Vec<(f64, Piece)>,
    /// A move from rest to rest on top: its starting time, direction and profile.
    pub run_out: Option<(f64, Vector, Profile)>,
}

impl Track {
    /// `blocks` are in spindle turns and must not be empty. The motors start at `start`, a whole step.
    /// `accel` is what the ramps may use.
    pub fn new(axes: &Axes, blocks: &[Vec<Piece>], turns_per_second: f64, start: Vector, accel: Vector) -> Self {
        let ideal_start = blocks[0][0].terms[0];
        let (pieces, corners, shifts) = (Vec::new(), Vec::new(), Vec::new());
        let mut track = Self { start: ideal_start, pieces, seconds: 0.0, corners, shifts, run_out: None };
        let mut before = Knot::at_rest(ideal_start);
        // The helix passes through the programmed points; only the ends are moved to whole steps.
        let mut off_step = start - ideal_start;
        for block in blocks {
            let pieces: Vec<_> = block.iter().map(|piece| piece.stretched(1.0 / turns_per_second)).collect();
            let pieces = smoothed(&pieces);
            let half = track.add_corner(axes, &before, &pieces[0].knot(0.0), accel, off_step);
            track.start += off_step;
            track.add_shift(-half, 2.0 * half, std::mem::take(&mut off_step) * -1.0);
            for piece in pieces {
                track.pieces.push((track.seconds, piece));
                track.seconds += piece.length;
                before = piece.knot(piece.length);
            }
        }
        let off_step = axes.snap(before.position) - before.position;
        let half = track.add_corner(axes, &before, &Knot::default(), accel, off_step);
        track.add_shift(track.seconds - half, 2.0 * half, off_step);
        track
    }

    /// Adds a corner at the present end, slow enough for a shift by `shift`. Returns half its duration.
    fn add_corner(&mut self, axes: &Axes, before: &Knot, after: &Knot, accel: Vector, shift: Vector) -> f64 {
        let (turn, bend) = (after.velocity - before.velocity, after.accel - before.accel);
        let per_unit = |limit: Vector| 1.0 / turn.share_of(limit).max(1e-12);
        let ramp = Ramp::new(1.0, Limits { accel: per_unit(accel), jerk: per_unit(axes.jerk * JERK_SHARE) });
        let seconds = (3.0 * bend.share_of(axes.jerk) / SMALL_SHARE)
            .max(axes.smooth_step_seconds(shift, SMALL_SHARE))
            .max(ramp.seconds())
            .max(SHORTEST_RAMP_SECONDS);
        let jerk_seconds = ramp.jerk_seconds + (seconds - ramp.seconds()) / 2.0;
        let (ramp, half) = (Profile::unit_ramp(Ramp { jerk_seconds, ..ramp }), seconds / 2.0);
        let bend = Piece::of(bend, bend_shape(half), half);
        self.corners.push(Corner { time: self.seconds, half_seconds: half, turn, ramp, bend });
        half
    }

    fn add_shift(&mut self, time: f64, seconds: f64, travel: Vector) {
        if travel != Vector::ZERO {
            self.shifts.push((time, Piece::of(travel, smooth_step(seconds), seconds)));
        }
    }

    /// Takes up the play of axes that reverse on the way. `backlash` has been set out along the first piece.
    pub fn add_backlash(&mut self, axes: &Axes, backlash: &mut Backlash) {
        self.start += backlash.offset();
        for index in 0..self.pieces.len() {
            let (time, piece) = self.pieces[index];
            for (along, channel, travel) in backlash.reversals(axes, &piece) {
                let travel = Vector::along(channel, travel);
                self.add_shift(time + along, axes.smooth_step_seconds(travel, SMALL_SHARE), travel);
            }
        }
    }

    /// When the lead-in starts, which is before time 0.
    pub fn first_time(&self) -> f64 {
        self.corners.iter().map(|corner| corner.time - corner.half_seconds).fold(0.0, f64::min)
    }

    /// When the lead-in ends and when the last ramp begins.
    pub fn full_speed(&self) -> [f64; 2] {
        [self.corners[0].half_seconds, self.seconds - self.corners[self.corners.len() - 1].half_seconds]
    }

    pub fn ideal(&self, time: f64) -> Knot {
        let index = self.pieces.partition_point(|(start, _)| *start <= time).saturating_sub(1);
        let (start, piece) = &self.pieces[index];
        if time < 0.0 {
            Knot::at_rest(piece.terms[0])
        } else if time >= self.seconds {
            Knot::at_rest(piece.end())
        } else {
            piece.knot(time - start)
        }
    }

    pub fn at(&self, time: f64) -> Knot {
        let mut knot = self.ideal(time);
        knot.position += self.start - self.pieces[0].1.terms[0];
        for corner in self.corners.iter().filter(|corner| (time - corner.time).abs() < corner.half_seconds) {
            let (distance, side) = ((time - corner.time).abs(), if time >= corner.time { 1.0 } else { -1.0 });
            let [travel, speed, accel] = corner.ramp.at(corner.half_seconds - distance);
            knot.add(corner.turn, [travel, -side * speed, accel]);
            let bend = corner.bend.knot(distance);
            knot.position += bend.position * side;
            knot.velocity += bend.velocity;
            knot.accel += bend.accel * side;
        }
        for (start, shift) in self.shifts.iter().filter(|(start, _)| time > *start) {
            let shift = shift.knot((time - start).min(shift.length));
            knot.position += shift.position;
            knot.velocity += shift.velocity;
            knot.accel += shift.accel;
        }
        if let Some((start, direction, profile)) = &self.run_out {
            knot.add(*direction, profile.at(time - start));
        }
        knot
    }

    /// The segments, also split at the times in `breaks`, if they keep the limits.
    pub fn encode(&self, lathe: Lathe, mut breaks: Vec<f64>) -> Result<Vec<Hop>, Shortfall> {
        let axes = lathe.axes;
        for (_, piece) in &self.pieces {
            let speed = piece.knot(0.0).velocity.abs().max(piece.knot(piece.length).velocity.abs());
            check(axes, speed, axes.speed, "max_speed")?;
        }
        let [reached, left] = self.full_speed();
        if reached > left {
            return Err(Shortfall::TooShort);
        }
        for corner in &self.corners {
            let start = corner.time - corner.half_seconds;
            breaks.extend(corner.ramp.phase_ends().chain([0.0]).map(|end| start + end));
        }
        breaks.extend(self.shifts.iter().flat_map(|(start, shift)| [*start, start + shift.length]));
        if let Some((start, _, profile)) = &self.run_out {
            breaks.extend(profile.phase_ends().chain([0.0]).map(|end| start + end));
        }
        let mut walk = Walk::new(axes, self.start, self.first_time(), breaks);
        let (mut hops, mut words) = (Vec::new(), 0);
        while let Some(hop) = walk.next(axes, LONGEST_SEGMENT_SECONDS, PROBES, |time| self.at(time)) {
            check(axes, hop.speed, axes.speed * 1.0002, "max_speed")?;
            check(axes, hop.accel, axes.max_accel * MOST_ACCEL, "max_accel")?;
            check(axes, hop.jerk, axes.jerk * 1.004, "max_jerk")?;
            words += Record::Segment(hop.segment).word_count();
            if words > lathe.most_words {
                return Err(Shortfall::TooLong);
            }
            hops.push(hop);
        }
        Ok(hops)
    }
}

fn check(axes: &Axes, used: Vector, limits: Vector, key: &'static str) -> Result<(), Shortfall> {
    let exceeds = |channel: &usize| used[*channel] > limits[*channel] || used[*channel].is_nan();
    (0..axes.count()).find(exceeds).map_or(Ok(()), |channel| Err(Shortfall::Limit(channel, key)))
}

/// Removes the small jumps between the fitted pieces of one block.
fn smoothed(pieces: &[Piece]) -> Vec<Piece> {
    let mut out = Vec::new();
    let mut used = 0.0;
    for pair in pieces.windows(2) {
        let (last, next) = (&pair[0], &pair[1]);
        let width = last.length.min(next.length) * 0.49;
        let [tail, head] = blended(last, next, width);
        out.extend([last.part(used, last.length - width), tail, head]);
        used = width;
    }
    out.extend(pieces.last().map(|last| last.part(used, last.length)));
    out
}
