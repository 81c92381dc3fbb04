//! Takes a frame apart as its bytes arrive, and commits it two clocks after the last byte of a right CRC.
//!
//! A frame that is cut off, damaged, of another version or not new simply never commits. It is counted
//! when the next one starts. Bytes after the CRC are ignored.

use halfnut_protocol::fields::{FRAME_PAYLOAD_WORDS, WIRE_INDEX, WIRE_MAGIC, WIRE_SEQUENCE, WIRE_VERSION};
use halfnut_protocol::units::{CONTROL_WORDS, FRAME_MAGIC, MAX_PAYLOAD_WORDS, VERSION};
use rust_hdl::prelude::*;

use super::bus::constant;
use super::crc::Crc;

pub const COMMAND_BITS: usize = 32 * CONTROL_WORDS as usize;

/// What the next word of the frame is.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Ignored,
    Greeting,
    Place,
    Commands,
    Payload,
}

#[derive(LogicBlock)]
pub struct FrameChecker {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub offer: Signal<Out, Bit>,
    pub index: Signal<Out, Bits<16>>,
    pub words: Signal<Out, Bits<16>>,
    pub write: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub commit: Signal<Out, Bit>,
    /// The command words of the last good frame, the first lowest, and its number.
    pub commands: Signal<Out, Bits<COMMAND_BITS>>,
    pub sequence_number: Signal<Out, Bits<16>>,
    pub bad_frames: Signal<Out, Bits<16>>,
    crc: Crc,
    part: DFF<Part>,
    assembled: DFF<Bits<32>>,
    bytes: DFF<Bits<2>>,
    whole: DFF<Bit>,
    remaining: DFF<Bits<10>>,
    new_number: DFF<Bits<16>>,
    new_commands: DFF<Bits<COMMAND_BITS>>,
    later_commands: DFF<Bits<3>>,
    good_number: DFF<Bits<16>>,
    good_commands: DFF<Bits<COMMAND_BITS>>,
    uncommitted: DFF<Bit>,
    bad: DFF<Bits<16>>,
    newer_by: Signal<Local, Bits<16>>,
    greeting: Constant<Bits<16>>,
    most_words: Constant<Bits<16>>,
}

// The header is sliced into halves below.
const _: () = assert!(WIRE_SEQUENCE.low() == 16 && WIRE_INDEX.low() == 0 && FRAME_PAYLOAD_WORDS.low() == 16);
// `hdl_gen` takes only literals for the shift and the count of the commands.
const _: () = assert!(CONTROL_WORDS == 6);

impl Default for FrameChecker {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            start: Signal::default(),
            valid: Signal::default(),
            data: Signal::default(),
            offer: Signal::default(),
            index: Signal::default(),
            words: Signal::default(),
            write: Signal::default(),
            word: Signal::default(),
            commit: Signal::default(),
            commands: Signal::default(),
            sequence_number: Signal::default(),
            bad_frames: Signal::default(),
            crc: Crc::default(),
            part: DFF::default(),
            assembled: DFF::default(),
            bytes: DFF::default(),
            whole: DFF::default(),
            remaining: DFF::default(),
            new_number: DFF::default(),
            new_commands: DFF::default(),
            later_commands: DFF::default(),
            good_number: DFF::default(),
            good_commands: DFF::default(),
            uncommitted: DFF::default(),
            bad: DFF::default(),
            newer_by: Signal::default(),
            greeting: constant(WIRE_MAGIC.place(FRAME_MAGIC) | WIRE_VERSION.place(VERSION)),
            most_words: constant(MAX_PAYLOAD_WORDS),
        }
    }
}

impl Logic for FrameChecker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, assembled, bytes, whole, remaining, uncommitted, bad);
        dff_setup!(self, clock, new_number, new_commands, later_commands, good_number, good_commands);
        clock!(self, clock, crc);
        self.crc.restart.next = self.start.val();
        self.crc.take.next = self.valid.val();
        self.crc.data.next = self.data.val();
        self.word.next = self.assembled.q.val();
        self.index.next = self.assembled.q.val().get_bits::<16>(0);
        self.words.next = self.assembled.q.val().get_bits::<16>(16);
        self.newer_by.next = self.words.val() - self.good_number.q.val();
        self.commands.next = self.good_commands.q.val();
        self.sequence_number.next = self.good_number.q.val();
        self.bad_frames.next = self.bad.q.val();
        self.offer.next = false;
        self.write.next = false;
        self.commit.next = false;

        self.whole.d.next = self.valid.val() & self.bytes.q.val().all();
        if self.valid.val() {
            self.assembled.d.next = (self.assembled.q.val() >> 8) | (bit_cast::<32, 8>(self.data.val()) << 24);
            self.bytes.d.next = self.bytes.q.val() + 1;
        }
        if self.whole.q.val() {
            self.part.d.next = Part::Ignored;
            match self.part.q.val() {
                Part::Greeting => {
                    self.new_number.d.next = self.words.val();
                    if (self.index.val() == self.greeting.val())
                        & self.newer_by.val().any()
                        & !self.newer_by.val().get_bit(15)
                    {
                        self.part.d.next = Part::Place;
                    }
                }
                Part::Place => {
                    self.remaining.d.next = self.words.val().get_bits::<10>(0);
                    self.later_commands.d.next = 5.into();
                    if self.words.val() <= self.most_words.val() {
                        self.offer.next = true;
                        self.part.d.next = Part::Commands;
                    }
                }
                Part::Commands => {
                    self.new_commands.d.next = (self.new_commands.q.val() >> 32)
                        | (bit_cast::<COMMAND_BITS, 32>(self.assembled.q.val()) << 160);
                    self.later_commands.d.next = self.later_commands.q.val() - 1;
                    self.part.d.next = Part::Payload;
                    if self.later_commands.q.val().any() {
                        self.part.d.next = Part::Commands;
                    }
                }
                Part::Payload => {
                    if self.remaining.q.val().any() {
                        self.write.next = true;
                        self.remaining.d.next = self.remaining.q.val() - 1;
                        self.part.d.next = Part::Payload;
                    } else {
                        self.commit.next = self.crc.sealed.val();
                    }
                }
                _ => {}
            }
        }
        if self.commit.val() {
            self.good_number.d.next = self.new_number.q.val();
            self.good_commands.d.next = self.new_commands.q.val();
            self.uncommitted.d.next = false;
        }
        if self.start.val() {
            if self.uncommitted.d.val() {
                self.bad.d.next = self.bad.q.val() + 1;
            }
            self.uncommitted.d.next = true;
            self.part.d.next = Part::Greeting;
            self.bytes.d.next = 0.into();
            self.whole.d.next = false;
        }
    }
}
