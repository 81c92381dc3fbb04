//! The machine's logic against the virtual lathe's mechanisms, judged at the card's pins.

mod bench;
mod guards;
mod holding;
mod panel;
mod plc;
mod services;
mod spindles;
mod tools;
