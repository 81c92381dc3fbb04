//! The host's side of the core, the same for every kind of link: frames in and replies out, a byte at a time.

use halfnut_protocol::units::CONTROL_WORDS;
use rust_hdl::prelude::*;

use super::bus::{Bus, Readout, Setting};
use super::frame_checker::{COMMAND_BITS, FrameChecker};
use super::reply_sender::ReplySender;
use super::ring::Ring;
use super::watchdog::Watchdog;
use crate::ports;

#[derive(LogicBlock)]
pub struct Link {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Bus>,
    pub read: Signal<Out, Bits<32>>,
    pub frame_start: Signal<In, Bit>,
    pub frame_valid: Signal<In, Bit>,
    pub frame_data: Signal<In, Bits<8>>,
    pub reply_advance: Signal<In, Bit>,
    pub reply_data: Signal<Out, Bits<8>>,
    pub ring_address: Signal<In, Bits<16>>,
    pub ring_word: Signal<Out, Bits<32>>,
    pub silent: Signal<Out, Bit>,
    frames: FrameChecker,
    ring: Ring,
    sender: ReplySender,
    watchdog: Watchdog,
    tail: Setting<16>,
    /// The tail when the frame started, so that the speed of the link has no say in what fits.
    frame_tail: DFF<Bits<16>>,
    head_port: Readout,
    command_ports: Vec<Readout>,
    gathered: Signal<Local, Bits<32>>,
    commands: Signal<Local, Bits<COMMAND_BITS>>,
}

impl Link {
    pub fn new(ring_bits: u8) -> Self {
        Self {
            clock: Signal::default(),
            bus: Signal::default(),
            read: Signal::default(),
            frame_start: Signal::default(),
            frame_valid: Signal::default(),
            frame_data: Signal::default(),
            reply_advance: Signal::default(),
            reply_data: Signal::default(),
            ring_address: Signal::default(),
            ring_word: Signal::default(),
            silent: Signal::default(),
            frames: FrameChecker::default(),
            ring: Ring::new(ring_bits),
            sender: ReplySender::default(),
            watchdog: Watchdog::default(),
            tail: Setting::new(ports::TAIL),
            frame_tail: DFF::default(),
            head_port: Readout::new(ports::HEAD),
            command_ports: (0..CONTROL_WORDS).map(|word| Readout::new(ports::CONTROL + word)).collect(),
            gathered: Signal::default(),
            commands: Signal::default(),
        }
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, frame_tail);
        clock!(self, clock, frames, ring, sender, watchdog, tail, head_port);
        self.sender.bus.next = self.bus.val();
        self.tail.bus.next = self.bus.val();
        self.head_port.bus.next = self.bus.val();

        self.frames.start.next = self.frame_start.val();
        self.frames.valid.next = self.frame_valid.val();
        self.frames.data.next = self.frame_data.val();
        if self.frame_start.val() {
            self.frame_tail.d.next = self.tail.value.val();
        }
        self.ring.tail.next = self.frame_tail.q.val();
        self.ring.offer.next = self.frames.offer.val();
        self.ring.index.next = self.frames.index.val();
        self.ring.words.next = self.frames.words.val();
        self.ring.write.next = self.frames.write.val();
        self.ring.word.next = self.frames.word.val();
        self.ring.commit.next = self.frames.commit.val();
        self.ring.read_address.next = self.ring_address.val();
        self.ring_word.next = self.ring.read_word.val();

        self.sender.start.next = self.frame_start.val();
        self.sender.advance.next = self.reply_advance.val();
        self.sender.sequence_number.next = self.frames.sequence_number.val();
        self.sender.head.next = self.ring.head.val();
        self.sender.bad_frames.next = self.frames.bad_frames.val();
        self.reply_data.next = self.sender.data.val();

        self.watchdog.tick_ends.next = self.bus.val().apply;
        self.watchdog.feed.next = self.frames.commit.val();
        self.silent.next = self.watchdog.expired.val();

        self.head_port.live.next = bit_cast::<32, 16>(self.ring.head.val());
        self.commands.next = self.frames.commands.val();
        self.gathered.next = self.head_port.read.val();
        for i in 0..self.command_ports.len() {
            self.command_ports[i].clock.next = self.clock.val();
            self.command_ports[i].bus.next = self.bus.val();
            self.command_ports[i].live.next = self.commands.val().get_bits::<32>(32 * i);
            self.gathered.next = self.gathered.val() | self.command_ports[i].read.val();
        }
        self.read.next = self.gathered.val();
    }
}
