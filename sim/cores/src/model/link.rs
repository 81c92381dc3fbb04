//! The twin of the SPI slave, frame checker, ring, reply sender and watchdog.

use halfnut_protocol::fields::*;
use halfnut_protocol::units::*;
use halfnut_protocol::{Frame, RingIndex};

use crate::Transfer;
use crate::pins::TICK;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
/// Clocks from the fall of chip select to the start of the frame.
const START_DELAY: u64 = 2;
/// Clocks from the last bit of a right CRC to the commit.
const COMMIT_DELAY: u64 = 3;

type Commands = [u32; CONTROL_WORDS as usize];

pub struct Link {
    pub head: RingIndex,
    pub control: Commands,
    /// The status of the last whole tick.
    pub status: [u32; STATUS_WORDS as usize],
    pub reply: Vec<u8>,
    ring: Vec<u32>,
    sequence: u16,
    bad_frames: u16,
    uncommitted: bool,
    silent_ticks: i64,
    waiting: Option<Transfer>,
    arriving: Option<GoodFrame>,
}

struct GoodFrame {
    commit_clock: u64,
    sequence: u16,
    control: Commands,
    /// Empty if the ring does not take it.
    payload: Vec<u32>,
}

impl Link {
    pub fn new(ring_words: usize) -> Self {
        Self {
            head: RingIndex::default(),
            control: Commands::default(),
            status: [0; STATUS_WORDS as usize],
            reply: Vec::new(),
            ring: vec![0; ring_words],
            sequence: 0,
            bad_frames: 0,
            uncommitted: false,
            silent_ticks: 0,
            waiting: None,
            arriving: None,
        }
    }

    pub fn word(&self, index: i64) -> u32 {
        self.ring[index as usize & (self.ring.len() - 1)]
    }

    pub fn silent(&self) -> bool {
        self.silent_ticks >= WATCHDOG_TICKS
    }

    pub fn begin(&mut self, transfer: Transfer) {
        self.waiting = Some(transfer);
    }

    pub fn run_tick(&mut self, start: u64, tail: u16) {
        let end = start + TICK;
        if let Some(transfer) = self.waiting.take_if(|transfer| transfer.start_clock + START_DELAY < end) {
            self.bad_frames = self.bad_frames.wrapping_add(self.uncommitted.into());
            self.uncommitted = true;
            self.answer(transfer.bytes.len());
            self.arriving = self.check(&transfer, RingIndex(tail));
        }
        self.silent_ticks += 1;
        if let Some(frame) = self.arriving.take_if(|frame| frame.commit_clock < end) {
            let mask = self.ring.len() - 1;
            for word in frame.payload {
                self.ring[usize::from(self.head.0) & mask] = word;
                self.head = self.head.advanced(1);
            }
            (self.sequence, self.control, self.uncommitted) = (frame.sequence, frame.control, false);
            self.silent_ticks = (frame.commit_clock + 1 < end).into();
        }
    }

    fn answer(&mut self, bytes: usize) {
        let header = [
            WIRE_MAGIC.place(REPLY_MAGIC) | WIRE_VERSION.place(VERSION) | WIRE_SEQUENCE.place(self.sequence.into()),
            WIRE_INDEX.place(self.head.0.into()) | REPLY_BAD_FRAMES.place(self.bad_frames.into()),
        ];
        self.reply =
            header.map(|word| word as u32).iter().chain(&self.status).flat_map(|word| word.to_le_bytes()).collect();
        self.reply.extend(CRC.checksum(&self.reply).to_le_bytes());
        self.reply.resize(bytes, 0);
    }

    fn check(&self, transfer: &Transfer, tail: RingIndex) -> Option<GoodFrame> {
        let words: Vec<u32> = transfer.bytes.as_chunks().0.iter().map(|bytes| u32::from_le_bytes(*bytes)).collect();
        let ([greeting, place, commands @ ..], rest) = words.split_first_chunk::<{ FRAME_HEADER_WORDS as usize }>()?;
        let (greeting, place) = (i64::from(*greeting), i64::from(*place));
        let sequence = WIRE_SEQUENCE.of(greeting) as u16;
        let length = FRAME_PAYLOAD_WORDS.of(place) as usize;
        let sealed_bytes = Frame::bytes_for(length);
        let good = (WIRE_MAGIC.of(greeting), WIRE_VERSION.of(greeting)) == (FRAME_MAGIC, VERSION)
            && sequence.wrapping_sub(self.sequence).cast_signed() > 0
            && length <= MAX_PAYLOAD_WORDS as usize
            && *rest.get(length)? == CRC.checksum(&transfer.bytes[..sealed_bytes - 4]);
        let fits = WIRE_INDEX.of(place) == self.head.0.into() && self.head.since(tail) + length <= self.ring.len();
        good.then(|| GoodFrame {
            commit_clock: transfer.sample_clock(8 * sealed_bytes - 1) + COMMIT_DELAY,
            sequence,
            control: *commands,
            payload: if fits { rest[..length].to_vec() } else { Vec::new() },
        })
    }
}
