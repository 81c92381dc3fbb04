//! The ring of frames in host memory that a DMA card fetches. Places count 32-bit little-endian words.
//!
//! Frame `n` lies in slot `n % SLOTS`. The host fills the slot and then raises [`POSTED`]; the card writes
//! the reply and then raises [`ANSWERED`]. A card that has just started, or has lost track, skips all that
//! was posted before, so that frames left in memory never move a machine.

use crate::{Frame, Reply};

/// The version of this layout. [`HOST_GREETING`] and [`CARD_GREETING`] keep their places in every version.
pub const VERSION: u8 = 1;
/// The top three bytes of a greeting. The card writes nothing to memory that lacks them.
pub const MAGIC: u32 = 0x48_4e_44;
/// What each side writes to say that it is there, and which layout it knows.
pub const GREETING: u32 = MAGIC << 8 | VERSION as u32;

/// How many frames the ring holds.
pub const SLOTS: u32 = 4;
/// The room for a frame.
pub const FRAME_WORDS: usize = 1024;
/// The room for a reply.
pub const REPLY_WORDS: usize = 64;
/// The size of the whole layout.
pub const BYTES: usize = 4 * frame(SLOTS - 1) + 4 * FRAME_WORDS;

/// The host's greeting.
pub const HOST_GREETING: usize = 0;
/// How many frames the host has posted, modulo 2^32.
pub const POSTED: usize = 1;
/// The card's greeting.
pub const CARD_GREETING: usize = 32;
/// How many frames the card has answered or skipped.
pub const ANSWERED: usize = 33;

/// The length, in words, of frame number `count`.
pub const fn length(count: u32) -> usize {
    4 + (count % SLOTS) as usize
}

/// The first word of its reply.
pub const fn reply(count: u32) -> usize {
    256 + REPLY_WORDS * (count % SLOTS) as usize
}

/// Its own first word.
pub const fn frame(count: u32) -> usize {
    1024 + FRAME_WORDS * (count % SLOTS) as usize
}

const _: () = assert!(Frame::MAX_BYTES <= 4 * FRAME_WORDS && Reply::BYTES <= 4 * REPLY_WORDS);
