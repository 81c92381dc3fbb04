//! Work origins, tool offsets, and the codes that set or bypass them.

use super::Control;
use super::numbers::{AXIS_LETTERS, AXIS_WORDS};
use super::output::Pace;
use crate::dialect::codes::Motion;
use crate::refusal::{Fallible, refuse};
use crate::text::block::{Block, Word, letters};
use crate::{Action, Axis, Path, Point, Tool, Tools};

/// How far from a reference point G27 still takes the tool to be on it.
const ON_REFERENCE_MM: f64 = 0.001;

#[derive(Clone, Copy)]
pub(crate) struct Offsets {
    /// The work origin in use, as numbered in [`crate::Tools::work`].
    pub work: u16,
    /// From G50.
    pub shift: Point,
    /// From G52.
    pub local: Point,
    pub t_word: u32,
    pub number: u16,
    /// The offset as it was when T called it up. Later changes wait for the next T.
    pub tool: Tool,
    /// Added to a programmed point, it gives a machine position.
    pub total: Point,
    /// The part of a new tool offset that the next move makes up on every axis.
    pub owed: Point,
    /// The part that only an absolute word takes up.
    pub unseen: Point,
    /// The last intermediate point of G28 or G30, in work coordinates.
    pub via: [Option<f64>; 6],
}

impl Default for Offsets {
    fn default() -> Self {
        let (zero, tool) = (Point::default(), Tool::default());
        let via = [None; 6];
        Self {
            work: 1,
            shift: zero,
            local: zero,
            t_word: 0,
            number: 0,
            tool,
            total: zero,
            owed: zero,
            unseen: zero,
            via,
        }
    }
}

impl Control {
    pub fn total_offset(&self) -> Point {
        let Offsets { work, shift, local, tool, .. } = self.offsets;
        let origin = self.tools.origin(0) + self.tools.origin(work) - self.tools.origin(Tools::WORK_SHIFT);
        origin + shift + local + tool.geometry() + tool.wear()
    }

    /// What turns a programmed point into a [`Control::position`]. A transform adds the offsets itself.
    #[inline]
    pub fn origin(&self) -> Point {
        if self.out.is_transformed() { Point::default() } else { self.offsets.total }
    }

    pub fn work_position(&self) -> Point {
        self.position + self.offsets.owed - self.origin()
    }

    /// Every change of an offset goes through here, so that all that depends on their sum follows.
    pub fn change_offsets(&mut self, change: impl FnOnce(&mut Self)) -> Fallible {
        change(self);
        let total = self.total_offset();
        if total == self.offsets.total {
            return Ok(());
        }
        self.offsets.total = total;
        self.follow_offsets()?;
        self.refresh_spindle(0)
    }

    /// Where the block's axis words lead, if it has any.
    #[inline]
    pub fn target(&mut self, block: &Block) -> Fallible<Option<Point>> {
        self.target_of(block, AXIS_WORDS)
    }

    /// The same, with only these letters taken for axis words.
    #[inline]
    pub fn target_of(&mut self, block: &Block, words: u32) -> Fallible<Option<Point>> {
        if !block.has_any(words) {
            return Ok(None);
        }
        let (mut target, origin) = (self.position + std::mem::take(&mut self.offsets.owed), self.origin());
        let mut named = [None; 6];
        for axis in Axis::ALL {
            const WORDS: [u32; 6] = {
                let [x, y, z, a, b, c] = &AXIS_LETTERS;
                [letters(x), letters(y), letters(z), letters(a), letters(b), letters(c)]
            };
            if !block.has_any(words & WORDS[axis as usize]) {
                continue;
            }
            let word = self.coordinate(block, axis)?;
            named[axis as usize] = word.map(|word| word.incremental);
            match word {
                Some(word) if word.incremental => target[axis] += word.value,
                Some(word) => {
                    (target[axis], self.offsets.unseen[axis]) = (self.absolute(axis, origin[axis], word.value), 0.0)
                }
                None => {}
            }
        }
        if self.overlays.live.is_some() {
            target = target + self.apply_live_offset(named);
        }
        Ok(Some(target))
    }

    pub fn named_axes(block: &Block) -> impl Iterator<Item = Axis> {
        Axis::ALL.into_iter().filter(|axis| block.has_any(letters(&AXIS_LETTERS[*axis as usize])))
    }

