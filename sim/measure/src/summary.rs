//! The few lines that a run prints in the terminal.

use std::fmt;

use crate::{Breach, Jitter, Measurements, PassKind, PulseRule};

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = match self.rule {
            PulseRule::High => "pulse width",
            PulseRule::Low => "gap between pulses",
            PulseRule::DirectionSetup => "direction set-up",
            PulseRule::DirectionHold => "direction hold",
            PulseRule::EdgeSpacing => "edge spacing",
        };
        let seconds = self.time_ns as f64 / 1e9;
        write!(f, "{rule} of {} ns at {seconds:.6} s; the drive needs {} ns", self.measured_ns, self.required_ns)
    }
}

/// Thread error, step jitter and anything amiss, each on a line with its line end.
impl fmt::Display for Measurements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_threads(f)?;
        self.write_taps(f)?;
        if let Some(worst) = self.path_deviation {
            writeln!(f, "path error      {:.2} um at most, on line {}", worst.distance_mm * 1e3, worst.at.line)?;
        }
        let figure = |jitter: &Option<Jitter>, pace: &str| {
            jitter.as_ref().map(|jitter| format!("{} ns peak to peak {pace}", jitter.peak_to_peak_ns))
        };
        let figures = match self.capture {
            None => {
                [figure(&self.timed_jitter, "in timed moves"), figure(&self.spindle_jitter, "following the spindle")]
            }
            Some(_) => {
                [figure(&self.timed_jitter, "outside threads"), figure(&self.spindle_jitter, "in thread passes")]
            }
        };
        let figures: Vec<String> = figures.into_iter().flatten().collect();
        if figures.is_empty() {
            writeln!(f, "step jitter     not measured: no axis held a steady 1,000 steps a second")?;
        } else {
            writeln!(f, "step jitter     {}", figures.join(", "))?;
        }
        for axis in &self.axes {
            if let Some(breach) = axis.breach {
                writeln!(f, "pulse timing    {}: {breach}", axis.axis)?;
            }
        }
        self.capture.iter().flatten().try_for_each(|(label, text)| writeln!(f, "{label:16}{text}"))
    }
}

impl Measurements {
    fn write_threads(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let passes = || self.passes.iter().filter(|pass| pass.is_thread());
        let judged = passes().filter(|pass| pass.error.is_some()).count();
        let unjudged = passes().count() - judged;
        let cut_short = passes().filter(|pass| pass.kind == PassKind::Thread { complete: false }).count();
        let mut parts = Vec::new();
        if let Some((spread, worst)) = self.thread_spread_mm().zip(self.thread_worst_mm()) {
            let (spread, worst, passes) = (spread * 1e3, worst * 1e3, passes_text(judged));
            let helix = if self.capture.is_some() { "the helix that fits best" } else { "the ideal helix" };
            parts.push(format!("{spread:.2} um peak to peak over {passes}, within {worst:.2} um of {helix}"));
        }
        if unjudged > 0 {
            parts.push(format!("{} not judged (no step at full lead, or no index)", passes_text(unjudged)));
        }
        if cut_short > 0 {
            parts.push(format!("{} left the cut early", passes_text(cut_short)));
        }
        if parts.is_empty() { Ok(()) } else { writeln!(f, "thread error    {}", parts.join("; ")) }
    }

    fn write_taps(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let overshoots = self.passes.iter().filter_map(|pass| match pass.kind {
            PassKind::Tap { overshoot_mm } => Some(overshoot_mm),
            PassKind::Thread { .. } => None,
        });
        let Some(overshoot_mm) = overshoots.max_by(|a, b| a.abs().total_cmp(&b.abs())) else { return Ok(()) };
        let error = self.tap_spread_mm().map_or("not judged".into(), |mm| format!("{:.2} um peak to peak", mm * 1e3));
        let side = if overshoot_mm < 0.0 { "short of" } else { "past" };
        writeln!(f, "tap error       {error}; at worst {:.3} mm {side} the bottom", overshoot_mm.abs())
    }
}

pub(crate) fn passes_text(count: usize) -> String {
    format!("{count} {}", if count == 1 { "pass" } else { "passes" })
}
