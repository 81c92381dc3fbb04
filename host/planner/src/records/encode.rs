//! Samples smooth motion into the card's cubics.
//!
//! Each cubic matches position and velocity at both ends. Its jerk is then a mean of the true jerk, and so
//! within the limit. Positions are rounded absolutely, so no error builds up.

use halfnut_protocol::units::{POSITION_BITS, RATE_BITS, SPAN_BITS, TICK_SECONDS};
use halfnut_protocol::{Cubic, Pace, Segment};

use crate::axes::Axes;
use crate::vector::{CHANNELS, Knot, Vector};

const SHORTEST_SECONDS: f64 = 1.01 * TICK_SECONDS;
/// The format holds 32,768; the rest is for a sliver that a segment takes in.
const MAX_STEPS: f64 = 30_000.0;
const POSITION_ERROR_STEPS: f64 = 0.1;
/// As shares of the limits.
const ACCEL_ERROR: f64 = 0.003;
const SPEED_ERROR: f64 = 1e-4;
const POSITION_UNIT: f64 = (1 << POSITION_BITS) as f64;
const SPANS_PER_SECOND: f64 = (1 << SPAN_BITS) as f64 / TICK_SECONDS;

/// The coefficients of the cubic from one knot to the next, in millimetres.
fn hermite(from: &Knot, to: &Knot, seconds: f64) -> [Vector; 3] {
    let (travel, first, last) = (to.position - from.position, from.velocity * seconds, to.velocity * seconds);
    [first, travel * 3.0 - first * 2.0 - last, first + last - travel * 2.0]
}

/// The largest even share of the `left` seconds, up to `longest`, over which one cubic follows `at`.
fn stride(axes: &Axes, from: &Knot, left: f64, longest: f64, probes: u32, at: impl Fn(f64) -> Knot) -> (f64, Knot) {
    let mut parts = (left / longest).ceil().max(1.0);
    loop {
        let seconds = left / parts;
        let to = at(seconds);
        let [c0, c1, c2] = hermite(from, &to, seconds);
        let per_square = 2.0 / (seconds * seconds);
        let follows = |probe: u32| {
            let u = f64::from(probe) / f64::from(probes + 1);
            let truth = at(u * seconds);
            let miss = from.position + (c0 + (c1 + c2 * u) * u) * u - truth.position;
            let slip = c0 + (c1 * 2.0 + c2 * (3.0 * u)) * u - truth.velocity * seconds;
            miss.share_of(axes.step_mm) <= POSITION_ERROR_STEPS
                && slip.share_of(axes.step_mm) <= 4.0 * POSITION_ERROR_STEPS
                && slip.share_of(axes.speed) <= SPEED_ERROR * seconds
        };
        let accel_error = (c1 * per_square - from.accel).abs().max(((c1 + c2 * 3.0) * per_square - to.accel).abs());
        // Such an error bends the speed most near the quarters, where a single probe does not look.
        let speed_error = accel_error.share_of(axes.speed) * seconds / 10.0;
        let fits = || {
            (c0.abs() + c1.abs() + c2.abs()).share_of(axes.step_mm) <= MAX_STEPS
                && accel_error.share_of(axes.accel) <= ACCEL_ERROR
                && speed_error <= 3.0 * SPEED_ERROR
                && (1..=probes).all(follows)
        };
        if seconds <= 3.0 * SHORTEST_SECONDS || fits() {
            return (seconds, to);
        }
        parts = (parts * 1.5).ceil();
    }
}

/// A segment whose pace and flags are still to be set, with what it asks of each axis.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    pub segment: Segment,
    pub seconds: f64,
    pub start: Vector,
    pub end: Vector,
    pub speed: Vector,
    pub accel: Vector,
    pub jerk: Vector,
}

impl Hop {
    /// False also for what is not a number.
    pub fn keeps_limits(&self, axes: &Axes) -> bool {
        (0..axes.count()).all(|i| self.speed[i] <= 1.002 * axes.speed[i] && self.accel[i] <= 1.02 * axes.max_accel[i])
    }

    /// Lets the card change the rate as fast as `max_accel` allows on top of the planned motion.
    pub fn set_slews(&mut self, max_accel: Vector) {
        let slew = |accel: Vector| {
            let per_second = 1.0 / self.speed.share_of(accel.map(|accel| accel.max(1e-12)));
            ((per_second * TICK_SECONDS).min(1.0) * f64::from(1 << RATE_BITS)).sqrt() as u16
        };
        // With no slew at all the card could never start or stop.
        (self.segment.slew_at_rest, self.segment.slew_at_full) = (slew(max_accel).max(1), slew(max_accel - self.accel));
    }
}

/// Encodes one motion from rest to rest.
#[derive(Debug)]
pub struct Encoder {
    /// The latest knot.
    pub reached: Knot,
    /// The knot at which the last segment ended, and the same in position units.
    placed: Knot,
    placed_units: [i64; CHANNELS],
    unplaced_seconds: f64,
    /// What rounding has taken off the spans so far.
    span_carry: f64,
}

impl Encoder {
    pub fn new(axes: &Axes, start: Vector) -> Self {
        let placed = Knot::at_rest(start);
        Self { reached: placed, placed, placed_units: units(axes, start, true), unplaced_seconds: 0.0, span_carry: 0.0 }
    }

