//! The time that a driver keeps.

use std::time::{Duration, Instant};

/// A monotonic clock.
pub trait Clock {
    /// The time since it started.
    fn now(&self) -> Duration;

    /// Lets at least this much time pass.
    fn wait(&mut self, time: Duration);
}

/// Real time.
#[derive(Clone, Copy, Debug)]
pub struct WallClock(Instant);

impl WallClock {
    /// A clock that starts now.
    pub fn start() -> Self {
        Self(Instant::now())
    }
}

impl Clock for WallClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }

    fn wait(&mut self, time: Duration) {
        std::thread::sleep(time);
    }
}
