//! Which codes may come when: inside contours, under transforms, in the middle of a curve.

use super::Control;
use crate::dialect::alarm_codes::key;
use crate::dialect::codes::{G, GNumber, Mode, Motion, Once, g_name};
use crate::dialect::habits::RunOutWords;
use crate::refusal::{Fallible, UNNUMBERED, refuse};
use crate::shape::mapping::Transform;
use crate::text::block::{Block, letters};

impl Control {
    #[inline]
    pub(super) fn check_allowed(&self, code: G, number: GNumber, block: &Block) -> Fallible {
        if matches!(code, G::Motion(Motion::Line | Motion::Arc(_))) {
            return Ok(());
        }
        let name = || g_name(number);
        let draws = matches!(code, G::Motion(motion) if motion.draws());
        let harmless = draws
            || matches!(code, G::Once(Once::Dwell | Once::ExactStop))
            || matches!(code, G::Mode(Mode::Nose(_) | Mode::PerTurn(_) | Mode::ExactStop(_) | Mode::Incremental(_)));
        let calls = matches!(code, G::Once(Once::Macro | Once::ModalMacro(_)));
        if self.pipeline.in_contour && !harmless && !matches!(code, G::Mode(Mode::Surface(_))) {
            return refuse(6212, format!("{} stands inside a cycle's contour", name()), "move it out of blocks P to Q");
        }
        let (allowed, key, mode) = match self.out.transform() {
            Transform::Polar { .. } => (code == G::Mode(Mode::Polar(false)), 256, "polar interpolation"),
            Transform::Cylinder { .. } => {
                (matches!(code, G::Once(Once::Cylinder) | G::Mode(Mode::Plane(_))), 243, "cylindrical interpolation")
            }
            Transform::Frame { turn, .. } => {
                let machine = matches!(
                    code,
                    G::Mode(Mode::Polar(true))
                        | G::Once(
                            Once::Cylinder | Once::Diameter | Once::Measure(_) | Once::Polygon(true) | Once::Follow
                        )
                );
                let turning = matches!(code, G::Motion(_) | G::Once(Once::Finish | Once::Rough(_) | Once::Pattern))
                    || matches!(code, G::Once(Once::Peck(_) | Once::ThreadCycle) | G::Mode(Mode::Surface(true)));
                let mirror = turn.determinant() < 0.0;
                (
                    !machine && (mirror || !turning),
                    key::UNDER_TILT,
                    if mirror { "the mirror" } else { "a tilted plane" },
                )
            }
            Transform::None if self.is_turning_polygon() => {
                (matches!(code, G::Once(Once::Polygon(_))), UNNUMBERED, "polygon turning")
            }
            Transform::None => (true, UNNUMBERED, ""),
        };
        if !(allowed || harmless || calls) {
            return refuse(key, format!("{} cannot be used under {mode}", name()), format!("end {mode} first"));
        }
        let lone = matches!(code, G::Mode(Mode::Inch(_) | Mode::Polar(_)) | G::Once(Once::Zone(_) | Once::Cylinder));
        if (calls || lone && self.habits.strict) && block.g_codes.len() > 1 {
            let key = match code {
                G::Mode(Mode::Inch(_)) => 141,
                G::Mode(_) => 253,
                G::Once(Once::Zone(_)) => 150,
                G::Once(Once::Cylinder) => 230,
                _ => 6357,
            };
            return refuse(
                key,
                format!("{} shares its block with another G code", name()),
                "give it a block of its own",
            );
        }
        if code == G::Motion(Motion::ThreadingPass) && block.has(b'S') && !block.has_any(letters(b"XZUW")) {
            let remedy = "if it is meant as a speed limit, write G50 or use --set program.code_system=B";
            return refuse(17, format!("{} is a threading cycle here, but it has only an S", name()), remedy);
        }
        Ok(())
    }

    pub(super) fn check_tool_change(&self, once: Option<Once>) -> Fallible {
        let (key, when) = match once {
            _ if self.out.is_polar() => (255, "under polar interpolation"),
            _ if self.out.is_cylindrical() => (243, "under cylindrical interpolation"),
            Some(Once::Measure(_)) => (212, "in a measuring block"),
            None if self.modes.hole.is_some() => (6318, "inside a hole cycle"),
            _ => return Ok(()),
        };
        refuse(key, format!("the tool changes {when}"), "change it before, or end that first")
    }

    /// Forgets what only the old motion mode had a use for.
    pub(super) fn leave_motion(&mut self, new: Motion) -> Fallible {
        self.refuse_open_curve()?;
        if self.pipeline.angled.is_some() && !matches!(new, Motion::Rapid | Motion::Line) {
            return self.refuse_open_corner();
        }
        (self.memory.pass, self.memory.tap_bottom) = (None, None);
        if self.habits.run_out_words == RunOutWords::Lengths && !new.follows_spindle() {
            self.memory.run_out = Default::default();
        }
        Ok(())
    }

    /// Whether the slides may make a rapid, or any programmed move, just now.
    #[inline]
    pub(super) fn check_move(&self) -> Fallible {
        if self.modes.needs_motion {
            let cause = "the last arc, thread or cycle is no longer in force";
            return refuse(UNNUMBERED, cause, "give its code again, or G00 or G01");
        }
        if self.memory.hole.rigid {
            return refuse(6307, "a move stands between M29 and the tapping cycle", "position the tool before M29");
        }
        if self.modes.motion == Motion::Rapid && (self.out.is_polar() || self.out.is_cylindrical()) {
            let key = if self.out.is_polar() { 256 } else { 243 };
            return refuse(key, "a rapid cannot follow polar or cylindrical interpolation", "use G01");
        }
        Ok(())
    }
}

impl Motion {
    /// It makes a plain move along some shape.
    pub(crate) fn draws(self) -> bool {
        !self.follows_spindle() && !matches!(self, Self::TurningPass | Self::FacingPass)
    }

    pub(crate) fn follows_spindle(self) -> bool {
        matches!(
            self,
            Self::Thread | Self::VariableThread | Self::ArcThread(_) | Self::ThreadingPass | Self::TappingPass
        )
    }
}
