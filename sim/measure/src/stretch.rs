//! A run of steps in one direction, and the part of it that follows the spindle at a steady lead.

use crate::Jitter;
use crate::helix::Bins;

/// A run is judged in this many windows, of at least a few steps each.
const WINDOWS: usize = 64;
const LEAST_WINDOW_STEPS: usize = 8;
/// A window is at full lead if it is this close to the median.
const FULL_LEAD: f64 = 0.01;
/// Between its ramps, four windows in five must be this close, or the run is no thread at all.
const STEADY: f64 = 0.15;
const LEAST_TURNS: f64 = 1.5;
/// The tail of a ramp is too gentle to show in a window, so this much of the ramp's length is left out.
const RAMP_FACTOR: f64 = 1.5;
const PLOTTED_BINS: f64 = 200.0;

/// The steps of the lead axis from one rest or reversal to the next.
#[derive(Default)]
pub(crate) struct Run {
    pub sign: i8,
    /// Where the axis stood before the first step.
    pub origin_mm: f64,
    /// The time and the spindle's angle of each step.
    pub steps: Vec<(u64, f64)>,
    pub jitter: Option<Jitter>,
}

pub(crate) struct Stretch {
    pub sign: i8,
    pub origin_mm: f64,
    /// Whether the axis sped up from `origin_mm`, which is then the start point of a pass.
    pub has_lead_in: bool,
    /// The least-squares lead, and its weight among others.
    pub lead_mm: f64,
    pub weight: f64,
    /// Negative in reverse.
    pub rpm: f64,
    /// How many turns the steps are ahead of the spindle, at this lead, by their travel from `origin_mm`.
    pub bins: Bins,
    pub jitter: Option<Jitter>,
}

impl Run {
    /// The spindle's turns between step `index` and the one before.
    pub fn gap(&self, index: usize) -> f64 {
        (self.steps[index].1 - self.steps[index - 1].1).abs()
    }

    /// The steps between the ramps. Whatever happens between them counts, however wrong.
    fn full_lead(&self, margin_steps: Option<usize>) -> Option<std::ops::Range<usize>> {
        let count = self.steps.len();
        let window = (count / WINDOWS).max(LEAST_WINDOW_STEPS);
        let ends: Vec<f64> = self.steps.iter().step_by(window).map(|step| step.1).collect();
        let turns: Vec<f64> = ends.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = turns.clone();
        sorted.sort_by(f64::total_cmp);
        let median = *sorted.get(sorted.len() / 2).filter(|_| sorted.len() >= 4)?;
        let within = |part: f64| move |turns: &f64| (turns / median - 1.0).abs() <= part;
        let (first, last) = (turns.iter().position(within(FULL_LEAD))?, turns.iter().rposition(within(FULL_LEAD))?);
        let steady = turns[first..=last].iter().copied().filter(within(STEADY)).count();
        let margin = |ramp_steps: usize| margin_steps.unwrap_or((RAMP_FACTOR * (ramp_steps + window) as f64) as usize);
        let judged = margin(first * window)..count.checked_sub(margin(count - (last + 1) * window))?;
        (5 * steady >= 4 * (last + 1 - first) && judged.len() >= LEAST_WINDOW_STEPS).then_some(judged)
    }

    /// Takes the run's jitter, if there is a stretch.
    pub fn stretch(&mut self, step_mm: f64, margin_mm: Option<f64>) -> Option<Stretch> {
        let judged = self.full_lead(margin_mm.map(|mm| (mm / step_mm).round() as usize))?;
        let steps = &self.steps[judged.clone()];
        let ((first_ns, first_turns), (last_ns, last_turns)) = (*steps.first()?, *steps.last()?);
        let turned = last_turns - first_turns;
        if turned.abs() < LEAST_TURNS || last_ns == first_ns {
            return None;
        }
        let middle = (steps.len() - 1) as f64 / 2.0;
        let (mut weight, mut moment) = (0.0, 0.0);
        for (index, (_, turns)) in steps.iter().enumerate() {
            weight += (index as f64 - middle).powi(2);
            moment += (index as f64 - middle) * (turns - first_turns);
        }
        let turns_per_step = (moment / weight).abs();
        let (lead_mm, length_mm) = (step_mm / turns_per_step, self.steps.len() as f64 * step_mm);
        let mut bins = Bins::with_count(length_mm, PLOTTED_BINS.min(steps.len() as f64) as usize);
        for (index, (time_ns, turns)) in judged.zip(steps) {
            let travel_mm = (index as f64 + 0.5) * step_mm;
            bins.add(*time_ns, travel_mm, Some(travel_mm / lead_mm - turns * turned.signum()));
        }
        Some(Stretch {
            sign: self.sign,
            origin_mm: self.origin_mm,
            has_lead_in: (1..=4).map(|index| self.gap(index)).sum::<f64>() > 1.5 * 4.0 * turns_per_step,
            lead_mm,
            weight,
            rpm: turned * 60e9 / (last_ns - first_ns) as f64,
            bins,
            jitter: self.jitter.take(),
        })
    }
}
