//! Starting in the middle: runs through a program unmoved, then rebuilds its state and approaches the place.

use std::collections::BTreeMap;

use halfnut_gcode::{Action, Alarm, Axis, Cut, Feed, Location, Path, Point, Stop};

use crate::history::end_of;
use crate::program::{Marked, Passes, Program};

/// The side from which the tool comes to the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    /// Out along X, along Z, and in along X: for turning.
    Outside,
    /// Out along Z, along X, and in along Z: for boring and facing.
    Inside,
}

/// The first move of a line, or of the next line that makes one.
pub fn first_move_of(program: &mut Program, file: &str, line: u32) -> Result<u64, Alarm> {
    let mut best: Option<(u32, u64)> = None;
    while let Some(Marked { next, mark }) = program.pull().transpose()? {
        let in_file = program.interpreter().is_some_and(|it| it.sources().name(next.at).eq_ignore_ascii_case(file));
        if in_file && next.at.line >= line && best.is_none_or(|(nearest, _)| next.at.line < nearest) {
            best = mark.map(|mark| (next.at.line, mark.serial));
        }
        if best.is_some_and(|(nearest, _)| nearest == line) {
            break;
        }
    }
    let missing = || {
        Alarm::new(
            Location { file: 0, line },
            format!("{file} does nothing from line {line} on"),
            "pick an earlier line",
        )
    };
    best.map(|(_, serial)| serial).ok_or_else(missing)
}

/// What a program has done before a place.
pub struct Skipped {
    /// Where the tool is then.
    pub position: Point,
    /// The offsets then in force.
    pub total_offset: Point,
    at: Location,
    low: Point,
    high: Point,
    /// The latest of each tool, spindle and output.
    functions: BTreeMap<(u8, String), Marked>,
}

/// Drops the moves before number `serial`, or before the pass that it belongs to.
pub fn skip_to(program: &mut Program, start: Point, serial: u64) -> Result<Skipped, Alarm> {
    let at = Location { file: 0, line: 1 };
    let total_offset = Point::default();
    let mut skipped =
        Skipped { position: start, total_offset, at, low: start, high: start, functions: BTreeMap::new() };
    let (mut passes, mut held) = (Passes::default(), Vec::new());
    loop {
        let beyond = || Alarm::new(skipped.at, format!("the program has no move {serial}"), "pick an earlier one");
        let marked = program.pull().ok_or_else(beyond)??;
        if !passes.is_open() {
            held.drain(..).try_for_each(|marked| skipped.take(marked))?;
        }
        passes.follow(&marked.next.action);
        let found = marked.mark.is_some_and(|mark| mark.serial == serial);
        held.push(marked);
        if found {
            skipped.at = held[0].next.at;
            skipped.total_offset = held[0].mark.map_or(total_offset, |mark| mark.modal.total_offset);
            program.prepend(held.into_iter());
            return Ok(skipped);
        }
    }
}

impl Skipped {
    fn take(&mut self, marked: Marked) -> Result<(), Alarm> {
        self.at = marked.next.at;
        self.position = end_of(&marked.next.action).unwrap_or(self.position);
        for axis in Axis::ALL {
            self.low[axis] = self.low[axis].min(self.position[axis]);
            self.high[axis] = self.high[axis].max(self.position[axis]);
        }
        let key = match &marked.next.action {
            Action::Probe { .. } | Action::ReadMachine => {
                let cause = "this line reads the machine, so what follows cannot be worked out without running it";
                return Err(Alarm::new(self.at, cause, "restart at or before this line"));
            }
            Action::Tap(_) => {
                self.functions.remove(&(2, "0".into()));
                return Ok(());
            }
            Action::Tool { .. } => (0, String::new()),
            Action::Switch { name, .. } => (1, name.clone()),
            Action::Spindle(spindle) => (2, spindle.index.to_string()),
            _ => return Ok(()),
        };
        self.functions.insert(key, marked);
        Ok(())
    }

    /// The way from `here`: clear of all that the program has reached, tool, outputs and spindle, alongside the
    /// place, a stop for the operator to look, and the last leg at `feed` in millimetres a minute.
    pub fn approach(self, here: Point, side: Approach, feed: f64) -> Vec<Marked> {
        let Self { position: place, at, low, high, .. } = self;
        let (out, clear) = match side {
            // A tool behind the spindle's axis leaves the other way.
            Approach::Outside if place[Axis::X] < self.total_offset[Axis::X] => {
                (Axis::X, low[Axis::X].min(here[Axis::X]))
            }
            Approach::Outside => (Axis::X, high[Axis::X].max(here[Axis::X])),
            Approach::Inside => (Axis::Z, high[Axis::Z].max(here[Axis::Z])),
        };
        let rapid = |mut end: Point, z: Option<f64>| {
            end[Axis::Z] = z.unwrap_or(end[Axis::Z]);
            end[out] = clear;
            Marked::own(at, Action::Rapid { end, dog_leg: false })
        };
        let mut moves = vec![rapid(here, None), rapid(here, Some(high[Axis::Z].max(here[Axis::Z])))];
        moves.extend(self.functions.into_values().map(|marked| Marked::own(at, marked.next.action)));
        let last_leg = Cut { end: place, path: Path::Line, feed: Feed::PerMinute(feed), exact_stop: true };
        moves.push(rapid(place, None));
        moves.extend([Action::Stop(Stop::Always), Action::Cut(last_leg)].map(|action| Marked::own(at, action)));
        moves
    }
}
