//! How fast to go along the path.
//!
//! Stretches with like limits form a zone. Each zone gets a jerk-limited profile that begins and ends with no
//! acceleration along the path, at speeds found by looking ahead as far as braking needs.

mod bounds;
mod lookahead;
mod profile;
mod rapid;
mod zone;

pub use bounds::Bounds;
pub use lookahead::Lookahead;
pub use profile::{Limits, Profile, Ramp};
pub use rapid::Rapid;
pub use zone::{Zone, Zoner};
