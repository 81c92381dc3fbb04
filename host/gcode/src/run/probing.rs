//! Blocks that deal with the live machine: G31, G36 and G37, and the B-Series's input and output codes.

use super::Control;
use super::output::Pace;
use crate::refusal::{Fallible, refuse};
use crate::text::block::Block;
use crate::{Action, Answer, Axis, Feed, InputWait, Point};

/// The program's input that stands for the B-Series's second fast input.
const SECOND_PROBE: u8 = 20;

/// A probing move whose outcome has not come yet.
#[derive(Clone, Copy)]
pub(crate) enum Probing {
    Skip { input: Option<u8>, onward: Option<Onward> },
    Measure { axis: Axis, expected: f64 },
}

/// Where a G31 goes on to, once one axis has been stopped.
#[derive(Clone, Copy)]
pub(crate) struct Onward {
    stopped: Axis,
    end: Point,
    feed: Feed,
}

impl Control {
    /// G31.
    pub(super) fn skip(&mut self, block: &Block) -> Fallible {
        if self.modes.side.is_some() {
            return refuse(202, "G31 is under nose compensation", "put G40 before it");
        }
        if self.habits.skip_needs_g98 && self.modes.per_turn {
            return refuse(201, "G31 is under feed per turn", "select feed per minute first");
        }
        let input = match (self.whole(block, b'P', 0..=10_001, 200)?, self.habits.skip_words) {
            (None | Some(10_000), true) => None,
            (Some(10_001), true) => Some(SECOND_PROBE),
            (Some(point @ 1..=64), true) => Some(point as u8 - 1),
            (Some(_), true) => return refuse(200, "P names no input", "give 1 to 64, 10000 or 10001"),
            (None | Some(1), false) if !block.has(b'Q') => None,
            _ => return refuse(200, "G31 stops all axes, on the one probe input", "leave out P and Q"),
        };
        let stopped = self.whole(block, b'Q', 0..=5, 200)?.map(|number| Axis::ALL[number as usize]);
        stopped.map_or(Ok(()), |axis| self.need_axis(axis))?;
        if stopped.is_some() && block.has(b'M') {
            return refuse(200, "G31 with Q shares its block with an M code", "give that a block of its own");
        }
        let later = block.has(b'E') && self.habits.skip_words;
        let later = later.then(|| block.take(b'E')).flatten().map(|word| self.feed_value(word, self.modes.per_turn));
        let later = later.transpose()?.filter(|rate| *rate > 0.0);
        let later = later.map(if self.modes.per_turn { Feed::PerTurn } else { Feed::PerMinute });
        self.drop_live_offset()?;
        self.settle()?;
        let Some(end) = self.target(block)? else { return Ok(()) };
        let feed = self.feed_in_degrees(self.feed()?, end);
        self.out.probe(self.at, end, feed)?;
        let onward = stopped.map(|stopped| Onward { stopped, end, feed: later.unwrap_or(feed) });
        (self.position, self.probing, self.moved) = (end, Some(Probing::Skip { input, onward }), true);
        Ok(())
    }

    /// Whether the probing move at hand stops only one axis.
    pub fn skip_goes_on(&self) -> bool {
        matches!(self.probing, Some(Probing::Skip { onward: Some(_), .. }))
    }

    pub fn skip_input(&self) -> Option<u8> {
        if let Some(Probing::Skip { input, .. }) = self.probing { input } else { None }
    }

    /// G36 and G37.
    pub(super) fn measure(&mut self, block: &Block, axis: Axis) -> Fallible {
        let Some(word) = self.coordinate(block, axis)?.filter(|word| !word.incremental && block.unused() == 0) else {
            return refuse(
                213,
                format!("the block must give {axis} alone, and absolutely"),
                "give the probe's position",
            );
        };
        let (approach, window) = (self.parameters.measure_approach, self.parameters.measure_window);
        match () {
            () if self.offsets.number == 0 => return refuse(211, "no tool offset is in use", "call one with T first"),
            () if self.modes.side.is_some() => return refuse(216, "nose compensation is on", "put G40 before it"),
            () if approach < window => {
                return refuse(215, "the approach is shorter than the window", "raise program.measure_approach");
            }
            () => self.settle()?,
        }
        let expected = self.origin()[axis] + word.value;
        let way = expected - self.position[axis];
        if way.abs() <= window {
            return refuse(9080, "the tool starts inside the probe's window", "move further from the probe first");
        }
        if way.abs() > approach {
            self.go(self.position.with(axis, expected - approach.copysign(way)), Pace::Rapid)?;
        }
        let end = self.position.with(axis, expected + window.copysign(way));
        self.out.probe(self.at, end, Feed::PerMinute(self.parameters.measure_feed))?;
        (self.position, self.probing, self.moved) = (end, Some(Probing::Measure { axis, expected }), true);
        Ok(())
    }

