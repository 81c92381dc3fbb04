//! The spindle's angle at any recent moment, interpolated between encoder edges.
//!
//! Count `n` is the cell between boundaries `n` and `n + 1`. An edge tells exactly when a boundary was crossed.

use std::collections::VecDeque;

use crate::StepDecoder;
use crate::motion::{SAMPLE_NS, WINDOW};
use crate::plot::Series;

#[derive(Clone, Copy)]
struct Crossing {
    time_ns: u64,
    boundary: i64,
    upward: bool,
}

impl Crossing {
    fn cell_entered(&self) -> i64 {
        self.boundary - i64::from(!self.upward)
    }
}

pub(crate) struct Encoder {
    pub counts_per_turn: f64,
    decoder: StepDecoder,
    count: i64,
    index_high: bool,
    first_index_ns: Option<u64>,
    /// The low boundary of the index's cell.
    zero: Option<i64>,
    /// The first is the last one before the moment being judged.
    crossings: VecDeque<Crossing>,
    /// The latest crossing at each recent sample.
    sampled: VecDeque<Crossing>,
    pub rpm: Series,
}

impl Encoder {
    pub fn new(counts_per_turn: f64, [a, b, index]: [bool; 3]) -> Self {
        Self {
            counts_per_turn,
            decoder: StepDecoder::quadrature(a, b),
            count: 0,
            index_high: index,
            first_index_ns: None,
            zero: None,
            crossings: VecDeque::new(),
            sampled: VecDeque::new(),
            rpm: Series::default(),
        }
    }

    #[inline]
    pub fn edge(&mut self, time_ns: u64, pin: usize, level: bool) {
        let Some(sign) = self.decoder.set(pin, level) else { return };
        self.count += i64::from(sign);
        let crossing = Crossing { time_ns, boundary: self.count + i64::from(sign < 0), upward: sign > 0 };
        if let (None, Some(index_ns)) = (self.zero, self.first_index_ns) {
            // The index rises with an edge of A or B, but may be seen a little before or after it.
            let earlier = self.crossings.back().filter(|last| index_ns.abs_diff(last.time_ns) < time_ns - index_ns);
            self.zero = Some(earlier.unwrap_or(&crossing).cell_entered());
        }
        self.crossings.push_back(crossing);
    }

    pub fn index(&mut self, time_ns: u64, level: bool) {
        if level && !self.index_high {
            self.first_index_ns.get_or_insert(time_ns);
        }
        self.index_high = level;
    }

    pub fn sample(&mut self, time_ns: u64) {
        self.sampled.extend(self.crossings.back());
        if self.sampled.len() > WINDOW + 1 {
            self.sampled.pop_front();
        }
        let rpm = self.rpm_between(self.sampled.front(), self.sampled.back());
        self.rpm.push(time_ns.saturating_sub(WINDOW as u64 * SAMPLE_NS / 2), rpm);
    }

    /// Nothing before `time_ns` will be asked for again.
    #[inline]
    pub fn forget_before(&mut self, time_ns: u64) {
        while self.crossings.get(1).is_some_and(|next| next.time_ns <= time_ns) {
            self.crossings.pop_front();
        }
    }

    /// The turns at which the index lies, once it has been seen.
    pub fn index_turns(&self) -> Option<f64> {
        self.zero.map(|zero| zero as f64 / self.counts_per_turn)
    }

    /// Turns since the capture began; `None` before the first edge.
    #[inline]
    pub fn turns_at(&mut self, time_ns: u64) -> Option<f64> {
        self.forget_before(time_ns);
        let last = self.crossings.front().filter(|last| last.time_ns <= time_ns)?;
        let counts = match self.crossings.get(1) {
            Some(next) => {
                let part = (time_ns - last.time_ns) as f64 / (next.time_ns - last.time_ns) as f64;
                last.boundary as f64 + (next.boundary - last.boundary) as f64 * part
            }
            None => last.cell_entered() as f64 + 0.5,
        };
        (self.counts_per_turn > 0.0).then(|| counts / self.counts_per_turn)
    }

    /// The speed over the 10 ms from `time_ns`.
    pub fn rpm_at(&mut self, time_ns: u64) -> f64 {
        self.forget_before(time_ns);
        let end_ns = time_ns.saturating_add(WINDOW as u64 * SAMPLE_NS);
        let beyond = self.crossings.partition_point(|crossing| crossing.time_ns < end_ns);
        self.rpm_between(self.crossings.front(), self.crossings.get(beyond).or(self.crossings.back()))
    }

    fn rpm_between(&self, from: Option<&Crossing>, to: Option<&Crossing>) -> f64 {
        match from.zip(to) {
            Some((from, to)) if to.time_ns > from.time_ns && self.counts_per_turn > 0.0 => {
                (to.boundary - from.boundary) as f64 / self.counts_per_turn * 60e9 / (to.time_ns - from.time_ns) as f64
            }
            _ => 0.0,
        }
    }
}
