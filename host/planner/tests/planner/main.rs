//! The planner, judged by replaying its records in the card's integer arithmetic.

mod compensation;
mod contours;
mod events;
mod optimal;
mod program;
mod random;
mod refusals;
mod replay;
mod taps;
mod threads;
