//! Runs programs on a card, simulated or real: set-up, feeding, holds, probing and faults.
//!
//! Nothing here is timed. The card has a third of a second of path in hand, and stops by itself without more.

mod ahead;
mod check;
mod controller;
mod error;
mod groove;
mod history;
mod inputs;
mod job;
mod setup;

pub use check::{Checked, check};
pub use controller::{Activity, Controller, Event, Overrides};
pub use error::{Stopped, explain};
pub use groove::Groove;
