//! The twin of the line filter.

#[derive(Clone, Copy, Default)]
pub struct LineFilter {
    pub level: bool,
    first: bool,
    second: bool,
    run: u64,
}

impl LineFilter {
    /// What a clean edge takes, besides the filter's length.
    pub const DELAY_CLOCKS: u64 = 3;

    pub fn settled(level: bool) -> Self {
        Self { level, first: level, second: level, run: 0 }
    }

    /// For how many clocks, with the line as it is, only the run will change.
    pub fn quiet_clocks(&self, line: bool, length: u64) -> u64 {
        if line != self.first || self.first != self.second {
            0
        } else if self.second == self.level {
            u64::MAX
        } else {
            length.saturating_sub(self.run)
        }
    }

    /// Passes some of the quiet clocks, at least one.
    pub fn skip(&mut self, clocks: u64) {
        self.run = if self.second == self.level { 0 } else { self.run + clocks };
    }

    pub fn clock(&mut self, line: bool, length: u64) {
        if self.run >= length {
            self.level = self.second;
        }
        self.skip(1);
        (self.second, self.first) = (self.first, line);
    }
}
