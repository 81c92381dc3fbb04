//! What moving by hand needs beyond a job: a pace, and a way out of a held program.

use halfnut_gcode::{Action, Alarm, Location, Move};
use halfnut_link::Card;

use super::{Activity, Controller, Overrides};
use crate::Stopped;

impl<C: Card> Controller<C> {
    /// As [`Controller::poll`], with a move by hand slowed to `pace`, a factor from 0 to 1.
    pub fn poll_at_pace(&mut self, pace: f64) -> Result<Activity, Stopped> {
        // Once the move is planned, all that `manual` still does is to keep the overrides off it.
        let Some(program) = self.program_mut().filter(|it| it.manual && it.first.is_empty()) else {
            return self.poll();
        };
        program.manual = false;
        let (overrides, single_block) = (self.overrides, std::mem::take(&mut self.single_block));
        self.overrides = Overrides { feed: pace.clamp(0.0, 1.0), ..overrides };
        let polled = self.poll();
        (self.overrides, self.single_block) = (overrides, single_block);
        self.program_mut().into_iter().for_each(|program| program.manual = true);
        polled
    }

    /// After a program was braked and ended: the spindle and the outputs are as these actions leave them.
    ///
    /// The planner had them as of the last move read, and the next job would switch them to that.
    pub fn assume(&mut self, actions: impl IntoIterator<Item = Action>) -> Result<(), Alarm> {
        let Some(job) = &mut self.job else { return Ok(()) };
        job.settle(self.feeder.status().steps);
        actions.into_iter().try_for_each(|action| job.planner.push(Move { at: Location::default(), action }))
    }
}
