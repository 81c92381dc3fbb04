//! Ending a job before its time: hold, flush, and make safe.

use halfnut_link::{Card, LinkError};

use super::{Controller, STOPPING_TIME};
use crate::job::{Rig, Stage};
use crate::setup;

/// How a job is ended before its time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Brake at once, and leave the spindle and the outputs as they are: the end of a jog.
    Brake,
    /// Let any pass finish, brake, and make the spindle and the outputs safe.
    Reset,
    /// The same, but brake at once also inside a pass.
    Abort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stopping {
    Holding,
    Flushing,
    Arming,
}

impl<C: Card> Controller<C> {
    /// Ends the program under control: holds, lets any pass finish, and makes the spindle and the outputs safe.
    pub fn stop(&mut self) -> Result<(), LinkError> {
        self.end(Ending::Reset);
        let deadline = self.feeder.card().now() + STOPPING_TIME;
        while self.stopping.is_some() {
            self.command();
            if self.feeder.exchange()? {
                self.scan();
                self.go_on_stopping();
            }
            self.wait_until(deadline)?;
        }
        Ok(())
    }

    /// Begins to end the job and clear the faults. It is done when [`Controller::poll`] says `Ready`.
    pub fn end(&mut self, ending: Ending) {
        self.made_safe |= ending != Ending::Brake;
        self.logic.cancel();
        if ending == Ending::Reset && self.stopping.is_none() {
            (self.hold_wanted, self.stopping) = (true, Some(Stopping::Holding));
        } else if ending != Ending::Reset || self.stopping != Some(Stopping::Holding) {
            self.begin_flush();
        }
    }

    fn begin_flush(&mut self) {
        self.job.iter_mut().for_each(|job| job.stage = Stage::Finished);
        (self.hold_wanted, self.stopping) = (false, Some(Stopping::Flushing));
        self.feeder.flush();
        if self.made_safe {
            self.logic.switch_off();
        }
    }

    /// The flush may have dropped the records that told the card of a gear, or of the spindle that leads.
    fn restore_spindle(&mut self) {
        let router = self.logic.router();
        let has_others = self.machine.spindle2.is_some() || self.machine.spindle3.is_some();
        if self.machine.devices.gears.is_some() || has_others {
            let lead = if self.made_safe { 0 } else { router.lead() };
            let records = setup::lead_records(&self.machine, lead, &router.settings(lead));
            records.iter().skip((!self.made_safe).into()).for_each(|record| self.feeder.push(record));
        }
    }

    pub(super) fn go_on_stopping(&mut self) {
        let status = *self.feeder.status();
        // Flushing after a fault makes the outputs safe, whatever was asked for.
        if !status.faults.is_empty() && !std::mem::replace(&mut self.made_safe, true) {
            self.logic.switch_off();
        }
        match self.stopping {
            Some(Stopping::Holding) => {
                if let Some(job) =
                    self.job.as_mut().filter(|job| !matches!(job.stage, Stage::Finished | Stage::Flushing(_)))
                {
                    let Self { machine, feeder, logic, events, .. } = self;
                    job.follow(&mut Rig { machine, feeder, logic, events });
                    job.announce(&mut self.events);
                }
                if status.held && status.resting && self.feeder.commands_done() {
                    self.begin_flush();
                }
            }
            Some(Stopping::Flushing) if self.feeder.drained() => {
                if self.made_safe {
                    self.feeder.open_session();
                }
                self.restore_spindle();
                self.stopping = (!self.feeder.drained()).then_some(Stopping::Arming);
            }
            Some(Stopping::Arming) if self.feeder.drained() => {
                if self.made_safe {
                    self.logic.lead_with_main();
                }
                self.stopping = None;
            }
            _ => {}
        }
    }
}
