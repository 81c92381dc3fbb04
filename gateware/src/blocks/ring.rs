//! The ring of records, in block RAM.
//!
//! A payload is written beyond the head as it arrives, where nothing reads it, and joins the ring
//! only on `commit`. It is taken only if it starts at the head and all of it fits before the tail.

use rust_hdl::prelude::*;

use super::bus::constant;
use super::memory::Memory;

#[derive(LogicBlock)]
pub struct Ring {
    pub clock: Signal<In, Clock>,
    /// The oldest word that the reader still needs. It only moves forward, and never past the head.
    pub tail: Signal<In, Bits<16>>,
    /// Offers a payload of `words` words, below 2,048, for `index`. Any earlier offer is dropped.
    pub offer: Signal<In, Bit>,
    pub index: Signal<In, Bits<16>>,
    pub words: Signal<In, Bits<16>>,
    /// Brings the offer's next word. No more may come than were offered.
    pub write: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub commit: Signal<In, Bit>,
    pub head: Signal<Out, Bits<16>>,
    pub read_address: Signal<In, Bits<16>>,
    /// The word addressed a clock earlier.
    pub read_word: Signal<Out, Bits<32>>,
    memory: Memory<Bits<32>>,
    committed: DFF<Bits<16>>,
    written: DFF<Bits<16>>,
    open: DFF<Bit>,
    filled: Signal<Local, Bits<16>>,
    size: Constant<Bits<16>>,
}

impl Ring {
    pub fn new(ring_bits: u8) -> Self {
        Self {
            clock: Signal::default(),
            tail: Signal::default(),
            offer: Signal::default(),
            index: Signal::default(),
            words: Signal::default(),
            write: Signal::default(),
            word: Signal::default(),
            commit: Signal::default(),
            head: Signal::default(),
            read_address: Signal::default(),
            read_word: Signal::default(),
            memory: Memory::new(ring_bits.into(), Vec::new()),
            committed: DFF::default(),
            written: DFF::default(),
            open: DFF::default(),
            filled: Signal::default(),
            size: constant(1 << ring_bits),
        }
    }
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, committed, written, open);
        clock!(self, clock, memory);
        self.head.next = self.committed.q.val();
        self.memory.read_address.next = self.read_address.val();
        self.read_word.next = self.memory.read_data.val();
        self.memory.write.next = false;
        self.memory.write_address.next = self.written.q.val();
        self.memory.write_data.next = self.word.val();
        self.filled.next = (self.committed.q.val() - self.tail.val()) + self.words.val();
        if self.offer.val() {
            self.open.d.next = (self.index.val() == self.committed.q.val()) & (self.filled.val() <= self.size.val());
            self.written.d.next = self.committed.q.val();
        } else if self.open.q.val() & self.write.val() {
            self.memory.write.next = true;
            self.written.d.next = self.written.q.val() + 1;
        } else if self.open.q.val() & self.commit.val() {
            self.committed.d.next = self.written.q.val();
            self.open.d.next = false;
        }
    }
}
