//! A core as seen from outside.

use halfnut_protocol::units::TICK_CLOCKS;

pub(crate) const TICK: u64 = TICK_CLOCKS as u64;

/// The levels at the input pins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inputs {
    /// Line A of each encoder; bit 0 is the spindle's.
    pub enc_a: u8,
    /// Line B of each encoder.
    pub enc_b: u8,
    /// The spindle's index.
    pub enc_z: bool,
    /// The digital inputs.
    pub digital: u64,
}

/// The levels at the output pins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    /// The first pin of each axis.
    pub step: u8,
    /// The second pin of each axis.
    pub dir: u8,
    /// The spindle's speed.
    pub pwm: bool,
    /// Run the spindle forward.
    pub forward: bool,
    /// Run it in reverse.
    pub reverse: bool,
    /// The digital outputs.
    pub digital: u64,
}

/// The levels of a set of pins from a clock on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change<T> {
    /// Clocks since power-up.
    pub clock: u64,
    /// The levels.
    pub pins: T,
}

/// One SPI transfer, as the host drives it.
#[derive(Clone, Debug)]
pub struct Transfer {
    /// When chip select falls: after the first tick, and not before the last transfer's `end_clock`.
    pub start_clock: u64,
    /// The period of SCK; at least 2.
    pub clocks_per_bit: u64,
    /// What goes out on MOSI.
    pub bytes: Vec<u8>,
}

impl Transfer {
    /// When the transfer is over and another may start.
    pub fn end_clock(&self) -> u64 {
        self.bit_clock(8 * self.bytes.len()) + 4
    }

    /// When SCK is low and MOSI takes this bit.
    pub(crate) fn bit_clock(&self, bit: usize) -> u64 {
        self.start_clock + bit as u64 * self.clocks_per_bit
    }

    /// When SCK rises on this bit.
    pub(crate) fn sample_clock(&self, bit: usize) -> u64 {
        self.bit_clock(bit) + self.clocks_per_bit / 2
    }
}

/// A simulated core.
pub trait Core: Send {
    /// Runs one tick. `stimulus` holds the input changes in it, in order, and `changes` gets the
    /// output changes up to and including the first clock of the next.
    fn tick(&mut self, stimulus: &[Change<Inputs>], changes: &mut Vec<Change<Outputs>>);

    /// Sets up a transfer that starts in a tick yet to be run, once the last one's reply has been taken.
    fn begin(&mut self, transfer: Transfer);

    /// What came back on MISO, once the ticks up to the transfer's end have been run.
    fn take_reply(&mut self) -> Vec<u8>;

    /// Powers the core off and on, with its inputs low. Its clocks count from zero again.
    fn reset(&mut self);

    /// The first thing found wrong with the core itself.
    fn defect(&self) -> Option<&Defect> {
        None
    }
}

/// Where a core parted from its model, or stopped its own simulation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Defect {
    /// Clocks since power-up.
    pub clock: u64,
    /// What happened then.
    pub cause: String,
}

impl std::fmt::Display for Defect {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let seconds = self.clock as f64 / halfnut_protocol::units::CLOCK_HZ as f64;
        write!(f, "at clock {} ({seconds:.8} s), {}", self.clock, self.cause)
    }
}
