//! The protocol's byte-exact examples, and what no host should send, on the Verilog and on the model.

mod common;
#[path = "../../../protocol/tests/examples/hex.rs"]
mod hex;

use std::sync::LazyLock;

use halfnut_cores::{Change, Core, Inputs, Outputs, Transfer, Verilog};
use halfnut_gateware::{Port, emit};
use halfnut_protocol::units::{CLOCK_HZ, TICK_CLOCKS, WATCHDOG_TICKS};
use halfnut_protocol::*;

static VERILOG: LazyLock<Verilog> = LazyLock::new(|| common::core(Layout::default()));

struct Bench {
    core: Box<dyn Core>,
    clock: u64,
    changes: Vec<Change<Outputs>>,
    sequence: u16,
    control: Control,
}

impl Bench {
    /// The Verilog and the model.
    fn both() -> [Self; 2] {
        let cores: [Box<dyn Core>; 2] = [Box::new(VERILOG.rtl(|| {}).unwrap()), Box::new(VERILOG.model())];
        cores.map(|core| {
            let mut bench = Self { core, clock: 0, changes: Vec::new(), sequence: 1, control: Control::default() };
            bench.run(1);
            bench
        })
    }

    fn run(&mut self, ticks: i64) {
        for _ in 0..ticks {
            self.core.tick(&[], &mut self.changes);
            self.clock += TICK_CLOCKS as u64;
        }
    }

    /// At 25 MHz.
    fn send(&mut self, bytes: &[u8]) -> Vec<u8> {
        let transfer = Transfer { start_clock: self.clock, clocks_per_bit: 2, bytes: bytes.to_vec() };
        let end = transfer.end_clock();
        self.core.begin(transfer);
        while self.clock < end {
            self.run(1);
        }
        self.core.take_reply()
    }

    /// Sends records after those of the example frame, and gives the status once they have had time to play.
    fn play(&mut self, words: &[u32]) -> Status {
        self.sequence += 1;
        let frame = Frame { sequence: self.sequence, index: self.read().head, control: self.control, payload: words };
        self.send(frame.encode(&mut [0; Frame::MAX_BYTES]));
        self.run(60);
        self.read().status
    }

    fn read(&mut self) -> Reply {
        Reply::decode(&self.send(&[0; Reply::BYTES])).unwrap()
    }

    fn steps_at_pins(&self) -> usize {
        self.changes.windows(2).filter(|pair| pair[0].pins.step < pair[1].pins.step).count()
    }

    fn configured() -> [Self; 2] {
        Self::both().map(|mut bench| {
            bench.send(&example_frame());
            bench.run(60);
            bench
        })
    }
}

fn example_frame() -> Vec<u8> {
    hex::bytes(include_str!("../../../protocol/tests/examples/frame.hex"))
}

fn segment(steps: i32, rests: bool) -> Segment {
    let mut cubics = [[0; 3]; 6];
    cubics[0][0] = steps << 16;
    let (slew_at_rest, slew_at_full, gain) = (u16::MAX, u16::MAX, Segment::UNIT_GAIN);
    let (atomic, escape, probing) = Default::default();
    Segment {
        cubics,
        span: 4 << 12,
        pace: Pace::Fixed,
        gain,
        slew_at_rest,
        slew_at_full,
        reserve: 0,
        back: 0,
        rests,
        atomic,
        escape,
        probing,
    }
}

#[test]
fn the_example_frame_makes_three_steps_and_the_example_reply() {
    let mut expected = hex::bytes(include_str!("../../../protocol/tests/examples/reply.hex"));
    // The example has an identity of zero, which its CRC covers.
    expected[8..12].copy_from_slice(&emit(&VERILOG.layout, Port::Spi).unwrap().build.to_le_bytes());
    if VERILOG.layout != Layout::default() {
        expected[12..16].copy_from_slice(&VERILOG.layout.encode().to_le_bytes());
    }
    let (body, crc) = expected.split_last_chunk_mut().unwrap();
    *crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(body).to_le_bytes();
    for mut bench in Bench::configured() {
        assert_eq!(bench.send(&[0; Reply::BYTES]), expected);
        assert_eq!(bench.steps_at_pins(), 3);
        assert_eq!(bench.changes.last().unwrap().pins, Outputs { dir: 1, digital: 0b101, ..Outputs::default() });
    }
}

#[test]
fn a_frame_with_any_bit_wrong_or_any_byte_missing_does_nothing() {
    let good = example_frame();
    for mut bench in Bench::both() {
        for bit in 0..8 * good.len() {
            let mut bytes = good.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            bench.send(&bytes);
        }
        for length in 1..good.len() {
            bench.send(&good[..length]);
        }
        let reply = bench.read();
        assert_eq!((reply.head, reply.sequence, usize::from(reply.bad_frames)), (RingIndex(0), 0, 9 * good.len() - 1));
        assert_eq!(bench.changes, []);
    }
}

