//! The queue of finished moves.

use std::collections::{BTreeSet, VecDeque};

use super::Control;
use crate::refusal::Fallible;
use crate::settings::Parameters;
use crate::{Action, Axis, Cut, Feed, Location, Move, Path, Point, Setup, Thread};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    Rapid,
    Feed(Feed),
}

pub(crate) struct Output {
    pub queue: VecDeque<Move>,
    pub position: Point,
    pub switched_on: BTreeSet<String>,
    pub busy: bool,
    pub guards_zone: bool,
}

impl Output {
    pub fn new(setup: &Setup, _: &Parameters) -> Self {
        Self {
            queue: VecDeque::new(),
            position: setup.start,
            switched_on: BTreeSet::new(),
            busy: false,
            guards_zone: false,
        }
    }
    pub fn push(&mut self, at: Location, action: Action) {
        self.busy = true;
        self.queue.push_back(Move { at, action });
    }
    pub fn is_polar(&self) -> bool {
        false
    }
    pub fn is_cylindrical(&self) -> bool {
        false
    }
    pub fn is_transformed(&self) -> bool {
        false
    }
    pub fn has_moved(&self) -> bool {
        false
    }
    pub fn unrolled_per_degree(&self, _: Axis) -> f64 {
        1.0
    }
    pub fn squared(&self, point: Point) -> Point {
        point
    }
    pub fn machine_position(&self) -> Point {
        self.position
    }
}

impl Control {
    pub fn act(&mut self, action: Action) -> Fallible {
        self.out.push(self.at, action);
        Ok(())
    }
    pub fn travel(&mut self, end: Point, path: Path, pace: Pace) -> Fallible {
        if self.modes.side.is_some() {
            return self.not_yet();
        }
        self.moved |= !end.is_at(self.position);
        (self.position, self.out.position) = (end, end);
        self.act(match pace {
            Pace::Rapid => Action::Rapid { end, dog_leg: !self.parameters.straight_rapids },
            Pace::Feed(feed) => Action::Cut(Cut { end, path, feed, exact_stop: self.modes.exact_stop || self.stops }),
        })
    }
    pub fn go(&mut self, end: Point, pace: Pace) -> Fallible {
        if end.is_at(self.position) { Ok(()) } else { self.travel(end, Path::Line, pace) }
    }
    pub fn go_always(&mut self, end: Point) -> Fallible {
        self.travel(end, Path::Line, Pace::Rapid)
    }
    pub fn cut_thread(&mut self, thread: Thread) -> Fallible {
        self.position = thread.end;
        if let Some(run_out) = thread.run_out {
            self.position[run_out.axis] += run_out.travel_mm;
        }
        self.act(Action::Thread(Box::new(thread)))
    }
    pub fn settle(&mut self) -> Fallible {
        Ok(())
    }
    pub fn release(&mut self) -> Fallible {
        Ok(())
    }
    pub fn finish(&mut self) -> Fallible {
        Ok(())
    }
}