    pub(super) fn select_extra_work(&mut self, block: &Block) -> Fallible {
        let number = self.whole(block, b'P', 1..=48, 272)?.unwrap_or(1) as u16;
        self.change_offsets(|it| it.offsets.work = 6 + number)
    }

    /// The tool and the offset that a T number names.
    pub fn split_t(&self, word: Word, number: u32) -> (u32, u32) {
        let split = 10_u32.pow(self.parameters.offset_digits.into());
        let short = self.habits.short_t && word.width <= self.parameters.offset_digits && number < split;
        let whole_number = short || self.habits.offsets > 99 && word.width == 3 && number <= self.habits.offsets.into();
        if whole_number { (number, number) } else { (number / split, number % split) }
    }

    pub(super) fn select_tool(&mut self, block: &Block) -> Fallible {
        let (Some(word), Some(t_word)) = (block.take(b'T'), self.whole(block, b'T', 0..=999_999, 50)?) else {
            return Ok(());
        };
        let number = self.tool_of_group(t_word)?;
        // A group's entry was not typed here, so the width of this word says nothing of it.
        let (station, offset) = self.split_t(if number == t_word { word } else { Word { width: 4, ..word } }, number);
        if offset > self.habits.offsets.into() || station > 999 {
            let cause = format!("{word} names tool {station} with offset {offset}");
            return refuse(51, cause, format!("write the tool, then an offset of at most {}", self.habits.offsets));
        }
        if offset != 0 && !self.tools.tools.is_empty() && !self.tools.tools.contains_key(&(offset as u16)) {
            self.warn(
                format!("offset {offset} is not among the tools, so it is zero"),
                "measure the tool, or correct T",
            );
        }
        if station != 0 {
            self.act(Action::Tool { number: station as u16 })?;
        }
        let (old, new) = (self.offsets.tool, self.tools.tool(offset as u16));
        let (geometry, wear) = (new.geometry() - old.geometry(), new.wear() - old.wear());
        let may_move = !self.out.is_transformed();
        for (change, moves) in [(geometry, self.parameters.geometry_moves), (wear, self.parameters.wear_moves)] {
            let part = if moves && may_move { &mut self.offsets.owed } else { &mut self.offsets.unseen };
            *part = *part + change;
        }
        let joins = self.habits.offset_joins_move && may_move && self.running.is_none() && self.modes.motion.draws();
        for axis in Self::named_axes(block).filter(|_| joins) {
            self.offsets.owed[axis] += std::mem::take(&mut self.offsets.unseen[axis]);
        }
        self.change_offsets(|it| (it.offsets.t_word, it.offsets.number, it.offsets.tool) = (t_word, offset as u16, new))
    }

    /// Moves by the offset that a T without axis words has left owing.
    pub(super) fn pay_offset(&mut self) -> Fallible {
        let Some((end, pace)) = self.owed_move()? else { return Ok(()) };
        self.travel(end, Path::Line, pace)?;
        self.let_go_of_lead_in()
    }

    /// Brings the tool to its programmed position with its offset, which a cycle would else take for part of its shape.
    pub fn settle_with_offset(&mut self) -> Fallible {
        self.settle()?;
        self.owed_move()?.map_or(Ok(()), |(end, pace)| self.go(end, pace))
    }

    fn owed_move(&mut self) -> Fallible<Option<(Point, Pace)>> {
        if self.offsets.owed == Point::default() {
            return Ok(None);
        }
        let pace = if self.modes.motion == Motion::Line { Pace::Feed(self.feed()?) } else { Pace::Rapid };
        Ok(Some((self.position + std::mem::take(&mut self.offsets.owed), pace)))
    }

    /// G50.
    pub(super) fn set_position(&mut self, block: &Block) -> Fallible {
        self.limit_spindle(block)?;
        if !block.has_any(AXIS_WORDS) {
            return Ok(());
        }
        self.refuse_origin_under_transform()?;
        self.release()?;
        let (mut shift, mut local) = (self.offsets.shift, self.offsets.local);
        let reading = self.work_position() + self.offsets.unseen * f64::from(self.habits.g50_before_offset);
        for axis in Axis::ALL {
            if let Some(word) = self.coordinate(block, axis)? {
                let change = if word.incremental { word.value } else { word.value - reading[axis] };
                shift[axis] += std::mem::take(&mut local[axis]) - change;
            }
        }
        self.change_offsets(|it| (it.offsets.shift, it.offsets.local) = (shift, local))
    }

