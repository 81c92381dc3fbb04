//! The card behind the daemon: a real one, or the virtual lathe held to the wall clock.

use std::time::{Duration, Instant};

use halfnut_lathe::SimulatedCard;
use halfnut_link::{Card, LinkError};

/// A simulation that has fallen further behind than this does not hurry to catch up.
const MOST_LAG: Duration = Duration::from_millis(500);

/// A card for the daemon.
pub struct Hardware(pub(crate) Inner);

pub(crate) enum Inner {
    Real(Box<dyn Card>),
    /// With the moment at which its time was zero, if it keeps to the wall clock.
    Simulated(Box<SimulatedCard>, Option<Instant>),
}

impl Hardware {
    /// A real card.
    pub fn real(card: Box<dyn Card>) -> Self {
        Self(Inner::Real(card))
    }

    /// The virtual lathe, in real time, with the switches that its machine file implies.
    pub fn simulated(mut card: SimulatedCard) -> Self {
        card.fit_switches();
        Self(Inner::Simulated(Box::new(card), Some(Instant::now())))
    }

    pub(crate) fn lathe(&mut self) -> Option<&mut SimulatedCard> {
        match &mut self.0 {
            Inner::Real(_) => None,
            Inner::Simulated(card, _) => Some(card),
        }
    }

    fn card(&self) -> &dyn Card {
        match &self.0 {
            Inner::Real(card) => card.as_ref(),
            Inner::Simulated(card, _) => card.as_ref(),
        }
    }
}

impl Card for Hardware {
    fn exchange(&mut self, bytes: &mut [u8]) -> Result<(), LinkError> {
        match &mut self.0 {
            Inner::Real(card) => card.exchange(bytes),
            Inner::Simulated(card, _) => card.exchange(bytes),
        }
    }

    fn wait(&mut self, time: Duration) {
        match &mut self.0 {
            Inner::Real(card) => card.wait(time),
            Inner::Simulated(card, None) => card.wait(time),
            Inner::Simulated(card, Some(epoch)) => {
                card.wait(time);
                let (wall, simulated) = (epoch.elapsed(), card.now());
                *epoch += wall.saturating_sub(simulated + MOST_LAG);
                std::thread::sleep(simulated.saturating_sub(wall));
            }
        }
    }

    fn now(&self) -> Duration {
        self.card().now()
    }

    fn max_frame_bytes(&self) -> usize {
        self.card().max_frame_bytes()
    }

    fn explain_silence(&self) -> LinkError {
        self.card().explain_silence()
    }
}
