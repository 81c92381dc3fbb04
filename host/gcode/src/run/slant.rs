//! Surface speed on a machine whose Y leans toward X. Each move of Y there shifts the X slide, and with it the
//! place on that slide where the spindle's axis lies.

use super::Control;
use super::output::{Pace, Stroke};
use crate::refusal::Fallible;
use crate::{Action, Axis, Point, Spindle, SpindleSpeed};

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

    /// A rapid runs at the speed of its end. A cut that moves Y gets the new centre when it is done.
    #[inline]
    pub(super) fn leaning_stroke(&mut self, stroke: Stroke) -> Fallible {
        // A tap or an orientation stops the spindle without a word.
        let Some(Surface { spindle, .. }) = self.overlays.surface.filter(|_| self.spindles.sent[0].is_some()) else {
            return self.out.stroke(stroke);
        };
        let (at, rapid, before) = (stroke.at, stroke.pace == Pace::Rapid, self.out.square_position());
        let first = self.out.queue.len();
        self.out.stroke(stroke)?;
        let after = self.out.square_position();
        if after[Axis::Y] != before[Axis::Y] {
            self.out.push(at, Action::Spindle(self.at_height(spindle, after)));
            self.out.queue.make_contiguous()[first..].rotate_right(rapid.into());
        }
        Ok(())
    }
}
