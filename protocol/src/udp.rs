//! Frames over UDP: one datagram to the card is one frame, and one datagram back is its reply.

use core::time::Duration;

/// The card's port, unless it was built with another.
pub const PORT: u16 = 18510;
/// The longest datagram that the card takes. It fits one Ethernet frame.
pub const MAX_FRAME_BYTES: usize = 1400;
/// The card ignores other hosts until its own has been silent for this long.
pub const HOST_LEASE: Duration = Duration::from_secs(1);