#[test]
fn a_frame_sent_again_is_played_once() {
    for mut bench in Bench::configured() {
        bench.send(&example_frame());
        let payload = Record::Segment(segment(5, true)).encode();
        for sequence in [2, 3] {
            let frame = Frame { sequence, index: RingIndex(18), control: Control::default(), payload: &payload };
            bench.send(frame.encode(&mut [0; Frame::MAX_BYTES]));
        }
        bench.run(60);
        assert_eq!(bench.steps_at_pins(), 3 + 5);
    }
}

#[test]
fn nothing_moves_before_the_session_is_set() {
    for mut bench in Bench::both() {
        let status = bench.play(&Record::Segment(segment(5, true)).encode());
        assert!(status.faults.contains(Fault::BadRecord));
        assert_eq!(bench.changes, []);
    }
}

#[test]
fn a_record_that_makes_no_sense_is_a_fault_and_moves_nothing() {
    let mut too_short = Record::Segment(segment(5, true)).encode().to_vec();
    too_short[0] -= 1 << 4;
    let outside_a_pass = Record::Segment(Segment { pace: Pace::Spindle, ..segment(5, true) }).encode().to_vec();
    let lone_leg = Record::Leg(Leg { speed: 1, target: 1, pause_ticks: 1 }).encode().to_vec();
    for mut bench in Bench::configured() {
        for words in [&vec![0], &too_short, &outside_a_pass, &lone_leg] {
            assert_eq!(bench.play(words).faults.iter().collect::<Vec<_>>(), [Fault::BadRecord], "{words:x?}");
            bench.control.flush += 1;
            assert!(bench.play(&[]).faults.is_empty());
        }
        assert_eq!(bench.steps_at_pins(), 3);
    }
}

#[test]
fn steps_too_fast_for_the_pulse_timing_are_a_fault_and_are_still_counted() {
    for mut bench in Bench::configured() {
        let status = bench.play(&Record::Segment(segment(1000, true)).encode());
        assert_eq!(status.faults.iter().collect::<Vec<_>>(), [Fault::StepOverrun]);
        assert_eq!(status.steps[0] as usize, bench.steps_at_pins());
    }
}

#[test]
fn a_path_that_just_ends_is_an_underrun_and_goes_on_when_more_comes() {
    for mut bench in Bench::configured() {
        let status = bench.play(&Record::Segment(segment(5, false)).encode());
        assert_eq!((status.faults.iter().collect::<Vec<_>>(), status.steps[0]), (vec![Fault::Underrun], 8));
        bench.control.resume += 1;
        let status = bench.play(&Record::Segment(segment(4, true)).encode());
        assert_eq!((status.faults.is_empty(), status.steps[0]), (true, 12));
    }
}

#[test]
fn the_latch_keeps_the_step_count_of_an_input_or_of_the_spindle_s_index() {
    let edges = [
        (5, Inputs { digital: 1 << 5, ..Inputs::default() }),
        (Latch::SPINDLE_INDEX, Inputs { enc_z: true, ..Inputs::default() }),
    ];
    for (mut bench, (input, pins)) in edges.into_iter().flat_map(|edge| Bench::configured().map(|bench| (bench, edge)))
    {
        let latch = Record::Set {
            register: Register::Latch,
            axis: 0,
            value: Latch { input, level: true, filter_clocks: 0 }.encode(),
        };
        let slow = Record::Segment(Segment { span: 100 << 12, ..segment(1000, true) });
        assert_eq!(bench.play(&[&*latch.encode(), &*slow.encode()].concat()).latched, None);
        let clock = bench.clock + 1234;
        bench.core.tick(&[Change { clock, pins }], &mut bench.changes);
        bench.clock += TICK_CLOCKS as u64;
        let latched = bench.play(&[]).latched.unwrap()[0];
        bench.changes.retain(|change| change.clock <= clock);
        assert!(latched > 100 && latched as usize == bench.steps_at_pins(), "{latched}");
    }
}

#[test]
fn the_watchdog_makes_the_outputs_safe_half_a_second_after_the_last_frame() {
    let [in_verilog, in_model] = Bench::configured().map(|mut bench| {
        bench.run(WATCHDOG_TICKS);
        *bench.changes.last().unwrap()
    });
    assert_eq!((in_verilog, in_model.pins.digital), (in_model, 0));
    assert!(in_model.clock.abs_diff(CLOCK_HZ as u64 / 2) < 5 * TICK_CLOCKS as u64, "{}", in_model.clock);
}

#[test]
fn a_setting_does_not_lift_the_safe_state() {
    let [_, mut bench] = Bench::configured();
    bench.run(WATCHDOG_TICKS);
    bench.changes.clear();
    let status = bench.play(&Record::Set { register: Register::Latch, axis: 0, value: 0 }.encode());
    assert_eq!((status.faults.iter().collect::<Vec<_>>(), status.outputs), (vec![Fault::HostSilent], 0));
    assert_eq!(bench.changes, []);
}
