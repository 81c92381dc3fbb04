//! Turns Fanuc-style lathe programs into [`Move`]s.

mod alarm;
mod geometry;
mod moves;

pub use alarm::{Alarm, Location};
pub use geometry::{Arc, Axis, Curve, Path, Point};
pub use moves::{Action, Cut, Feed, Move, Rotation, RunOut, Spindle, SpindleSpeed, Stop, Tap, Thread};
