//! What is left of the stock, as thin slices along Z, and the record of what was taken from it.

use std::ops::Range;

use glam::DVec2;

use crate::nose::Sweep;
use crate::{Stock, TOUCH_MM};

const MAX_SLICES: usize = 8192;
const THINNEST_SLICE_MM: f64 = 0.01;
/// Moves that stay clear of this many slices in a row pass them in one step.
const BLOCK: usize = 64;
const MAX_REMOVALS: usize = 400_000;
/// Short removals in a row are recorded as one, if that is this short and this straight.
const LONGEST_JOINED_MM: f64 = 0.25;
const JOINED_WITHIN_MM: f64 = 0.001;
/// A drill of unknown size is taken to be no larger than this part of the work's diameter.
const LARGEST_DRILL: f64 = 0.85;

/// What a [`Removal`] takes, beside its line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// All that is further from the axis.
    Outward,
    /// All that is nearer to the axis.
    Inward,
    /// A ring that goes this much further out: a groove in a face.
    Ring(f64),
    /// A thread's groove.
    Thread {
        /// It is in a bore.
        inside: bool,
        /// Its lead.
        lead_mm: f64,
        /// The spindle's angle at the line's start, in turns.
        turn: f64,
    },
}

/// One bite out of the stock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Removal {
    /// It is taken on the way to this corner of the path, counted from 0.
    pub corner: usize,
    /// The ends of its line, each as Z and a radius.
    pub line: [[f64; 2]; 2],
    /// What goes.
    pub reach: Reach,
}

/// The side of the material that a tool works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Outside,
    Inside,
}

impl Side {
    /// The radial direction that leads away from the material.
    pub fn away(self) -> f64 {
        if self == Side::Outside { 1.0 } else { -1.0 }
    }
}

/// Radii.
#[derive(Clone, Copy, Debug)]
pub struct Slice {
    pub inner: f64,
    pub outer: f64,
    /// One ring that spans all its face grooves.
    gap: Option<[f64; 2]>,
    /// A drill of unknown size has been here, so `inner` may be too small.
    pub drilled: bool,
}

impl Slice {
    pub fn is_empty(&self) -> bool {
        self.outer <= self.inner + 1e-6
    }

    pub fn may_be_hole(&self, radius: f64) -> bool {
        self.drilled && radius < LARGEST_DRILL * self.outer
    }

    fn surface(&self, side: Side) -> f64 {
        if side == Side::Outside { self.outer } else { self.inner }
    }

    fn meets(&self, low: f64, high: f64) -> bool {
        let in_gap = self.gap.is_some_and(|[from, to]| low >= from && high <= to);
        let inner = if self.inner > 0.0 { self.inner } else { -self.outer };
        !self.is_empty() && !in_gap && low < self.outer && high > inner
    }
}

pub struct Material {
    /// From the face back.
    slices: Vec<Slice>,
    /// The least inner and the greatest outer radius of each block of slices.
    hulls: Vec<[f64; 2]>,
    face_z: f64,
    slice_mm: f64,
    /// The slices before this one are gone.
    front: usize,
    /// `None` if no record is wanted.
    pub removals: Option<Vec<Removal>>,
    pub record_is_full: bool,
}

impl Material {
    pub fn new(stock: &Stock, recorded: bool) -> Self {
        let count = ((stock.length / THINNEST_SLICE_MM) as usize).clamp(1, MAX_SLICES);
        let (inner, outer) = (stock.bore / 2.0, stock.diameter / 2.0);
        Self {
            slices: vec![Slice { inner, outer, gap: None, drilled: false }; count],
            hulls: vec![[inner, outer]; count.div_ceil(BLOCK)],
            face_z: stock.face_z,
            slice_mm: stock.length / count as f64,
            front: 0,
            removals: recorded.then(Vec::new),
            record_is_full: false,
        }
    }

    fn z_of(&self, index: usize) -> f64 {
        self.face_z - (index as f64 + 0.5) * self.slice_mm
    }

    /// The slices whose middles lie between two values of Z.
    fn between(&self, a: f64, b: f64) -> Range<usize> {
        let index = |z: f64| (((self.face_z - z) / self.slice_mm + 0.5) as usize).clamp(self.front, self.slices.len());
        index(a.max(b))..index(a.min(b))
    }

    fn blocks(range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
        let blocks = if range.is_empty() { 0..0 } else { range.start / BLOCK..range.end.div_ceil(BLOCK) };
        blocks.map(move |block| (block, range.start.max(block * BLOCK)..range.end.min((block + 1) * BLOCK)))
    }

    /// The slice at `z`, if anything is left of it.
    pub fn slice(&self, z: f64) -> Option<Slice> {
        let index = ((self.face_z - z) / self.slice_mm).floor();
        self.slices.get(index as usize).filter(|_| index >= self.front as f64).copied()
    }

    pub fn front_slice(&self) -> Option<Slice> {
        self.slices.get(self.front).copied()
    }

    pub fn record(&mut self, corner: usize, line: [DVec2; 2], reach: Reach) {
        if let Some(last) = self.removals.as_mut().and_then(|all| all.last_mut()) {
            let [start, joint] = last.line.map(DVec2::from);
            let (whole, goes_on) = (line[1] - start, (joint.x - start.x) * (line[1].x - joint.x) > 0.0);
            let straight = whole.perp_dot(joint - start).abs() <= JOINED_WITHIN_MM * whole.length();
            if last.reach == reach && joint == line[0] && goes_on && straight && whole.length() < LONGEST_JOINED_MM {
                (last.corner, last.line[1]) = (corner, line[1].into());
                return;
            }
        }
        match &mut self.removals {
            Some(all) if all.len() < MAX_REMOVALS => all.push(Removal { corner, line: line.map(Into::into), reach }),
            Some(_) => self.record_is_full = true,
            None => {}
        }
    }

