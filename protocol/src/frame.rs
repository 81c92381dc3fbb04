//! What the host sends: commands, and words for the ring.

use core::fmt;

use crate::fields::*;
use crate::units::{FRAME_HEADER_WORDS, FRAME_MAGIC, MAX_PAYLOAD_WORDS, MAX_SPINDLES, OVERRIDE_BITS, VERSION};
use crate::{Reply, RingIndex};

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
const HEADER_WORDS: usize = FRAME_HEADER_WORDS as usize;

/// Commands that act at once. They are levels and counters, so that repeating them does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control {
    /// Hold for as long as this is set.
    pub hold: bool,
    /// Changed, modulo 16, to end a hold and clear resumable faults.
    pub resume: u8,
    /// Changed, modulo 16, to stop, empty the ring and clear all faults.
    pub flush: u8,
    /// The feed override; at most 200 %.
    pub feed: u16,
    /// The rapid override.
    pub rapid: u16,
    /// The spindle override.
    pub spindle: u16,
    /// What the host drives itself.
    pub direct: Direct,
}

/// Outputs that do not wait their turn in the ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Direct {
    /// The levels of the outputs in `Register::DirectOutputs`.
    pub outputs: u64,
    /// For each spindle that does not lead: the clocks for which its PWM is high.
    pub duty_clocks: [u16; MAX_SPINDLES as usize],
    /// Spindle 1 runs. The run signals of the others are among the outputs.
    pub run: bool,
    /// It does so in reverse.
    pub reverse: bool,
    /// The lead spindle obeys this too, and no cut goes on without it.
    pub take_spindle: bool,
}

impl Control {
    /// An override of 100 %.
    pub const UNITY: u16 = 1 << OVERRIDE_BITS;
}

impl Default for Control {
    fn default() -> Self {
        let [feed, rapid, spindle] = [Self::UNITY; 3];
        Self { hold: false, resume: 0, flush: 0, feed, rapid, spindle, direct: Direct::default() }
    }
}

/// One message to the card. It counts only if it is whole, its CRC is right and its number is new.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// 1 to 32,767 past that of the last good frame.
    pub sequence: u16,
    /// Where the payload goes. The card takes it only if this is the ring's head and all of it fits.
    pub index: RingIndex,
    /// The commands.
    pub control: Control,
    /// Words of records, which may be split between frames; at most `MAX_PAYLOAD_WORDS`.
    pub payload: &'a [u32],
}

impl Frame<'_> {
    /// The most bytes that a frame takes.
    pub const MAX_BYTES: usize = Self::bytes_for(MAX_PAYLOAD_WORDS as usize);

    /// The bytes, up to the end of the CRC, of a frame with this much payload.
    pub const fn bytes_for(payload_words: usize) -> usize {
        4 * (HEADER_WORDS + payload_words + 1)
    }

    /// Writes the frame, padded with zeros so that a whole reply can come back meanwhile.
    pub fn encode<'b>(&self, buffer: &'b mut [u8; Frame::MAX_BYTES]) -> &'b mut [u8] {
        let mut header = [0; HEADER_WORDS];
        WIRE_MAGIC.store(&mut header, FRAME_MAGIC as u8);
        WIRE_VERSION.store(&mut header, VERSION as u8);
        WIRE_SEQUENCE.store(&mut header, self.sequence);
        WIRE_INDEX.store(&mut header, self.index.0);
        FRAME_PAYLOAD_WORDS.store(&mut header, self.payload.len() as u32);
        CONTROL_HOLD.store(&mut header, self.control.hold);
        CONTROL_RESUME.store(&mut header, self.control.resume % 16);
        CONTROL_FLUSH.store(&mut header, self.control.flush % 16);
        CONTROL_SPINDLE.store(&mut header, self.control.spindle);
        CONTROL_FEED.store(&mut header, self.control.feed);
        CONTROL_RAPID.store(&mut header, self.control.rapid);
        let Direct { outputs, duty_clocks, run, reverse, take_spindle } = self.control.direct;
        DIRECT_OUTPUTS.store_wide(&mut header, outputs);
        for (field, clocks) in [DIRECT_DUTY_1, DIRECT_DUTY_2, DIRECT_DUTY_3].into_iter().zip(duty_clocks) {
            field.store(&mut header, clocks);
        }
        DIRECT_RUN.store(&mut header, run);
        DIRECT_REVERSE.store(&mut header, reverse);
        CONTROL_TAKE_SPINDLE.store(&mut header, take_spindle);
        let sealed = Self::bytes_for(self.payload.len());
        let bytes = &mut buffer[..sealed.max(Reply::BYTES)];
        bytes[sealed..].fill(0);
        seal(header.iter().chain(self.payload), &mut bytes[..sealed]);
        bytes
    }
}

/// Why bytes are not a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WireError {
    /// There are too few.
    Short,
    /// They do not start as a Halfnut card's do.
    Magic(u8),
    /// The card speaks this other version.
    Version(u8),
    /// They were damaged on the way.
    Crc,
}

impl fmt::Display for WireError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Short => write!(f, "the reply was cut short"),
            Self::Magic(byte) => write!(f, "the reply starts with {byte:#04x}, which no Halfnut card sends"),
            Self::Version(theirs) => write!(f, "the card speaks protocol {theirs} and this host speaks {VERSION}"),
            Self::Crc => write!(f, "the reply has a wrong CRC"),
        }
    }
}

impl core::error::Error for WireError {}

/// Fills `bytes` with `words` and their CRC.
pub(crate) fn seal<'a>(words: impl Iterator<Item = &'a u32>, bytes: &mut [u8]) {
    let (body, crc) = bytes.split_at_mut(bytes.len() - 4);
    for (chunk, word) in body.chunks_exact_mut(4).zip(words) {
        chunk.copy_from_slice(&word.to_le_bytes());
    }
    crc.copy_from_slice(&CRC.checksum(body).to_le_bytes());
}

/// Whether `bytes` end with the CRC of the rest.
pub(crate) fn is_sealed(bytes: &[u8]) -> bool {
    bytes.split_last_chunk().is_some_and(|(body, crc)| CRC.checksum(body) == u32::from_le_bytes(*crc))
}
