//! A move from rest to rest, as fast as the axes allow.

use super::{Bounds, Profile};
use crate::axes::Axes;
use crate::vector::{Knot, Vector};

#[derive(Debug)]
pub struct Rapid {
    start: Vector,
    /// Motions that run side by side, each in its direction.
    lanes: Vec<(Vector, Profile)>,
}

impl Rapid {
    pub fn new(axes: &Axes, start: Vector, end: Vector, dog_leg: bool) -> Self {
        let lane = |travel: Vector| {
            let length = travel.norm();
            (length > 0.0).then(|| {
                let direction = travel * (1.0 / length);
                let bounds = Bounds::line(direction);
                let limits = bounds.ramp_limits(axes, 0.0);
                (direction, Profile::new(length, 0.0, 0.0, bounds.axis_speed(axes), |_| [limits; 2]))
            })
        };
        let lanes = if dog_leg {
            (0..axes.count()).filter_map(|i| lane(Vector::along(i, end[i] - start[i]))).collect()
        } else {
            lane(end - start).into_iter().collect()
        };
        Self { start, lanes }
    }

    pub fn at(&self, time: f64) -> Knot {
        let mut knot = Knot::at_rest(self.start);
        self.lanes.iter().for_each(|(direction, profile)| knot.add_along(*direction, profile.at(time)));
        knot
    }

    /// The times at which the jerk changes.
    pub fn breaks(&self) -> Vec<f64> {
        self.lanes.iter().flat_map(|(_, profile)| profile.phase_ends()).collect()
    }
}
