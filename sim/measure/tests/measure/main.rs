//! Synthetic edges with known answers, good and bad.

mod bench;
mod geometry;
mod output;
mod pins;
mod threads;
