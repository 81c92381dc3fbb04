//! Keeps the store in step. An operator's change takes effect once it is stored; a program's is stored soon after.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Order, Outcome, Reply, Request, Station, Ticket};
use crate::api::{Command, Kind, Notice, Problem, refuse};
use crate::store::{Change, Edit, Keeper, Kept, MAX_ALARMS};

/// How long what a running program has changed, and the run time, may go unstored.
const PERIOD: Duration = Duration::from_secs(2);
const MAX_WAITING: usize = 64;
pub const BACKUP_FORMAT: u32 = 1;

pub struct Keeping {
    keeper: Keeper,
    /// What the store holds.
    stored: Kept,
    /// A change is being written, for this request if any.
    writing: Option<Option<Ticket>>,
    /// The part of it that the request asked for.
    own_edits: Vec<Edit>,
    /// The tool offset that the request has measured.
    measured: Option<u16>,
    waiting: VecDeque<Request>,
    unlogged: Vec<Notice>,
    due: Duration,
    pub revision: u64,
}

impl Keeping {
    pub fn new(keeper: Keeper, kept: &Kept) -> Self {
        let (waiting, unlogged) = (VecDeque::new(), Vec::new());
        Self {
            keeper,
            stored: kept.clone(),
            writing: None,
            own_edits: Vec::new(),
            measured: None,
            waiting,
            unlogged,
            due: Duration::ZERO,
            revision: 0,
        }
    }

    pub fn has_edits(&self) -> bool {
        self.writing.flatten().is_some() || !self.waiting.is_empty()
    }

    pub fn hurry(&mut self) {
        self.due = Duration::ZERO;
    }

    pub fn log(&mut self, alarm: Notice) {
        self.unlogged.push(alarm);
        self.unlogged.drain(..self.unlogged.len().saturating_sub(MAX_ALARMS));
        self.hurry();
    }
}

impl Station {
    pub(super) fn edit(&mut self, request: Request) -> Outcome {
        if self.keeping.writing.is_some() {
            if self.keeping.waiting.len() >= MAX_WAITING {
                return refuse(Kind::Storage, "the disk does not keep up", "send one change at a time");
            }
            self.keeping.waiting.push_back(request);
            return Ok(Reply::Later);
        }
        self.take_running_results();
        self.kept.retained = self.retained();
        let (mut new, mut change) = (self.kept.clone(), Change::default());
        self.keeping.measured = match request.order {
            Order::Command(Command::TouchTool { offset, .. } | Command::MatchPoint { offset }) => Some(offset),
            _ => None,
        };
        match request.order {
            Order::Command(command) => self.edited(command, &mut new)?,
            Order::LoadPlc(program) => return self.load_plc(*program).map(|()| Reply::Now),
            Order::Restore(backup) if backup.format == BACKUP_FORMAT => {
                self.require_no_program()?;
                (new.offsets, new.variables, new.counters) = (backup.offsets, backup.variables, backup.counters);
                new.retained = backup.retained;
                (change.alarms, change.replaces_alarms) = (backup.alarms.into_iter().rev().collect(), true);
            }
            Order::Restore(backup) => {
                let cause = format!("the backup has format {}, and this Halfnut knows {BACKUP_FORMAT}", backup.format);
                return refuse(Kind::Invalid, cause, "use the Halfnut that wrote it");
            }
        }
        let own = self.kept.edits_to(&new);
        Edit::check(&own)?;
        // What is acknowledged must be on the disk, even if a program had already set it so.
        change.edits = self.keeping.stored.edits_to(&new);
        self.keeping.keeper.write(change);
        (self.keeping.writing, self.keeping.own_edits) = (Some(Some(request.ticket)), own);
        Ok(Reply::Later)
    }

    /// Takes in what has been written, and writes what is due.
    pub(super) fn keep(&mut self) {
        self.let_turn_lapse();
        if let Some(ticket) = self.keeping.writing {
            let Some((change, outcome)) = self.keeping.keeper.outcome(self.patience) else { return };
            self.take_outcome(ticket, change, outcome);
        }
        while let Some(request) = self.keeping.waiting.pop_front_if(|_| self.keeping.writing.is_none()) {
            let ticket = request.ticket;
            let outcome = self.edit(request);
            self.answer(ticket, outcome);
        }
        if self.keeping.writing.is_none() && self.now() >= self.keeping.due {
            self.keeping.due = self.now() + PERIOD;
            self.take_running_results();
            self.kept.retained = self.retained();
            let edits = self.keeping.stored.edits_to(&self.kept);
            let alarms = std::mem::take(&mut self.keeping.unlogged);
            if !(edits.is_empty() && alarms.is_empty()) {
                self.keeping.keeper.write(Change { edits, alarms, replaces_alarms: false });
                self.keeping.writing = Some(None);
            }
        }
    }

    fn take_outcome(&mut self, ticket: Option<Ticket>, change: Change, outcome: Result<(), Problem>) {
        self.keeping.writing = None;
        let own = std::mem::take(&mut self.keeping.own_edits);
        self.answers.extend(ticket.map(|ticket| (ticket, outcome.clone())));
        if let Err(problem) = outcome {
            if ticket.is_none() {
                self.keeping.unlogged.splice(..0, change.alarms);
            }
            return self.warn(problem);
        }
        change.edits.iter().for_each(|edit| self.keeping.stored.apply(edit));
        let before = self.kept.offsets.clone();
        for edit in &own {
            self.kept.apply(edit);
            self.interpreter_mut().into_iter().for_each(|program| edit.apply_to_offsets(program.tools_mut()));
            if let (Edit::Variable(number, value), Some(program)) = (edit, self.interpreter_mut()) {
                program.set_variable(*number, *value);
                // Interpreted again, the program would not be told this.
                self.course = None;
            }
            self.course.iter_mut().for_each(|course| edit.apply_to_offsets(&mut course.entered));
            if let (Edit::Retained(retained), Some(plc)) = (edit, self.controller.logic_mut().plc_mut()) {
                plc.restore(retained);
            }
            if matches!(edit, Edit::Program(_)) {
                (self.broken_off, self.groove) = (None, None);
            }
        }
        if let Some(outset) = &mut self.outset {
            outset.follow_offsets(&before, &self.kept.offsets);
            outset.follow_variables(&own);
        }
        if let Some(offset) = ticket.and(self.keeping.measured) {
            self.take_up_measured(offset);
        }
        if !own.is_empty() {
            self.keeping.revision += 1;
            self.look_up_offsets();
        }
    }

    /// Before the daemon ends: waits until all is stored.
    pub fn store_all(&mut self) {
        self.patience = Duration::from_secs(10);
        for _ in 0..MAX_WAITING + 3 {
            self.keeping.hurry();
            self.keep();
            if self.keeping.writing.is_none() {
                break;
            }
        }
    }
}
