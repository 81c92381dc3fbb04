//! Cuts a short thread with a board's netlist and with the model, and fails at the first difference.
//! `scripts/check-netlist` runs it: `netlist_thread FILE BUILD AXES ENCODERS INPUTS OUTPUTS RING_BITS`.

use std::error::Error;

use halfnut_cores::{Change, Core, Inputs, Model, Outputs, Rtl, Transfer};
use halfnut_protocol::units::{FULL_RATE, POSITION_BITS, SPAN_BITS, SYNC_DELAY_CLOCKS, TICK_CLOCKS};
use halfnut_protocol::*;

const TICK: u64 = TICK_CLOCKS as u64;
const TICKS: u64 = 260;
const TURN_COUNTS: u64 = 256;
const COUNT_ANGLE: u64 = 1 << 22;
const COUNT_CLOCKS: u64 = 500;
const SPEED: i32 = (COUNT_ANGLE * TICK / COUNT_CLOCKS) as i32;
/// A board has a register at each machine pin, in and out.
const PAD_CLOCKS: u64 = 1;
/// The lead-in, the thread and the pull-out: their ticks, and the cubics of X and Z in steps.
const PATH: [(u32, [[i32; 3]; 2]); 3] =
    [(16, [[0, 0, 0], [0, -80, 0]]), (40, [[0, 0, 0], [-400, 0, 0]]), (16, [[0, 150, -100], [-160, 80, 0]])];

fn records() -> Vec<Record> {
    let drive = Drive {
        high_clocks: 20,
        low_clocks: 20,
        setup_clocks: 50,
        hold_clocks: 50,
        mode: StepMode::StepDirection,
        reverse: false,
    };
    let settings = [
        (Register::Drive, 0, drive.encode()),
        (Register::Drive, 1, drive.encode()),
        (Register::SpindleEncoder, 0, Encoder { filter_clocks: 4, ..Encoder::default() }.encode()),
        (Register::TurnAngle, 0, TURN_COUNTS * COUNT_ANGLE),
        (Register::CountAngle, 0, COUNT_ANGLE),
        (Register::IndexCounts, 0, TURN_COUNTS),
        (Register::IndexTolerance, 0, 2),
        (Register::DeadSpeed, 0, SPEED as u64 / 2),
        (Register::LeadClocks, 0, SYNC_DELAY_CLOCKS as u64),
        (Register::TopSpeed, 0, 2 * SPEED as u64),
        (Register::DutyScale, 0, (1 << 44) / SPEED as u64),
        (Register::Session, 0, 1),
    ];
    let mut segments: Vec<Record> = Vec::new();
    for (ticks, steps) in PATH {
        segments.push(Record::Segment(Segment {
            cubics: std::array::from_fn(|axis| steps.get(axis).unwrap_or(&[0; 3]).map(|steps| steps << POSITION_BITS)),
            span: ticks << SPAN_BITS,
            pace: Pace::Spindle,
            gain: Segment::UNIT_GAIN,
            slew_at_rest: 30_000,
            slew_at_full: 30_000,
            reserve: 0,
            back: segments.last().map_or(0, |last| last.word_count() as u8),
            rests: segments.len() + 1 == PATH.len(),
            atomic: true,
            escape: true,
            probing: false,
        }));
    }
    let mut pass = Pass {
        gain: ((1 << 42) / (i64::from(SPEED) * 8 / 7)) as i32,
        start_angle: 100 * COUNT_ANGLE,
        reserve: 0,
        words: 0,
        loop_gain: 20_000,
        lag_limit: 1 << 22,
        escape: Escape { axis: 0, distance: 10_000, rate: FULL_RATE as u32 / 20 },
        legs: 0,
        coast_ticks: 0,
    };
    pass.words = (Record::Pass(pass).word_count() + segments.iter().map(Record::word_count).sum::<usize>()) as u16;
    pass.reserve = pass.words;
    let spindle_on = Record::Switch(Switch { outputs: 0x25, spindle_speed: SPEED, ..Switch::default() });
    let settings = settings.into_iter().map(|(register, axis, value)| Record::Set { register, axis, value });
    settings.chain([spindle_on, Record::Pass(pass)]).chain(segments).collect()
}

