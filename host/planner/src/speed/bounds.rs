//! From the axes' limits to limits along a path.
//!
//! With `p` the path and `v`, `a`, `j` the motion along it, an axis has speed `p' v`, acceleration
//! `p'' v^2 + p' a` and jerk `p''' v^3 + 3 p'' v a + p' j`. Each sum is held within its limit term by term.

use super::Limits;
use crate::axes::Axes;
use crate::vector::Vector;

/// The share of acceleration and jerk that curvature may take. The rest is for changing speed.
const CURVE_SHARE: f64 = 0.8;
/// A path on which nothing moves is treated as if it moved this much.
const LEAST_SLOPE: f64 = 1e-6;

/// The largest magnitudes of a path's first three derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Bounds(pub [Vector; 3]);

impl Bounds {
    pub fn line(direction: Vector) -> Self {
        Self([direction.abs(), Vector::ZERO, Vector::ZERO])
    }

    pub fn union(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|order| self.0[order].max(other.0[order])))
    }

    /// The speed at which an axis reaches `max_speed`.
    pub fn axis_speed(&self, axes: &Axes) -> f64 {
        1.0 / self.0[0].map(|slope| slope.max(LEAST_SLOPE)).share_of(axes.speed)
    }

    /// The highest speed that the curvature allows too.
    pub fn top_speed(&self, axes: &Axes) -> f64 {
        let [_, bend, twist] = self.0;
        let mut speed = self.axis_speed(axes);
        let (by_accel, by_jerk) = (bend.share_of(axes.accel) / CURVE_SHARE, twist.share_of(axes.jerk) / CURVE_SHARE);
        if by_accel * speed * speed > 1.0 {
            speed = by_accel.sqrt().recip();
        }
        if by_jerk * speed.powi(3) > 1.0 {
            speed = by_jerk.cbrt().recip();
        }
        speed
    }

    /// What is left for a ramp that goes no faster than `speed`. Neither limit grows with `speed`.
    pub fn ramp_limits(&self, axes: &Axes, speed: f64) -> Limits {
        let [slope, bend, twist] = &self.0;
        let (mut accel, mut jerk, mut straight_accel) = (f64::MAX, f64::MAX, f64::MAX);
        for i in 0..axes.count() {
            straight_accel = straight_accel.min(axes.accel[i] / slope[i].max(LEAST_SLOPE));
        }
        for i in 0..axes.count() {
            let per_slope = 1.0 / slope[i].max(LEAST_SLOPE);
            let jerk_left = axes.jerk[i] - twist[i] * speed.powi(3);
            let coupling = 3.0 * bend[i] * speed;
            let coupled_jerk = (coupling * straight_accel).min(jerk_left / 2.0);
            accel = accel.min((axes.accel[i] - bend[i] * speed * speed) * per_slope);
            if coupling * accel > coupled_jerk {
                accel = coupled_jerk / coupling;
            }
            jerk = jerk.min((jerk_left - coupled_jerk) * per_slope);
        }
        Limits { accel, jerk }
    }
}
