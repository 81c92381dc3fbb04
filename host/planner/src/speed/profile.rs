//! Jerk-limited motion in one dimension: a ramp, a cruise and a ramp.

/// Searches for a speed end within this fraction of it.
const PRECISION: f64 = 1e-4;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub accel: f64,
    pub jerk: f64,
}

impl Limits {
    /// The distance of a ramp between two speeds.
    pub fn distance(self, low: f64, high: f64) -> f64 {
        (low + high) / 2.0 * Ramp::new(high - low, self).seconds()
    }

    /// Enough distance for a ramp between `high` and any speed from `low` up.
    /// A ramp to a crawl is longer than one to rest, so the plain distance is no such bound.
    pub fn safe_distance(self, low: f64, high: f64) -> f64 {
        let longest_at = (high / 3.0).min(self.accel * self.accel / (2.0 * self.jerk));
        self.distance(low.max(longest_at), high)
    }
}

/// The quickest change of speed that begins and ends with no acceleration.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    /// The time in which the acceleration builds up, and again in which it fades.
    pub jerk_seconds: f64,
    /// The time between, at full acceleration.
    pub hold_seconds: f64,
}

impl Ramp {
    pub fn new(change: f64, limits: Limits) -> Self {
        let jerk_seconds = limits.accel / limits.jerk;
        let hold_seconds = change / limits.accel - jerk_seconds;
        if hold_seconds > 0.0 {
            Self { jerk_seconds, hold_seconds }
        } else {
            Self { jerk_seconds: (change.max(0.0) / limits.jerk).sqrt(), hold_seconds: 0.0 }
        }
    }

    pub fn seconds(&self) -> f64 {
        2.0 * self.jerk_seconds + self.hold_seconds
    }
}

/// A time of constant jerk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Phase {
    pub seconds: f64,
    jerk: f64,
    start: [f64; 3],
}

impl Phase {
    /// Distance, speed and acceleration at `time` from its start.
    #[inline]
    pub fn at(&self, time: f64) -> [f64; 3] {
        let [distance, speed, accel] = self.start;
        [
            distance + time * (speed + time * (accel / 2.0 + time * self.jerk / 6.0)),
            speed + time * (accel + time * self.jerk / 2.0),
            accel + time * self.jerk,
        ]
    }

    pub fn is_cruise(&self) -> bool {
        self.jerk == 0.0 && self.start[2] == 0.0
    }

    /// When, from `earliest` on, it has covered `distance`, which it does before it ends.
    pub fn time_at(&self, distance: f64, earliest: f64) -> f64 {
        let (mut early, mut late, mut time) = (earliest, self.seconds, earliest);
        for _ in 0..60 {
            let [covered, speed, _] = self.at(time);
            *(if covered < distance { &mut early } else { &mut late }) = time;
            let newton = time + (distance - covered) / speed;
            if (newton - time).abs() < 1e-12 || late - early < 1e-12 {
                break;
            }
            time = if early < newton && newton < late { newton } else { (early + late) / 2.0 };
        }
        time
    }
}

#[derive(Clone, Debug, Default)]
pub struct Profile {
    phases: [Phase; 7],
    count: usize,
    end: [f64; 3],
    /// The durations of the first and the last ramp.
    pub ramp_seconds: [f64; 2],
    pub last_ramp_phase: usize,
}

impl Profile {
    /// The profile with the highest peak up to `cap`. A ramp from `entry` to `exit` must fit in `length`.
    /// `limits` gives the limits of the first and the last ramp from the peak.
    pub fn new(length: f64, entry: f64, exit: f64, cap: f64, limits: impl Fn(f64) -> [Limits; 2]) -> Self {
        let ramps = |peak: f64| {
            let [up, down] = limits(peak);
            up.distance(entry, peak) + down.distance(exit, peak)
        };
        let floor = entry.max(exit);
        let mut peak = highest(floor, cap, |peak| ramps(peak) <= length);
        if peak < cap && peak < floor * 1.01 {
            // Not worth its segments.
            peak = floor;
        }
        let [up, down] = limits(peak);
        let (up, down) = (Ramp::new(peak - entry, up), Ramp::new(peak - exit, down));
        let mut profile =
            Self { end: [0.0, entry, 0.0], ramp_seconds: [up.seconds(), down.seconds()], ..Self::default() };
        profile.ramp_to(peak, up);
        profile.append((length - ramps(peak)) / peak, 0.0);
        profile.last_ramp_phase = profile.count;
        profile.ramp_to(exit, down);
        profile.end[0] = length;
        profile
    }

    /// From rest to a speed of 1.
    pub fn unit_ramp(ramp: Ramp) -> Self {
        let mut profile = Self::default();
        profile.ramp_to(1.0, ramp);
        profile
    }

    fn ramp_to(&mut self, speed: f64, ramp: Ramp) {
        if ramp.jerk_seconds > 0.0 {
            let jerk = (speed - self.end[1]) / (ramp.jerk_seconds * (ramp.jerk_seconds + ramp.hold_seconds));
            self.append(ramp.jerk_seconds, jerk);
            self.append(ramp.hold_seconds, 0.0);
            self.append(ramp.jerk_seconds, -jerk);
        }
        self.end = [self.end[0], speed, 0.0];
    }

    fn append(&mut self, seconds: f64, jerk: f64) {
        if seconds > 0.0 {
            self.phases[self.count] = Phase { seconds, jerk, start: self.end };
            self.end = self.phases[self.count].at(seconds);
            self.count += 1;
        }
    }

    pub fn phases(&self) -> &[Phase] {
        &self.phases[..self.count]
    }

    /// When each phase ends.
    pub fn phase_ends(&self) -> impl Iterator<Item = f64> {
        self.phases().iter().scan(0.0, |time, phase| {
            *time += phase.seconds;
            Some(*time)
        })
    }

    pub fn seconds(&self) -> f64 {
        self.phase_ends().last().unwrap_or(0.0)
    }

    pub fn length(&self) -> f64 {
        self.end[0]
    }

    pub fn exit_speed(&self) -> f64 {
        self.end[1]
    }

    /// Distance, speed and acceleration; those of its ends outside it.
    pub fn at(&self, time: f64) -> [f64; 3] {
        let mut time = time.max(0.0);
        for phase in self.phases() {
            if time < phase.seconds {
                return phase.at(time);
            }
            time -= phase.seconds;
        }
        self.end
    }
}

/// The highest speed up to `high` that `fits`, given that `low` does.
pub fn highest(mut low: f64, mut high: f64, fits: impl Fn(f64) -> bool) -> f64 {
    if high <= low || fits(high) {
        return high.max(low);
    }
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        *(if fits(middle) { &mut low } else { &mut high }) = middle;
        if high - low < PRECISION * high {
            break;
        }
    }
    low
}
