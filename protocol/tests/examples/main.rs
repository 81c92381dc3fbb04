//! The wire, byte for byte.

mod hex;

use halfnut_protocol::fields::FIELDS;
use halfnut_protocol::*;

fn three_steps() -> Segment {
    let mut cubics = [[0; 3]; 6];
    cubics[0] = [0, 9 << 16, -(6 << 16)];
    Segment {
        cubics,
        span: 10 << 12,
        pace: Pace::Feed,
        gain: Segment::UNIT_GAIN,
        slew_at_rest: 40_000,
        slew_at_full: 30_000,
        reserve: 8,
        back: 0,
        rests: true,
        atomic: false,
        escape: false,
        probing: false,
    }
}

#[test]
fn the_example_frame_is_encoded_exactly() {
    let mode = StepMode::StepDirection;
    let drive = Drive { high_clocks: 50, low_clocks: 50, setup_clocks: 100, hold_clocks: 100, mode, reverse: false };
    let records = [
        Record::Set { register: Register::Drive, axis: 0, value: drive.encode() },
        Record::Set { register: Register::Session, axis: 0, value: 7 },
        Record::Switch(Switch { outputs: 0b101, spindle_speed: 0, fixed_speed: true, atomic: false }),
        Record::Segment(three_steps()),
    ];
    let payload: Vec<u32> = records.iter().flat_map(|record| record.encode().to_vec()).collect();
    let frame = Frame { sequence: 1, index: RingIndex(0), control: Control::default(), payload: &payload };
    let mut expected = hex::bytes(include_str!("frame.hex"));
    expected.resize(Reply::BYTES, 0);
    assert_eq!(frame.encode(&mut [0xff; Frame::MAX_BYTES]), expected);
}

#[test]
fn the_example_reply_is_decoded() {
    let Reply { sequence, head, bad_frames, status } = Reply::decode(&hex::bytes(include_str!("reply.hex"))).unwrap();
    assert_eq!((sequence, head, bad_frames), (1, RingIndex(18), 0));
    assert_eq!((status.layout, status.session, status.state), (Layout::default(), 7, State::Idle));
    assert!(status.resting && !status.held && status.faults.is_empty());
    assert_eq!((status.cursor, status.tail, status.outputs), (head, head, 0b101));
    assert_eq!((status.steps, status.latched), ([3, 0, 0, 0, 0, 0], None));
}

#[test]
fn no_damaged_or_short_reply_is_decoded() {
    let good = hex::bytes(include_str!("reply.hex"));
    for bit in 0..8 * good.len() {
        let mut bytes = good.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let expected = match bit / 8 {
            0 => WireError::Magic(bytes[0]),
            1 => WireError::Version(bytes[1]),
            _ => WireError::Crc,
        };
        assert_eq!(Reply::decode(&bytes), Err(expected));
    }
    assert_eq!(Reply::decode(&good[..good.len() - 1]), Err(WireError::Short));
}

#[test]
fn the_records_of_a_tap_are_encoded_exactly() {
    let pass = Pass {
        gain: -2,
        start_angle: 0x3_0000_0004,
        reserve: 5,
        words: 6,
        loop_gain: 7,
        lag_limit: 8,
        escape: Escape { axis: 1, distance: -9, rate: 10 },
        legs: 2,
        coast_ticks: 11,
    };
    let words = [0x0002_02a2, 0xffff_fffe, 4, 3, 0x0006_0005, 7, 8, 0xffff_fff7, 10, 11];
    assert_eq!(*Record::Pass(pass).encode(), words);
    assert_eq!(*Record::Leg(Leg { speed: -1, target: 2, pause_ticks: 3 }).encode(), [0x43, u32::MAX, 2, 3]);
    assert_eq!(*Record::AwaitSpindle.encode(), [0x15]);
    let flagged = Segment { pace: Pace::Spindle, back: 11, rests: false, atomic: true, escape: true, ..three_steps() };
    assert_eq!(Record::Segment(flagged).encode()[0], 0x0b01_2889);
}

#[test]
fn the_longest_frame_fits_one_spidev_message() {
    assert_eq!(Frame::MAX_BYTES, 4096);
}

#[test]
fn no_two_fields_of_a_group_overlap() {
    let group = |name: &'static str| name.split('_').next().unwrap().replace("LAYOUT", "STATUS");
    let together =
        |a: &str, b: &str| a == b || (a == "RECORD" && ["SEGMENT", "PASS", "LEG", "SWITCH", "SET"].contains(&b));
    for (name, field) in FIELDS {
        for (other_name, other) in
            FIELDS.iter().filter(|(other, _)| other != name && together(&group(name), &group(other)))
        {
            assert!(field.word() != other.word() || field.mask() & other.mask() == 0, "{name} and {other_name}");
        }
    }
}

#[test]
fn ring_indices_wrap() {
    assert_eq!(RingIndex(65_530).advanced(10), RingIndex(4));
    assert_eq!(RingIndex(4).since(RingIndex(65_530)), 10);
}

#[test]
fn every_fault_is_in_exactly_one_class() {
    for fault in Fault::ALL {
        let classes = [Faults::RESUMABLE, Faults::PULL_OUT, Faults::IMMEDIATE];
        assert_eq!(classes.iter().filter(|class| class.contains(*fault)).count(), 1, "{fault:?}");
    }
}
