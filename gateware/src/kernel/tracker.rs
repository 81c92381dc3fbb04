//! The spindle tracker: angle and speed from the counts and the times of encoder edges.
//!
//! An edge gives the angle exactly. Between edges it runs on at the measured speed, but never past
//! the next edge. The first index pulse fixes zero; later ones only check the count, so a jittery
//! index cannot move a groove.

use halfnut_protocol::units::{TICK_BITS, TICK_CLOCKS};
use halfnut_protocol::{Fault, Register};

use super::arithmetic::{FRACTION_BITS, counted, fraction, mul, within, wrapped};
use super::magnets::Magnets;
use super::{Io, Settings};
use crate::ports::{COUNTS, EDGE_CLOCK, EDGE_COUNTED, EDGE_DOWN, EDGE_ILLEGAL, EDGE_INDEX, EDGES, INDEX_COUNT};

/// Speed is timed over at least this long, so that the 20 ns grid does not show in it.
const SHORTEST_WINDOW_CLOCKS: i64 = 4 * TICK_CLOCKS;
/// After this long any edge ends the window, so that a slow spindle's speed stays fresh.
const LONGEST_WINDOW_CLOCKS: i64 = 32 * TICK_CLOCKS;
/// Keeps an interval within the multiplier's reach.
const LONGEST_INTERVAL_CLOCKS: i64 = 1 << 30;

/// A new setting of the encoder has reached its lines, and passed their filters, within this time.
pub const BLIND_TICKS: i64 = 3;

#[derive(Clone, Debug, Default)]
pub struct Tracker {
    /// Angle units a tick.
    pub speed: i64,
    /// The angle past the index, as it will be when this tick's steps are out.
    pub angle: i64,
    /// What `angle` gained in this tick.
    pub turned: i64,
    pub indexed: bool,
    /// More than a turn of the encoder has passed with no index.
    pub index_overdue: bool,
    pub now_clocks: i64,
    pub count: i64,
    pub edge_clocks: i64,
    pub edge_angle: i64,
    /// The angle from the last edge to the next.
    pub reach: i64,
    /// The angle turned since the speed was last measured.
    pub window_angle: i64,
    pub magnets: Magnets,
    /// The encoder or its units have changed, so what it shows until this runs out means nothing.
    pub blind_ticks: i64,
    window_clocks: i64,
    down: i64,
    index_count: i64,
    beyond_edge: i64,
    predicted: i64,
}

impl Tracker {
    /// Takes in the last tick's edges and returns the faults that they show.
    pub fn track(&mut self, io: &impl Io, settings: &Settings, in_pass: bool) -> i64 {
        let edges = io.read(EDGES);
        let mut faults = 0;
        self.turned = 0;
        if edges & EDGE_COUNTED.mask() != 0 {
            self.edge_clocks = EDGE_CLOCK.of(edges) + self.now_clocks;
            self.beyond_edge = 0;
            let window_ends = if settings.get(Register::Magnets) == 0 {
                faults = self.take_counts(io, settings, edges);
                self.window_is_full(settings)
            } else {
                faults = self.take_magnet(io, settings, in_pass);
                self.indexed || self.window_angle >= settings.get(Register::TurnAngle)
            };
            if window_ends {
                self.measure_speed();
            }
        } else if edges & EDGE_INDEX.mask() != 0 && settings.get(Register::Magnets) == 0 {
            faults = self.check_index(io, settings, edges);
        }
        if edges & EDGE_ILLEGAL.mask() != 0 {
            faults = 1 << Fault::EncoderIllegal as i64;
        }
        self.now_clocks += TICK_CLOCKS;
        faults |= self.predict(settings);
        if faults | self.blind_ticks != 0 {
            self.forget_index();
        }
        if self.blind_ticks != 0 {
            self.blind_ticks -= 1;
            self.speed = 0;
            self.edge_angle = 0;
            self.window_angle = 0;
            self.window_clocks = self.now_clocks;
            return 0;
        }
        if settings.get(Register::CountAngle) == 0 { 0 } else { faults }
    }

