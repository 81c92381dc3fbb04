//! Where the controls differ in ways that no parameter of theirs changes.

use std::ops::RangeInclusive;

use super::codes::{G, GNumber, GTable, M, MTable, g, m};
use crate::settings::{BareNumbers, CodeSystem, Parameters, Pecks, Semicolon};

/// The words that round or chamfer a corner, beside those with a comma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Corners {
    CommaOnly,
    /// C, R and A without the comma, and I and K on a move along one axis.
    Plain,
    /// I, K and R between two moves along one axis each, signed as the second runs.
    RightAngle,
    /// L is the length of the chamfer itself, D a radius.
    LengthAndRadius,
}

/// What J and K mean in a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunOutWords {
    None,
    /// J is the pull-out and K its length. They last for one run of thread blocks.
    Lengths,
    /// The same, but they are kept.
    KeptLengths,
    /// The speeds of X and Z, in cycles.
    Ratio,
    /// J is an angle and K tenths of the lead, in cycles.
    AngleAndTenths,
}

/// How the least cut of G76 acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LeastCut {
    /// It is added to the square-root law's previous depth.
    OnNominalDepth,
    /// It is added to the depth that was cut.
    OnRealDepth,
}

/// What runs G90, G92 or G94 again, beside a block with a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeat {
    Never,
    EmptyBlock,
    AnyBlock,
}

/// What lets G71 and G72 cut pockets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pockets {
    Never,
    BothAxesInFirstBlock,
    /// The same, but not for G72; and K1 refuses a pocket under type I.
    TurningOnly,
    WordH,
}

/// How an arc ends whose end point is off its circle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OffCircle {
    ArcThenLine,
    MoveCentre,
    Spiral,
}

/// The numbering of variables, and what G65 does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Macros {
    /// Statements and calls.
    B,
    /// Those, and H operations on real numbers.
    RealH,
    /// Only H operations, on whole numbers that count increments.
    IntegerH,
    /// Statements and calls, over one flat store of ten thousand variables.
    Flat,
}

/// Which word for an axis counts when a block has both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BothWords {
    Later,
    Absolute,
}

#[derive(Debug)]
pub(crate) struct Habits {
    pub name: &'static str,
    pub g_codes: &'static [GTable],
    pub m_codes: &'static [MTable],
    pub defaults: Parameters,
    /// From a refusal's key to this control's number; `None` keeps the key.
    pub alarm_numbers: Option<&'static [(RangeInclusive<u16>, u16)]>,
    pub macros: Macros,
    pub both_words: BothWords,
    /// `*` ends a block.
    pub star_ends_block: bool,
    /// P and Q may be given in millimetres by writing a point.
    pub pointed_counts: bool,
    /// G20 and its like need a block of their own, a rapid takes no corner word, and a stray G67 is an alarm.
    pub strict: bool,
    /// A code of group 00 and one of group 01 may not share a block.
    pub lone_one_shots: bool,
    /// A thread's lead is also the feed per turn.
    pub lead_is_feed: bool,
    pub long_arcs: bool,
    pub off_circle: OffCircle,
    pub corners: Corners,
    /// The highest offset number.
    pub offsets: u16,
    /// A T of one or two digits names the tool and its offset at once.
    pub short_t: bool,
    /// G10 P1 writes the geometry, there being no wear table.
    pub one_offset_table: bool,
    /// The P of `G10 L2` that means G54.
    pub g54_p: u16,
    /// G50 names the point as it read before a tool offset that no absolute move has taken up yet.
    pub g50_before_offset: bool,
    pub reference_drops_offset: bool,
    pub bare_g28_homes: bool,
    /// G52 U W add to the local origin; G53 takes increments and keeps the G01 mode.
    pub relative_g52_g53: bool,
    pub skip_needs_g98: bool,
    pub repeat: Repeat,
    pub pockets: Pockets,
    /// Type II ignores the allowance along the cut.
    pub pockets_ignore_w: bool,
    /// Roughing goes on after the contour even if other blocks lie before it.
    pub skips_to_contour: bool,
    pub contour_calls: bool,
    /// G71 to G76 also have their older forms of one block.
    pub one_block_cycles: bool,
    pub least_pattern_passes: u32,
    /// G74's P and R are diameters.
    pub face_groove_diameters: bool,
    /// A signed relief in G74 or G75 leaves out the first groove.
    pub signed_relief_skips: bool,
    /// A thread's Q counts degrees instead of angle increments.
    pub start_angle_in_degrees: bool,
    /// A pass with Q cuts one start, whatever L says.
    pub start_angle_overrides_starts: bool,
    /// The word that gives threads per inch.
    pub threads_per_inch: Option<u8>,
    /// The word of G34 that changes the lead.
    pub lead_change: u8,
    /// F is the length of G34's whole first turn, not the lead at its start.
    pub lead_is_first_turn: bool,
    pub run_out_words: RunOutWords,
    pub least_cut: LeastCut,
    /// G76 counts depths and taper on the diameter, and spreads the allowance over the finishing passes.
    pub thread_cycle_diameters: bool,
    pub taps_only_inward: bool,
    /// After a tap that is not rigid, the spindle turns again as it did.
    pub floating_tap_restarts: bool,
    /// A hole's R is a distance toward the bottom whatever its sign, Q lasts one block, and a tap's F is its lead.
    pub unsigned_holes: bool,
    /// How many blocks without motion nose compensation can look past.
    pub nose_idle_blocks: u8,
    pub nose_forbids_threads: bool,
    pub nose_forbids_calls: bool,
    /// M98 P holds a count before four digits of program number.
    pub packed_call_count: bool,
    pub call_depth: usize,
    /// M99 P in a main program jumps to that block.
    pub main_return_jumps: bool,
    /// M9000 to M9999 call the program of that number.
    pub m9000_calls: bool,
    /// Reversing the spindle needs M05 first.
    pub stop_before_reversal: bool,
}