    fn refuse_origin_under_transform(&self) -> Fallible {
        if self.out.is_transformed() {
            return refuse(236, "the origin is set under a mirror or a tilted plane", "put G69 before it");
        }
        Ok(())
    }

    /// G52.
    pub(super) fn set_local_origin(&mut self, block: &Block) -> Fallible {
        self.refuse_origin_under_transform()?;
        self.release()?;
        let mut local = self.offsets.local;
        for axis in Axis::ALL {
            if let Some(word) = self.coordinate(block, axis)? {
                let adds = word.incremental && self.habits.relative_g52_g53;
                local[axis] = if adds { local[axis] + word.value } else { word.value };
            }
        }
        self.change_offsets(|it| it.offsets.local = local)
    }

    /// G53.
    pub(super) fn machine_move(&mut self, block: &Block) -> Fallible {
        let relative = self.habits.relative_g52_g53;
        // Its words place the slides themselves, also where one of them leans.
        let mut end = self.out.slanted(self.position);
        for axis in Axis::ALL {
            match self.coordinate(block, axis)? {
                Some(word) if !word.incremental => {
                    (end[axis], self.offsets.owed[axis]) = (self.absolute(axis, 0.0, word.value), 0.0)
                }
                Some(word) if relative => end[axis] += word.value,
                Some(_) => self.warn("G53 ignores incremental words", "give machine coordinates with X and Z"),
                None => {}
            }
        }
        let feeds = relative && self.modes.motion == Motion::Line;
        self.release()?;
        self.go(self.out.squared(end), if feeds { Pace::Feed(self.feed()?) } else { Pace::Rapid })
    }

    /// G28 and G30.
    pub(super) fn reference(&mut self, block: &Block, number: u16) -> Fallible {
        let mut axes: Vec<Axis> = Self::named_axes(block).collect();
        if axes.is_empty() && self.habits.bare_g28_homes {
            axes =
                Axis::ALL.into_iter().filter(|axis| self.has_axis(*axis) && !self.settings.is_angular(*axis)).collect();
        }
        if axes.is_empty() {
            self.warn("the reference return names no axis, so nothing moves", "write G28 U0 W0");
            return Ok(());
        }
        self.release()?;
        let via = self.target(block)?.unwrap_or(self.position);
        let (reference, mut tool) = (self.reference_point(number), self.offsets.tool);
        for &axis in &axes {
            self.offsets.via[axis as usize] = Some(via[axis] - self.origin()[axis]);
            if self.habits.reference_drops_offset && !axis.is_rotary() {
                tool.set(axis, false, 0.0);
                tool.set(axis, true, 0.0);
            }
        }
        self.go(via, Pace::Rapid)?;
        self.spindles.positions |= axes.contains(&Axis::C);
        self.untransformed(|it| {
            it.go(
                axes.iter().fold(it.position, |home, axis| home.with(*axis, it.nearest(*axis, reference[*axis]))),
                Pace::Rapid,
            )
        })?;
        self.change_offsets(|it| it.offsets.tool = tool)
    }

    fn reference_point(&self, number: u16) -> Point {
        self.out.squared(self.settings.reference_point(number))
    }

    /// G29.
    pub(super) fn leave_reference(&mut self, block: &Block) -> Fallible {
        let mut via = self.position;
        for axis in Self::named_axes(block) {
            let Some(value) = self.offsets.via[axis as usize] else {
                return refuse(
                    169,
                    format!("G29 has no intermediate point on {axis}"),
                    "return that axis with G28 first",
                );
            };
            via[axis] = self.nearest(axis, self.origin()[axis] + value);
        }
        self.release()?;
        self.go(via, Pace::Rapid)?;
        self.target(block)?.map_or(Ok(()), |end| self.go(end, Pace::Rapid))
    }

    /// G27.
    pub(super) fn check_reference(&mut self, block: &Block) -> Fallible {
        let Some(end) = self.target(block)? else { return Ok(()) };
        let reference = self.reference_point(1);
        let miss = |axis: Axis| (self.nearest(axis, end[axis]) - self.nearest(axis, reference[axis])).abs();
        if let Some(axis) = Self::named_axes(block).find(|axis| miss(*axis) > ON_REFERENCE_MM) {
            let cause = format!("G27 ends {:.3} mm from the reference point on {axis}", miss(axis));
            return refuse(9092, cause, "cancel the tool offset first, and check the coordinates");
        }
        self.release()?;
        self.go(end, Pace::Rapid)
    }
}
