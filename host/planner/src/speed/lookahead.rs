//! Finds how fast each zone may be left, so that every later one can be kept.
//!
//! A backward pass assumes a stop after the last zone known. Where it finds a speed that is held down by
//! a cap and not by that stop, no later move can change it or any before it: those are settled.

use std::collections::VecDeque;

use super::profile::highest;
use super::{Profile, Zone};
use crate::axes::Axes;

#[derive(Debug, Default)]
pub struct Lookahead {
    /// With the highest speed at which each may be left.
    zones: VecDeque<(Zone, f64)>,
    settled: usize,
    /// A pass waits for this many unsettled zones, which keeps the total work linear.
    next_pass: usize,
    stop_ahead: bool,
}

impl Lookahead {
    pub fn push(&mut self, zone: Zone) {
        self.stop_ahead |= zone.stops();
        self.zones.push_back((zone, 0.0));
    }

    /// The first zone, which must exist.
    pub fn front(&mut self) -> &mut Zone {
        &mut self.zones[0].0
    }

    pub fn zone(&self, index: usize) -> &Zone {
        &self.zones[index].0
    }

    pub fn pop(&mut self) {
        self.zones.pop_front();
        self.settled = self.settled.saturating_sub(1);
    }

    /// Looks again, for an override that is higher or else `lower`.
    pub fn unsettle(&mut self, lower: bool) {
        if lower {
            self.zones.iter_mut().for_each(|(_, exit)| *exit = 0.0);
        }
        (self.settled, self.next_pass) = (0, 0);
        self.stop_ahead = self.zones.iter().any(|(zone, _)| zone.stops());
    }

    /// Whether the zone at `index` can be planned without more moves.
    pub fn is_ready(&mut self, axes: &Axes, feed_override: f64, index: usize) -> bool {
        if self.settled <= index && (self.stop_ahead || self.zones.len() - self.settled >= self.next_pass) {
            self.pass_backward(axes, feed_override);
        }
        self.settled > index
    }

    fn pass_backward(&mut self, axes: &Axes, feed_override: f64) {
        let mut entry = 0.0;
        let mut next_cap = None;
        for (index, (zone, exit)) in self.zones.iter_mut().enumerate().rev() {
            let cap = zone.cap(feed_override);
            // What an earlier pass found still holds, and this one's search may end a hair below it.
            *exit = if zone.stops() { 0.0 } else { cap.min(entry).max(*exit) };
            if zone.stops() || next_cap.is_some_and(|next: f64| *exit >= next.min(cap)) {
                self.settled = self.settled.max(index + 1);
            }
            entry = highest(*exit, cap, |entry| braking_distance(axes, zone, entry, *exit) <= zone.length);
            next_cap = Some(cap);
        }
        self.stop_ahead = false;
        self.next_pass = 2 * (self.zones.len() - self.settled);
    }

    /// Plans the last `length` of a zone that is ready; `None` if `entry` is too fast for that.
    pub fn profile(&self, axes: &Axes, feed_override: f64, index: usize, length: f64, entry: f64) -> Option<Profile> {
        let (zone, exit) = &self.zones[index];
        let limits = |speed: f64| zone.limits(axes, speed);
        let exit = if *exit >= entry {
            highest(entry, *exit, |exit| limits(exit)[0].distance(entry, exit) <= length)
        } else if limits(entry)[1].distance(*exit, entry) <= length * (1.0 + 1e-9) {
            *exit
        } else {
            return None;
        };
        Some(Profile::new(length, entry, exit, zone.cap(feed_override), limits))
    }
}

fn braking_distance(axes: &Axes, zone: &Zone, entry: f64, exit: f64) -> f64 {
    let [_, limits] = zone.limits(axes, entry);
    if zone.stops() { limits.distance(0.0, entry) } else { limits.safe_distance(exit, entry) }
}
