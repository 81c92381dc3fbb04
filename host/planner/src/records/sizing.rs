//! How long segments may be for a given ring.

use crate::axes::Axes;

/// Short, so that a raised override soon acts.
const TIMED_SECONDS: f64 = 0.025;
/// Long, because the ring must hold all of a pass.
const ATOMIC_SECONDS: f64 = 10.0;
/// A segment without its axes, and a switch.
const FIXED_WORDS: usize = 9;

#[derive(Clone, Copy, Debug)]
pub struct Sizing {
    pub half_ring_segments: usize,
    timed_seconds: f64,
}

impl Sizing {
    pub fn new(axes: &Axes, ring_words: usize) -> Self {
        let half_ring_segments = ring_words / 2 / (FIXED_WORDS + 3 * axes.count());
        let ramp_seconds = (0..axes.count()).map(|i| axes.speed[i] / axes.accel[i]).fold(0.0, f64::max);
        // The longest reserve is three times a ramp, and half the ring must hold it with room to spare.
        let timed_seconds = (6.0 * ramp_seconds / half_ring_segments as f64).clamp(TIMED_SECONDS, ATOMIC_SECONDS);
        Self { half_ring_segments, timed_seconds }
    }

    pub fn longest_seconds(&self, atomic: bool) -> f64 {
        if atomic { ATOMIC_SECONDS } else { self.timed_seconds }
    }
}
