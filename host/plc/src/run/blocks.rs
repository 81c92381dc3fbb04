//! The standard function blocks. An instance is one cell for each member, in the order of `members`.

use crate::ladder::CoilKind;
use crate::types::Type::{self, Bool, Dint, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Ton,
    Tof,
    Tp,
    Ctu,
    Ctd,
    Ctud,
    RisingEdge,
    FallingEdge,
    Sr,
    Rs,
}

pub const BLOCKS: [(Block, &str); 10] = [
    (Block::Ton, "TON"),
    (Block::Tof, "TOF"),
    (Block::Tp, "TP"),
    (Block::Ctu, "CTU"),
    (Block::Ctd, "CTD"),
    (Block::Ctud, "CTUD"),
    (Block::RisingEdge, "R_TRIG"),
    (Block::FallingEdge, "F_TRIG"),
    (Block::Sr, "SR"),
    (Block::Rs, "RS"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    /// An input as it was at the last call.
    Memory,
    /// The time of the last call. It means nothing after a restart, so it is never retained.
    Clock,
}

impl Block {
    pub fn name(self) -> &'static str {
        BLOCKS[self as usize].1
    }

    pub fn coil(self) -> CoilKind {
        match self {
            Self::Ton | Self::Tof | Self::Tp => CoilKind::Timer,
            Self::Ctu | Self::Ctd | Self::Ctud => CoilKind::Counter,
            Self::RisingEdge | Self::FallingEdge => CoilKind::Edge,
            Self::Sr | Self::Rs => CoilKind::Latch,
        }
    }

    #[rustfmt::skip]
    pub fn members(self) -> &'static [(&'static str, Type, Role)] {
        use Role::*;
        match self {
            Self::Ton | Self::Tof | Self::Tp => &[
                ("IN", Bool, Input), ("PT", Time, Input), ("Q", Bool, Output), ("ET", Time, Output),
                ("M", Bool, Memory), ("CALLED", Time, Clock),
            ],
            Self::Ctu => &[
                ("CU", Bool, Input), ("R", Bool, Input), ("PV", Dint, Input),
                ("Q", Bool, Output), ("CV", Dint, Output), ("M", Bool, Memory),
            ],
            Self::Ctd => &[
                ("CD", Bool, Input), ("LD", Bool, Input), ("PV", Dint, Input),
                ("Q", Bool, Output), ("CV", Dint, Output), ("M", Bool, Memory),
            ],
            Self::Ctud => &[
                ("CU", Bool, Input), ("CD", Bool, Input), ("R", Bool, Input), ("LD", Bool, Input), ("PV", Dint, Input),
                ("QU", Bool, Output), ("QD", Bool, Output), ("CV", Dint, Output),
                ("MU", Bool, Memory), ("MD", Bool, Memory),
            ],
            Self::RisingEdge | Self::FallingEdge => &[("CLK", Bool, Input), ("Q", Bool, Output), ("M", Bool, Memory)],
            Self::Sr => &[("S1", Bool, Input), ("R", Bool, Input), ("Q1", Bool, Output)],
            Self::Rs => &[("S", Bool, Input), ("R1", Bool, Input), ("Q1", Bool, Output)],
        }
    }

    /// `cells` starts at the instance.
    pub fn call(self, cells: &mut [i64], now_ns: i64) {
        match (self, cells) {
            (Self::Ton | Self::Tof | Self::Tp, [input, preset, q, elapsed, before, called, ..]) => {
                // `called` is one more than the time, so that zero can mean never.
                let passed = if *called == 0 { 0 } else { (now_ns - (*called - 1)).max(0) };
                *called = now_ns.saturating_add(1);
                let was = std::mem::replace(before, *input) != 0;
                let (on, time) = self.time((was, *input != 0), (*q != 0, *elapsed), passed, (*preset).max(0));
                (*q, *elapsed) = (on.into(), time);
            }
            (Self::Ctu, [up, reset, preset, q, value, before, ..]) => {
                let change = rose(*up, before);
                *value = if *reset != 0 { 0 } else { counted(*value, change) };
                *q = (*value >= *preset).into();
            }
            (Self::Ctd, [down, load, preset, q, value, before, ..]) => {
                let change = -rose(*down, before);
                *value = if *load != 0 { *preset } else { counted(*value, change) };
                *q = (*value <= 0).into();
            }
            (Self::Ctud, [up, down, reset, load, preset, q_up, q_down, value, up_before, down_before, ..]) => {
                let change = rose(*up, up_before) - rose(*down, down_before);
                *value = match (*reset, *load) {
                    (0, 0) => counted(*value, change),
                    (0, _) => *preset,
                    _ => 0,
                };
                (*q_up, *q_down) = ((*value >= *preset).into(), (*value <= 0).into());
            }
            (Self::RisingEdge, [clock, q, before, ..]) => *q = rose(*clock, before),
            (Self::FallingEdge, [clock, q, before, ..]) => *q = std::mem::replace(before, *clock) & !*clock,
            (Self::Sr, [set, reset, q, ..]) => *q = *set | (*q & !*reset),
            (Self::Rs, [set, reset, q, ..]) => *q = (*set | *q) & !*reset,
            _ => unreachable!("an instance has a cell for each member"),
        }
    }

    /// A timer's next `Q` and `ET`.
    fn time(self, (was, is): (bool, bool), (q, elapsed): (bool, i64), passed: i64, preset: i64) -> (bool, i64) {
        let run = |started: bool| if started { 0 } else { elapsed.saturating_add(passed).min(preset) };
        match self {
            Self::Ton if !is => (false, 0),
            Self::Ton if q => (true, elapsed),
            Self::Ton => (run(!was) >= preset, run(!was)),
            Self::Tof if is => (true, 0),
            Self::Tof if q => (run(was) < preset, run(was)),
            Self::Tof => (false, elapsed),
            _ => {
                let pulsing = q || (is && !was);
                let elapsed = if pulsing { run(!q) } else { elapsed };
                let q = pulsing && elapsed < preset;
                (q, if q || is { elapsed } else { 0 })
            }
        }
    }
}

fn rose(input: i64, before: &mut i64) -> i64 {
    input & !std::mem::replace(before, input)
}

fn counted(value: i64, change: i64) -> i64 {
    (value + change).clamp(i32::MIN.into(), i32::MAX.into())
}
