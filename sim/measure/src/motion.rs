//! Speed, acceleration and jerk of one axis, from its step count sampled each millisecond.

use crate::Peak;
use crate::plot::Series;

pub(crate) const SAMPLE_NS: u64 = 1_000_000;
/// Samples in the window of a difference.
pub(crate) const WINDOW: usize = 10;
/// Samples after which a standing axis shows no motion in any difference.
pub(crate) const HISTORY: usize = 3 * WINDOW + 1;
const WINDOW_NS: u64 = WINDOW as u64 * SAMPLE_NS;

pub(crate) struct Motion {
    step_mm: f64,
    /// The newest is first.
    counts: [i64; HISTORY],
    pub speed: Series,
    pub accel: Series,
    /// Of speed, acceleration and jerk, either way.
    pub peaks: [Peak; 3],
}

impl Motion {
    pub fn new(step_mm: f64) -> Self {
        Self {
            step_mm,
            counts: [0; HISTORY],
            speed: Series::default(),
            accel: Series::default(),
            peaks: Default::default(),
        }
    }

    pub fn sample(&mut self, time_ns: u64, count: i64) {
        self.counts.copy_within(..HISTORY - 1, 1);
        self.counts[0] = count;
        let [a, b, c, d] = [0, 1, 2, 3].map(|back| self.counts[back * WINDOW]);
        let rate = |steps: i64, order: i32| steps as f64 * self.step_mm * (1e9 / WINDOW_NS as f64).powi(order);
        let rates = [rate(a - b, 1), rate(a - 2 * b + c, 2), rate(a - 3 * b + 3 * c - d, 3)];
        // Each difference belongs to the middle of the time that it spans.
        let times_ns = [1, 2, 3].map(|order| time_ns.saturating_sub(order * WINDOW_NS / 2));
        self.speed.push(times_ns[0], rates[0]);
        self.accel.push(times_ns[1], rates[1]);
        for ((peak, rate), time_ns) in self.peaks.iter_mut().zip(rates).zip(times_ns) {
            if rate.abs() > peak.value {
                *peak = Peak { value: rate.abs(), time_ns };
            }
        }
    }
}
