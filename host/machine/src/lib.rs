//! The machine file: what a lathe is made of and what it can do.
//!
//! Every key has a default, an unknown key is an error, and a loaded [`Machine`] has been checked.

mod axis;
pub mod devices;
mod document;
mod io;
mod logic;
mod machine;
mod manual;
mod signals;
mod spindle;

pub use axis::{AxisSettings, nearest_step};
pub use document::{Document, FileError, Invalid};
pub use io::{Input, Output};
pub use logic::{PanelSettings, PlcSettings};
pub use machine::{Machine, PathSettings, ThreadHold, ThreadSettings};
pub use manual::{HomingMethod, HomingSettings, JogSettings, ToolSetter};
pub use spindle::{AngleScale, SpindleSettings};
