//! G90, G92 and G94: one pass and back, repeated by each block that gives a new depth.

use super::other;
use crate::dialect::codes::Motion;
use crate::dialect::habits::Repeat;
use crate::refusal::{Fallible, refuse};
use crate::run::Control;
use crate::run::output::Pace;
use crate::text::block::{Block, letters};
use crate::{Axis, Path, Point, RunOut, Thread};

#[derive(Clone, Copy)]
pub(crate) struct PassMemory {
    /// In work coordinates.
    pub end: Point,
    pub taper_mm: f64,
}

impl Control {
    /// Whether a block without a position runs the last pass again.
    pub(super) fn repeats_pass(&self, block: &Block) -> bool {
        let ends = block.take(b'M').is_some_and(|word| [2.0, 30.0, 98.0, 99.0].contains(&word.value));
        let new_angle = self.modes.motion.follows_spindle() && block.has(b'Q');
        self.memory.pass.is_some()
            && match self.habits.repeat {
                _ if new_angle => true,
                Repeat::Never => false,
                Repeat::EmptyBlock => block.is_empty(),
                Repeat::AnyBlock => block.g_codes.is_empty() && !ends,
            }
    }

    pub fn pass(&mut self, block: &Block) -> Fallible {
        let threads = self.modes.motion == Motion::ThreadingPass;
        if threads {
            self.note_lead(block)?;
            self.note_run_out(block, true)?;
            self.note_starts(block)?;
        }
        let new_taper = block.has(b'R') && self.memory.pass.is_some();
        if !block.has_any(letters(b"XZUWYVCH")) && !new_taper && !self.repeats_pass(block) {
            return Ok(());
        }
        self.check_turning_plane(block, 0)?;
        self.settle_with_offset()?;
        let (start, origin) = (self.position, self.origin());
        let mut memory = self.memory.pass.unwrap_or(PassMemory { end: start - origin, taper_mm: 0.0 });
        if let Some(target) = self.target(block)? {
            Self::named_axes(block).for_each(|axis| memory.end[axis] = (target - origin)[axis]);
        }
        memory.taper_mm = self.length(block, b'R')?.unwrap_or(memory.taper_mm);
        self.memory.pass = Some(memory);

        let infeed = if self.modes.motion == Motion::FacingPass { Axis::Z } else { Axis::X };
        let end = start.with(Axis::X, (memory.end + origin)[Axis::X]).with(Axis::Z, (memory.end + origin)[Axis::Z]);
        let entry = start.with(infeed, end[infeed] + memory.taper_mm);
        if (entry - start)[infeed] * (end - start)[infeed] < -Point::SAME_MM {
            let key = if infeed == Axis::X { 6202 } else { 6203 };
            let cause = "the taper R puts the start of the cut beyond the cycle's start point";
            let remedy = "check the sign of R, or start further from the work";
            self.doubt(self.habits.strict || self.parameters.refuse_bad_start, key, cause, remedy)?;
        }
        if threads {
            return self.threading_pass(block, start, entry, end);
        }
        let (entry, end) = self.compensate_pass(start, entry, end, infeed)?;
        let feed = Pace::Feed(self.feed()?);
        self.go(entry, Pace::Rapid)?;
        self.go(end, feed)?;
        self.go(start.with(other(infeed), end[other(infeed)]), feed)?;
        self.go(start, Pace::Rapid)
    }

    pub(super) fn note_starts(&mut self, block: &Block) -> Fallible {
        self.memory.starts = self.whole(block, b'L', 1..=100, 102)?.or(self.memory.starts);
        Ok(())
    }

    /// The start angle of each start of the thread.
    pub(super) fn start_angles(&mut self, block: &Block) -> Fallible<Vec<f64>> {
        let first = self.start_angle_deg(block)?;
        let single = first.is_some() && self.habits.start_angle_overrides_starts;
        let starts = if single { 1 } else { self.memory.starts.unwrap_or(1) };
        Ok((0..starts).map(|n| (first.unwrap_or(0.0) + 360.0 * f64::from(n) / f64::from(starts)) % 360.0).collect())
    }

    fn threading_pass(&mut self, block: &Block, start: Point, entry: Point, end: Point) -> Fallible {
        let (lead_mm, length) = (self.lead_mm(block)?, (end - start)[Axis::Z].abs());
        if length < Point::SAME_MM {
            return refuse(107, "the threading pass has no length along Z", "give Z; cut a face thread with G32");
        }
        let run_out = self.cycle_run_out(lead_mm, (start - end)[Axis::X], length)?;
        for phase_deg in self.start_angles(block)? {
            self.thread_and_return(start, [entry, end], lead_mm, phase_deg, run_out)?;
        }
        Ok(())
    }

    pub(super) fn thread_and_return(
        &mut self,
        start: Point,
        [entry, end]: [Point; 2],
        lead_mm: f64,
        phase_deg: f64,
        run_out: Option<RunOut>,
    ) -> Fallible {
        let steep = (end - entry)[Axis::X].abs() > (end - entry)[Axis::Z].abs();
        let (lead_axis, run_out) = if steep { (Axis::X, None) } else { (Axis::Z, run_out) };
        self.go(entry, Pace::Rapid)?;
        let path = Path::Line;
        self.cut_thread(Thread {
            end,
            path,
            lead_axis,
            lead_mm,
            lead_change_mm: 0.0,
            phase_deg,
            run_out,
            cycle_moves: 2,
        })?;
        // Both moves are always made, even if the run-out has left nothing of the first: the pass counts them.
        self.go_always(start.with(Axis::Z, end[Axis::Z]))?;
        self.go_always(start)
    }
}
