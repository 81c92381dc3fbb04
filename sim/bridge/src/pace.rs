//! Keeps a simulated card's time in step with a clock.

use std::time::Duration;

use halfnut_link::driver::Clock;
use halfnut_link::{Card, LinkError};

use crate::Bridge;

const LISTEN: Duration = Duration::from_millis(1);
/// Time beyond this that the simulation has missed is dropped: made up at once, it would look like a silent host.
const MOST_BEHIND: Duration = Duration::from_millis(20);
/// How long a card that waits for its host runs on without a frame.
const LEASH: Duration = Duration::from_millis(20);

/// Runs a card in real time, or slower where the computer cannot keep up.
pub struct Pacer<C> {
    clock: C,
    waits_for_host: bool,
    /// How far the card's time is behind the clock's for good.
    dropped: Duration,
    /// The card's time at the last frame.
    heard: Duration,
}

impl<C: Clock> Pacer<C> {
    /// With `waits_for_host`, the card's time stands still while its host is silent.
    pub fn new(clock: C, waits_for_host: bool) -> Self {
        Self { dropped: clock.now(), clock, waits_for_host, heard: Duration::ZERO }
    }

    /// Brings the card up to time, and serves at most one frame.
    pub fn step(&mut self, card: &mut dyn Card, bridge: &mut dyn Bridge) -> Result<(), LinkError> {
        let (wanted, reached) = (self.clock.now() - self.dropped, card.now());
        let behind = wanted.saturating_sub(reached);
        let allowed = if self.waits_for_host { (self.heard + LEASH).saturating_sub(reached) } else { MOST_BEHIND };
        self.dropped += behind.saturating_sub(allowed);
        card.wait(behind.min(allowed));
        // A long frame takes simulated time of its own.
        self.clock.wait(reached.saturating_sub(wanted));
        if bridge.serve(card, LISTEN)? {
            self.heard = card.now();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    struct Time<'a>(&'a Cell<Duration>);

    impl Clock for Time<'_> {
        fn now(&self) -> Duration {
            self.0.get()
        }

        fn wait(&mut self, time: Duration) {
            self.0.set(self.0.get() + time);
        }
    }

    impl Card for Time<'_> {
        fn exchange(&mut self, _: &mut [u8]) -> Result<(), LinkError> {
            unreachable!("no host speaks in these tests")
        }

        fn wait(&mut self, time: Duration) {
            Clock::wait(self, time);
        }

        fn now(&self) -> Duration {
            self.0.get()
        }
    }

    impl Bridge for Time<'_> {
        fn serve(&mut self, _: &mut dyn Card, timeout: Duration) -> Result<bool, LinkError> {
            Clock::wait(self, timeout);
            Ok(false)
        }
    }

    /// The card's time after 100 ms of steps, a stall of a second, and one more step.
    fn card_time(waits_for_host: bool) -> Duration {
        let (wall, simulated) = (Cell::default(), Cell::default());
        let mut pacer = Pacer::new(Time(&wall), waits_for_host);
        (0..=100).for_each(|_| pacer.step(&mut Time(&simulated), &mut Time(&wall)).unwrap());
        wall.set(wall.get() + Duration::from_secs(1));
        pacer.step(&mut Time(&simulated), &mut Time(&wall)).unwrap();
        simulated.get()
    }

    #[test]
    fn the_card_keeps_to_the_clock_and_does_not_make_up_a_stall() {
        assert_eq!(card_time(false), Duration::from_millis(100) + MOST_BEHIND);
    }

    #[test]
    fn a_card_that_waits_for_its_host_stands_still_without_one() {
        assert_eq!(card_time(true), LEASH);
    }
}
