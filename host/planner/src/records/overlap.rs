//! A sharp corner, taken by starting the next zone while the last is still coming to rest.
//!
//! The two motions add. Their sum is never further from the path than the smaller of them is from the corner.

use crate::axes::Axes;
use crate::shape::{Piece, first_change};
use crate::speed::Profile;
use crate::vector::{Knot, Vector};

/// The limits are checked at this many points between two changes of jerk.
const PROBES: u32 = 3;

/// The motion along `piece`, from the distance along it and its two derivatives.
#[inline]
pub fn along(piece: &Piece, [distance, speed, accel]: [f64; 3]) -> Knot {
    let path = piece.knot(distance);
    Knot {
        position: path.position,
        velocity: path.velocity * speed,
        accel: path.accel * (speed * speed) + path.velocity * accel,
    }
}

/// The end of a zone, which goes on during the start of the next.
#[derive(Debug)]
pub struct Tail {
    /// The zone's last piece, with the corner as its origin.
    piece: Piece,
    profile: Profile,
    /// The profile's distance at the start of that piece.
    piece_start: f64,
    /// The profile's time at which the next zone starts.
    pub start_time: f64,
    pub seconds: f64,
}

impl Tail {
    /// The longest tail that keeps the limits and `tolerance`. Each side gives its piece at the corner.
    pub fn new(axes: &Axes, tolerance: f64, last: (&Piece, &Profile), next: (&Piece, &Profile)) -> Self {
        let ((mut piece, profile), corner) = ((*last.0, last.1.clone()), last.0.end());
        piece.terms[0] = piece.terms[0] - corner;
        let end_time = profile.seconds();
        let length = profile.at(end_time)[0];
        let (before, after) = (piece.knot(piece.length).velocity, next.0.terms[1]);
        let reach = 0.99 * tolerance / before.norm().max(after.norm()).max((after - before).norm());

        let to_go = |seconds: f64| length - profile.at(end_time - seconds)[0];
        let gone = |seconds: f64| next.1.at(seconds)[0];
        let most = profile.ramp_seconds[1].min(next.1.ramp_seconds[0]);
        let mut halves =
            [first_change(0.0, most, |it| to_go(it) > reach), first_change(0.0, most, |it| gone(it) > reach)];
        let mut tail = Self {
            piece_start: length - piece.length,
            piece,
            profile: profile.clone(),
            start_time: end_time,
            seconds: 0.0,
        };
        let mut scale = (most / (halves[0] + halves[1])).min(1.0);
        for _ in 0..6 {
            halves = halves.map(|half| half * scale);
            tail.seconds = halves[0] + halves[1];
            tail.start_time = end_time - tail.seconds;
            let (behind, ahead) = (tail.at(halves[1]).position, next.0.position(gone(halves[1])) - corner);
            let close = [behind, ahead, behind + ahead].iter().all(|offset| offset.norm() <= tolerance);
            let on_pieces = to_go(tail.seconds) <= piece.length && gone(tail.seconds) <= next.0.length;
            if close && on_pieces && tail.keeps_limits(axes, next) {
                return tail;
            }
            scale = 0.7;
        }
        Self { start_time: end_time, seconds: 0.0, ..tail }
    }

    /// What it adds at `time` since the next zone started.
    pub fn at(&self, time: f64) -> Knot {
        let [distance, speed, accel] = self.profile.at(self.start_time + time);
        along(&self.piece, [distance - self.piece_start, speed, accel])
    }

    /// The times since the next zone started at which its jerk changes.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        self.profile.phase_ends().map(|end| end - self.start_time).filter(|time| *time > 0.0)
    }

    fn keeps_limits(&self, axes: &Axes, (piece, profile): (&Piece, &Profile)) -> bool {
        let mut breaks: Vec<_> = self.breaks().chain(profile.phase_ends().filter(|end| *end < self.seconds)).collect();
        breaks.sort_by(f64::total_cmp);
        let sum = |time: f64| self.at(time) + along(piece, profile.at(time));
        let (mut from, mut accel): (f64, Vector) = (0.0, sum(0.0).accel);
        for to in breaks {
            let gap = (to - from) / f64::from(PROBES);
            for probe in 1..=PROBES {
                let knot = sum(from + gap * f64::from(probe));
                let too_much = knot.velocity.share_of(axes.speed) > 1.0
                    || knot.accel.share_of(axes.accel) > 1.001
                    || (knot.accel - accel).share_of(axes.jerk) > 1.001 * gap + 1e-12;
                if too_much {
                    return false;
                }
                accel = knot.accel;
            }
            from = to;
        }
        true
    }
}
