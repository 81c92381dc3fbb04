//! Joins stretches by a blend, an overlap or a stop on a whole step, whichever is quickest.
//!
//! Around a blend, two small polynomials are added to the path: one cancels the jump in direction and one
//! the jump in curvature. Both fade out within the blend's half width, and their height is the deviation.

use super::piece::Polynomial;
use super::{Piece, Stretch};
use crate::axes::Axes;
use crate::demand::Demand;
use crate::speed::{Bounds, Limits, Ramp};
use crate::vector::Vector;

/// Every join may deviate this much, in steps, whatever the tolerance.
const LEAST_SLACK_STEPS: f64 = 0.15;
/// A blend is no wider than it takes to use only this share of the limits, so slow corners stay sharp.
const GENTLE_SHARE: f64 = 0.125;
/// A jump in direction of about 125 degrees. A blend would fall short of such a tip for no gain.
const SHARPEST_TURN: f64 = 1.775;
/// The height of [`bend_shape`] over the square of its width.
const BEND_HEIGHT: f64 = 0.0088;

/// `(h - x)^3 / 6h^2` at distance `x` from a join: it cancels a unit jump in direction.
fn corner_shape(h: f64) -> Polynomial {
    [h / 6.0, -0.5, 0.5 / h, -1.0 / (6.0 * h * h), 0.0, 0.0]
}

/// `x (h - x)^3 / 12h^2` after a join, and its negative before: it cancels a unit jump in curvature.
pub fn bend_shape(h: f64) -> Polynomial {
    [0.0, h / 12.0, -0.25, 0.25 / h, -1.0 / (12.0 * h * h), 0.0]
}

/// The last `width` of `last` and the first of `next`, joined smoothly.
pub fn blended(last: &Piece, next: &Piece, width: f64) -> [Piece; 2] {
    let (before, after) = (last.knot(last.length), next.knot(0.0));
    let correction = |side: f64| {
        let mut piece = Piece::of(after.velocity - before.velocity, corner_shape(width), width);
        piece.add(&Piece::of((after.accel - before.accel) * side, bend_shape(width), width));
        piece
    };
    let (mut tail, mut head) = (last.part(last.length - width, last.length), next.part(0.0, width));
    tail.add(&correction(-1.0).reversed());
    head.add(&correction(1.0));
    [tail, head]
}

/// A corner at which the next motion starts before the last has ended.
#[derive(Clone, Copy, Debug)]
pub struct Overlap {
    pub tolerance: f64,
    /// The share of jerk for each of the two, where they have an axis in common.
    pub jerk_share: f64,
}

enum Join {
    /// It reaches this far to each side: 0 if the join is smooth as it is.
    Blend {
        width: f64,
    },
    Overlap(Overlap),
    Stop,
}

#[derive(Debug)]
struct Held {
    stretch: Stretch,
    /// How much of it has gone out with the blend at its start.
    used: f64,
    from_rest: bool,
}

#[derive(Debug)]
pub struct Joiner {
    /// Where the last stop was.
    pub rest: Vector,
    held: Option<Held>,
}

impl Joiner {
    pub fn new(rest: Vector) -> Self {
        Self { rest, held: None }
    }

    pub fn push(&mut self, axes: &Axes, mut next: Stretch, out: &mut Vec<Stretch>) {
        if let Some(held) = self.held.take() {
            let last = &held.stretch;
            let (before, after) = (last.piece.knot(last.piece.length), next.piece.knot(0.0));
            let (turn, bend) = (after.velocity - before.velocity, after.accel - before.accel);
            match choose(axes, last, &next, turn, bend) {
                Join::Blend { width } => {
                    self.held = Some(blend(&held, next, width, out));
                    return;
                }
                Join::Overlap(overlap) => {
                    out.push(Stretch { overlap: Some(overlap), ..last.part(held.used, last.piece.length) });
                    self.held = Some(Held { stretch: next, used: 0.0, from_rest: false });
                    return;
                }
                Join::Stop => self.come_to_rest(held, axes.snap(after.position), out),
            }
        }
        if next.piece.is_line() {
            next.piece = Piece::line(self.rest, next.piece.end(), next.piece.length);
        } else {
            next.piece.bend_start_to(self.rest);
        }
        self.held = Some(Held { stretch: next, used: 0.0, from_rest: true });
    }

    pub fn stop(&mut self, axes: &Axes, end: Vector, demand: &Demand, odometer: f64, out: &mut Vec<Stretch>) {
        let end = axes.snap(end);
        let held = self.held.take().unwrap_or_else(|| {
            // Moves too short to count can still have crossed the boundary between two steps.
            let piece = Piece::line(self.rest, end, axes.finest_step_mm);
            Held { stretch: Stretch::new(piece, *demand, odometer, [0.0; 2]), used: 0.0, from_rest: true }
        });
        self.come_to_rest(held, end, out);
    }

