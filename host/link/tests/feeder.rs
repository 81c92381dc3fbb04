//! The feeder against a card that is only a ring, where every reply can be held back, changed or lost.

use std::time::Duration;

use fastrand::Rng;
use halfnut_link::{Card, Feeder, LinkError};
use halfnut_protocol::fields::*;
use halfnut_protocol::units::{FRAME_HEADER_WORDS, REPLY_HEADER_WORDS, REPLY_MAGIC, VERSION};
use halfnut_protocol::{Field, Frame, Layout, Record, Register, Reply};

const LAYOUT: Layout = Layout { axes: 2, encoders: 1, inputs: 1, outputs: 1, ring_bits: 10 };
const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

fn put(words: &mut [u32], field: Field, value: impl Into<i64>) {
    words[field.word() as usize] |= field.place(value.into()) as u32;
}

fn get(words: &[u32], field: Field) -> u32 {
    field.of(words[field.word() as usize].into()) as u32
}

#[derive(Default)]
struct Ring {
    now: Duration,
    taken: Vec<u32>,
    played: usize,
    stalled: bool,
    sequence: u16,
    flush: u32,
    session: u32,
    /// The reply tells of the frame that it answers, as a network card's may.
    answers_after: bool,
    deaf: bool,
    /// One in this many frames, and replies, is lost.
    loss: Option<(Rng, u8)>,
    /// Replies that come in place of the next ones, last first.
    impostors: Vec<Vec<u8>>,
    longest_frame: usize,
}

impl Ring {
    fn reply(&self) -> Vec<u8> {
        let mut words = [0; Reply::BYTES / 4 - 1];
        put(&mut words, WIRE_MAGIC, REPLY_MAGIC as u8);
        put(&mut words, WIRE_VERSION, VERSION as u8);
        put(&mut words, WIRE_SEQUENCE, self.sequence);
        put(&mut words, WIRE_INDEX, self.taken.len() as u16);
        let status = &mut words[REPLY_HEADER_WORDS as usize..];
        status[LAYOUT_AXES.word() as usize] = LAYOUT.encode();
        put(status, STATUS_SESSION, self.session);
        put(status, STATUS_FLUSH, self.flush);
        put(status, STATUS_RESTING, true);
        put(status, STATUS_CURSOR, self.played as u16);
        put(status, STATUS_TAIL, self.played as u16);
        let mut bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        bytes
    }

    fn take(&mut self, bytes: &[u8]) {
        let words: Vec<u32> = bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect();
        if words[0] == 0 || self.deaf || self.loses() {
            return;
        }
        self.sequence = get(&words, WIRE_SEQUENCE) as u16;
        if get(&words, WIRE_INDEX) as u16 == self.taken.len() as u16 {
            self.taken.extend(&words[FRAME_HEADER_WORDS as usize..][..get(&words, FRAME_PAYLOAD_WORDS) as usize]);
            assert!(self.taken.len() - self.played <= LAYOUT.ring_words(), "the feeder overfilled the ring");
        }
        let flushed = std::mem::replace(&mut self.flush, get(&words, CONTROL_FLUSH)) != self.flush;
        let playable = if flushed { usize::MAX } else { 150 * usize::from(!self.stalled) };
        self.played = self.played.saturating_add(playable).min(self.taken.len());
    }

    fn loses(&mut self) -> bool {
        self.loss.as_mut().is_some_and(|(rng, one_in)| rng.u8(..*one_in) == 0)
    }
}

impl Card for Ring {
    fn exchange(&mut self, bytes: &mut [u8]) -> Result<(), LinkError> {
        self.now += Duration::from_millis(1);
        self.longest_frame = self.longest_frame.max(bytes.len());
        let before = self.reply();
        self.take(bytes);
        let reply = self.impostors.pop().unwrap_or(if self.answers_after { self.reply() } else { before });
        bytes.fill(0);
        if !self.loses() {
            bytes[..Reply::BYTES].copy_from_slice(&reply);
        }
        Ok(())
    }

    fn wait(&mut self, time: Duration) {
        self.now += time;
    }

    fn now(&self) -> Duration {
        self.now
    }

    fn max_frame_bytes(&self) -> usize {
        Frame::bytes_for(200)
    }
}

/// Pushes records that all differ, and returns their words.
fn push(feeder: &mut Feeder<Ring>, count: u64) -> Vec<u32> {
    let records = (0..count).map(|value| Record::Set { register: Register::WaitTicks, axis: 0, value });
    records.inspect(|record| feeder.push(record)).flat_map(|record| record.encode().to_vec()).collect()
}

fn drain(feeder: &mut Feeder<Ring>) {
    assert!((0..100_000).any(|_| feeder.exchange().unwrap() && feeder.drained()), "the feeder is stuck");
}