    pub fn forget_index(&mut self) {
        self.indexed = false;
        self.index_count = self.count;
        self.magnets.steady_pulses = 0;
    }

    fn take_counts(&mut self, io: &impl Io, settings: &Settings, edges: i64) -> i64 {
        let down = EDGE_DOWN.of(edges);
        self.reach = settings.get(Register::CountAngle);
        // Counting down into a count crosses its upper edge.
        self.turned = mul(io.read(COUNTS) - self.count + down - self.down, self.reach);
        self.count = io.read(COUNTS);
        self.edge_angle = wrapped(self.turned + self.edge_angle, settings.get(Register::TurnAngle));
        self.window_angle += self.turned;
        if down != self.down {
            self.down = down;
            self.speed = 0;
            self.window_angle = 0;
            self.window_clocks = self.edge_clocks;
        }
        self.check_index(io, settings, edges)
    }

    fn check_index(&mut self, io: &impl Io, settings: &Settings, edges: i64) -> i64 {
        let counts = settings.get(Register::IndexCounts);
        let tolerance = settings.get(Register::IndexTolerance);
        if edges & EDGE_INDEX.mask() == 0 {
            self.index_overdue = counted(self.count, self.index_count).abs() - tolerance > counts;
            return if self.index_overdue && self.indexed { 1 << Fault::IndexCount as i64 } else { 0 };
        }
        if !self.indexed {
            self.indexed = true;
            self.index_count = io.read(INDEX_COUNT);
            let past_index = mul(self.count - self.index_count + self.down, settings.get(Register::CountAngle));
            self.edge_angle = wrapped(past_index, settings.get(Register::TurnAngle));
            return 0;
        }
        // A spindle that turns back meets the same index pulse again.
        let mut stray = counted(io.read(INDEX_COUNT), self.index_count);
        if stray > tolerance {
            self.index_count += counts;
            stray -= counts;
        } else if stray + tolerance < 0 {
            self.index_count -= counts;
            stray += counts;
        }
        if stray.abs() > tolerance { 1 << Fault::IndexCount as i64 } else { 0 }
    }

    /// Four counts span a whole line of the disc, which cancels the unevenness of its quarters.
    fn window_is_full(&self, settings: &Settings) -> bool {
        let clocks = self.edge_clocks - self.window_clocks;
        clocks >= LONGEST_WINDOW_CLOCKS
            || (clocks >= SHORTEST_WINDOW_CLOCKS && self.window_angle.abs() >> 2 >= settings.get(Register::CountAngle))
    }

    fn measure_speed(&mut self) {
        let clocks = (self.edge_clocks - self.window_clocks).clamp(1, LONGEST_INTERVAL_CLOCKS);
        self.speed = fraction(self.window_angle.abs(), clocks << (FRACTION_BITS - TICK_BITS));
        if self.window_angle < 0 {
            self.speed = -self.speed;
        }
        self.window_angle = 0;
        self.window_clocks = self.edge_clocks;
    }

    fn predict(&mut self, settings: &Settings) -> i64 {
        let mut faults = 0;
        if self.speed != 0 {
            let expected =
                mul((self.now_clocks - self.edge_clocks).min(LONGEST_INTERVAL_CLOCKS), self.speed) >> TICK_BITS;
            self.beyond_edge = within(expected, self.reach);
            if expected.abs() > self.reach + self.reach + self.reach {
                if self.speed.abs() > settings.get(Register::DeadSpeed) {
                    faults = 1 << Fault::EncoderDead as i64;
                }
                self.speed = 0;
            }
        }
        let predicted = (mul(self.speed, settings.get(Register::LeadClocks)) >> TICK_BITS) + self.beyond_edge;
        self.turned += predicted - self.predicted;
        self.predicted = predicted;
        self.angle = wrapped(predicted + self.edge_angle, settings.get(Register::TurnAngle));
        faults
    }
}
