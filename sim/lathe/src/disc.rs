//! An encoder's disc, or a ring of magnets: the edges that a turning spindle makes.

use crate::TICK;

pub const A: u8 = 1;
pub const B: u8 = 2;
pub const INDEX: u8 = 4;

/// The lines of a quadrature count.
pub fn quadrature(count: i64) -> u8 {
    [0, A, A | B, B][(count & 3) as usize]
}

pub struct Disc {
    /// Where each sector starts, in turns of the disc from 0, and its lines.
    sectors: Vec<(f64, u8)>,
    turns_per_spindle_turn: f64,
    /// Turns by which it has slipped on its shaft.
    slip: f64,
    lap: f64,
    sector: usize,
}

impl Disc {
    /// An encoder whose edges of line B are late by `unevenness` counts.
    pub fn encoder(counts: u32, turns_per_spindle_turn: f64, unevenness: f64, spindle_turns: f64) -> Self {
        let sector = |count: u32| {
            let late = if count.is_multiple_of(2) && count != 0 { unevenness } else { 0.0 };
            (
                (f64::from(count) + late) / f64::from(counts),
                quadrature(count.into()) | if count == 0 { INDEX } else { 0 },
            )
        };
        Self::new((0..counts).map(sector).collect(), turns_per_spindle_turn, spindle_turns)
    }

    /// Magnets on line A, the first at zero and the others out of place by up to `unevenness` of their spacing.
    /// The index comes just before the first.
    pub fn magnets(magnets: u8, unevenness: f64, rng: &mut fastrand::Rng, spindle_turns: f64) -> Self {
        let spacing = 1.0 / f64::from(magnets);
        let mut sectors = Vec::new();
        for magnet in 0..magnets {
            let stray = if magnet == 0 { 0.0 } else { unevenness * (2.0 * rng.f64() - 1.0) };
            let start = (f64::from(magnet) + stray) * spacing;
            sectors.extend([(start, A), (start + 0.1 * spacing, 0)]);
        }
        sectors.extend([(1.0 - 0.3 * spacing, INDEX), (1.0 - 0.2 * spacing, 0)]);
        Self::new(sectors, 1.0, spindle_turns)
    }

    fn new(sectors: Vec<(f64, u8)>, turns_per_spindle_turn: f64, spindle_turns: f64) -> Self {
        let turns = spindle_turns * turns_per_spindle_turn;
        let sector = sectors.partition_point(|(start, _)| *start <= turns - turns.floor()) - 1;
        Self { sectors, turns_per_spindle_turn, slip: 0.0, lap: turns.floor(), sector }
    }

    pub fn lines(&self) -> u8 {
        self.sectors[self.sector].1
    }

    /// Jumps on by this many sectors.
    pub fn slip(&mut self, sectors: i32) {
        let before = self.lower_edge();
        for _ in 0..sectors.unsigned_abs() {
            self.shift(sectors > 0);
        }
        self.slip += self.lower_edge() - before;
    }

    fn lower_edge(&self) -> f64 {
        self.lap + self.sectors[self.sector].0
    }

    fn upper_edge(&self) -> f64 {
        self.lap + self.sectors.get(self.sector + 1).map_or(1.0, |(start, _)| *start)
    }

    fn shift(&mut self, up: bool) {
        let last = self.sectors.len() - 1;
        (self.lap, self.sector) = match (up, self.sector) {
            (true, sector) if sector == last => (self.lap + 1.0, 0),
            (true, sector) => (self.lap, sector + 1),
            (false, 0) => (self.lap - 1.0, last),
            (false, sector) => (self.lap, sector - 1),
        };
    }

    /// Follows the spindle through a tick, calling `edge` with the clock in the tick and the lines that change.
    pub fn follow(&mut self, spindle_turns: [f64; 2], mut edge: impl FnMut(u64, u8)) {
        let [from, to] = spindle_turns.map(|turns| turns * self.turns_per_spindle_turn + self.slip);
        if from == to {
            return;
        }
        loop {
            let (up, crossed) = match (self.lower_edge(), self.upper_edge()) {
                (_, upper) if to >= upper => (true, upper),
                (lower, _) if to < lower => (false, lower),
                _ => return,
            };
            let before = self.lines();
            self.shift(up);
            edge((((crossed - from) / (to - from) * TICK as f64) as u64).min(TICK - 1), before ^ self.lines());
        }
    }
}
