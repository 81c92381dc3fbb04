//! Turns Fanuc-style lathe programs into [`Move`]s.
//!
//! An [`Interpreter`] is an iterator with no I/O and no clock. It reads one block at a time, so its memory
//! does not grow with the program.
//!
//! ```
//! use halfnut_gcode::{Action, Axis, Interpreter, Setup, Source};
//!
//! let program = Source::new("part.nc", "G00 X40. Z2.\nM30");
//! let mut moves = Interpreter::new(program, Vec::new(), &Setup::default());
//! let Action::Rapid { end, .. } = moves.next().unwrap()?.action else { panic!() };
//! assert_eq!(end[Axis::X], 20.0); // a radius
//! # Ok::<(), halfnut_gcode::Alarm>(())
//! ```

mod alarm;
mod convert;
mod cycles;
mod dialect;
mod geometry;
mod interpreter;
mod modal;
mod moves;
mod reader;
mod refusal;
mod review;
mod run;
mod settings;
mod shape;
mod text;
mod tools;

pub use alarm::{Alarm, Location};
pub use convert::{Conversion, convert};
pub use dialect::Dialect;
pub use dialect::table::code_tables;
pub use geometry::{Arc, Axis, Curve, Path, Point};
pub use interpreter::{Interpreter, Lap, Setup};
pub use modal::Modal;
pub use moves::{
    Action, Answer, Cut, Feed, Function, InputWait, Move, Rotation, RunOut, Spindle, SpindleSpeed, Stop, Tap, Thread,
};
pub use review::{Review, review, review_text};
pub use settings::{
    BadSetting, BareNumbers, BuilderCode, CodeSystem, NoseStyle, Pecks, Rollover, Semicolon, Settings, Slant, Zone,
};
pub use text::source::{Library, Source, Sources};
pub use tools::{Origin, Tool, ToolGroup, Tools};
