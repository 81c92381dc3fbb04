//! The machine as its operator sees it.

use std::time::Duration;

use halfnut_gcode::{Alarm, Interpreter, Location, Move, Point};
use halfnut_link::{Card, Feeder, LinkError};
use halfnut_machine::Machine;
use halfnut_planner::Planner;
use halfnut_protocol::units::ANGLE_SHIFT;
use halfnut_protocol::{Control, Faults, Status};

use crate::job::{Job, Rig, Stage};
use crate::{Groove, Stopped, setup};

const POLL_PERIOD: Duration = Duration::from_millis(4);
/// A card that is still moving after this long, when told to stop, is left to its watchdog.
const STOPPING_TIME: Duration = Duration::from_secs(60);

/// What the machine is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// No program is running; the last one, if any, has ended.
    Ready,
    /// A program is running, or braking.
    Running,
    /// At rest in a feed hold.
    Held,
    /// At rest at a program stop, or before a pass that is to be cut again.
    AwaitingStart,
    /// At rest after faults from which cycle start goes on.
    Interrupted(Faults),
}

/// Something that has happened.
#[derive(Clone, Debug)]
pub enum Event {
    /// The card has begun a move; or holds it, and may make it, when the link is lost.
    Began {
        /// Where.
        from: Point,
        /// The move.
        next: Move,
    },
    /// A tap has come out of its hole.
    Tapped {
        /// Its line.
        at: Location,
        /// How far it went past the bottom.
        overshoot_mm: f64,
    },
    /// Something that needs no stop but should be known.
    Warning(Alarm),
}

/// The operator's overrides, as factors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overrides {
    /// From 0 to 1.5.
    pub feed: f64,
    /// From 0 to 1.
    pub rapid: f64,
    /// From 0.5 to 1.2.
    pub spindle: f64,
}

impl Default for Overrides {
    fn default() -> Self {
        Self { feed: 1.0, rapid: 1.0, spindle: 1.0 }
    }
}

/// A machine and its card. Call [`Controller::poll`] in a loop.
pub struct Controller<C> {
    /// What the operator has set. Values beyond their ranges count as the nearest within.
    pub overrides: Overrides,
    /// Stop at M01.
    pub optional_stop: bool,
    machine: Machine,
    feeder: Feeder<C>,
    /// The position before the first job.
    start: Point,
    job: Option<Job>,
    hold_wanted: bool,
    events: Vec<Event>,
}

impl<C: Card> Controller<C> {
    /// Takes over a card, whose axes stand at `position`, and sets it up for the machine. Nothing moves.
    pub fn connect(card: C, machine: &Machine, position: Point) -> Result<Self, LinkError> {
        let feeder = Feeder::connect(card)?;
        setup::check_layout(machine, &feeder.status().layout)?;
        let mut controller = Self {
            overrides: Overrides::default(),
            optional_stop: false,
            machine: machine.clone(),
            feeder,
            start: position,
            job: None,
            hold_wanted: false,
            events: Vec::new(),
        };
        controller.flush()?;
        setup::records(machine).iter().for_each(|record| controller.feeder.push(record));
        controller.feeder.open_session();
        controller.exchange_until(Feeder::drained)?;
        // The old settings may have latched faults that the new ones do not.
        controller.flush()?;
        Ok(controller)
    }

    /// The link, and through it the card and its latest status.
    pub fn feeder(&self) -> &Feeder<C> {
        &self.feeder
    }

    /// The card, to steer a simulation.
    pub fn card_mut(&mut self) -> &mut C {
        self.feeder.card_mut()
    }

    /// Gives the card back, with whatever it still holds.
    pub fn into_card(self) -> C {
        self.feeder.into_card()
    }

    /// The machine position, from the steps that the card has sent.
    pub fn position(&self) -> Point {
        self.job.as_ref().map_or(self.start, |job| job.position(self.feeder.status().steps))
    }

    /// The position and the spindle's angle, once the spindle has passed its index.
    pub fn groove(&self) -> Option<Groove> {
        let status = self.feeder.status();
        let turns = (u64::from(status.spindle_angle) << ANGLE_SHIFT) as f64 / self.machine.spindle.scale().turn as f64;
        status.indexed.then(|| Groove { at: self.position(), angle_deg: 360.0 * turns })
    }

    /// The latest program, the line that the card is playing, and the planned time of what it has played.
    pub fn progress(&self) -> Option<(&Interpreter, Location, f64)> {
        self.job.as_ref().map(|job| (&job.program, job.at, job.seconds))
    }

    /// What has happened since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// Runs a program that was set up to start at [`Controller::position`], with this angle added to its threads.
    pub fn start(&mut self, program: Interpreter, phase_shift_deg: f64) -> Result<(), Stopped> {
        if self.activity() != Activity::Ready {
            let at = self.job.as_ref().map(|job| job.at).unwrap_or_default();
            return Err(Alarm::new(at, "a program is running", "let it end, or stop it").into());
        }
        let status = self.feeder.status();
        let planner = Planner::new(&self.machine, self.position(), status.layout.ring_words())?;
        self.job = Some(Job::new(program, planner, phase_shift_deg, status.steps));
        Ok(())
    }

