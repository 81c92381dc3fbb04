//! Sends the reply: a header, the status of the last whole tick, and a CRC; then zeros.
//!
//! A reply outlasts several ticks, so the status has three banks: one being written, the latest whole one,
//! and the one being sent. `data` is valid from the third clock after `start` or `advance`.

use halfnut_protocol::fields::{WIRE_MAGIC, WIRE_VERSION};
use halfnut_protocol::units::{REPLY_HEADER_WORDS, REPLY_MAGIC, STATUS_WORDS, VERSION};
use rust_hdl::prelude::*;

use super::bus::{Bus, constant};
use super::crc::Crc;
use super::memory::Memory;
use crate::ports;

// The status ports are told from the others by one bit, and a bank has 64 words.
const _: () = assert!(ports::STATUS == 1 << 6 && REPLY_HEADER_WORDS == 2 && STATUS_WORDS < 60);

#[derive(LogicBlock)]
pub struct ReplySender {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Bus>,
    pub start: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub data: Signal<Out, Bits<8>>,
    pub sequence_number: Signal<In, Bits<16>>,
    pub head: Signal<In, Bits<16>>,
    pub bad_frames: Signal<In, Bits<16>>,
    status: Memory<Bits<32>>,
    crc: Crc,
    writing: DFF<Bits<2>>,
    latest: DFF<Bits<2>>,
    sending: DFF<Bits<2>>,
    position: DFF<Bits<8>>,
    current: DFF<Bits<8>>,
    port: Signal<Local, Bits<7>>,
    written: Signal<Local, Bits<64>>,
    word_index: Signal<Local, Bits<6>>,
    status_index: Signal<Local, Bits<6>>,
    word: Signal<Local, Bits<32>>,
    greeting: Constant<Bits<32>>,
    crc_index: Constant<Bits<6>>,
}

impl Default for ReplySender {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            bus: Signal::default(),
            start: Signal::default(),
            advance: Signal::default(),
            data: Signal::default(),
            sequence_number: Signal::default(),
            head: Signal::default(),
            bad_frames: Signal::default(),
            status: Memory::new(8, vec![Bits::default()]),
            crc: Crc::default(),
            writing: DFF::default(),
            latest: DFF::default(),
            sending: DFF::default(),
            position: DFF::default(),
            current: DFF::default(),
            port: Signal::default(),
            written: Signal::default(),
            word_index: Signal::default(),
            status_index: Signal::default(),
            word: Signal::default(),
            greeting: constant(WIRE_MAGIC.place(REPLY_MAGIC) | WIRE_VERSION.place(VERSION)),
            crc_index: constant(REPLY_HEADER_WORDS + STATUS_WORDS),
        }
    }
}

impl Logic for ReplySender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, writing, latest, sending, position, current);
        clock!(self, clock, status, crc);
        self.port.next = self.bus.val().write_port;
        self.written.next = self.bus.val().data;
        self.status.write.next = self.bus.val().write & self.port.val().get_bit(6);
        self.status.write_address.next =
            (bit_cast::<16, 2>(self.writing.q.val()) << 6) | (bit_cast::<16, 7>(self.port.val()) & 63);
        self.status.write_data.next = self.written.val().get_bits::<32>(0);

        if self.start.val() {
            self.sending.d.next = self.latest.q.val();
        }
        if self.bus.val().apply {
            self.latest.d.next = self.writing.q.val();
            self.writing.d.next = self.writing.q.val() + 1;
            if self.writing.d.val() == self.sending.d.val() {
                self.writing.d.next = self.writing.q.val() + 2;
            }
        }

        self.word_index.next = self.position.q.val().get_bits::<6>(2);
        self.status_index.next = self.word_index.val() - 2;
        self.status.read_address.next =
            (bit_cast::<16, 2>(self.sending.q.val()) << 6) | bit_cast::<16, 6>(self.status_index.val());
        self.word.next = self.status.read_data.val();
        if self.word_index.val() == 0 {
            self.word.next = (bit_cast::<32, 16>(self.sequence_number.val()) << 16) | self.greeting.val();
        } else if self.word_index.val() == 1 {
            self.word.next = (bit_cast::<32, 16>(self.bad_frames.val()) << 16) | bit_cast::<32, 16>(self.head.val());
        } else if self.word_index.val() == self.crc_index.val() {
            self.word.next = self.crc.value.val();
        } else if self.word_index.val() > self.crc_index.val() {
            self.word.next = 0.into();
        }
        if self.position.q.val().get_bit(1) {
            self.word.next = self.word.val() >> 16;
        }
        self.current.d.next = self.word.val().get_bits::<8>(0);
        if self.position.q.val().get_bit(0) {
            self.current.d.next = self.word.val().get_bits::<8>(8);
        }
        self.data.next = self.current.q.val();

        self.crc.restart.next = self.start.val();
        self.crc.take.next = self.advance.val() & (self.word_index.val() < self.crc_index.val());
        self.crc.data.next = self.current.q.val();
        if self.start.val() {
            self.position.d.next = 0.into();
        } else if self.advance.val() & !self.position.q.val().all() {
            self.position.d.next = self.position.q.val() + 1;
        }
    }
}