impl Habits {
    pub fn g_code(&self, number: GNumber, system: CodeSystem) -> Option<G> {
        let find = |table: GTable| table.iter().find(|(it, _)| *it == number).map(|(_, code)| *code);
        match system {
            CodeSystem::B if number == 500 => None,
            CodeSystem::B => find(g::SYSTEM_B).or_else(|| self.g_code(number, CodeSystem::A)),
            CodeSystem::A => self.g_codes.iter().rev().find_map(|table| find(table)),
        }
    }

    pub fn m_code(&self, number: u16) -> Option<M> {
        self.m_codes.iter().rev().flat_map(|table| *table).find(|(it, _)| *it == number).map(|(_, code)| *code)
    }

    pub fn alarm_number(&self, key: u16) -> Option<u16> {
        match (self.alarm_numbers, self.macros) {
            (_, Macros::RealH | Macros::IntegerH) if (3000..=3200).contains(&key) => Some(key - 2500),
            (Some(table), _) if !(3000..=3200).contains(&key) => {
                table.iter().find(|(keys, _)| keys.contains(&key)).map(|(_, number)| *number)
            }
            _ => Some(key).filter(|key| (1..NOT_IN_GSK).contains(key)),
        }
    }
}

/// Keys from here on stand for alarms that only other manuals number.
const NOT_IN_GSK: u16 = 9000;

pub(crate) const GSK988TA: Habits = Habits {
    name: "gsk988ta",
    g_codes: &[g::COMMON, g::THREE_AXES, g::TURNING_CENTRE, g::GSK988TA],
    m_codes: &[m::COMMON, m::GEARS, m::SECOND_SPINDLE, m::THIRD_SPINDLE, m::GSK_FAMILY, m::GSK988TA],
    defaults: Parameters::BASE,
    alarm_numbers: None,
    macros: Macros::B,
    both_words: BothWords::Later,
    star_ends_block: false,
    pointed_counts: false,
    strict: true,
    lone_one_shots: false,
    lead_is_feed: false,
    long_arcs: true,
    off_circle: OffCircle::ArcThenLine,
    corners: Corners::CommaOnly,
    offsets: 99,
    short_t: false,
    one_offset_table: false,
    g54_p: 1,
    g50_before_offset: true,
    reference_drops_offset: false,
    bare_g28_homes: false,
    relative_g52_g53: false,
    skip_needs_g98: true,
    repeat: Repeat::EmptyBlock,
    pockets: Pockets::BothAxesInFirstBlock,
    pockets_ignore_w: true,
    skips_to_contour: false,
    contour_calls: false,
    one_block_cycles: false,
    least_pattern_passes: 1,
    face_groove_diameters: false,
    signed_relief_skips: false,
    start_angle_in_degrees: false,
    start_angle_overrides_starts: false,
    threads_per_inch: None,
    lead_change: b'R',
    lead_is_first_turn: false,
    run_out_words: RunOutWords::Lengths,
    least_cut: LeastCut::OnNominalDepth,
    thread_cycle_diameters: false,
    taps_only_inward: false,
    floating_tap_restarts: false,
    unsigned_holes: false,
    nose_idle_blocks: 2,
    nose_forbids_threads: false,
    nose_forbids_calls: false,
    packed_call_count: true,
    call_depth: 12,
    main_return_jumps: false,
    m9000_calls: false,
    stop_before_reversal: false,
};

