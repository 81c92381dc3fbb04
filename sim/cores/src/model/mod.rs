//! The core in plain integer Rust: the kernel as it is, and twins of the pin logic.
//!
//! Each twin skips the clocks in which nothing can happen, and takes the others one by one as the Verilog does.

mod axis;
mod encoder;
mod io;
mod line_filter;
mod link;

use halfnut_gateware::kernel::{Io, Kernel};
use halfnut_gateware::ports::*;
use halfnut_protocol::units::{MAX_ENCODERS, PWM_BITS, STATUS_WORDS};
use halfnut_protocol::{Layout, Register};

use crate::pins::TICK;
use crate::{Change, Core, Inputs, Outputs, Transfer};

/// The fast twin of the emitted Verilog.
pub struct Model {
    layout: Layout,
    build: u32,
    clock: u64,
    kernel: Kernel,
    ports: Ports,
    /// The write ports as the pin logic sees them in this tick.
    live: [i64; STATUS as usize],
    axes: Vec<axis::Axis>,
    encoders: Vec<encoder::Encoder>,
    io: io::DigitalIo,
    duty_clocks: u64,
    inputs: Inputs,
    outputs: Outputs,
    toggles: Vec<Toggle>,
}

/// Output pins that change at a clock.
#[derive(Clone, Copy)]
struct Toggle {
    clock: u64,
    step: u8,
    dir: u8,
    pwm: bool,
}

struct Ports {
    sampled: [i32; 32],
    pending: [i64; STATUS as usize],
    /// A bit for each port written in this tick.
    written: u64,
    status: [u32; STATUS_WORDS as usize],
    link: link::Link,
}

impl Io for Ports {
    fn read(&self, port: i64) -> i64 {
        self.sampled[port as usize].into()
    }

    fn write(&mut self, port: i64, value: i64) {
        if port >= STATUS {
            self.status[(port - STATUS) as usize] = value as u32;
        } else {
            self.pending[port as usize] = value;
            self.written |= 1 << port;
        }
    }

    fn ring(&self, index: i64) -> i64 {
        self.link.word(index).cast_signed().into()
    }
}

impl Model {
    /// A core at power-up, which reports `build` as its identity.
    pub fn new(layout: Layout, build: u32) -> Self {
        Self {
            layout,
            build,
            clock: 0,
            kernel: Kernel::default(),
            ports: Ports {
                sampled: [0; 32],
                pending: [0; STATUS as usize],
                written: 0,
                status: [0; STATUS_WORDS as usize],
                link: link::Link::new(layout.ring_words()),
            },
            live: [0; STATUS as usize],
            axes: (0..layout.axes).map(axis::Axis::new).collect(),
            encoders: (0..layout.encoders.min(MAX_ENCODERS as u8)).map(encoder::Encoder::new).collect(),
            io: io::DigitalIo::new(layout.inputs),
            duty_clocks: 0,
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            toggles: Vec::new(),
        }
    }

    fn sample(&mut self) {
        let mut set = |port: i64, offset: usize, value: i64| self.ports.sampled[port as usize + offset] = value as i32;
        let mut flags = FLAG_SILENT.place(self.ports.link.silent().into()) | FLAG_LATCHED.place(self.io.tripped.into());
        for (index, axis) in self.axes.iter().enumerate() {
            set(STEPS, index, axis.steps.into());
            set(LATCHED_STEPS, index, axis.latched.into());
            flags |= FLAG_OVERRUN.place(axis.stopped.into());
        }
        for (index, encoder) in self.encoders.iter().enumerate() {
            set(COUNTS, index, encoder.count.into());
        }
        let inputs = self.io.on(self.live[Register::InvertedInputs as usize]);
        set(INPUTS, 0, inputs);
        set(INPUTS, 1, inputs >> 32);
        set(CONTROL, 0, self.ports.link.control[0].into());
        set(CONTROL, 1, self.ports.link.control[1].into());
        set(HEAD, 0, self.ports.link.head.0.into());
        set(FLAGS, 0, flags);
        set(EDGES, 0, self.encoders[0].take_edges());
        set(INDEX_COUNT, 0, self.encoders[0].index_count.into());
        set(BUILD, 0, self.build.into());
        set(LAYOUT, 0, self.layout.encode().into());
    }