fn failure(feeder: &mut Feeder<Ring>) -> String {
    (0..2000).find_map(|_| feeder.exchange().err()).expect("the feeder has not noticed").cause
}

fn armed() -> Feeder<Ring> {
    let mut feeder = Feeder::connect(Ring { answers_after: true, ..Ring::default() }).unwrap();
    feeder.open_session();
    feeder.card_mut().session = 1;
    drain(&mut feeder);
    feeder
}

#[test]
fn every_word_arrives_once_and_in_order_while_both_counters_wrap() {
    for answers_after in [false, true] {
        let loss = Some((Rng::with_seed(5), 5));
        let mut feeder = Feeder::connect(Ring { answers_after, loss, sequence: 65_500, ..Ring::default() }).unwrap();
        let words = push(&mut feeder, 30_000);
        drain(&mut feeder);
        assert!(feeder.card().taken == words && words.len() > 1 << 16);
        assert_eq!(feeder.counts().record_words, words.len() as u64);
        assert_eq!(feeder.card().longest_frame, Frame::bytes_for(200));
    }
}

#[test]
fn a_full_ring_gets_no_more_until_there_is_room() {
    let mut feeder = Feeder::connect(Ring { stalled: true, ..Ring::default() }).unwrap();
    let words = push(&mut feeder, 1000);
    for _ in 0..20 {
        feeder.exchange().unwrap();
    }
    assert_eq!((feeder.card().taken.len(), feeder.has_backlog()), (LAYOUT.ring_words(), false));
    feeder.card_mut().stalled = false;
    drain(&mut feeder);
    assert_eq!(feeder.card().taken, words);
}

#[test]
fn a_flush_drops_what_has_not_been_sent() {
    let mut feeder = Feeder::connect(Ring { stalled: true, ..Ring::default() }).unwrap();
    push(&mut feeder, 1000);
    feeder.exchange().unwrap();
    feeder.flush();
    drain(&mut feeder);
    assert_eq!(feeder.card().taken.len(), 200);
}

#[test]
fn a_reply_from_before_a_flush_does_not_drop_later_records() {
    let mut feeder = armed();
    feeder.flush();
    drain(&mut feeder);
    // The card had counted the flush's frame, and not yet carried it out.
    let card = feeder.card_mut();
    let stale = Ring { flush: 0, session: 1, sequence: card.sequence, taken: card.taken.clone(), ..Ring::default() };
    card.impostors.push(stale.reply());
    let words = push(&mut feeder, 500);
    drain(&mut feeder);
    assert!(feeder.card().taken.ends_with(&words));
}

#[test]
fn a_late_reply_from_before_the_session_is_no_reset() {
    let mut feeder = armed();
    feeder.card_mut().impostors.push(Ring::default().reply());
    assert_eq!((feeder.exchange(), feeder.exchange()), (Ok(false), Ok(true)));
}

#[test]
fn a_reset_is_noticed_even_by_a_card_that_takes_no_more_frames() {
    for deaf in [false, true] {
        let mut feeder = armed();
        *feeder.card_mut() = Ring { deaf, now: feeder.card().now, ..Ring::default() };
        assert!(failure(&mut feeder).contains("was reset"));
    }
}

#[test]
fn another_host_is_noticed() {
    let mut feeder = armed();
    feeder.card_mut().session = 2;
    assert!(failure(&mut feeder).contains("another host"));
    let mut feeder = armed();
    feeder.card_mut().taken.push(0);
    assert!(failure(&mut feeder).contains("did not send"));
}

#[test]
fn a_card_that_hears_nothing_is_named() {
    let mut feeder = armed();
    feeder.card_mut().deaf = true;
    assert!(failure(&mut feeder).contains("takes no frame"));
}

#[test]
fn what_is_not_this_card_is_refused_before_any_frame() {
    let changed = |place: usize, byte| {
        let mut reply = Ring::default().reply();
        reply[place] = byte;
        reply
    };
    for (reply, cause) in [
        (vec![0xff; Reply::BYTES], "does not answer"),
        (changed(0, 0x5a), "no Halfnut card sends"),
        (changed(1, 9), "speaks protocol 9"),
        (changed(40, 1), "wrong CRC"),
    ] {
        let mut card = Ring { impostors: vec![reply; 1000], ..Ring::default() };
        let error = Feeder::connect(Lent(&mut card)).err().unwrap();
        assert!(error.cause.contains(cause), "{error}");
        assert_eq!(card.sequence, 0);
    }
}

struct Lent<'a>(&'a mut Ring);

impl Card for Lent<'_> {
    fn exchange(&mut self, bytes: &mut [u8]) -> Result<(), LinkError> {
        self.0.exchange(bytes)
    }

    fn wait(&mut self, time: Duration) {
        self.0.wait(time);
    }

    fn now(&self) -> Duration {
        self.0.now
    }
}
