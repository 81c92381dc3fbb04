//! One client is in control at a time.

use std::time::Duration;

use super::{Order, Phase, Request, Station};
use crate::api::{Activity, Command, Kind, Problem, refuse};

/// A client that has not asked to stay in control loses it after this long of an idle machine.
const LAPSE: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Turn {
    pub client: Option<String>,
    lasting: bool,
    busy_at: Duration,
}

impl Station {
    pub(super) fn admit(&mut self, Request { client, order, .. }: &Request) -> Result<(), Problem> {
        let command = if let Order::Command(command) = order { Some(command) } else { None };
        if command.is_some_and(Command::is_for_anyone) {
            return Ok(());
        }
        if let Some(holder) = self.turn.client.as_ref().filter(|holder| *holder != client) {
            let still =
                matches!(self.activity(), Activity::Idle | Activity::Alarm | Activity::Held | Activity::Waiting);
            if !(still && matches!(command, Some(Command::TakeControl { force: true }))) {
                let remedy = "let it release control, or take control by force while the machine stands still";
                return refuse(Kind::Control, format!("`{holder}` is in control"), remedy);
            }
        }
        let lasting = self.turn.lasting || matches!(command, Some(Command::TakeControl { .. }));
        self.turn = match command {
            Some(Command::ReleaseControl {}) => Turn::default(),
            _ => Turn { client: Some(client.clone()), lasting, busy_at: self.now() },
        };
        Ok(())
    }

    pub(super) fn let_turn_lapse(&mut self) {
        if !matches!(self.phase, Phase::Idle) {
            self.turn.busy_at = self.now();
        } else if !self.turn.lasting && self.now() > self.turn.busy_at + LAPSE {
            self.turn.client = None;
        }
    }
}
