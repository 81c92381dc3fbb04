//! Surface speed on a machine whose Y leans toward X. Each move of Y there shifts the X slide, and with it the
//! place on that slide where the spindle's axis lies.

use std::f64::consts::TAU;

use super::Control;
use super::output::Stroke;
use crate::refusal::Fallible;
use crate::{Action, Axis, Cut, Move, Point, Spindle, SpindleSpeed};

/// Where the radius changes by more than this for a millimetre of the X slide, that slide is no measure of it.
const MAX_RADIUS_PER_SLIDE: f64 = 10.0;

/// The main spindle as the program has set it, and the Y for which its centre is given.
#[derive(Clone, Copy)]
pub(crate) struct Surface {
    spindle: Spindle,
    y: f64,
}

impl Control {
    pub fn note_spindle(&mut self, spindle: Spindle) {
        let leans = self.settings.slant.is_some_and(|slant| (slant.axis, slant.toward) == (Axis::Y, Axis::X));
        let follows = leans && spindle.rotation.is_some() && matches!(spindle.speed, SpindleSpeed::Surface { .. });
        self.overlays.surface = follows.then_some(Surface { spindle, y: self.offsets.total[Axis::Y] });
    }

    /// The spindle with its centre as the X slide sees it from this square position.
    pub(super) fn at_height(&self, mut spindle: Spindle, square: Point) -> Spindle {
        if let (Some(surface), SpindleSpeed::Surface { centre_x, .. }) = (self.overlays.surface, &mut spindle.speed) {
            *centre_x += self.out.slanted(Point::default().with(Axis::Y, square[Axis::Y] - surface.y))[Axis::X];
        }
        spindle
    }

    /// A setting that gives, from the X slide alone, the speed of the programmed X all along a cut that moves Y.
    /// There is none unless the two go in step.
    fn speed_along(&self, spindle: Spindle, start: Point, cut: &Cut) -> Option<Spindle> {
        let mut spindle = self.at_height(spindle, self.out.squared(start));
        let SpindleSpeed::Surface { metres_per_minute, centre_x, min_rpm, max_rpm } = &mut spindle.speed else {
            return None;
        };
        // How far the slide has gone, and how much the radius has grown.
        let gains = |t: f64| {
            let way = cut.path.point(&start, &cut.end, t) - start;
            (way[Axis::X], self.out.squared(way)[Axis::X])
        };
        let ((travel, growth), radius) = (gains(1.0), start[Axis::X] - *centre_x);
        let slope = growth / travel;
        if growth.abs() < 1e-6 {
            let rpm = (1e3 * *metres_per_minute / (TAU * radius.abs().max(1e-9))).max(*min_rpm).min(*max_rpm);
            (*min_rpm, *max_rpm) = (rpm, rpm);
        } else {
            (*metres_per_minute, *centre_x) = (*metres_per_minute / slope.abs(), start[Axis::X] - radius / slope);
        }
        let in_step = [0.2, 0.5, 0.9].map(gains).iter().all(|(travel, growth)| (travel * slope - growth).abs() < 1e-3);
        (in_step && slope.abs() <= MAX_RADIUS_PER_SLIDE).then_some(spindle)
    }

    /// A rapid runs at the speed of its end. A cut that moves Y has its own setting, and the new centre follows it.
    #[inline]
    pub(super) fn leaning_stroke(&mut self, stroke: Stroke) -> Fallible {
        // A tap or an orientation stops the spindle without a word.
        let Some(Surface { spindle, .. }) = self.overlays.surface.filter(|_| self.spindles.sent[0].is_some()) else {
            return self.out.stroke(stroke);
        };
        let (at, start, first) = (stroke.at, self.out.machine_position(), self.out.queue.len());
        self.out.stroke(stroke)?;
        if self.out.machine_position()[Axis::Y] == start[Axis::Y] {
            return Ok(());
        }
        let at_end = self.at_height(spindle, self.out.square_position());
        let (before, after) = match &self.out.queue[first].action {
            // A polar line through the centre is several moves.
            _ if self.out.queue.len() > first + 1 => (None, Some(at_end)),
            Action::Cut(cut) => (self.speed_along(spindle, start, cut), Some(at_end)),
            _ => (Some(at_end), None),
        };
        let to_move = |spindle| Move { at, action: Action::Spindle(spindle) };
        before.into_iter().for_each(|spindle| self.out.queue.insert(first, to_move(spindle)));
        self.out.queue.extend(after.map(to_move));
        Ok(())
    }
}
