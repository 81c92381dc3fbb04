//! Fetches frames from the ring in host memory into the core's byte port, and writes the replies back.
//!
//! It looks at the ring about once a tick. After power-up, a reset, a bus error, or a greeting or count that
//! makes no sense, it skips whatever has been posted: only frames posted while it watches are played.

use halfnut_protocol::{Reply, dma};
use rust_hdl::prelude::*;

use super::bus::constant;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Pause,
    ReadGreeting,
    ReadPosted,
    ReadLength,
    NextWord,
    ReadWord,
    Shift,
    WriteReply,
    WriteAnswered,
    WriteGreeting,
}

#[derive(LogicBlock)]
pub struct FrameFetcher {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub read: Signal<Out, Bit>,
    pub write: Signal<Out, Bit>,
    /// In words from the start of the ring.
    pub place: Signal<Out, Bits<16>>,
    pub write_data: Signal<Out, Bits<32>>,
    pub read_data: Signal<In, Bits<32>>,
    pub done: Signal<In, Bit>,
    pub failed: Signal<In, Bit>,
    pub frame_start: Signal<Out, Bit>,
    pub frame_valid: Signal<Out, Bit>,
    pub frame_data: Signal<Out, Bits<8>>,
    pub reply_data: Signal<In, Bits<8>>,
    step: DFF<Step>,
    /// Wraps to zero at the end of a pause, and after the four bytes of a word.
    pause_clocks: DFF<Bits<11>>,
    shift_clocks: DFF<Bits<4>>,
    watching: DFF<Bit>,
    answered: DFF<Bits<32>>,
    words: DFF<Bits<16>>,
    next_word: DFF<Bits<16>>,
    /// The frame's bytes leave at the bottom while the reply's enter at the top.
    shifter: DFF<Bits<32>>,
    waiting: Signal<Local, Bits<32>>,
    slot: Signal<Local, Bits<16>>,
    greeting: Constant<Bits<32>>,
    slots: Constant<Bits<32>>,
    frame_words: Constant<Bits<32>>,
    reply_words: Constant<Bits<16>>,
    host_greeting_place: Constant<Bits<16>>,
    posted_place: Constant<Bits<16>>,
    card_greeting_place: Constant<Bits<16>>,
    answered_place: Constant<Bits<16>>,
    lengths_place: Constant<Bits<16>>,
    replies_place: Constant<Bits<16>>,
    frames_place: Constant<Bits<16>>,
}

// Slots are found with masks and shifts below.
const _: () = assert!(dma::SLOTS == 4 && dma::FRAME_WORDS == 1 << 10 && dma::REPLY_WORDS == 1 << 6);

impl Default for FrameFetcher {
    fn default() -> Self {
        let place = |word: usize| constant(word as i64);
        Self {
            clock: Signal::default(),
            reset: Signal::default(),
            read: Signal::default(),
            write: Signal::default(),
            place: Signal::default(),
            write_data: Signal::default(),
            read_data: Signal::default(),
            done: Signal::default(),
            failed: Signal::default(),
            frame_start: Signal::default(),
            frame_valid: Signal::default(),
            frame_data: Signal::default(),
            reply_data: Signal::default(),
            step: DFF::default(),
            pause_clocks: DFF::default(),
            shift_clocks: DFF::default(),
            watching: DFF::default(),
            answered: DFF::default(),
            words: DFF::default(),
            next_word: DFF::default(),
            shifter: DFF::default(),
            waiting: Signal::default(),
            slot: Signal::default(),
            greeting: constant(dma::GREETING.into()),
            slots: constant(dma::SLOTS.into()),
            frame_words: constant(dma::FRAME_WORDS as i64),
            reply_words: place(Reply::BYTES / 4),
            host_greeting_place: place(dma::HOST_GREETING),
            posted_place: place(dma::POSTED),
            card_greeting_place: place(dma::CARD_GREETING),
            answered_place: place(dma::ANSWERED),
            lengths_place: place(dma::length(0)),
            replies_place: place(dma::reply(0)),
            frames_place: place(dma::frame(0)),
        }
    }
}

