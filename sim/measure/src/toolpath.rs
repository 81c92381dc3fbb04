//! The way of the tool in Z and X, as a bounded set of straight strokes.

use std::collections::BTreeSet;

use crate::{Stroke, StrokeKind};

const MAX_STROKES: usize = 20_000;
/// A stroke stays within this many cells of the points that it stands for.
const TOLERANCE_CELLS: f64 = 2.0;

pub(crate) struct ToolPath {
    /// Stroke ends lie on a grid, so that a way taken again adds nothing. It coarsens when they grow too many.
    cell_mm: f64,
    strokes: BTreeSet<(StrokeKind, [[i64; 2]; 2])>,
    kind: StrokeKind,
    anchor: [f64; 2],
    last: [f64; 2],
    reach_mm: f64,
    /// The direction to the first point clear of the anchor, and the slopes from it that suit every point since.
    cone: Option<([f64; 2], f64, f64)>,
}

impl ToolPath {
    pub fn new(start: [f64; 2], cell_mm: f64) -> Self {
        let strokes = BTreeSet::new();
        Self { cell_mm, strokes, kind: StrokeKind::Rapid, anchor: start, last: start, reach_mm: 0.0, cone: None }
    }

    /// The tool went on to `point` by a move of this kind.
    pub fn extend(&mut self, kind: StrokeKind, point: [f64; 2]) {
        if kind != self.kind || !self.fits(point) {
            self.cut();
            self.kind = kind;
            self.fits(point);
        }
        self.last = point;
    }

    pub fn finish(mut self) -> Vec<Stroke> {
        self.cut();
        let place = |cell: [i64; 2]| cell.map(|index| index as f64 * self.cell_mm);
        self.strokes.iter().map(|&(kind, ends)| Stroke { kind, ends: ends.map(place) }).collect()
    }

    /// Whether the open stroke can end on `point`; if so, the cone narrows to keep it near.
    fn fits(&mut self, point: [f64; 2]) -> bool {
        let tolerance_mm = TOLERANCE_CELLS * self.cell_mm;
        let [z, x] = [point[0] - self.anchor[0], point[1] - self.anchor[1]];
        let distance_mm = z.hypot(x);
        if self.cone.is_none() && distance_mm <= tolerance_mm {
            return true;
        }
        let (way, low, high) = *self.cone.get_or_insert(([z / distance_mm, x / distance_mm], -1.0, 1.0));
        let along_mm = z * way[0] + x * way[1];
        let slope = (x * way[0] - z * way[1]) / along_mm;
        if along_mm < self.reach_mm || !(low..=high).contains(&slope) {
            return false;
        }
        self.reach_mm = along_mm;
        let room = tolerance_mm / along_mm;
        self.cone = Some((way, low.max(slope - room), high.min(slope + room)));
        true
    }

    fn cut(&mut self) {
        let ends = [self.anchor, self.last].map(|end| end.map(|mm| (mm / self.cell_mm).round() as i64));
        if ends[0] != ends[1] {
            self.strokes.insert((self.kind, ends));
        }
        (self.anchor, self.reach_mm, self.cone) = (self.last, 0.0, None);
        while self.strokes.len() > MAX_STROKES {
            self.cell_mm *= 2.0;
            let halve = |end: [i64; 2]| end.map(|index| index >> 1);
            let coarser = self.strokes.iter().map(|&(kind, ends)| (kind, ends.map(halve)));
            self.strokes = coarser.filter(|(_, ends)| ends[0] != ends[1]).collect();
        }
    }
}
