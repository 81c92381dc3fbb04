//! The PLC: its retained variables, its axis, and a new program for it.

use halfnut_control::Program;
use halfnut_logic::{PlcProgram, Retained};

use super::{Phase, Station};
use crate::api::{Kind, Problem, refuse};

impl Station {
    /// As they are now. With no PLC, those of the last one are kept for the next.
    pub fn retained(&self) -> Retained {
        let mut retained = self.controller.logic().plc().map_or_else(|| self.kept.retained.clone(), |it| it.retained());
        // JSON cannot hold these, and the store would not open again.
        retained.retain(|_, value| value.as_real().is_finite());
        retained
    }

    pub(super) fn load_plc(&mut self, program: PlcProgram) -> Result<(), Problem> {
        self.require_no_program()?;
        if self.modal.spindle.rotation.is_some() || self.other_spindles_rpm().values().any(|rpm| *rpm != 0.0) {
            return refuse(Kind::State, "a spindle is on", "stop the spindle first");
        }
        self.controller.replace_plc(program);
        self.keeping.hurry();
        Ok(())
    }

    /// With the machine idle.
    pub(super) fn move_plc_axis(&mut self, program: Program) -> Result<(), Problem> {
        let allowed = self.require(&[self.mode]).and_then(|()| self.known_position()).and(self.require_unlocked());
        allowed.and_then(|()| self.play(program, Phase::Moving)).map_err(|problem| {
            self.controller.logic_mut().end_axis_move();
            Problem { cause: format!("the PLC's axis was not moved: {}", problem.cause), ..problem }
        })
    }
}
