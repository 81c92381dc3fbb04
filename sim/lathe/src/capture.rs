//! The logic analyser on the pins: feeds the measurements and, if asked, a waveform file.

use std::io::{self, Write};

use halfnut_cores::Outputs;
use halfnut_gcode::Point;
use halfnut_machine::Machine;
use halfnut_measure::{Analyser, Line, Measurements, Vcd};

use crate::CLOCK_NS;
use crate::disc::{A, B, INDEX};
use crate::lathe::{REFERENCE_COUNTS, Sensed};

/// A signal of the waveform.
#[derive(Clone, Copy)]
enum Pin {
    Step(usize),
    Dir(usize),
    Sensor(u8),
    Truth(u8),
    Pwm,
    Forward,
    Reverse,
    Input(u8),
    Output(u8),
}

impl Pin {
    fn level(self, sensed: &Sensed, outputs: &Outputs) -> bool {
        match self {
            Pin::Step(channel) => outputs.step >> channel & 1 == 1,
            Pin::Dir(channel) => outputs.dir >> channel & 1 == 1,
            Pin::Sensor(A) => sensed.inputs.enc_a & 1 == 1,
            Pin::Sensor(B) => sensed.inputs.enc_b & 1 == 1,
            Pin::Sensor(_) => sensed.inputs.enc_z,
            Pin::Truth(line) => sensed.truth & line != 0,
            Pin::Pwm => outputs.pwm,
            Pin::Forward => outputs.forward,
            Pin::Reverse => outputs.reverse,
            Pin::Input(pin) => sensed.inputs.digital >> pin & 1 == 1,
            Pin::Output(pin) => outputs.digital >> pin & 1 == 1,
        }
    }
}

const TRUE_LINES: [(u8, Line); 3] = [(A, Line::EncoderA), (B, Line::EncoderB), (INDEX, Line::Index)];

pub struct Capture {
    pub analyser: Analyser,
    sensed: Sensed,
    outputs: Outputs,
    waveform: Option<Waveform>,
    error: Option<io::Error>,
}

struct Waveform {
    file: Vcd<Box<dyn Write + Send>>,
    pins: Vec<(Pin, bool)>,
}

impl Capture {
    pub fn new(machine: &Machine, start: Point, sensed: Sensed) -> Self {
        let level = |line| TRUE_LINES.iter().any(|(bit, it)| *it == line && sensed.truth & bit != 0);
        let mut analyser = Analyser::new(machine, start, level);
        if machine.spindle.magnets > 0 {
            analyser = analyser.with_counts_per_turn(REFERENCE_COUNTS.into());
        }
        Self { analyser, sensed, outputs: Outputs::default(), waveform: None, error: None }
    }

    /// Starts a waveform file, with the flawless encoder's lines too if `with_truth`.
    pub fn record_to(&mut self, out: Box<dyn Write + Send>, machine: &Machine, with_truth: bool) -> io::Result<()> {
        let mut pins = Vec::new();
        for (channel, (axis, _)) in machine.channels().enumerate() {
            let axis = axis.to_string().to_lowercase();
            pins.extend([(format!("{axis}_step"), Pin::Step(channel)), (format!("{axis}_dir"), Pin::Dir(channel))]);
        }
        let lines = [("a", A), ("b", B), ("z", INDEX)];
        pins.extend(lines.map(|(name, line)| (format!("enc_{name}"), Pin::Sensor(line))));
        pins.extend(
            lines.iter().filter(|_| with_truth).map(|(name, line)| (format!("true_{name}"), Pin::Truth(*line))),
        );
        let spindle = [("pwm", Pin::Pwm), ("forward", Pin::Forward), ("reverse", Pin::Reverse)];
        pins.extend(spindle.map(|(name, pin)| (format!("spindle_{name}"), pin)));
        pins.extend(machine.inputs.iter().map(|(name, input)| (format!("in_{name}"), Pin::Input(input.pin))));
        pins.extend(machine.outputs.iter().map(|(name, output)| (format!("out_{name}"), Pin::Output(output.pin))));
        let level = |pin: Pin| pin.level(&self.sensed, &self.outputs);
        let file = Vcd::new(out, pins.iter().map(|(name, pin)| (name, level(*pin))))?;
        self.waveform = Some(Waveform { file, pins: pins.iter().map(|(_, pin)| (*pin, level(*pin))).collect() });
        Ok(())
    }

    pub fn sense(&mut self, clock: u64, sensed: Sensed) {
        for (bit, line) in TRUE_LINES {
            if (sensed.truth ^ self.sensed.truth) & bit != 0 {
                self.analyser.edge(clock * CLOCK_NS, line, sensed.truth & bit != 0);
            }
        }
        self.sensed = sensed;
        self.write(clock);
    }

    pub fn see(&mut self, clock: u64, outputs: Outputs) {
        let groups = [
            (self.outputs.dir, outputs.dir, Line::Dir as fn(usize) -> Line),
            (self.outputs.step, outputs.step, Line::Step),
        ];
        for (before, now, line) in groups {
            let mut changed = before ^ now;
            while changed != 0 {
                let channel = changed.trailing_zeros() as usize;
                self.analyser.edge(clock * CLOCK_NS, line(channel), now >> channel & 1 == 1);
                changed &= changed - 1;
            }
        }
        self.outputs = outputs;
        self.write(clock);
    }

    fn write(&mut self, clock: u64) {
        let Some(waveform) = self.waveform.as_mut().filter(|_| self.error.is_none()) else { return };
        for (signal, (pin, level)) in waveform.pins.iter_mut().enumerate() {
            if pin.level(&self.sensed, &self.outputs) != *level {
                *level = !*level;
                self.error = self.error.take().or(waveform.file.change(clock * CLOCK_NS, signal, *level).err());
            }
        }
    }

    /// The measurements, and any failure to write the waveform.
    pub fn finish(self, clock: u64) -> (Measurements, Option<io::Error>) {
        let unfinished = self.waveform.and_then(|waveform| waveform.file.finish(clock * CLOCK_NS).err());
        (self.analyser.finish(clock * CLOCK_NS), self.error.or(unfinished))
    }
}
