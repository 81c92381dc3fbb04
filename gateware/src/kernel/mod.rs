//! Everything that the card decides once a tick: the spindle tracker, the segment player and the guards.
//!
//! These files are ordinary Rust, which the `model` card runs as it is, and the source of the
//! microcode that the gateware's sequencer runs. So they keep to what `microcode` translates:
//! `i64`, `bool` and enum values; arrays and structs of them; `let`, `if`, `for` over a constant range,
//! `return`; and calls to each other, which are inlined. Function names are unique across the files.

mod arithmetic;
mod axes;
mod guard;
mod magnets;
mod outputs;
mod pass;
mod player;
mod rate;
mod report;
mod segment;
mod spindle;
mod tracker;

use halfnut_protocol::{Register, State};

/// The source that is compiled to microcode.
pub(crate) const SOURCES: &[&str] = &[
    include_str!("../ports.rs"),
    include_str!("mod.rs"),
    include_str!("arithmetic.rs"),
    include_str!("axes.rs"),
    include_str!("guard.rs"),
    include_str!("magnets.rs"),
    include_str!("outputs.rs"),
    include_str!("pass.rs"),
    include_str!("player.rs"),
    include_str!("rate.rs"),
    include_str!("report.rs"),
    include_str!("segment.rs"),
    include_str!("spindle.rs"),
    include_str!("tracker.rs"),
];

/// The kernel's view of the rest of the core. See [`crate::ports`].
pub trait Io {
    /// A port's 32 bits, sign-extended.
    fn read(&self, port: i64) -> i64;
    /// Writes a port.
    fn write(&mut self, port: i64, value: i64);
    /// A word of the ring, sign-extended.
    fn ring(&self, index: i64) -> i64;
}

/// All that the kernel keeps from tick to tick. It starts as zeros.
#[derive(Clone, Debug, Default)]
pub struct Kernel {
    settings: Settings,
    state: State,
    faults: i64,
    guard: guard::Guard,
    tracker: tracker::Tracker,
    spindle: spindle::Spindle,
    outputs: outputs::Outputs,
    player: player::Player,
    segment: segment::Segment,
    pass: pass::Pass,
    axes: axes::Axes,
}

#[derive(Clone, Debug)]
struct Settings {
    registers: [i64; 64],
}

impl Default for Settings {
    fn default() -> Self {
        Self { registers: [0; 64] }
    }
}

impl Settings {
    fn get(&self, register: Register) -> i64 {
        self.registers[register as usize]
    }

    fn of_axis(&self, register: Register, axis: i64) -> i64 {
        self.registers[(register as i64 + axis) as usize]
    }
}

impl Kernel {
    /// Runs one tick.
    pub fn tick(&mut self, io: &mut impl Io) {
        let encoder_faults = self.tracker.track(io, &self.settings, self.pass.active);
        self.take_commands(io);
        if self.settings.get(Register::Session) != 0 {
            self.faults |= encoder_faults;
            self.watch(io);
        }
        self.play(io);
        self.move_axes(io);
        self.drive_outputs(io);
        self.report(io);
    }
}