pub(crate) const FANUC: Habits = Habits {
    name: "fanuc",
    g_codes: &[g::COMMON, g::THREE_AXES, g::TURNING_CENTRE, g::GSK988TA, g::FANUC],
    m_codes: &[m::COMMON, m::GEARS, m::FANUC],
    defaults: Parameters {
        bare_numbers: BareNumbers::Increments,
        semicolon: Semicolon::EndOfBlock,
        per_turn: true,
        feed_per_minute: 0.0,
        feed_per_turn: 0.0,
        m_codes_per_block: 3,
        require_arc_radius: true,
        refuse_small_radius: true,
        arc_tolerance: 0.02,
        min_surface_rpm: 0.0,
        rough_depth: 0.0,
        rough_retract: 0.5,
        refuse_bad_start: false,
        groove_back_off: 0.5,
        thread_allowance: 0.0,
        drill_pecks: Pecks::Deep,
        ..Parameters::BASE
    },
    alarm_numbers: Some(&[]),
    pointed_counts: true,
    strict: false,
    lead_is_feed: true,
    off_circle: OffCircle::Spiral,
    corners: Corners::Plain,
    short_t: true,
    g50_before_offset: false,
    skip_needs_g98: false,
    repeat: Repeat::Never,
    pockets_ignore_w: false,
    skips_to_contour: true,
    one_block_cycles: true,
    lead_change: b'K',
    run_out_words: RunOutWords::None,
    least_cut: LeastCut::OnRealDepth,
    floating_tap_restarts: true,
    nose_idle_blocks: 6,
    main_return_jumps: true,
    ..GSK988TA
};

pub(crate) const KY980TC: Habits = Habits {
    name: "ky980tc",
    g_codes: &[g::COMMON, g::THREE_AXES, g::KY980TC],
    m_codes: &[m::COMMON, m::GEARS, m::SECOND_SPINDLE, m::GSK_FAMILY, m::KY980TC],
    defaults: Parameters {
        semicolon: Semicolon::EndOfBlock,
        feed_per_turn: 0.0,
        refuse_repeated_words: true,
        require_arc_radius: true,
        refuse_small_radius: true,
        wear_moves: false,
        min_surface_rpm: 100.0,
        rough_depth: 0.0,
        refuse_bad_start: false,
        groove_back_off: 0.0,
        run_out_tenths: 5.0,
        thread_allowance: 0.0,
        thread_angle: 0.0,
        corner_words: false,
        ..Parameters::BASE
    },
    alarm_numbers: Some(&[(6370..=6370, 41), (6373..=6380, 41), (9131..=9131, 131)]),
    macros: Macros::RealH,
    both_words: BothWords::Absolute,
    star_ends_block: true,
    lone_one_shots: true,
    off_circle: OffCircle::MoveCentre,
    corners: Corners::LengthAndRadius,
    offsets: 32,
    reference_drops_offset: true,
    skip_needs_g98: false,
    repeat: Repeat::Never,
    pockets: Pockets::TurningOnly,
    skips_to_contour: true,
    least_pattern_passes: 2,
    face_groove_diameters: true,
    threads_per_inch: Some(b'I'),
    run_out_words: RunOutWords::KeptLengths,
    nose_idle_blocks: 1,
    nose_forbids_threads: true,
    nose_forbids_calls: true,
    call_depth: 4,
    main_return_jumps: true,
    m9000_calls: true,
    stop_before_reversal: true,
    ..GSK988TA
};