    fn run_inputs(&mut self, stimulus: &[Change<Inputs>]) -> Option<u64> {
        let end = self.clock + TICK;
        let (mut from, mut trip) = (self.clock, None);
        for change in stimulus.iter().copied().chain([Change { clock: end, pins: Inputs::default() }]) {
            self.encoders[0].run(from..change.clock, &self.inputs, self.live[Register::SpindleEncoder as usize]);
            for encoder in &mut self.encoders[1..] {
                encoder.run(from..change.clock, &self.inputs, self.live[Register::OtherEncoders as usize]);
            }
            trip = trip.or(self.io.run(from..change.clock, &self.inputs, &self.live));
            from = change.clock;
            if from < end {
                self.inputs = change.pins;
            }
        }
        trip
    }

    fn run_pwm(&mut self) {
        let (period, start) = (1 << PWM_BITS, self.clock);
        let phase = start % period;
        let high = phase < self.duty_clocks;
        let mut toggle = |clock| self.toggles.push(Toggle { clock, step: 0, dir: 0, pwm: true });
        if high != self.outputs.pwm {
            toggle(start + 1);
        }
        if high && self.duty_clocks < phase + TICK {
            toggle(start + 1 + self.duty_clocks - phase);
        }
        if phase + TICK == period {
            self.duty_clocks = SPINDLE_DUTY.of(self.live[SPINDLE as usize]) as u64;
        }
    }

    /// The last clock of the tick: what the kernel wrote takes effect.
    fn apply(&mut self) {
        let written = std::mem::take(&mut self.ports.written);
        if written >> CLEAR & 1 == 1 {
            self.axes.iter_mut().for_each(axis::Axis::clear);
        }
        self.io.end_tick(self.live[Register::Latch as usize], written >> Register::Latch as u32 & 1 == 1);
        self.live = self.ports.pending;
        self.ports.link.status = self.ports.status;
    }

    fn emit(&mut self, changes: &mut Vec<Change<Outputs>>) {
        let first = changes.len();
        let mut record = |clock, pins| match changes[first..].last_mut() {
            Some(last) if last.clock == clock => last.pins = pins,
            _ => changes.push(Change { clock, pins }),
        };
        self.toggles.sort_by_key(|toggle| toggle.clock);
        for toggle in self.toggles.drain(..) {
            self.outputs.step ^= toggle.step;
            self.outputs.dir ^= toggle.dir;
            self.outputs.pwm ^= toggle.pwm;
            record(toggle.clock, self.outputs);
        }
        let spindle = self.live[SPINDLE as usize];
        let switched = Outputs {
            forward: SPINDLE_FORWARD.of(spindle) == 1,
            reverse: SPINDLE_REVERSE.of(spindle) == 1,
            digital: self.live[OUTPUTS as usize].cast_unsigned() & (u64::MAX >> (64 - self.layout.outputs)),
            ..self.outputs
        };
        if switched != self.outputs {
            self.outputs = switched;
            record(self.clock, switched);
        }
    }
}

impl Core for Model {
    fn tick(&mut self, stimulus: &[Change<Inputs>], changes: &mut Vec<Change<Outputs>>) {
        self.sample();
        self.kernel.tick(&mut self.ports);
        let trip = self.run_inputs(stimulus);
        for axis in &mut self.axes {
            axis.run_tick(self.clock, trip, &self.live, &mut self.toggles);
        }
        self.run_pwm();
        self.ports.link.run_tick(self.clock, self.live[TAIL as usize] as u16);
        self.apply();
        self.clock += TICK;
        self.emit(changes);
    }

    fn begin(&mut self, transfer: Transfer) {
        self.ports.link.begin(transfer);
    }

    fn take_reply(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.ports.link.reply)
    }

    fn reset(&mut self) {
        *self = Self::new(self.layout, self.build);
    }
}
