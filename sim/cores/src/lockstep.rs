//! Runs the Verilog and the model side by side, and keeps the first clock and signal at which they differ.

use crate::{Change, Core, Defect, Inputs, Model, Outputs, Rtl, Transfer};

/// A core that shows the Verilog's pins. Its [`Core::defect`] is only sure to be the first between transfers.
pub struct Lockstep {
    rtl: Rtl,
    model: Model,
    /// The output pins, for as long as both agree on them.
    agreed: Outputs,
    model_changes: Vec<Change<Outputs>>,
    transfer: Option<Transfer>,
    difference: Option<Defect>,
}

impl Lockstep {
    /// Both must be at power-up.
    pub fn new(rtl: Rtl, model: Model) -> Self {
        Self { rtl, model, agreed: Outputs::default(), model_changes: Vec::new(), transfer: None, difference: None }
    }

    fn differ(&mut self, clock: u64, signal: &str, in_verilog: bool) {
        if self.difference.as_ref().is_none_or(|first| clock < first.clock) {
            let (verilog, model) = (u8::from(in_verilog), u8::from(!in_verilog));
            let cause = format!("{signal} is {verilog} in the Verilog and {model} in the model");
            self.difference = Some(Defect { clock, cause });
        }
    }

    fn compare(&mut self, rtl_changes: &[Change<Outputs>]) {
        let both = [rtl_changes, &self.model_changes];
        let mut clocks: Vec<u64> = both.concat().iter().map(|change| change.clock).collect();
        clocks.sort_unstable();
        let levels_at = |clock| {
            both.map(|changes| changes.iter().rfind(|change| change.clock <= clock).map_or(self.agreed, |it| it.pins))
        };
        let first = clocks.into_iter().find_map(|clock| Some((clock, first_other_signal(levels_at(clock))?)));
        if let Some((clock, (signal, level))) = first {
            self.differ(clock, &signal, level);
        }
    }
}

/// Each output port's name in the Verilog, whether it is a bus, and its value.
fn ports(pins: Outputs) -> impl Iterator<Item = (&'static str, bool, u64)> {
    let Outputs { step, dir, pwm, forward, reverse, digital } = pins;
    [
        ("step", true, step.into()),
        ("dir", true, dir.into()),
        ("spindle_pwm", false, pwm.into()),
        ("spindle_forward", false, forward.into()),
        ("spindle_reverse", false, reverse.into()),
        ("outputs", true, digital),
    ]
    .into_iter()
}

/// The signal's name, and its level in the first set.
fn first_other_signal([first, second]: [Outputs; 2]) -> Option<(String, bool)> {
    let ((name, is_bus, value), (.., other)) = ports(first).zip(ports(second)).find(|(a, b)| a != b)?;
    let bit = (value ^ other).trailing_zeros();
    Some((if is_bus { format!("{name}[{bit}]") } else { name.into() }, value >> bit & 1 == 1))
}

impl Core for Lockstep {
    fn tick(&mut self, stimulus: &[Change<Inputs>], changes: &mut Vec<Change<Outputs>>) {
        let first = changes.len();
        self.rtl.tick(stimulus, changes);
        self.model_changes.clear();
        self.model.tick(stimulus, &mut self.model_changes);
        if self.difference.is_none() && changes[first..] != self.model_changes {
            self.compare(&changes[first..]);
        }
        self.agreed = changes[first..].last().map_or(self.agreed, |change| change.pins);
    }

    fn begin(&mut self, transfer: Transfer) {
        self.model.begin(transfer.clone());
        self.rtl.begin(transfer.clone());
        self.transfer = Some(transfer);
    }

    fn take_reply(&mut self) -> Vec<u8> {
        let (reply, twin) = (self.rtl.take_reply(), self.model.take_reply());
        let other = reply.iter().zip(&twin).position(|(byte, twin)| byte != twin);
        if let Some((byte, transfer)) = other.zip(self.transfer.take()) {
            // Bytes go out high bit first, and words low byte first.
            let sent = (reply[byte] ^ twin[byte]).leading_zeros() as usize;
            let signal = format!("spi_miso (bit {} of the reply's word {})", 8 * (byte % 4) + 7 - sent, byte / 4);
            self.differ(transfer.sample_clock(8 * byte + sent), &signal, reply[byte] << sent >= 0x80);
        }
        reply
    }

    fn reset(&mut self) {
        self.rtl.reset();
        self.model.reset();
        (self.agreed, self.transfer) = (Outputs::default(), None);
    }

    fn defect(&self) -> Option<&Defect> {
        // A core that has stopped differs in everything, and its own reason says more.
        self.rtl.defect().or(self.difference.as_ref())
    }
}