#[rustfmt::skip]
const K1000T_ALARMS: &[(RangeInclusive<u16>, u16)] = &[
    (11..=11, 3), (12..=12, 4), (13..=13, 5), (14..=14, 6), (15..=15, 7), (16..=16, 9), (17..=17, 10), (60..=60, 11),
    (103..=103, 11), (9012..=9012, 12), (104..=104, 14), (9023..=9023, 23), (51..=51, 30), (180..=180, 31),
    (6371..=6371, 34), (9036..=9036, 36), (6373..=6380, 41), (6419..=6419, 50), (6402..=6403, 51), (9052..=9052, 52),
    (9054..=9054, 54), (6408..=6408, 55), (6217..=6218, 61), (6248..=6251, 62), (6260..=6285, 62), (6219..=6219, 63),
    (6243..=6247, 65), (6212..=6216, 66), (6406..=6406, 69), (280..=280, 76), (281..=281, 77), (282..=282, 78),
    (9080..=9080, 80), (211..=211, 81), (212..=212, 82), (213..=214, 83), (9092..=9092, 92), (6353..=6353, 111),
    (6338..=6338, 112), (9114..=9114, 114), (6334..=6334, 115), (6352..=6352, 116), (6337..=6337, 119),
    (6345..=6345, 128),
];

pub(crate) const K1000T: Habits = Habits {
    name: "k1000t",
    g_codes: &[g::COMMON, g::K1000T],
    m_codes: &[m::COMMON, m::GEARS, m::K1000T],
    defaults: Parameters {
        bare_numbers: BareNumbers::Increments,
        semicolon: Semicolon::EndOfBlock,
        per_turn: true,
        start_in_g01: true,
        feed_per_minute: 0.0,
        feed_per_turn: 0.0,
        require_arc_radius: true,
        refuse_small_radius: true,
        geometry_moves: true,
        min_surface_rpm: 99.0,
        rough_depth: 0.0,
        rough_retract: 0.5,
        refuse_bad_start: false,
        pattern_stock_x: 1.0,
        pattern_stock_z: 2.0,
        pattern_passes: 2,
        groove_back_off: 0.5,
        run_out_tenths: 10.0,
        thread_min_cut: 0.02,
        thread_allowance: 0.02,
        thread_finish_passes: 2,
        thread_angle: 0.0,
        corner_words: false,
        ..Parameters::BASE
    },
    alarm_numbers: Some(K1000T_ALARMS),
    macros: Macros::IntegerH,
    lead_is_feed: true,
    long_arcs: false,
    corners: Corners::RightAngle,
    offsets: 32,
    one_offset_table: true,
    g54_p: 0,
    reference_drops_offset: true,
    skip_needs_g98: false,
    repeat: Repeat::AnyBlock,
    pockets: Pockets::Never,
    skips_to_contour: true,
    start_angle_in_degrees: true,
    threads_per_inch: Some(b'I'),
    lead_change: b'K',
    run_out_words: RunOutWords::Ratio,
    least_cut: LeastCut::OnRealDepth,
    start_angle_overrides_starts: true,
    taps_only_inward: true,
    floating_tap_restarts: true,
    nose_idle_blocks: 1,
    nose_forbids_calls: true,
    call_depth: 4,
    main_return_jumps: true,
    stop_before_reversal: true,
    ..GSK988TA
};

pub(crate) const BSERIES: Habits = Habits {
    name: "bseries",
    g_codes: &[g::COMMON, g::THREE_AXES, g::TURNING_CENTRE, g::BSERIES],
    m_codes: &[m::COMMON, m::SECOND_SPINDLE, m::THIRD_SPINDLE, m::BSERIES],
    defaults: Parameters {
        bare_numbers: BareNumbers::Units,
        feed_per_minute: 1000.0,
        feed_per_turn: 1.0,
        require_arc_radius: false,
        wear_moves: false,
        refuse_non_monotonic: true,
        ..FANUC.defaults
    },
    macros: Macros::Flat,
    lead_is_feed: false,
    long_arcs: false,
    corners: Corners::CommaOnly,
    offsets: 160,
    bare_g28_homes: true,
    relative_g52_g53: true,
    pockets: Pockets::WordH,
    contour_calls: true,
    one_block_cycles: false,
    signed_relief_skips: true,
    start_angle_in_degrees: true,
    threads_per_inch: Some(b'E'),
    lead_is_first_turn: true,
    run_out_words: RunOutWords::AngleAndTenths,
    thread_cycle_diameters: true,
    unsigned_holes: true,
    packed_call_count: false,
    ..FANUC
};
