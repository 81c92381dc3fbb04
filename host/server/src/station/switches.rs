//! Overrides and switches.

use super::{Phase, Station};
use crate::api::{Command, Problem, within};

impl Station {
    pub(super) fn set_overrides(&mut self, percents: [Option<f64>; 3]) -> Result<(), Problem> {
        let mut new = self.controller.overrides;
        let knobs = [("feed", &mut new.feed, 0.0..=150.0), ("rapid", &mut new.rapid, 0.0..=100.0)];
        let knobs = knobs.into_iter().chain([("spindle", &mut new.spindle, 50.0..=120.0)]);
        for ((name, factor, range), percent) in knobs.zip(percents) {
            *factor = percent.map_or(Ok(*factor), |percent| within(name, percent, range).map(|it| it / 100.0))?;
        }
        self.controller.overrides = new;
        Ok(())
    }

    pub(super) fn set_switches(&mut self, command: &Command) -> Result<(), Problem> {
        let &Command::Switch {
            single_block,
            optional_stop,
            block_skip,
            dry_run,
            machine_lock,
            mst_lock,
            handwheel_trial,
        } = command
        else {
            return Ok(());
        };
        let checking = matches!(self.phase, Phase::Checking(..));
        if dry_run.or(machine_lock).or(mst_lock).or(handwheel_trial).or(block_skip.filter(|_| checking)).is_some() {
            self.require_no_program()?;
        }
        let it = &mut self.switches;
        for (switch, new) in [
            (&mut it.single_block, single_block),
            (&mut it.optional_stop, optional_stop),
            (&mut it.block_skip, block_skip),
            (&mut it.dry_run, dry_run),
            (&mut it.machine_lock, machine_lock),
            (&mut it.mst_lock, mst_lock),
            (&mut it.handwheel_trial, handwheel_trial),
        ] {
            *switch = new.unwrap_or(*switch);
        }
        (self.controller.single_block, self.controller.optional_stop) = (it.single_block, it.optional_stop);
        self.interpreter_mut().zip(block_skip).into_iter().for_each(|(program, on)| program.set_block_skip(1, on));
        Ok(())
    }
}
