//! Gets records into a card's ring, in order and exactly once, over a link that may damage or lose frames.

mod card;
mod feeder;

pub use card::{Card, LinkError};
pub use feeder::{Feeder, LinkCounts};
