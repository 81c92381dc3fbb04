//! G32, G34 and arc threads, and the words that all threads share.

use std::f64::consts::PI;

use super::Control;
use super::numbers::{AXIS_WORDS, MM_PER_INCH};
use crate::dialect::alarm_codes::key;
use crate::dialect::codes::Motion;
use crate::dialect::habits::RunOutWords;
use crate::refusal::{Fallible, refuse};
use crate::text::block::{Block, COMMA_C, COMMA_R, Form, letters};
use crate::{Axis, Path, Point, RunOut, Thread};

const LEADS_MM: std::ops::RangeInclusive<f64> = 0.0001..=500.0;
/// That of M0.8.
const FINEST_USUAL_LEAD_MM: f64 = 0.2;

/// The run-out words as they stand. Lengths are millimetres of travel.
#[derive(Clone, Copy, Default)]
pub(crate) struct RunOutMemory {
    pub j: Option<f64>,
    pub k: Option<f64>,
}

impl Control {
    /// Takes the block's lead, if it has one, and returns the lead in force.
    pub fn lead_mm(&mut self, block: &Block) -> Fallible<f64> {
        let per_inch = self.habits.threads_per_inch.and_then(|letter| block.take(letter));
        let lead = match (block.take(b'F'), per_inch) {
            (Some(_), Some(word)) if word.letter == b'E' => {
                return refuse(key::TWO_LEADS, "F and E both give the lead", "keep one");
            }
            (Some(word), _) => {
                let lead = self.feed_value(word, true)?;
                if self.counts_increments(word)? && lead > 0.0 && lead < FINEST_USUAL_LEAD_MM {
                    let cause = format!("{word} has no decimal point, so the lead is only {lead:.4} mm");
                    self.warn(cause, format!("write {word}. if whole units are meant"));
                }
                lead
            }
            (None, Some(word)) if self.counts_increments(word)? => MM_PER_INCH / (word.value / 1000.0),
            (None, Some(word)) => MM_PER_INCH / word.value,
            (None, None) => self.modes.lead_mm,
        };
        if !LEADS_MM.contains(&lead) {
            let cause = if lead == 0.0 { "the thread has no lead".into() } else { format!("the lead is {lead} mm") };
            return refuse(103, cause, "give F, from 0.0001 to 500 mm");
        }
        self.modes.lead_mm = lead;
        if self.habits.lead_is_feed {
            self.modes.feeds[1] = lead;
        }
        Ok(lead)
    }

    /// Takes the lead of a block that cuts nothing.
    pub fn note_lead(&mut self, block: &Block) -> Fallible {
        let given = block.has(b'F') || self.habits.threads_per_inch.is_some_and(|letter| block.has(letter));
        if given { self.lead_mm(block).map(drop) } else { Ok(()) }
    }

    pub fn start_angle_deg(&mut self, block: &Block) -> Fallible<Option<f64>> {
        let Some(word) = block.take(b'Q') else { return Ok(None) };
        let in_degrees = self.habits.start_angle_in_degrees || word.form == Form::Pointed && self.habits.pointed_counts;
        let angle = if in_degrees { word.value } else { word.value / self.increments_per_degree().max(1e3) };
        if !(0.0..=360.0).contains(&angle) {
            let refused = angle < 0.0 || self.habits.pointed_counts;
            let key = if self.habits.two_part_alarms { key::START_ANGLE } else { 11 };
            self.doubt(refused, key, format!("{word} is a start angle of {angle} degrees"), "give 0 to 360 degrees")?;
            return Ok(Some(0.0));
        }
        if !in_degrees && word.value > 0.0 && word.value <= 360.0 {
            self.warn(format!("{word} is a start angle of only {angle} degrees"), "write Q180000 for half a turn");
        }
        Ok(Some(angle % 360.0))
    }

    /// Takes J and K where they describe a run-out.
    pub fn note_run_out(&mut self, block: &Block, in_cycle: bool) -> Fallible {
        let [j, k] = match self.habits.run_out_words {
            RunOutWords::Lengths | RunOutWords::KeptLengths => [self.length(block, b'J')?, self.length(block, b'K')?],
            RunOutWords::Ratio | RunOutWords::AngleAndTenths if in_cycle => {
                [b'J', b'K'].map(|letter| block.take(letter).map(|word| word.value.abs()))
            }
            _ => return Ok(()),
        };
        let memory = &mut self.memory.run_out;
        (memory.j, memory.k) = (j.or(memory.j), k.or(memory.k));
        Ok(())
    }