    fn come_to_rest(&mut self, held: Held, end: Vector, out: &mut Vec<Stretch>) {
        let mut last = held.stretch.part(held.used, held.stretch.piece.length);
        if held.from_rest && last.piece.is_line() {
            if end == self.rest {
                return;
            }
            last.piece = Piece::line(self.rest, end, last.piece.length);
        } else {
            last.piece.bend_end_to(end);
        }
        last.rests = true;
        out.push(last);
        self.rest = end;
    }
}

/// Gives out the rest of `held` and the start of `next`.
fn blend(held: &Held, next: Stretch, width: f64, out: &mut Vec<Stretch>) -> Held {
    let last = &held.stretch;
    let length = last.piece.length;
    if length - width - held.used > 1e-9 * length {
        out.push(last.part(held.used, length - width));
    }
    if width > 0.0 {
        let [tail, head] = blended(&last.piece, &next.piece, width);
        out.push(Stretch { piece: tail, odometer: last.odometer + length - width, ..*last });
        out.push(Stretch { piece: head, ..next });
    }
    Held { stretch: next, used: width, from_rest: false }
}

fn choose(axes: &Axes, last: &Stretch, next: &Stretch, turn: Vector, bend: Vector) -> Join {
    let direction = next.piece.terms[1].abs().max((next.piece.terms[1] - turn).abs());
    let axis_speed = 1.0 / direction.share_of(axes.speed).max(1e-9);
    let top = last.demand.top_speed().min(next.demand.top_speed()).min(axis_speed);
    if turn.share_of(axes.step_mm) * top < 0.01 && bend.share_of(axes.accel) * top * top < 1e-5 {
        return Join::Blend { width: 0.0 };
    }
    let (turn_size, bend_size) = (turn.norm(), bend.norm());
    if turn_size > SHARPEST_TURN * direction.norm().max(1.0) {
        return Join::Stop;
    }
    let slack = last.slack[1].min(next.slack[0]).max(LEAST_SLACK_STEPS * axes.finest_step_mm);
    let linear = turn_size / 6.0;
    let by_slack = 2.0 * slack / (linear + (linear * linear + 4.0 * BEND_HEIGHT * bend_size * slack).sqrt());
    let gentle = (turn.share_of(axes.jerk) * top.powi(3) / GENTLE_SHARE)
        .sqrt()
        .max(turn.share_of(axes.accel) * top * top / GENTLE_SHARE)
        .max(1.5 * bend.share_of(axes.jerk) * top.powi(3) / GENTLE_SHARE)
        .max(top * 0.001);
    let shorter = last.piece.length.min(next.piece.length);
    let width = by_slack.min(gentle).min(shorter / 2.0);
    if turn_size < 0.3 {
        return Join::Blend { width };
    }

    let corner = Bounds([direction, turn.abs() * (1.0 / width), turn.abs() * width.powi(-2)]).top_speed(axes);
    let sides = [next.piece.terms[1] - turn, next.piece.terms[1]];
    let limits = sides.map(|side| Bounds::line(side).ramp_limits(axes, 0.0));
    let within_reach = |it: Limits| (it.jerk * shorter * shorter).cbrt().min((it.accel * shorter).sqrt());
    let speed = last.demand.speed.min(next.demand.speed).min(axis_speed).min(within_reach(limits[0]));
    if corner >= speed {
        return Join::Blend { width };
    }

    // Crawling round a tight blend can take longer than stopping. So compare the seconds that each way loses.
    let ramps_lose = |to: f64, jerk_share: f64| -> f64 {
        let seconds = |it: Limits| Ramp::new(speed - to, Limits { jerk: it.jerk * jerk_share, ..it }).seconds();
        (seconds(limits[0]) + seconds(limits[1])) / 2.0 * (speed - to) / speed
    };
    let by_blend = ramps_lose(corner, 1.0) + 2.0 * width * (1.0 / corner - 1.0 / speed);
    let by_stop = ramps_lose(0.0, 1.0);

    let both_jerks = sides[0].abs() * limits[0].jerk + sides[1].abs() * limits[1].jerk;
    let for_curvature = if bend == Vector::ZERO { 0.995 } else { 0.93 };
    let jerk_share = for_curvature / both_jerks.share_of(axes.jerk).max(1.0);
    let (accel, jerk) = (limits[0].accel.min(limits[1].accel), limits[0].jerk.min(limits[1].jerk) * jerk_share);
    let reach = slack / turn_size.max(1.0);
    let by_reach = 2.0 * (6.0 * reach / jerk).cbrt().max((2.0 * reach / accel).sqrt());
    // Where an axis reverses, the two accelerations add.
    let adds = (sides[1] * limits[1].accel - sides[0] * limits[0].accel).share_of(axes.accel) > 1.001;
    let gentler = ramps_lose(0.0, jerk_share);
    let by_overlap = gentler - by_reach.min(if adds { 0.7 * accel / jerk } else { f64::MAX }).min(gentler);

    if by_blend <= by_overlap.min(by_stop) {
        Join::Blend { width }
    } else if by_overlap < by_stop {
        Join::Overlap(Overlap { tolerance: slack, jerk_share })
    } else {
        Join::Stop
    }
}
