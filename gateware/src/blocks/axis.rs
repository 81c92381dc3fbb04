//! One axis: a step generator on the bus, its position latch and its two pins, which trail it by a clock.

use halfnut_protocol::fields::{DRIVE_HIGH, DRIVE_HOLD, DRIVE_LOW, DRIVE_MODE, DRIVE_REVERSE, DRIVE_SETUP};
use halfnut_protocol::{Register, StepMode};
use rust_hdl::prelude::*;

use super::bus::{Bus, Readout, Setting, constant};
use super::step_generator::StepGenerator;
use crate::ports;

#[derive(LogicBlock)]
pub struct Axis {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Bus>,
    pub read: Signal<Out, Bits<32>>,
    pub latch: Signal<In, Bit>,
    pub step: Signal<Out, Bit>,
    pub dir: Signal<Out, Bit>,
    pub overrun: Signal<Out, Bit>,
    generator: StepGenerator,
    travel: Setting<32>,
    timing: [Setting<12>; 4],
    mode: Setting<2>,
    reverse: Setting<1>,
    clear: Setting<1>,
    latched: DFF<Bits<32>>,
    steps_port: Readout,
    latched_port: Readout,
    step_pin: DFF<Bit>,
    dir_pin: DFF<Bit>,
    shown_positive: Signal<Local, Bit>,
    count: Signal<Local, Bits<32>>,
    up_down: Constant<Bits<2>>,
    quadrature: Constant<Bits<2>>,
}

impl Axis {
    pub fn new(axis: i64) -> Self {
        let drive = Register::Drive as i64 + axis;
        Self {
            clock: Signal::default(),
            bus: Signal::default(),
            read: Signal::default(),
            latch: Signal::default(),
            step: Signal::default(),
            dir: Signal::default(),
            overrun: Signal::default(),
            generator: StepGenerator::default(),
            travel: Setting::new(ports::TRAVEL + axis),
            timing: [DRIVE_HIGH, DRIVE_LOW, DRIVE_SETUP, DRIVE_HOLD].map(|field| Setting::field(drive, field)),
            mode: Setting::field(drive, DRIVE_MODE),
            reverse: Setting::field(drive, DRIVE_REVERSE),
            clear: Setting::new(ports::CLEAR),
            latched: DFF::default(),
            steps_port: Readout::new(ports::STEPS + axis),
            latched_port: Readout::new(ports::LATCHED_STEPS + axis),
            step_pin: DFF::default(),
            dir_pin: DFF::default(),
            shown_positive: Signal::default(),
            count: Signal::default(),
            up_down: constant(StepMode::UpDown as i64),
            quadrature: constant(StepMode::Quadrature as i64),
        }
    }
}

impl Logic for Axis {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, latched, step_pin, dir_pin);
        clock!(self, clock, generator, travel, mode, reverse, clear, steps_port, latched_port);
        for i in 0..4 {
            self.timing[i].clock.next = self.clock.val();
            self.timing[i].bus.next = self.bus.val();
        }
        self.travel.bus.next = self.bus.val();
        self.mode.bus.next = self.bus.val();
        self.reverse.bus.next = self.bus.val();
        self.clear.bus.next = self.bus.val();
        self.steps_port.bus.next = self.bus.val();
        self.latched_port.bus.next = self.bus.val();

        self.generator.travel.next = self.travel.value.val();
        self.generator.tick_ends.next = self.bus.val().apply;
        self.generator.clear.next = self.clear.renewed.val();
        self.generator.high_clocks.next = self.timing[0].value.val();
        self.generator.low_clocks.next = self.timing[1].value.val();
        self.generator.setup_clocks.next = self.timing[2].value.val();
        self.generator.hold_clocks.next = self.timing[3].value.val();
        self.overrun.next = self.generator.overrun.val();

        self.count.next = self.generator.count.val();
        if self.latch.val() {
            self.latched.d.next = self.count.val();
        }
        self.steps_port.live.next = self.count.val();
        self.latched_port.live.next = self.latched.q.val();
        self.read.next = self.steps_port.read.val() | self.latched_port.read.val();

        self.shown_positive.next = self.generator.positive.val() ^ self.reverse.value.val().any();
        self.step_pin.d.next = self.generator.step.val();
        self.dir_pin.d.next = self.shown_positive.val();
        if self.mode.value.val() == self.up_down.val() {
            self.step_pin.d.next = self.generator.step.val() & self.shown_positive.val();
            self.dir_pin.d.next = self.generator.step.val() & !self.shown_positive.val();
        }
        if self.mode.value.val() == self.quadrature.val() {
            self.step_pin.d.next =
                self.count.val().get_bit(1) ^ (self.count.val().get_bit(0) & !self.reverse.value.val().any());
            self.dir_pin.d.next =
                self.count.val().get_bit(1) ^ (self.count.val().get_bit(0) & self.reverse.value.val().any());
        }
        self.step.next = self.step_pin.q.val();
        self.dir.next = self.dir_pin.q.val();
    }
}