/// The netlist has no shift registers on its pins, and says so by its last input.
const EXPANSION_ALARM: u64 = 1 << 54;

/// The encoder's edges in the tick from `start`, each `late` clocks after it reaches the pads.
fn spindle(start: u64, late: u64) -> Vec<Change<Inputs>> {
    let edges = (start..start + TICK).filter(|clock| clock % COUNT_CLOCKS == 10 + late);
    let change = |clock: u64| {
        let count = clock / COUNT_CLOCKS + 1;
        let (enc_a, enc_b) = [(0, 0), (1, 0), (1, 1), (0, 1)][count as usize % 4];
        Change {
            clock,
            pins: Inputs { enc_a, enc_b, enc_z: count % TURN_COUNTS == 20, digital: (count / 64) | EXPANSION_ALARM },
        }
    };
    edges.map(change).collect()
}

/// Every change at the pins, and every reply.
fn cut(core: &mut dyn Core, inputs_late: u64) -> (Vec<Change<Outputs>>, Vec<Vec<u8>>) {
    let words: Vec<u32> = records().iter().flat_map(|record| record.encode().to_vec()).collect();
    let (mut changes, mut replies, mut busy_until) = (Vec::new(), Vec::new(), None);
    for start in (0..TICKS).map(|tick| tick * TICK) {
        if busy_until.take_if(|end| *end <= start).is_some() {
            replies.push(core.take_reply());
        }
        if busy_until.is_none() && start > 0 {
            let payload = if replies.is_empty() { &words[..] } else { &[] };
            let sequence = replies.len() as u16 + 1;
            let frame = Frame { sequence, index: RingIndex(0), control: Control::default(), payload };
            let bytes = frame.encode(&mut [0; Frame::MAX_BYTES]).to_vec();
            let transfer = Transfer { start_clock: start + 100, clocks_per_bit: 2, bytes };
            busy_until = Some(transfer.end_clock());
            core.begin(transfer);
        }
        core.tick(&spindle(start, inputs_late), &mut changes);
    }
    (changes, replies)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, build, sizes @ ..] = &arguments[..] else { return Err("run scripts/check-netlist".into()) };
    let sizes = sizes.iter().map(|size| size.parse()).collect::<Result<Vec<u8>, _>>()?;
    let [axes, encoders, inputs, outputs, ring_bits] = sizes[..] else { return Err("a layout has five sizes".into()) };
    let mut model = Model::new(Layout { axes, encoders, inputs, outputs, ring_bits }, build.parse()?);
    let (mut expected, expected_replies) = cut(&mut model, PAD_CLOCKS);
    expected.iter_mut().for_each(|change| change.clock += PAD_CLOCKS);
    expected.retain(|change| change.clock <= TICKS * TICK);

    let replies = expected_replies.iter().map(|reply| Reply::decode(reply)).collect::<Result<Vec<_>, _>>()?;
    let end = replies[replies.len() - 1].status;
    let travel = [0, 1].map(|axis| PATH.iter().flat_map(|(_, cubics)| cubics[axis]).sum::<i32>());
    let followed = replies.iter().any(|reply| reply.status.state == State::Following);
    if !followed || !end.faults.is_empty() || end.steps[..2] != travel {
        return Err(format!("the model itself does not finish the thread: {end:?}").into());
    }

    let mut netlist = Rtl::new(&std::fs::read_to_string(file)?, || eprintln!("netlist: Verilator"))?;
    let (changes, replies) = cut(&mut netlist, 0);
    if let Some(index) = (0..=expected.len()).find(|index| changes.get(*index) != expected.get(*index)) {
        return Err(format!("the netlist has {:?}, the model {:?}", changes.get(index), expected.get(index)).into());
    }
    if replies != expected_replies {
        return Err("the pins agree, but the replies do not".into());
    }
    println!(
        "{} pin changes and {} replies in {} clocks, all as the model's",
        changes.len(),
        replies.len(),
        TICKS * TICK
    );
    Ok(())
}
