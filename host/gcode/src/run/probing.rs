//! Blocks that deal with the live machine: G31, G36 and G37, and the B-Series's input and output codes.

use super::output::Pace;
use super::{Call, CallKind, Control};
use crate::reader::ProgramName;
use crate::refusal::{Fallible, UNNUMBERED, refuse};
use crate::text::block::Block;
use crate::text::expression::Scope;
use crate::{Action, Answer, Axis, Feed, InputWait};

/// A probing move whose outcome has not come yet.
#[derive(Clone, Copy)]
pub(crate) enum Probing {
    Skip,
    Measure { axis: Axis, expected: f64 },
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
        if block.take(b'P').is_some_and(|word| ![1.0, 10_000.0].contains(&word.value)) || block.has(b'Q') {
            return refuse(200, "G31 can only stop all axes, on the one probe input", "leave out P and Q");
        }
        self.drop_live_offset()?;
        self.settle()?;
        let Some(end) = self.target(block)? else { return Ok(()) };
        self.out.probe(self.at, end, self.feed()?)?;
        (self.position, self.probing, self.moved) = (end, Some(Probing::Skip), true);
        Ok(())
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

    /// G13.9. With one channel nothing else can change a variable, so there is nothing to wait for.
    pub(super) fn test_variable(&mut self, block: &Block) -> Fallible {
        let number = self.whole(block, b'P', 0..=1_009_999, 6334)?.unwrap_or(0) % 1_000_000;
        if ![0, 1, 11].contains(&self.whole(block, b'B', 0..=14, 11)?.unwrap_or(0)) {
            return refuse(6334, "B names a store of the original control", "test a user variable, with B1");
        }
        let (value, operand) = (self.variable(number)?.unwrap_or(0.0), block.take(b'A'));
        let wanted = operand.map_or(0.0, |word| word.value);
        let holds = match self.whole(block, b'H', 0..=2, 11)?.unwrap_or(0) {
            0 => {
                (value as i64 >> (wanted.abs() as u32).min(63) & 1 == 1)
                    != operand.is_some_and(|it| it.signed && it.value <= 0.0)
            }
            test => (value == wanted) == (test == 1),
        };
        let (program, label) =
            (self.whole(block, b'C', 0..=99_999_999, 280)?, self.whole(block, b'L', 0..=99_999, 282)?);
        let by_line = self.whole(block, b'Q', 0..=3, 11)?.is_some_and(|q| q & 1 == 1);
        block.take(b'E');
        match program {
            _ if holds => Ok(()),
            Some(_) if by_line => refuse(282, "G13.9 cannot jump to a line by its count", "give a label with L"),
            Some(number) => {
                self.drop_live_offset()?;
                let program = Some(ProgramName::Number(number));
                self.ask_call(Call { program, label, times: 1, arguments: None, kind: CallKind::Plain })
            }
            None => refuse(UNNUMBERED, format!("G13.9 would wait for ever on #{number}"), "wait for an input with G12"),
        }
    }

    /// G15.9.
    pub(super) fn orient_spindle(&mut self, block: &Block) -> Fallible {
        let index = self.whole(block, b'H', 0..=3, 11)?.unwrap_or(1).max(1) as u8 - 1;
        // The speed and direction of the approach are the machine's to choose.
        let _ = (block.take(b'P'), block.take(b'Q'));
        self.orient(index, self.angle(block, b'R')?.unwrap_or(0.0))
    }
}
