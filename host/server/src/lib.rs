//! The daemon: an operator's station behind an HTTP and WebSocket API.
//!
//! The station runs on the thread that calls [`Daemon::run`] and does nothing but talk to the card. Checking
//! programs, writing the store and answering clients each have threads of their own, so none can starve the ring.

mod api;
mod daemon;
mod hardware;
mod http;
mod programs;
mod station;
mod store;
#[cfg(test)]
mod tests;

pub use api::Problem;
pub use daemon::{Daemon, Settings};
pub use hardware::Hardware;