    /// Feed hold.
    pub fn hold(&mut self) {
        self.hold_wanted = true;
    }

    /// Cycle start: goes on after a hold, a program stop or a fault that allows it.
    pub fn cycle_start(&mut self) {
        self.hold_wanted = false;
        self.feeder.resume();
        self.job.iter_mut().for_each(|job| job.start_pressed = true);
    }

    /// Ends the program under control: holds, lets any pass finish, and makes the spindle and the outputs safe.
    pub fn stop(&mut self) -> Result<(), LinkError> {
        self.job.iter_mut().for_each(|job| job.stage = Stage::Finished);
        self.hold_wanted = true;
        self.command();
        self.exchange_until(|feeder| feeder.status().held && feeder.status().resting)?;
        self.hold_wanted = false;
        self.command();
        self.flush()?;
        self.feeder.open_session();
        self.exchange_until(Feeder::drained)
    }

    /// Talks to the card once, then waits a few milliseconds unless there is more to send.
    /// After an error the axes are at rest, or the card is on its own.
    pub fn poll(&mut self) -> Result<Activity, Stopped> {
        let before = *self.feeder.status();
        self.command();
        let exchanged = self.feeder.exchange();
        if let (Err(_), Some(job)) = (&exchanged, &mut self.job) {
            job.announce_all(&mut self.events);
        }
        if exchanged? {
            self.take_status(&before)?;
        }
        if !self.feeder.has_backlog() {
            self.feeder.card_mut().wait(POLL_PERIOD);
        }
        Ok(self.activity())
    }

    fn command(&mut self) {
        let Overrides { feed, rapid, spindle } = self.overrides;
        let factors = [feed.clamp(0.0, 1.5), rapid.clamp(0.0, 1.0), spindle.clamp(0.5, 1.2)];
        self.feeder
            .command(self.hold_wanted, factors.map(|factor| (factor * f64::from(Control::UNITY)).round() as u16));
        if let Some(job) = &mut self.job {
            // A feed per turn speeds up with the spindle too, and the plan must leave room for that.
            job.planner.set_feed_override(factors[0] * factors[2].max(1.0));
            job.optional_stop = self.optional_stop;
        }
    }

    fn take_status(&mut self, before: &Status) -> Result<(), Stopped> {
        let status = *self.feeder.status();
        self.hold_wanted &= !status.held;
        let Some(job) = self.job.as_mut().filter(|job| !matches!(job.stage, Stage::Finished)) else { return Ok(()) };
        if status.held && !before.held {
            job.start_pressed = false;
        }
        job.start_pressed |= status.starts != before.starts && !status.held;
        let advanced =
            job.advance(&mut Rig { machine: &self.machine, feeder: &mut self.feeder, events: &mut self.events });
        if status.stalls != before.stalls {
            let cause = "the spindle stalled or ran backward in this pass; the tool followed it";
            self.events.push(Event::Warning(Alarm::new(job.at, cause, "look at the thread, and take lighter cuts")));
        }
        let lasting = status.faults.0 & !Faults::RESUMABLE.0 != 0;
        let outcome = if lasting && status.resting {
            Err(Stopped::Fault(status.faults, job.at))
        } else {
            advanced.map_err(Stopped::Alarm)
        };
        outcome.inspect_err(|_| job.stage = Stage::Finished)
    }

    fn activity(&self) -> Activity {
        let status = self.feeder.status();
        match self.job.as_ref().map(|job| &job.stage) {
            None | Some(Stage::Finished) => Activity::Ready,
            _ if !status.resting || !self.feeder.commands_done() => Activity::Running,
            _ if !status.faults.is_empty() => Activity::Interrupted(status.faults),
            Some(Stage::AwaitingStart) => Activity::AwaitingStart,
            _ if status.held && status.state != halfnut_protocol::State::Abandoned => Activity::Held,
            _ => Activity::Running,
        }
    }

    fn flush(&mut self) -> Result<(), LinkError> {
        self.feeder.flush();
        self.exchange_until(Feeder::drained)
    }

    fn exchange_until(&mut self, done: impl Fn(&Feeder<C>) -> bool) -> Result<(), LinkError> {
        let deadline = self.feeder.card().now() + STOPPING_TIME;
        while !(self.feeder.exchange()? && done(&self.feeder)) {
            if self.feeder.card().now() > deadline {
                return Err(LinkError::new(
                    "the card does not come to rest",
                    "press the emergency stop, and reset the card",
                ));
            }
            self.feeder.card_mut().wait(POLL_PERIOD / 4);
        }
        Ok(())
    }
}
