//! G74 and G75: rows of pecked plunges along Z or X.

use super::{check_passes, other, steps};
use crate::dialect::alarm_codes::key;
use crate::refusal::{Fallible, refuse};
use crate::run::Control;
use crate::run::output::Pace;
use crate::text::block::{Block, letters};
use crate::{Axis, Point};

impl Control {
    pub fn grooving_cycle(&mut self, block: &Block, peck_axis: Axis) -> Fallible {
        self.check_turning_plane(block, 0)?;
        if !block.has_any(letters(b"XZUW")) {
            match self.length(block, b'R')? {
                Some(back_off) if back_off < 0.0 => {
                    return refuse(6262, "the back-off R is negative", "leave out the sign");
                }
                back_off => self.parameters.groove_back_off = back_off.unwrap_or(self.parameters.groove_back_off),
            }
            self.memory.has_back_off |= block.has(b'R');
            return Ok(());
        }
        let (step_axis, signed) = (other(peck_axis), block.position(b'R').is_some_and(|at| block.words[at].signed));
        let (mut along_x, along_z, mut relief) = match self.habits.one_block_cycles && block.has_any(letters(b"IK")) {
            true => (self.length(block, b'I')?, self.length(block, b'K')?, self.counted_length(block, b'D')?),
            false => (self.counted_length(block, b'P')?, self.counted_length(block, b'Q')?, self.length(block, b'R')?),
        };
        if self.habits.face_groove_diameters && peck_axis == Axis::Z {
            (along_x, relief) = (along_x.map(|it| it / 2.0), relief.map(|it| it / 2.0));
        }
        let amount = |axis| if axis == Axis::X { along_x } else { along_z }.map(f64::abs).filter(|it| *it > 0.0);
        let word = |axis| if axis == Axis::X { (6261, 'P') } else { (6260, 'Q') };

        self.settle_with_offset()?;
        let (start, feed) = (self.position, Pace::Feed(self.feed()?));
        let end = self.target(block)?.unwrap_or(start);
        let (depth, width) = ((end - start)[peck_axis], (end - start)[step_axis]);
        let Some(step) = amount(step_axis).or((width.abs() < 1e-6).then_some(1.0)) else {
            let (key, letter) = word(step_axis);
            return refuse(key, format!("the cycle moves along {step_axis} but has no step"), format!("give {letter}"));
        };
        if amount(peck_axis).is_none() {
            let (key, letter) = word(peck_axis);
            let refused = self.habits.two_part_alarms;
            self.doubt(refused, key, "the cycle has no peck, so it plunges in one go", &format!("give {letter}"))?;
        }
        let peck = amount(peck_axis).unwrap_or(depth.abs());
        if self.habits.two_part_alarms {
            if self.memory.has_back_off && self.parameters.groove_back_off > peck + Point::SAME_MM {
                return refuse(
                    key::BACK_OFF,
                    "the back-off is more than a peck",
                    "give a smaller R in the first block",
                );
            }
            if relief.zip(amount(step_axis)).is_some_and(|(relief, step)| relief.abs() > step + Point::SAME_MM) {
                return refuse(key::RELIEF, "the relief is more than a step", "give a smaller R");
            }
        }
        check_passes(width, step)?;
        check_passes(depth, peck)?;
        // The relief is back toward the grooves already cut; with only one, its own sign says where.
        let relief = relief.unwrap_or(0.0);
        let relief = if width.abs() < 1e-6 { relief } else { relief.copysign(-width) };
        let back_off = self.parameters.groove_back_off.copysign(-depth);

        let skipped = usize::from(signed && self.habits.signed_relief_skips);
        for across in [0.0].into_iter().chain(steps(width, step)).skip(skipped) {
            let top = start.with(step_axis, start[step_axis] + across);
            self.go(top, Pace::Rapid)?;
            for reached in steps(depth, peck) {
                let bottom = top.with(peck_axis, start[peck_axis] + reached);
                self.go(bottom, feed)?;
                if reached != depth {
                    self.go(bottom.with(peck_axis, bottom[peck_axis] + back_off), Pace::Rapid)?;
                }
            }
            self.go(self.position.with(step_axis, top[step_axis] + relief), Pace::Rapid)?;
            self.go(self.position.with(peck_axis, start[peck_axis]), Pace::Rapid)?;
        }
        self.go(start, Pace::Rapid)
    }
}