    /// How far into the next `left` seconds of `at` one cubic reaches, up to `longest`, and the knot there.
    /// The cubic is tested at `probes` inner points.
    pub fn stride(&self, axes: &Axes, left: f64, longest: f64, probes: u32, at: impl Fn(f64) -> Knot) -> (f64, Knot) {
        // A cubic across a change of jerk overshoots in acceleration, and the more the longer it is.
        let left =
            if self.unplaced_seconds > 0.0 { left.min(1.001 * SHORTEST_SECONDS - self.unplaced_seconds) } else { left };
        stride(axes, &self.reached, left, longest, probes, at)
    }

    /// Goes on to `knot`. A time too short for a segment becomes part of the next.
    pub fn advance(&mut self, axes: &Axes, seconds: f64, knot: Knot, rests: bool) -> Option<Hop> {
        self.reached = knot;
        self.unplaced_seconds += seconds;
        if self.unplaced_seconds < SHORTEST_SECONDS && !rests {
            return None;
        }
        let seconds = std::mem::take(&mut self.unplaced_seconds).max(SHORTEST_SECONDS);
        let exact_span = seconds * SPANS_PER_SECOND + self.span_carry;
        self.span_carry = exact_span - exact_span.round();

        let [c0, c1, c2] = hermite(&self.placed, &knot, seconds);
        let end_units = units(axes, knot.position, rests);
        let mut cubics = [Cubic::default(); CHANNELS];
        let mut speed = Vector::ZERO;
        for i in 0..axes.count() {
            let [square, cube] = [c1[i], c2[i]].map(|mm| (mm * axes.steps_per_mm[i] * POSITION_UNIT).round() as i64);
            let linear = end_units[i] - self.placed_units[i] - square - cube;
            cubics[i] = [linear as i32, square as i32, cube as i32];
            let slope = |u: f64| (c0[i] + u * (2.0 * c1[i] + 3.0 * u * c2[i])).abs() / seconds;
            let steepest = if c2[i] == 0.0 { 0.0 } else { (-c1[i] / (3.0 * c2[i])).clamp(0.0, 1.0) };
            speed[i] = slope(0.0).max(slope(1.0)).max(slope(steepest));
        }
        let segment = Segment { cubics, span: exact_span.round() as u32, rests, ..STANDSTILL };
        // Far below a position unit there is only rounding noise, which a short segment would magnify.
        let bend = c1.abs().max((c1 + c2 * 3.0).abs()) - axes.step_mm * (0.01 / POSITION_UNIT);
        let accel = bend.max(Vector::ZERO) * (2.0 / (seconds * seconds));
        let jerk = c2.abs() * (6.0 / seconds.powi(3));
        let mut hop = Hop { segment, seconds, start: self.placed.position, end: knot.position, speed, accel, jerk };
        hop.set_slews(axes.max_accel);
        (self.placed, self.placed_units) = (knot, end_units);
        Some(hop)
    }
}

fn units(axes: &Axes, position: Vector, whole: bool) -> [i64; CHANNELS] {
    let steps = position.zip(axes.steps_per_mm, |mm, scale| mm * scale);
    steps.0.map(|steps| (if whole { steps.round() } else { steps } * POSITION_UNIT).round() as i64)
}

const STANDSTILL: Segment = Segment {
    cubics: [[0; 3]; CHANNELS],
    span: 1 << SPAN_BITS,
    pace: Pace::Fixed,
    gain: Segment::UNIT_GAIN,
    slew_at_rest: 1 << (RATE_BITS / 2),
    slew_at_full: 1 << (RATE_BITS / 2),
    reserve: 0,
    back: 0,
    rests: true,
    atomic: false,
    escape: false,
    probing: false,
};

/// A segment that only lets time pass.
pub fn standstill(seconds: f64) -> Segment {
    Segment { span: ((seconds * SPANS_PER_SECOND).round() as u32).max(STANDSTILL.span), ..STANDSTILL }
}

/// Encodes a motion from rest to rest that is a function of time.
#[derive(Debug)]
pub struct Walk {
    encoder: Encoder,
    pub time: f64,
    /// The times at which the jerk changes, the latest first.
    breaks: Vec<f64>,
}

impl Walk {
    pub fn new(axes: &Axes, start: Vector, time: f64, mut breaks: Vec<f64>) -> Self {
        breaks.retain(|at| *at > time);
        breaks.sort_by(|a, b| b.total_cmp(a));
        breaks.dedup();
        Self { encoder: Encoder::new(axes, start), time, breaks }
    }

    pub fn next(&mut self, axes: &Axes, longest: f64, probes: u32, at: impl Fn(f64) -> Knot) -> Option<Hop> {
        loop {
            let until = *self.breaks.last()?;
            let left = until - self.time;
            let (seconds, knot) = self.encoder.stride(axes, left, longest, probes, |ahead| at(self.time + ahead));
            self.time += seconds;
            if seconds == left {
                self.time = until;
                self.breaks.pop();
            }
            if let Some(hop) = self.encoder.advance(axes, seconds, knot, self.breaks.is_empty()) {
                return Some(hop);
            }
        }
    }
}