    pub(super) fn thread(&mut self, block: &Block) -> Fallible {
        self.note_run_out(block, false)?;
        if !block.has_any(AXIS_WORDS) {
            return self.note_lead(block);
        }
        if block.has_any(letters(&[COMMA_C, COMMA_R])) {
            return refuse(6419, "a thread cannot end in a chamfer or round", "remove the corner word");
        }
        if self.habits.nose_forbids_threads && self.modes.side.is_some() {
            return refuse(9131, "the thread is under nose compensation", "put G40 before it");
        }
        let (mut lead_mm, phase_deg) = (self.lead_mm(block)?, self.start_angle_deg(block)?.unwrap_or(0.0));
        self.settle_with_offset()?;
        let start = self.position;
        let end = self.target(block)?.unwrap_or(start);
        let travel = |axis: &Axis| (end - start)[*axis].abs();
        let lead_axis = [Axis::Y, Axis::X, Axis::Z].into_iter().max_by(|a, b| travel(a).total_cmp(&travel(b)));
        let lead_axis = lead_axis.unwrap_or(Axis::Z);
        let length = travel(&lead_axis);
        if length < Point::SAME_MM {
            self.doubt(
                self.habits.two_part_alarms,
                key::NO_TRAVEL,
                "the thread has no length, so nothing moves",
                "check its end point",
            )?;
            return self.go(end, super::output::Pace::Rapid);
        }
        let (mut path, mut lead_change_mm) = (Path::Line, 0.0);
        match self.modes.motion {
            Motion::VariableThread => (lead_mm, lead_change_mm) = self.varying_lead(block, lead_mm, length)?,
            Motion::ArcThread(turn) => {
                let Some(arc) = self.arc_to(block, end, turn, true)? else { return Ok(()) };
                path = Path::Arc(arc);
                // The lead axis is tied to the spindle, so it can neither stand still nor turn back.
                let steps = [(0.0, 1e-4), (1.0 - 1e-4, 1.0)];
                let advance = |(a, b)| (path.point(&start, &end, b) - path.point(&start, &end, a))[lead_axis];
                if arc.sweep_rad.abs() > PI || steps.into_iter().any(|it| advance(it) * (end - start)[lead_axis] <= 0.0)
                {
                    return refuse(107, format!("the arc turns back along {lead_axis}"), "give a flatter arc");
                }
            }
            _ => {}
        }
        let run_out = self.plain_run_out(lead_axis, length)?;
        self.cut_thread(Thread { end, path, lead_axis, lead_mm, lead_change_mm, phase_deg, run_out, cycle_moves: 0 })
    }

    /// The lead at the start, and its change a turn.
    fn varying_lead(&mut self, block: &Block, lead_mm: f64, length_mm: f64) -> Fallible<(f64, f64)> {
        if let Some(word) = block.take(self.habits.lead_change) {
            let counts = if self.counts_increments(word)? { 10.0 * self.increments_per_unit() } else { 1.0 };
            self.memory.lead_change_mm = word.value / counts * self.unit_mm();
        }
        let change = self.memory.lead_change_mm;
        let first = if self.habits.lead_is_first_turn { lead_mm - change / 2.0 } else { lead_mm };
        let last_squared = first * first + 2.0 * change * length_mm;
        if !LEADS_MM.contains(&first) || !LEADS_MM.contains(&last_squared.sqrt()) {
            let cause = format!("a change of {change} mm a turn takes the lead out of range before the end");
            return refuse(104, cause, "give a smaller change or a shorter thread");
        }
        Ok((first, change))
    }

    fn plain_run_out(&self, lead_axis: Axis, length_mm: f64) -> Fallible<Option<RunOut>> {
        let RunOutMemory { j: Some(travel_mm), k } = self.memory.run_out else { return Ok(None) };
        let k = k.unwrap_or(0.0).abs();
        let run_length = match self.habits.run_out_words {
            _ if travel_mm == 0.0 => return Ok(None),
            RunOutWords::KeptLengths if k == 0.0 => travel_mm.abs(),
            RunOutWords::Lengths | RunOutWords::KeptLengths => k,
            _ => return Ok(None),
        };
        check_run_out_length(run_length, length_mm)?;
        let axis = if lead_axis == Axis::Z { Axis::X } else { Axis::Z };
        Ok(Some(RunOut { axis, travel_mm, length_mm: run_length }))
    }

    /// The run-out of G92 or G76. `room_mm` is the signed way from the thread's end back to the start's X.
    pub fn cycle_run_out(&self, lead_mm: f64, room_mm: f64, length_mm: f64) -> Fallible<Option<RunOut>> {
        let standard = self.parameters.run_out_tenths * 0.1 * lead_mm;
        let slope = self.parameters.run_out_angle.to_radians().tan();
        let RunOutMemory { j, k } = self.memory.run_out;
        let (j, k) = (j.map(f64::abs), k.map(f64::abs));
        let (travel, length) = match (self.habits.run_out_words, j, k.filter(|k| *k != 0.0)) {
            (RunOutWords::Ratio, Some(j), Some(k)) if j != 0.0 => (standard * j / k, standard),
            (RunOutWords::AngleAndTenths, j, _) => {
                let length = k.map_or(standard, |tenths| tenths * 0.1 * lead_mm);
                (length * j.filter(|j| *j != 0.0).map_or(slope, |j| j.min(89.0).to_radians().tan()), length)
            }
            (RunOutWords::Lengths | RunOutWords::KeptLengths, Some(j), k) => {
                if j > room_mm.abs() + Point::SAME_MM {
                    let cause = format!("the run-out of {j} mm passes the cycle's start point");
                    return refuse(106, cause, "give a smaller J, or start further from the work");
                }
                (j, k.unwrap_or(j))
            }
            (RunOutWords::Lengths | RunOutWords::KeptLengths, None, Some(k)) => {
                (if standard > 0.0 { standard } else { k * slope }, k)
            }
            _ => (standard * slope, standard),
        };
        let travel = travel.min(room_mm.abs());
        if travel < Point::SAME_MM {
            return Ok(None);
        }
        check_run_out_length(length, length_mm)?;
        Ok(Some(RunOut { axis: Axis::X, travel_mm: travel.copysign(room_mm), length_mm: length }))
    }
}

fn check_run_out_length(run_out_mm: f64, thread_mm: f64) -> Fallible {
    if run_out_mm < thread_mm {
        return Ok(());
    }
    refuse(105, format!("the run-out of {run_out_mm} mm is as long as the thread"), "shorten the run-out")
}
