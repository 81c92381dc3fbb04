//! Runs programs on a card, simulated or real: set-up, feeding, holds, probing, homing, restarts and faults.
//!
//! Nothing here is timed. The card has a third of a second of path in hand, and stops by itself without more.

mod ahead;
mod check;
mod controller;
mod error;
mod groove;
mod history;
mod homing;
mod inputs;
mod job;
mod plc_axis;
mod program;
pub mod restart;
mod setup;
mod trial;
mod zones;

pub use check::{Checked, check, check_program};
pub use controller::{Activity, Controller, Ending, Event, Overrides};
pub use error::{Stopped, explain};
pub use groove::Groove;
pub use homing::{Homing, HomingStep, seek};
pub use program::{Locks, Mark, Marked, Program};
pub use setup::check_layout;
pub use trial::Trial;
pub use zones::allowed_part;
