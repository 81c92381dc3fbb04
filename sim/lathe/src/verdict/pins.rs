//! The figures measured at the pins: limits, path, threads, taps and jitter.

use halfnut_measure::{Pass, PassKind};

use super::{Judge, coordinate};

impl Judge<'_> {
    pub(super) fn limits(&mut self) {
        for (key, asked, orders) in [
            ("within_limits", self.expect.within_limits, 0..2),
            ("within_jerk_limit", self.expect.within_jerk_limit, 2..3),
        ] {
            if asked.is_none() {
                continue;
            }
            let before = self.findings.len();
            for measured in &self.outcome.measurements.axes {
                let Some(settings) = self.machine.axis.get(&measured.axis) else { continue };
                let axis = measured.axis;
                for load in measured.loads(settings)[orders.clone()].iter().filter(|load| load.exceeded) {
                    let text = format!("{axis} reached {:.1}, and its {} is {}", load.peak.value, load.key, load.limit);
                    self.find(key, false, Some(load.peak.time_ns), text);
                }
                if key != "within_limits" {
                    continue;
                }
                if let Some(breach) = measured.breach {
                    self.find(key, false, Some(breach.time_ns), format!("{axis}: {breach}"));
                }
                // The simulated screws are perfect, so their compensation shows as travel.
                let pitch = settings.pitch_corrections.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
                let slack = settings.backlash + pitch + 1.0 / settings.steps_per_mm;
                let allowed = settings.min - slack..=settings.max + slack;
                let beyond = measured.extremes.iter().filter(|it| it.time_ns > 0 && !allowed.contains(&it.value));
                for peak in beyond.filter(|_| !settings.endless) {
                    let text = format!("{axis} went to {:.4}, beyond its travel", coordinate(axis, peak.value));
                    self.find(key, false, Some(peak.time_ns), text);
                }
            }
            if self.findings.len() == before {
                self.find(key, true, None, "kept".into());
            }
        }
    }

    pub(super) fn errors(&mut self) {
        let (expect, measured) = (self.expect, &self.outcome.measurements);
        let path = measured.path_deviation.map(|worst| (worst.distance_mm * 1e3, worst.time_ns));
        self.at_most("max_path_error_um", expect.max_path_error_um, path.ok_or("no feed move was made"));
        self.threads();
        self.taps();
        for (key, most, jitter) in [
            ("max_timed_jitter_ns", expect.max_timed_jitter_ns, &measured.timed_jitter),
            ("max_spindle_jitter_ns", expect.max_spindle_jitter_ns, &measured.spindle_jitter),
        ] {
            let worst = jitter.as_ref().map(|jitter| (jitter.peak_to_peak_ns as f64, jitter.time_ns));
            self.at_most(key, most, worst.ok_or("no such move held a steady 1,000 steps a second"));
        }
    }

    /// `worst` is the figure and its moment, or why there is none.
    fn at_most(&mut self, key: &'static str, most: Option<f64>, worst: Result<(f64, u64), &str>) {
        match (most, worst) {
            (Some(most), Ok((figure, time_ns))) => {
                let (shown, seconds) = ((figure * 1e3).round() / 1e3, time_ns as f64 / 1e9);
                let text = format!("{shown} at {seconds:.6} s, expected at most {most}");
                self.find(key, figure <= most, Some(time_ns), text);
            }
            (Some(_), Err(why)) => self.unmeasured(key, why),
            (None, _) => {}
        }
    }

    fn threads(&mut self) {
        let passes = self.outcome.measurements.passes.iter().filter(|pass| pass.is_thread());
        let (whole, left): (Vec<&Pass>, Vec<&Pass>) =
            passes.partition(|pass| pass.kind == PassKind::Thread { complete: true });
        let left_ns = left.first().and_then(|pass| Some(pass.error.as_ref()?.times_ns[1]));
        if let Some(wanted) = self.expect.thread_passes {
            let text = format!("{} cut whole and {} left early, expected {wanted} whole", whole.len(), left.len());
            self.find("thread_passes", whole.len() == wanted as usize, left_ns, text);
        }
        let worst = match whole.iter().map(|pass| pass.error.as_ref()).collect::<Option<Vec<_>>>() {
            _ if !left.is_empty() && self.expect.thread_passes.is_none() => {
                Err("a pass left the cut early; if it should, give `thread_passes`")
            }
            None => Err("a pass has no step at full lead, or came before any index"),
            Some(errors) => {
                // With the helix itself counted in, this is both the spread and the distance from it.
                let (min, max) =
                    errors.iter().fold((0.0, 0.0), |(min, max), it| (it.min_mm.min(min), it.max_mm.max(max)));
                let worst = errors.iter().max_by(|a, b| a.worst_mm().total_cmp(&b.worst_mm()));
                worst.map(|worst| ((max - min) * 1e3, worst.worst_ns)).ok_or("no thread pass was cut whole")
            }
        };
        self.at_most("max_thread_error_um", self.expect.max_thread_error_um, worst);
    }

    fn taps(&mut self) {
        let (mut errors, mut depths) = (Vec::new(), Vec::new());
        for pass in &self.outcome.measurements.passes {
            let PassKind::Tap { overshoot_mm } = pass.kind else { continue };
            let error = pass.error.as_ref();
            errors.push(error.map(|error| (error.peak_to_peak_mm() * 1e3, error.worst_ns)));
            depths.push((overshoot_mm.abs() * 1e3, error.map_or(self.outcome.last_step_ns, |it| it.times_ns[1])));
        }
        let worst =
            |all: Vec<(f64, u64)>| all.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).ok_or("no hole was tapped");
        let errors = errors.into_iter().collect::<Option<Vec<_>>>().ok_or("a tap has no step at full lead");
        self.at_most("max_tap_error_um", self.expect.max_tap_error_um, errors.and_then(worst));
        self.at_most("max_tap_depth_error_um", self.expect.max_tap_depth_error_um, worst(depths));
    }
}
