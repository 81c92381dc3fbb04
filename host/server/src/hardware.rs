//! The card behind the daemon: a real one, or the virtual lathe held to the wall clock.

use std::rc::Rc;
use std::time::{Duration, Instant};

use halfnut_lathe::SimulatedCard;
use halfnut_link::{Card, LinkError};

/// A simulation that has fallen further behind than this does not hurry to catch up.
const MOST_LAG: Duration = Duration::from_millis(500);

/// A card for the daemon.
pub struct Hardware(pub(crate) Inner);

type Opener = Rc<dyn Fn() -> Result<Box<dyn Card>, LinkError>>;

pub(crate) enum Inner {
    /// The card unless its link is closed, the way to open that again, and a clock that outlasts the link.
    Real(Option<Box<dyn Card>>, Opener, Instant),
    /// With the moment at which its time was zero, if it keeps to the wall clock.
    Simulated(Box<SimulatedCard>, Option<Instant>),
}

impl Hardware {
    /// A real card. If it is lost its link is dropped, and `reopen` is called until it is back.
    pub fn real(card: Box<dyn Card>, reopen: impl Fn() -> Result<Box<dyn Card>, LinkError> + 'static) -> Self {
        Self(Inner::Real(Some(card), Rc::new(reopen), Instant::now()))
    }

    /// Lets go of the device, which cannot be opened twice.
    pub(crate) fn close(&mut self) {
        if let Inner::Real(card, ..) = &mut self.0 {
            *card = None;
        }
    }

    pub(crate) fn reopen(&self) -> Result<Self, LinkError> {
        match &self.0 {
            Inner::Real(_, reopen, epoch) => Ok(Self(Inner::Real(Some(reopen()?), reopen.clone(), *epoch))),
            Inner::Simulated(..) => Err(LinkError::new("the simulated card is gone", "restart the daemon")),
        }
    }

    /// The virtual lathe, in real time, with the switches that its machine file implies.
    pub fn simulated(mut card: SimulatedCard) -> Self {
        card.fit_switches();
        Self(Inner::Simulated(Box::new(card), Some(Instant::now())))
    }

    pub(crate) fn lathe(&mut self) -> Option<&mut SimulatedCard> {
        match &mut self.0 {
            Inner::Real(..) => None,
            Inner::Simulated(card, _) => Some(card),
        }
    }

    fn card(&self) -> Option<&dyn Card> {
        match &self.0 {
            Inner::Real(card, ..) => card.as_deref(),
            Inner::Simulated(card, _) => Some(card.as_ref()),
        }
    }
}

fn closed() -> LinkError {
    LinkError::new("the link to the card is closed", "check the card's power and cable")
}

impl Card for Hardware {
    fn exchange(&mut self, bytes: &mut [u8]) -> Result<(), LinkError> {
        match &mut self.0 {
            Inner::Real(card, ..) => card.as_mut().ok_or_else(closed)?.exchange(bytes),
            Inner::Simulated(card, _) => card.exchange(bytes),
        }
    }

    fn wait(&mut self, time: Duration) {
        match &mut self.0 {
            Inner::Real(Some(card), ..) => card.wait(time),
            Inner::Real(None, ..) => std::thread::sleep(time),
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
        match &self.0 {
            Inner::Real(.., epoch) => epoch.elapsed(),
            Inner::Simulated(card, _) => card.now(),
        }
    }

    fn max_frame_bytes(&self) -> usize {
        self.card().map_or(halfnut_protocol::Frame::MAX_BYTES, Card::max_frame_bytes)
    }

    fn explain_silence(&self) -> LinkError {
        self.card().map_or_else(closed, Card::explain_silence)
    }
}
