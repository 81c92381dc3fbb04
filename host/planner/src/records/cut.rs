//! Follows zones with their speed profiles, one segment at a time.

use halfnut_machine::AngleScale;
use halfnut_protocol::units::{GAIN_BITS, RATE_BITS};
use halfnut_protocol::{Pace, Segment};

use super::schedule::longest_seconds;
use super::{Encoder, Hop};
use crate::axes::{Axes, X};
use crate::demand::Demand;
use crate::shape::Stretch;
use crate::speed::{Lookahead, Profile, Zone};
use crate::vector::{Knot, Vector};

/// The way through what is left of the first zone.
#[derive(Debug)]
struct Course {
    profile: Profile,
    feed_override: f64,
    phase: usize,
    /// Since the start of the phase.
    time: f64,
    /// The profile's distance at the start of the zone's first piece, and at the zone's end.
    piece_start: f64,
    length: f64,
}

#[expect(clippy::large_enum_variant, reason = "it is only ever returned")]
pub enum Progress {
    NeedsMoves,
    /// A look-ahead that cannot be kept, which would be a fault of the planner.
    TooFast,
    Made {
        hop: Option<Hop>,
        odometer: f64,
        demand: Demand,
        backlash: Vector,
        rate: f64,
        zone_done: bool,
    },
}

#[derive(Debug)]
pub struct Cutter {
    pub lookahead: Lookahead,
    /// What the operator asks for, but at least 1: the card does the lowering.
    pub wanted_override: f64,
    feed_override: f64,
    max_feed: f64,
    scale: AngleScale,
    course: Option<Course>,
    /// In motion: the encoder, and the speed at which the last zone was left.
    motion: Option<(Encoder, f64)>,
}

impl Cutter {
    pub fn new(max_feed: f64, scale: AngleScale) -> Self {
        let lookahead = Lookahead::default();
        Self { lookahead, wanted_override: 1.0, feed_override: 1.0, max_feed, scale, course: None, motion: None }
    }

    pub fn clear(&mut self) {
        (self.lookahead, self.course, self.motion) = (Lookahead::default(), None, None);
    }

    /// A higher override only raises caps, so it is safe in motion. A lower one waits for a stop.
    fn adopt_override(&mut self) {
        let wanted = self.wanted_override;
        if wanted > self.feed_override || (wanted < self.feed_override && self.motion.is_none()) {
            self.lookahead.unsettle(wanted < self.feed_override);
            self.feed_override = wanted;
        }
    }

    /// Speeds up from the middle of a cruise. Returns false if that needs more moves.
    fn raise(&mut self, axes: &Axes) -> bool {
        let Some(course) = self.course.as_mut().filter(|it| it.feed_override < self.feed_override) else { return true };
        let Some(phase) = course.profile.phases().get(course.phase).filter(|it| it.is_cruise()) else { return true };
        if !self.lookahead.is_ready(axes, self.feed_override) {
            return false;
        }
        let [covered, speed, _] = phase.at(course.time);
        let length = course.length - covered;
        if let Some(profile) = self.lookahead.profile(axes, self.feed_override, length, speed) {
            let (feed_override, piece_start) = (self.feed_override, course.piece_start - covered);
            *course = Course { profile, feed_override, phase: 0, time: 0.0, piece_start, length };
        }
        true
    }

    /// Works on the first zone, which must exist.
    pub fn advance(&mut self, axes: &Axes) -> Progress {
        self.adopt_override();
        if !self.raise(axes) || (self.course.is_none() && !self.lookahead.is_ready(axes, self.feed_override)) {
            return Progress::NeedsMoves;
        }
        let zone = self.lookahead.front();
        let (start, length) = (zone.pieces[0].piece.terms[0], zone.length);
        let (encoder, speed) = self.motion.get_or_insert_with(|| (Encoder::new(axes, start), 0.0));
        let course = match &mut self.course {
            Some(course) => course,
            none => {
                let feed_override = self.feed_override;
                let Some(profile) = self.lookahead.profile(axes, feed_override, length, *speed) else {
                    return Progress::TooFast;
                };
                none.insert(Course { profile, feed_override, phase: 0, time: 0.0, piece_start: 0.0, length })
            }
        };
        let zone = self.lookahead.front();
        let (demand, backlash) = (zone.demand, zone.pieces[0].backlash);
        // The speed that a full rate stands for. Slowing for a curve is part of the plan, and scales with it.
        let full_speed = (demand.speed * course.feed_override).min(self.max_feed).min(zone.bounds.axis_speed(axes));
        let asked = demand
            .mm_per_turn
            .map_or(demand.speed, |feed| feed * demand.outputs.spindle.rpm(encoder.reached.position[X]) / 60.0);
        let rate = (asked * self.wanted_override / full_speed).min(1.0);
        let (odometer, seconds, knot) =
            course.stride(axes, zone, encoder, longest_seconds(demand.atomic) * rate.max(0.02));
        let zone_done = course.phase >= course.profile.phases().len();
        let rests = zone_done && zone.rests;
        let mut hop = encoder.advance(axes, seconds, knot, rests);
        if let Some(Hop { segment, .. }) = &mut hop {
            (segment.pace, segment.gain) = pace(&demand, full_speed, self.scale);
            (segment.atomic, segment.probing) = (demand.atomic, demand.probing);
        }
        if zone_done {
            *speed = course.profile.exit_speed();
            self.course = None;
            self.lookahead.pop();
            self.motion.take_if(|_| rests);
        }
        Progress::Made { hop, odometer, demand, backlash, rate, zone_done }
    }
}

fn pace(demand: &Demand, full_speed: f64, scale: AngleScale) -> (Pace, u32) {
    match demand.mm_per_turn {
        Some(feed) => {
            let gain = (1_u64 << (RATE_BITS + GAIN_BITS)) as f64 / scale.speed(full_speed / feed * 60.0);
            (Pace::PerTurn, (gain.round() as u32).max(1))
        }
        None => (Pace::Feed, (f64::from(Segment::UNIT_GAIN) * (demand.speed / full_speed)).ceil() as u32),
    }
}

impl Course {
    /// Goes on within one phase and one piece. Returns the odometer before, the time and the knot reached.
    fn stride(&mut self, axes: &Axes, zone: &mut Zone, encoder: &Encoder, longest: f64) -> (f64, f64, Knot) {
        let Stretch { piece, odometer, .. } = &zone.pieces[0];
        let Some(phase) = self.profile.phases().get(self.phase) else { return (*odometer, 0.0, encoder.reached) };
        let odometer = odometer + phase.at(self.time)[0] - self.piece_start;
        let piece_end = self.piece_start + piece.length;
        let leaves_piece = zone.pieces.len() > 1 && phase.at(phase.seconds)[0] > piece_end;
        let until = if leaves_piece { phase.time_at(piece_end, self.time) } else { phase.seconds };
        let left = until - self.time;
        let (seconds, knot) = encoder.stride(axes, left, longest, 1, |ahead| {
            let [distance, speed, accel] = phase.at(self.time + ahead);
            let path = piece.knot(distance - self.piece_start);
            Knot {
                position: path.position,
                velocity: path.velocity * speed,
                accel: path.accel * (speed * speed) + path.velocity * accel,
            }
        });
        self.time += seconds;
        if seconds == left && leaves_piece {
            self.piece_start = piece_end;
            zone.pieces.pop_front();
        } else if seconds == left {
            (self.phase, self.time) = (self.phase + 1, 0.0);
        }
        (odometer, seconds, knot)
    }
}