impl Logic for FrameFetcher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, pause_clocks, shift_clocks, watching, answered, words, next_word, shifter);
        self.waiting.next = self.read_data.val() - self.answered.q.val();
        self.slot.next = self.answered.q.val().get_bits::<16>(0) & 3;
        self.read.next = false;
        self.write.next = false;
        self.place.next = self.host_greeting_place.val();
        self.write_data.next = self.shifter.q.val();
        self.frame_start.next = false;
        self.frame_valid.next = false;
        self.frame_data.next = self.shifter.q.val().get_bits::<8>(0);
        match self.step.q.val() {
            Step::Pause => {
                self.pause_clocks.d.next = self.pause_clocks.q.val() + 1;
                if self.pause_clocks.q.val().all() {
                    self.step.d.next = Step::ReadGreeting;
                }
            }
            Step::ReadGreeting => {
                self.read.next = true;
                if self.done.val() {
                    self.step.d.next = Step::ReadPosted;
                    if self.read_data.val() != self.greeting.val() {
                        self.watching.d.next = false;
                        self.step.d.next = Step::Pause;
                        // A host of another version is told which this is.
                        if (self.read_data.val() >> 8) == (self.greeting.val() >> 8) {
                            self.step.d.next = Step::WriteGreeting;
                        }
                    }
                }
            }
            Step::ReadPosted => {
                self.read.next = true;
                self.place.next = self.posted_place.val();
                if self.done.val() {
                    self.watching.d.next = true;
                    self.step.d.next = Step::WriteAnswered;
                    if !self.watching.q.val() | (self.waiting.val() > self.slots.val()) {
                        self.answered.d.next = self.read_data.val();
                    } else if self.waiting.val().any() {
                        self.step.d.next = Step::ReadLength;
                    }
                }
            }
            Step::ReadLength => {
                self.read.next = true;
                self.place.next = self.lengths_place.val() + self.slot.val();
                if self.done.val() {
                    self.words.d.next = self.read_data.val().get_bits::<16>(0);
                    if self.read_data.val() > self.frame_words.val() {
                        self.words.d.next = 0.into();
                    }
                    self.next_word.d.next = 0.into();
                    self.frame_start.next = true;
                    self.step.d.next = Step::NextWord;
                }
            }
            Step::NextWord => {
                self.step.d.next = Step::ReadWord;
                if self.next_word.q.val() == self.words.q.val() {
                    self.answered.d.next = self.answered.q.val() + 1;
                    self.step.d.next = Step::WriteAnswered;
                }
            }
            Step::ReadWord => {
                self.read.next = true;
                self.place.next = (self.frames_place.val() + (self.slot.val() << 10)) + self.next_word.q.val();
                if self.done.val() {
                    self.shifter.d.next = self.read_data.val();
                    self.shift_clocks.d.next = 0.into();
                    self.step.d.next = Step::Shift;
                }
            }
            Step::Shift => {
                // A byte takes four clocks, which the core needs to show the next of its reply.
                self.shift_clocks.d.next = self.shift_clocks.q.val() + 1;
                if (self.shift_clocks.q.val() & 3) == 3 {
                    self.frame_valid.next = true;
                    self.shifter.d.next =
                        (self.shifter.q.val() >> 8) | (bit_cast::<32, 8>(self.reply_data.val()) << 24);
                }
                if self.shift_clocks.q.val().all() {
                    self.step.d.next = Step::WriteReply;
                }
            }
            Step::WriteReply => {
                self.write.next = self.next_word.q.val() < self.reply_words.val();
                self.place.next = (self.replies_place.val() + (self.slot.val() << 6)) + self.next_word.q.val();
                if self.done.val() | !self.write.val() {
                    self.next_word.d.next = self.next_word.q.val() + 1;
                    self.step.d.next = Step::NextWord;
                }
            }
            Step::WriteAnswered => {
                self.write.next = true;
                self.place.next = self.answered_place.val();
                self.write_data.next = self.answered.q.val();
                if self.done.val() {
                    self.step.d.next = Step::WriteGreeting;
                }
            }
            Step::WriteGreeting => {
                self.write.next = true;
                self.place.next = self.card_greeting_place.val();
                self.write_data.next = self.greeting.val();
                if self.done.val() {
                    self.step.d.next = Step::Pause;
                }
            }
            _ => {
                self.step.d.next = Step::Pause;
            }
        }
        if self.reset.val() | self.failed.val() {
            self.watching.d.next = false;
            self.step.d.next = Step::Pause;
        }
    }
}