    /// Takes in what the machine has found since the last block.
    #[inline]
    pub fn take_answer(&mut self, answer: Option<Answer>) -> Fallible {
        self.waits.answered = answer.is_some();
        match answer {
            Some(Answer::Inputs(inputs)) => self.variables.inputs = inputs,
            _ if self.inputs_are_fresh => self.assume_inputs(),
            _ => {}
        }
        self.probing.take().map_or(Ok(()), |probing| self.finish_probing(probing, answer))
    }

    fn finish_probing(&mut self, probing: Probing, answer: Option<Answer>) -> Fallible {
        let mut trip = self.position;
        if let Some(Answer::Tripped { at, rest }) = answer {
            trip = self.out.drawn(at);
            self.out.rest_at(rest);
            self.position = self.out.position;
        }
        let tool = self.offsets.tool;
        self.variables.skip_position = trip - self.origin() + tool.geometry() + tool.wear();
        if let Probing::Skip { onward: Some(Onward { stopped, end, feed }), .. } = probing {
            // The card's latch stops all axes, so the others start again.
            return self.go(end.with(stopped, self.position[stopped]), Pace::Feed(feed));
        }
        let (Probing::Measure { axis, expected }, Some(answer)) = (probing, answer) else { return Ok(()) };
        let error = trip[axis] - expected;
        if !matches!(answer, Answer::Tripped { .. }) || error.abs() > self.parameters.measure_window {
            let remedy = "check the probe, and that the tool's offset is roughly right";
            return refuse(9080, "the probe did not trip within its window", remedy);
        }
        // The measurement is relative to the offset that was in use, whatever the table holds by now.
        let (mut stored, wear) = (self.tools.tool(self.offsets.number), !self.habits.one_offset_table);
        stored.set(axis, wear, if wear { tool.wear() } else { tool.geometry() }[axis] + error);
        self.tools.tools.insert(self.offsets.number, stored);
        Ok(())
    }

    /// G11 of the B-Series. Its point 1 is the program's output 0.
    pub(super) fn set_output(&mut self, block: &Block) -> Fallible {
        let point = block.take(b'P').map_or(0.0, |word| word.value.round());
        block.take(b'Q');
        match point.abs() as u32 % 10_000 {
            number @ 1..=2048 => self.switch(&format!("output_{}", number - 1), point > 0.0),
            _ => refuse(11, "P names no output", "give 1 to 2048, negative for off"),
        }
    }

    /// G12 of the B-Series.
    pub(super) fn wait_input(&mut self, block: &Block) -> Fallible {
        let (first, on) = self.signed_input(block, b'P')?;
        let bits = self.whole(block, b'A', 1..=u32::MAX, 11)?.unwrap_or(1);
        let Ok(mask) = u64::try_from(u128::from(bits) << first) else {
            return refuse(11, "the mask A reaches past input 64", "give a lower P");
        };
        let edge = block.take(b'L').map(|word| word.value).filter(|edge| *edge != 0.0);
        self.act(Action::WaitInput(InputWait {
            mask,
            on: edge.map_or(on, |edge| edge > 0.0),
            edge: edge.is_some(),
            steady_seconds: f64::from(self.whole(block, b'Q', 0..=99_999, 11)?.unwrap_or(0)) / 1000.0,
            timeout_seconds: block.take(b'B').map(|word| word.value).filter(|seconds| *seconds > 0.0),
        }))
    }

    /// G15.9.
    pub(super) fn orient_spindle(&mut self, block: &Block) -> Fallible {
        let index = self.whole(block, b'H', 0..=3, 11)?.unwrap_or(1).max(1) as u8 - 1;
        // The speed and direction of the approach are the machine's to choose.
        let _ = (block.take(b'P'), block.take(b'Q'));
        self.orient(index, self.angle(block, b'R')?.unwrap_or(0.0))
    }
}
