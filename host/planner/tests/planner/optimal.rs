//! Single moves against Ruckig's time-optimal profiles.

use rsruckig::prelude::*;

use crate::program::*;
use crate::random::{between, for_seeds};

fn ruckig_seconds(length: f64, [speed, accel, jerk]: [f64; 3]) -> f64 {
    let mut input = InputParameter::<1>::new(None);
    input.target_position[0] = length;
    (input.max_velocity[0], input.max_acceleration[0], input.max_jerk[0]) = (speed, accel, jerk);
    let mut trajectory = Trajectory::new(None);
    Ruckig::<1, ThrowErrorHandler>::new(None, 0.001).calculate(&input, &mut trajectory).unwrap();
    trajectory.get_duration()
}

#[test]
fn single_moves_are_within_two_percent_of_optimal() {
    let worst = std::cell::Cell::new(0.0_f64);
    for_seeds(|rng| {
        let (speed, accel) = (between(rng, 20.0, 450.0), between(rng, 200.0, 20_000.0));
        let jerk = accel * between(rng, 5.0, 1000.0);
        let machine =
            both_axes(&[&format!("max_speed={speed}"), &format!("max_accel={accel}"), &format!("max_jerk={jerk}")]);
        for length in [0.001, 0.01, 0.1, 1.0, 10.0, 100.0, 900.0] {
            let feed = between(rng, 1.0, speed);
            let rapid = Program::from(xz(0.0, 0.0)).rapid(xz(0.0, length)).seconds(&machine);
            let cut = Program::from(xz(0.0, 0.0)).line(xz(0.0, length), feed * 60.0).seconds(&machine);
            for (seconds, speed) in [(rapid, speed), (cut, feed)] {
                let ratio = seconds / ruckig_seconds(length, [speed, accel, jerk]);
                assert!((0.9999..1.02).contains(&ratio), "{length} mm takes {ratio} times as long");
                worst.set(worst.get().max(ratio));
            }
        }
    });
    println!("slowest single move: {:.4} times Ruckig's duration", worst.get());
}
