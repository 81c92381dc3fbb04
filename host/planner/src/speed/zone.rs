//! Gathers stretches into zones, each with one set of limits.
//!
//! Acceleration along the path is zero between zones, so many small ones are slow to speed up; a large one
//! is as slow as its tightest curve. A stretch joins the open zone unless that loses noticeable time.

use std::collections::VecDeque;

use super::{Bounds, Limits, Ramp};
use crate::axes::Axes;
use crate::demand::Demand;
use crate::shape::{Overlap, Stretch};

const MAX_PIECES: usize = 256;
/// A zone may lose this part of the time in which an axis builds up its acceleration.
const LOSS: f64 = 0.125;
/// By how much a stretch may lengthen a zone's ramps.
const SLOWER_RAMPS: f64 = 1.3;

#[derive(Debug)]
pub struct Zone {
    pub pieces: VecDeque<Stretch>,
    pub demand: Demand,
    pub bounds: Bounds,
    pub length: f64,
    /// The highest speed at any override.
    pub top_speed: f64,
    pub rests: bool,
    /// The corner at its end, if the next zone starts before it has come to rest.
    pub overlap: Option<Overlap>,
    /// The share of jerk for its first ramp.
    first_jerk_share: f64,
    /// The time that its pieces would take, each at its own top speed.
    least_seconds: f64,
}

impl Zone {
    /// For its first and its last ramp, up to `speed`.
    pub fn limits(&self, axes: &Axes, speed: f64) -> [Limits; 2] {
        let limits = self.bounds.ramp_limits(axes, speed);
        [self.first_jerk_share, self.overlap.map_or(1.0, |it| it.jerk_share)]
            .map(|share| Limits { jerk: limits.jerk * share, ..limits })
    }

    /// Whether its own motion ends with no speed.
    pub fn stops(&self) -> bool {
        self.rests || self.overlap.is_some()
    }

    /// The speed to cruise at.
    pub fn cap(&self, feed_override: f64) -> f64 {
        self.top_speed.min(self.demand.speed * feed_override)
    }
}

#[derive(Debug)]
pub struct Zoner {
    open: Option<Zone>,
    /// For the first ramp of the next zone.
    jerk_share: f64,
    max_feed: f64,
    loss_seconds: f64,
    /// How many segments half of the ring holds.
    segments: usize,
    /// The odometer at the latest stretches since a stop.
    recent: VecDeque<f64>,
}

impl Zoner {
    pub fn new(axes: &Axes, max_feed: f64, segments: usize) -> Self {
        let build_up = (0..axes.count()).map(|i| axes.accel[i] / axes.jerk[i]).fold(f64::MAX, f64::min);

        Self { open: None, jerk_share: 1.0, max_feed, loss_seconds: LOSS * build_up, segments, recent: VecDeque::new() }
    }

    pub fn clear(&mut self) {
        (self.open, self.jerk_share) = (None, 1.0);
        self.recent.clear();
    }

    pub fn push(&mut self, axes: &Axes, stretch: &Stretch, mut out: impl FnMut(Zone)) {
        let (piece, demand) = (stretch.piece, stretch.demand);
        let bounds = Bounds(piece.derivative_bounds());
        let ring_speed = self.ring_speed(axes, stretch, &bounds);
        let top_speed = bounds.top_speed(axes).min(demand.top_speed()).min(self.max_feed).min(ring_speed);
        let joined = self.open.as_mut().is_some_and(|zone| {
            zone.demand == demand && absorb(axes, zone, &bounds, piece.length, top_speed, self.loss_seconds)
        });
        if !joined {
            self.open.take().map(&mut out);
        }
        let zone = self.open.get_or_insert_with(|| {
            let (pieces, length, first_jerk_share) = (VecDeque::new(), 0.0, self.jerk_share);
            Zone {
                pieces,
                demand,
                bounds,
                length,
                top_speed,
                rests: false,
                overlap: None,
                first_jerk_share,
                least_seconds: 0.0,
            }
        });
        zone.pieces.push_back(stretch.clone());
        zone.length += piece.length;
        zone.least_seconds += piece.length / top_speed;
        (zone.rests, zone.overlap) = (stretch.rests, stretch.overlap);
        self.jerk_share = stretch.overlap.map_or(1.0, |overlap| overlap.jerk_share);
        if zone.stops() {
            self.recent.clear();
            self.open.take().map(out);
        }
    }

    /// The speed from which the card can stop within half a ring of pieces as short as the latest.
    fn ring_speed(&mut self, axes: &Axes, stretch: &Stretch, bounds: &Bounds) -> f64 {
        self.recent.push_back(stretch.odometer);
        let window = (self.segments / 8).max(4);
        if self.recent.len() <= window {
            return f64::MAX;
        }
        let since = self.recent.pop_front().unwrap_or_default();
        let mean_length = ((stretch.odometer - since + stretch.piece.length) / window as f64).max(1e-9);
        // At worst a stop takes six times the distance v^2 / 2a: see `Outbox`. Ramps can double the segments.
        (bounds.ramp_limits(axes, 0.0).accel * mean_length * self.segments as f64 / 6.0).sqrt()
    }
}

/// Widens the zone's limits to cover one more piece, if that is worth it.
fn absorb(axes: &Axes, zone: &mut Zone, bounds: &Bounds, length: f64, top_speed: f64, loss_seconds: f64) -> bool {
    let speed = zone.top_speed.min(top_speed);
    let loss = (zone.length + length) / speed - zone.least_seconds - length / top_speed;
    if loss > loss_seconds || zone.pieces.len() >= MAX_PIECES {
        return false;
    }
    let union = zone.bounds.union(bounds);
    let cruise = speed.min(zone.demand.speed);
    let ramp_seconds = |bounds: &Bounds| Ramp::new(cruise, bounds.ramp_limits(axes, cruise)).seconds();
    let longer = ramp_seconds(if zone.length > length { &zone.bounds } else { bounds });
    // Two that can each hold a whole ramp gain nothing from being one.
    if zone.length.min(length) > cruise * longer || ramp_seconds(&union) > SLOWER_RAMPS * longer {
        return false;
    }
    (zone.bounds, zone.top_speed) = (union, speed);
    true
}
