//! G76: a whole thread, in passes of equal chip section fed down one flank.

use super::MAX_PASSES;
use crate::dialect::habits::{LeastCut, RunOutWords};
use crate::refusal::{Fallible, refuse};
use crate::run::Control;
use crate::text::block::{Block, Form, letters};
use crate::{Axis, Point};

/// Millimetres of radius.
struct Depths {
    height: f64,
    first: f64,
    least: f64,
    allowance: f64,
    /// Every pass goes as deep as the first, instead of taking as much.
    even: bool,
}

impl Control {
    pub fn thread_cycle(&mut self, block: &Block) -> Fallible {
        let one_block = self.habits.one_block_cycles && block.has_any(letters(b"KD"));
        self.check_turning_plane(block, if one_block { letters(b"A") } else { 0 })?;
        let scale = if self.habits.thread_cycle_diameters { 0.5 } else { 1.0 };
        if !block.has_any(letters(b"XZUW")) {
            return self.set_thread_cycle(block, scale);
        }
        let mut angle_deg = self.parameters.thread_angle;
        let (mut first_angle, mut method) = (0.0, 1);
        let (taper, height, first) = if one_block {
            angle_deg = self.whole(block, b'A', 0..=120, 6273)?.unwrap_or(0).into();
            first_angle = self.start_angle_deg(block)?.unwrap_or(0.0);
            method = self.whole(block, b'P', 1..=4, 6279)?.unwrap_or(1);
            (self.length(block, b'I')?, self.length(block, b'K')?, self.counted_length(block, b'D')?)
        } else {
            (self.length(block, b'R')?, self.counted_length(block, b'P')?, self.counted_length(block, b'Q')?)
        };
        let Some(height) = height.filter(|height| *height > 0.0) else {
            return refuse(6278, "the thread has no height", "give it with P, in increments");
        };
        let Some(first) = first.filter(|first| *first > 0.0) else {
            return refuse(6282, "the first cut has no depth", "give it with Q, in increments");
        };
        let (least, allowance) = (self.parameters.thread_min_cut, self.parameters.thread_allowance);
        let depths = Depths { height: height * scale, first: first * scale, least, allowance, even: method > 2 };
        let taper = taper.unwrap_or(0.0) * scale;
        let lead_mm = self.lead_mm(block)?;
        self.note_run_out(block, true)?;
        let starts = self.whole(block, b'L', 1..=99, 102)?.unwrap_or(1);

        self.settle_with_offset()?;
        let start = self.position;
        let root = self.target_of(block, letters(b"XZUW"))?.unwrap_or(start);
        let (room, length) = ((start - root)[Axis::X], (root - start)[Axis::Z]);
        let flank = (angle_deg / 2.0).to_radians().tan();
        let passes = self.pass_depths(&depths)?;
        self.check_thread_fits([room, length], taper, [depths.height, passes[0]], flank)?;
        super::check_passes((passes.len() as u32 * starts).into(), 1.0)?;
        for (pass, depth) in passes.into_iter().enumerate() {
            let end = root.with(Axis::X, root[Axis::X] + (depths.height - depth).copysign(room));
            // P2 and P4 cut the two flanks by turns.
            let far_flank = method % 2 == 0 && pass % 2 == 1;
            let along = if far_flank { 2.0 * depths.height - depth } else { depth } * flank / length.abs();
            let entry = end.with(Axis::X, end[Axis::X] + taper * (1.0 - along));
            let entry = entry.with(Axis::Z, start[Axis::Z] + length * along);
            let run_out = self.cycle_run_out(lead_mm, (start - end)[Axis::X], (end - entry)[Axis::Z].abs())?;
            for n in 0..starts {
                let phase_deg = (first_angle + 360.0 * f64::from(n) / f64::from(starts)) % 360.0;
                self.thread_and_return(start, [entry, end], lead_mm, phase_deg, run_out)?;
            }
        }
        // They have no sign here. A later G32 would take them for a pull-out toward +X, also in a bore.
        if self.habits.run_out_words == RunOutWords::Lengths {
            self.memory.run_out = Default::default();
        }
        Ok(())
    }

    /// The first block. What it gives is kept, as the controls keep it in their parameters.
    fn set_thread_cycle(&mut self, block: &Block, scale: f64) -> Fallible {
        if let (Some(word), Some(p)) = (block.take(b'P'), self.whole(block, b'P', 0..=999_999, 6271)?) {
            let width = if word.form == Form::Bare && word.width > 0 { word.width } else { 6 };
            self.parameters.thread_angle = (p % 100).into();
            if width > 2 {
                self.parameters.run_out_tenths = (p / 100 % 100).into();
            }
            if width > 4 {
                self.parameters.thread_finish_passes = (p / 10_000).max(1);
            }
        }
        if let Some(least) = self.counted_length(block, b'Q')? {
            self.parameters.thread_min_cut = least * scale;
        }
        match self.length(block, b'R')? {
            Some(allowance) if allowance < 0.0 => {
                return refuse(6275, "the allowance R is negative", "leave out the sign");
            }
            Some(allowance) => self.parameters.thread_allowance = allowance * scale,
            None => {}
        }
        Ok(())
    }

    fn pass_depths(&self, &Depths { height, first, least, allowance, even }: &Depths) -> Fallible<Vec<f64>> {
        let splits_finish = self.habits.thread_cycle_diameters;
        if allowance > height || least > height && !splits_finish {
            let cause = format!("the allowance or the least cut is more than the thread's height of {height} mm");
            return refuse(6280, cause, "check the units: P and Q count increments, R is a length");
        }
        let (rough, mut depths) = (height - allowance, Vec::new());
        let mut depth = 0.0;
        while depth < rough - Point::SAME_MM {
            let n = depths.len() as f64;
            if n >= MAX_PASSES {
                return refuse(
                    6282,
                    format!("the thread takes more than {MAX_PASSES} passes"),
                    "give a deeper first cut",
                );
            }
            let previous = if self.habits.least_cut == LeastCut::OnNominalDepth { first * n.sqrt() } else { depth };
            depth = (first * if even { n + 1.0 } else { (n + 1.0).sqrt() }).max(previous + least).min(rough);
            depths.push(depth);
        }
        let finishing = self.parameters.thread_finish_passes;
        match splits_finish {
            true if allowance == 0.0 && !depths.is_empty() => {}
            true => depths.extend((1..=finishing).map(|n| rough + allowance * f64::from(n) / f64::from(finishing))),
            false => depths.extend((0..finishing).map(|_| height)),
        }
        Ok(depths)
    }

    fn check_thread_fits(
        &mut self,
        [room, length]: [f64; 2],
        taper: f64,
        [height, first]: [f64; 2],
        flank: f64,
    ) -> Fallible {
        if room.abs() < Point::SAME_MM || length.abs() <= 2.0 * height * flank + Point::SAME_MM {
            return refuse(6270, "the thread ends at the X or Z of its start point", "check the end point");
        }
        if taper.abs() > length.abs() {
            return refuse(6283, "the taper is steeper than 45 degrees", "check R, which is a radius value");
        }
        // How far the way back clears the root, at the end of the thread where it clears it least.
        let clearance = room.abs() - (taper * room.signum()).max(0.0);
        if clearance < height - Point::SAME_MM {
            let refused = self.parameters.refuse_bad_start || clearance < height - first;
            let cause = "the start point lies below the thread's crest, so the way back runs through it";
            self.doubt(refused, 6281, cause, "start further from the work, or check the height P")?;
        }
        Ok(())
    }
}
