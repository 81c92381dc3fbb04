//! An AXI4 memory on the mapped file. It stalls at random, and holds the master to the bus's rules.

use halfnut_cores::Bench;
use halfnut_link::driver::SharedMemory;
use halfnut_protocol::dma;

use crate::board::{Flaw, Flaws};

macro_rules! ports {
    ($list:ident: $($constant:ident = $name:literal),*) => {
        pub const $list: [&str; [$($name),*].len()] = [$($name),*];
        ports!(@number 0, $($constant)*);
    };
    (@number $place:expr, $first:ident $($rest:ident)*) => {
        const $first: usize = $place;
        ports!(@number $first + 1, $($rest)*);
    };
    (@number $place:expr,) => {};
}

ports!(INPUTS: ARESETN = "aresetn", RING_ADDRESS = "ring_address", ARREADY = "m_axi_arready", RDATA = "m_axi_rdata",
    RRESP = "m_axi_rresp", RLAST = "m_axi_rlast", RVALID = "m_axi_rvalid", AWREADY = "m_axi_awready",
    WREADY = "m_axi_wready", BRESP = "m_axi_bresp", BVALID = "m_axi_bvalid");
ports!(OUTPUTS: _STEP = "step", _DIR = "dir", ARADDR = "m_axi_araddr", ARLEN = "m_axi_arlen", ARSIZE = "m_axi_arsize",
    ARVALID = "m_axi_arvalid", RREADY = "m_axi_rready", AWADDR = "m_axi_awaddr", AWLEN = "m_axi_awlen",
    AWSIZE = "m_axi_awsize", AWVALID = "m_axi_awvalid", WDATA = "m_axi_wdata", WSTRB = "m_axi_wstrb",
    WLAST = "m_axi_wlast", WVALID = "m_axi_wvalid", BREADY = "m_axi_bready");

/// Aligned to a page and no more, so that the master must carry when it adds.
const BASE: u64 = 0x3fff_f000;
const SLAVE_ERROR: u64 = 2;

/// The slave's end of a channel that carries an address or data.
#[derive(Default)]
struct Channel {
    offered: Option<u64>,
    taken: Option<u64>,
}

impl Channel {
    /// Whether it is ready in this clock.
    fn watch(&mut self, offer: Option<u64>, willing: bool) -> u64 {
        assert!(self.offered.is_none() || self.offered == offer, "an offer changed before it was taken");
        let ready = willing && self.taken.is_none();
        self.offered = offer.filter(|_| !ready);
        self.taken = self.taken.or(offer.filter(|_| ready));
        ready.into()
    }
}

pub struct AxiMemory {
    pub words: SharedMemory,
    pub in_reset: bool,
    pub writes: u64,
    channels: [Channel; 3],
    /// The flaw of the frame being fetched, and the word that it strikes.
    flaw: Option<Flaw>,
    flawed_word: usize,
}

fn place(address: u64) -> usize {
    assert!(address.is_multiple_of(4) && (BASE..BASE + dma::BYTES as u64).contains(&address), "address {address:#x}");
    (address - BASE) as usize / 4
}

impl AxiMemory {
    pub fn new(words: SharedMemory) -> Self {
        Self { words, in_reset: false, writes: 0, channels: Default::default(), flaw: None, flawed_word: 0 }
    }

    pub fn reset(&mut self) {
        self.channels = Default::default();
    }

    /// Sets the slave's signals for the next clock.
    pub fn drive(&mut self, bench: &mut Bench, flaws: &mut Flaws) {
        bench.set(ARESETN, (!self.in_reset).into());
        bench.set(RING_ADDRESS, BASE);
        bench.set(RVALID, 0);
        bench.set(BVALID, 0);
        if self.in_reset {
            return self.reset();
        }
        let dice = flaws.rng.u64(..);
        let chance = |throw: u32| dice >> (2 * throw) & 3 == 0;
        // Read data means nothing unless it is valid.
        bench.set(RDATA, dice >> 32);
        let [read, address, data] = &mut self.channels;
        assert!(read.taken.is_none() || address.taken.is_none(), "a read may overtake a write");
        if let Some(address) = read.taken.take_if(|_| chance(0)) {
            assert_eq!([ARLEN, ARSIZE, RREADY].map(|port| bench.get(port)), [0, 2, 1]);
            let word = self.read(place(address), flaws);
            bench.set(RDATA, word.unwrap_or(!0).into());
            bench.set(RRESP, if word.is_some() { 0 } else { SLAVE_ERROR });
            bench.set(RLAST, 1);
            bench.set(RVALID, 1);
        } else if let (Some(place), Some(word), true) = (address.taken.map(place), data.taken, chance(1)) {
            assert_eq!([AWLEN, AWSIZE, WSTRB, WLAST, BREADY].map(|port| bench.get(port)), [0, 2, 15, 1, 1]);
            (address.taken, data.taken) = (None, None);
            self.write(place, word as u32);
            bench.set(BRESP, 0);
            bench.set(BVALID, 1);
        }
        let signals = [(ARVALID, ARADDR, ARREADY), (AWVALID, AWADDR, AWREADY), (WVALID, WDATA, WREADY)];
        for ((channel, (valid, value, ready)), throw) in self.channels.iter_mut().zip(signals).zip(2..) {
            let offer = (bench.get(valid) == 1).then(|| bench.get(value));
            bench.set(ready, channel.watch(offer, !chance(throw)));
        }
    }

    /// None is a bus error.
    fn read(&mut self, place: usize, flaws: &mut Flaws) -> Option<u32> {
        let word = self.words.load(place);
        let slots = || 0..dma::SLOTS;
        if let Some(slot) = slots().find(|slot| dma::length(*slot) == place) {
            (self.flaw, self.flawed_word) = (flaws.draw(), flaws.rng.usize(..word.max(1) as usize));
            return match self.flaw {
                Some(Flaw::Lost) => None,
                Some(Flaw::CutOff) => Some(self.flawed_word as u32 / 2),
                Some(Flaw::Repeated) => Some(self.words.load(dma::length(slot.wrapping_sub(1)))),
                _ => Some(word),
            };
        }
        let Some(slot) = slots().rfind(|slot| dma::frame(*slot) <= place) else { return Some(word) };
        let index = place - dma::frame(slot);
        Some(match self.flaw {
            // As a stale cache would have it.
            Some(Flaw::Repeated) => self.words.load(dma::frame(slot.wrapping_sub(1)) + index),
            Some(Flaw::Damaged) if index == self.flawed_word / 2 => word ^ 1 << flaws.rng.u8(..32),
            _ => word,
        })
    }

    fn write(&mut self, place: usize, word: u32) {
        let in_reply = (dma::reply(0)..dma::reply(dma::SLOTS - 1) + dma::REPLY_WORDS).contains(&place);
        assert!(in_reply || [dma::ANSWERED, dma::CARD_GREETING].contains(&place), "the card wrote word {place}");
        let damaged = in_reply && self.flaw == Some(Flaw::DamagedReply) && place % dma::REPLY_WORDS == 9;
        self.words.store(place, word ^ u32::from(damaged));
        self.words.barrier();
        self.writes += 1;
    }
}