    /// Takes away all that lies on the tool's side of a line. What is then no longer held falls off.
    pub fn shave(&mut self, corner: usize, [a, b]: [DVec2; 2], side: Side) {
        let (slope, mut changed, mut parted) = ((b.y - a.y) / (b.x - a.x), false, None);
        for (block, range) in Self::blocks(self.between(a.x, b.x)) {
            let [inner, outer] = self.hulls[block];
            if if side == Side::Outside { a.y.min(b.y) >= outer } else { a.y.max(b.y) <= inner } {
                continue;
            }
            let mut block_changed = false;
            for index in range {
                let radius = a.y + slope * (self.z_of(index) - a.x);
                let slice = &mut self.slices[index];
                let surface = if side == Side::Outside { &mut slice.outer } else { &mut slice.inner };
                if (*surface - radius) * side.away() > 1e-4 {
                    (*surface, block_changed) = (radius, true);
                    parted = slice.is_empty().then_some(index).or(parted);
                }
            }
            if block_changed {
                let slices = self.slices[block * BLOCK..].iter().take(BLOCK);
                let widen = |[inner, outer]: [f64; 2], it: &Slice| [inner.min(it.inner), outer.max(it.outer)];
                (self.hulls[block], changed) = (slices.fold([f64::INFINITY, 0.0], widen), true);
            }
        }
        // A line may fit between two slices, and a picture must not show a fin there.
        let grazes = |slice: Slice| (slice.surface(side) - b.y) * side.away() > -TOUCH_MM.max(self.slice_mm);
        if changed || a.x != b.x && self.between(a.x, b.x).is_empty() && self.slice(b.x).is_some_and(grazes) {
            self.record(corner, [a, b], if side == Side::Outside { Reach::Outward } else { Reach::Inward });
        }
        if let Some(last) = parted {
            let line = [self.face_z, self.z_of(last) - self.slice_mm / 2.0].map(|z| DVec2::new(z, 0.0));
            self.front = last + 1;
            self.record(corner, line, Reach::Outward);
        }
    }

    /// Notes that the hole between two values of Z may be larger than it is taken to be.
    pub fn doubt_hole(&mut self, from_z: f64, to_z: f64) {
        let range = self.between(from_z, to_z);
        self.slices[range].iter_mut().for_each(|slice| slice.drilled = true);
    }

    pub fn groove_face(&mut self, corner: usize, [from_z, to_z]: [f64; 2], [low, high]: [f64; 2]) {
        let range = self.between(from_z, to_z);
        for slice in &mut self.slices[range] {
            slice.gap = Some(slice.gap.map_or([low, high], |[from, to]| [from.min(low), to.max(high)]));
        }
        self.record(corner, [from_z, to_z].map(|z| DVec2::new(z, low)), Reach::Ring(high - low));
    }

    /// Where a wall that stands on the tool's side of `foot` ends, if it does within the signed `reach_mm` along Z.
    pub fn end_of_wall(&self, foot: DVec2, reach_mm: f64, side: Side) -> Option<f64> {
        let steps = (reach_mm.abs() / self.slice_mm) as usize;
        let is_air =
            |z: &f64| self.slice(*z).is_none_or(|slice| (slice.surface(side) - foot.y) * side.away() < TOUCH_MM);
        (1..=steps).map(|step| foot.x + (step as f64 * self.slice_mm).copysign(reach_mm)).find(is_air)
    }

    /// The first place where a disc goes deeper into the material than a touch.
    /// With `fits_holes`, it passes through holes of unknown size.
    pub fn first_hit(&self, Sweep { ends, radius }: Sweep, fits_holes: bool) -> Option<DVec2> {
        // A thinner disc could slip between two slices.
        let sweep = Sweep { ends, radius: (radius - TOUCH_MM).max(0.51 * self.slice_mm) };
        let (slack, [from_z, to_z]) = (sweep.radius - radius + TOUCH_MM, sweep.z_range());
        let [lowest, highest] = [ends[0].y.min(ends[1].y) - radius, ends[0].y.max(ends[1].y) + radius];
        let hit = |index: usize| {
            let [low, high] = sweep.across(self.z_of(index));
            let (low, high) = (low + slack, high - slack);
            // A wall is known only to a slice, so the neighbours must agree.
            let three = self.slices.get(index.checked_sub(1).filter(|it| *it >= self.front)?..=index + 1)?;
            let solid = |slice: &Slice| slice.meets(low, high) && !(fits_holes && slice.may_be_hole(high));
            let radius = ends[0].y.min(high).max(low).min(three[1].outer).max(three[1].inner);
            three.iter().all(solid).then(|| DVec2::new(self.z_of(index), radius))
        };
        let near = Self::blocks(self.between(from_z, to_z)).filter(|(block, _)| {
            let [inner, outer] = self.hulls[*block];
            lowest < outer - TOUCH_MM / 2.0 && (inner <= 0.0 || highest > inner + TOUCH_MM / 2.0)
        });
        let mut hits = near.flat_map(|(_, range)| range).filter_map(hit);
        if ends[1].x <= ends[0].x { hits.next() } else { hits.last() }
    }
}
