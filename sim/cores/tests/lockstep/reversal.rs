//! A pass on every axis that the spindle runs backward through. Random runs are cut short before they get that far.

use halfnut_cores::{Change, Core, Inputs, Lockstep, Transfer};
use halfnut_protocol::units::{FULL_RATE, POSITION_BITS, SPAN_BITS};
use halfnut_protocol::*;

use crate::{TICK, WIDEST, core};

const TURN_COUNTS: i64 = 64;
const START_COUNTS: i64 = 16;
/// The spindle makes a count a tick, which gives half the full rate.
const COUNT_ANGLE: u64 = 1 << 23;
/// The axes that move in each segment: each both moves and stands in one that is entered backward.
const MOVING: [u8; 5] = [0b111111, 0b010101, 0b101010, 0b111111, 0b111111];

fn cubic_steps(segment: usize, axis: usize) -> [i32; 3] {
    let moves = i32::from(MOVING[segment] >> axis & 1);
    [20 + axis as i32, 3 * segment as i32 - 7, 1 + axis as i32].map(|steps| moves * steps)
}

fn records(direction: i64) -> Vec<Record> {
    let mut back = 0;
    let segment = |index| {
        let segment = Record::Segment(Segment {
            cubics: std::array::from_fn(|axis| cubic_steps(index, axis).map(|steps| steps << POSITION_BITS)),
            span: 16 << SPAN_BITS,
            pace: Pace::Spindle,
            gain: 0,
            slew_at_rest: 20_000,
            slew_at_full: 10_000,
            reserve: 0,
            back,
            rests: index + 1 == MOVING.len(),
            atomic: true,
            escape: false,
            probing: false,
        });
        back = segment.word_count() as u8;
        segment
    };
    let segments: Vec<Record> = (0..MOVING.len()).map(segment).collect();
    let words = 10 + segments.iter().map(Record::word_count).sum::<usize>() as u16;
    let pass = Pass {
        gain: Segment::UNIT_GAIN as i32 * direction as i32,
        start_angle: (direction * START_COUNTS).rem_euclid(TURN_COUNTS) as u64 * COUNT_ANGLE,
        reserve: words,
        words,
        loop_gain: 1 << 15,
        lag_limit: 1 << 29,
        escape: Escape { axis: 0, distance: 0, rate: FULL_RATE as u32 },
        legs: 0,
        coast_ticks: 0,
    };
    let settings = [
        (Register::TurnAngle, TURN_COUNTS as u64 * COUNT_ANGLE),
        (Register::CountAngle, COUNT_ANGLE),
        (Register::IndexCounts, TURN_COUNTS as u64),
        (Register::IndexTolerance, 2),
        (Register::DeadSpeed, 1 << 30),
        (Register::Session, 1),
    ];
    let settings = settings.map(|(register, value)| Record::Set { register, axis: 0, value });
    [&settings[..], &[Record::Pass(pass)], &segments].concat()
}

#[test]
fn a_reversal_takes_every_axis_back_through_a_pass_and_loses_no_step() {
    there_and_back(1);
}

#[test]
fn a_reversal_does_the_same_to_a_pass_that_is_cut_with_the_spindle_in_reverse() {
    there_and_back(-1);
}

fn there_and_back(direction: i64) {
    let verilog = core(WIDEST);
    let mut both = Lockstep::new(verilog.rtl(|| {}).unwrap(), verilog.model());
    let payload: Vec<u32> = records(direction).iter().flat_map(|record| record.encode().to_vec()).collect();
    let frame = Frame { sequence: 1, index: RingIndex(0), control: Control::default(), payload: &payload };
    let mut frame = Some(frame.encode(&mut [0; Frame::MAX_BYTES]).to_vec());
    // The pass starts after the first index. The spindle goes into its last segment, back into its first, and out.
    let turns = [(1, (TURN_COUNTS + START_COUNTS) as usize + 145), (-1, 135), (1, 220)];
    let (mut count, mut busy_until, mut seen) = (0_i64, None, Vec::new());
    for (tick, step) in turns.into_iter().flat_map(|(step, ticks)| vec![step; ticks]).enumerate() {
        let start = tick as u64 * TICK;
        if busy_until.take_if(|end| *end <= start).is_some() {
            let reply = both.take_reply();
            assert_eq!(both.defect(), None);
            seen.push(Reply::decode(&reply).unwrap().status);
        }
        if busy_until.is_none() && tick > 0 {
            let bytes = frame.take().unwrap_or(vec![0; Reply::BYTES]);
            let transfer = Transfer { start_clock: start, clocks_per_bit: 2, bytes };
            busy_until = Some(transfer.end_clock());
            both.begin(transfer);
        }
        count += direction * step;
        let (enc_a, enc_b) = [(0, 0), (1, 0), (1, 1), (0, 1)][count.rem_euclid(4) as usize];
        let pins = Inputs { enc_a, enc_b, enc_z: count % TURN_COUNTS == 0, digital: 0 };
        both.tick(&[Change { clock: start + 700, pins }], &mut Vec::new());
    }
    let steps_back = seen.windows(2).filter(|pair| pair[1].cursor.0 < pair[0].cursor.0).count();
    assert_eq!(steps_back, MOVING.len() - 1);
    let last = seen.last().unwrap();
    let travel = std::array::from_fn(|axis| (0..MOVING.len()).flat_map(|index| cubic_steps(index, axis)).sum());
    assert_eq!((last.state, last.faults, last.steps), (State::Idle, Faults(0), travel));
}
