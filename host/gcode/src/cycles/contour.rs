//! Codes that the tables name and the interpreter does not run yet. Each is an alarm.

use crate::dialect::codes::{G, GNumber, Hole, Motion, Once, Turn, ZX};
use crate::refusal::{Fallible, refuse};
use crate::run::Control;
use crate::run::output::Pace;
use crate::text::block::{Block, COMMA_A, COMMA_C, COMMA_R, letters};
use crate::{Answer, Axis, Location, Path, Point, Rotation};

pub(crate) struct ContourCycle {
    pub first: u32,
    pub last: u32,
}
impl ContourCycle {
    pub fn finishes(&self) -> bool {
        false
    }
}
#[derive(Default)]
pub(crate) struct HoleMemory {
    pub clamps: bool,
    pub rigid: bool,
    pub hand: Option<Rotation>,
}

impl Control {
    pub fn not_yet<T>(&self) -> Fallible<T> {
        refuse(17, "this code is not implemented", "write the moves out")
    }
    pub fn close_contour(&mut self, _: ContourCycle, _: Location) -> Fallible {
        self.not_yet()
    }
    pub fn take_answer(&mut self, answer: Option<Answer>) -> Fallible {
        if let Some(Answer::Inputs(inputs)) = answer {
            self.variables.inputs = inputs;
        }
        Ok(())
    }
    pub fn check_allowed(&self, _: G, _: GNumber, _: &Block) -> Fallible {
        Ok(())
    }
    pub fn check_tool_change(&self, _: Option<Once>) -> Fallible {
        Ok(())
    }
    pub fn leave_motion(&mut self, _: Motion) -> Fallible {
        (self.memory.pass, self.memory.run_out) = Default::default();
        Ok(())
    }
    pub fn set_hole_mode(&mut self, hole: Option<(Hole, Axis)>) -> Fallible {
        hole.map_or(Ok(()), |_| self.not_yet())
    }
    pub fn set_plane(&mut self, plane: [Axis; 2]) -> Fallible {
        if plane == ZX { Ok(()) } else { self.not_yet() }
    }
    pub fn set_polar(&mut self, _: bool, _: &Block) -> Fallible {
        self.not_yet()
    }
    pub fn set_mirror(&mut self, _: bool) -> Fallible {
        self.not_yet()
    }
    pub fn hole(&mut self, _: &Block, _: Hole, _: Axis) -> Fallible {
        self.not_yet()
    }
    pub fn tapping_pass(&mut self, _: &Block) -> Fallible {
        self.not_yet()
    }
    pub fn ellipse(&mut self, _: &Block, _: Turn) -> Fallible {
        self.not_yet()
    }
    pub fn parabola(&mut self, _: &Block, _: Turn) -> Fallible {
        self.not_yet()
    }
    pub fn three_point_arc(&mut self, _: &Block) -> Fallible {
        self.not_yet()
    }
    pub fn nurbs(&mut self, _: &Block) -> Fallible {
        self.not_yet()
    }
    pub fn spline(&mut self, _: &Block) -> Fallible {
        self.not_yet()
    }
    pub fn start_polygon(&mut self, _: &Block, _: Rotation) -> Fallible {
        self.not_yet()
    }
    pub fn end_polygon(&mut self) -> Fallible {
        self.not_yet()
    }
    pub fn drop_live_offset(&mut self) -> Fallible {
        self.not_yet()
    }
    pub fn tool_of_group(&mut self, t_word: u32) -> Fallible<u32> {
        Ok(t_word)
    }
    pub fn follow_offsets(&mut self) -> Fallible {
        Ok(())
    }
    pub fn is_capturing(&self) -> bool {
        false
    }
    pub fn idle_block(&mut self) -> Fallible {
        Ok(())
    }
    pub fn compensate_pass(&mut self, _: Point, entry: Point, end: Point, _: Axis) -> Fallible<(Point, Point)> {
        if self.modes.side.is_some() { self.not_yet() } else { Ok((entry, end)) }
    }
    pub fn straight_with_corner(&mut self, block: &Block) -> Fallible {
        let Some(end) = self.target(block)? else { return Ok(()) };
        self.travel_to_corner(block, end, Path::Line, self.pace()?)
    }
    pub fn travel_to_corner(&mut self, block: &Block, end: Point, path: Path, pace: Pace) -> Fallible {
        if block.has_any(letters(&[COMMA_A, COMMA_C, COMMA_R])) { self.not_yet() } else { self.travel(end, path, pace) }
    }
}
