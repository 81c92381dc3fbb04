//! Digital inputs and outputs, and the trigger of the position latch.
//!
//! Outputs change at the start of a tick, with the motion of that tick. The latch trips
//! `LATCH_FILTER + 5` clocks after its input (+ 3 after the spindle's index), and no sooner than a tick after it was armed.

use halfnut_protocol::fields::{LATCH_ARMED, LATCH_FILTER, LATCH_INPUT, LATCH_LEVEL};
use halfnut_protocol::{Layout, Register};
use rust_hdl::prelude::*;

use super::bus::{Bus, Readout, Setting, constant};
use super::line_filter::LineFilter;
use crate::ports;

#[derive(LogicBlock)]
pub struct DigitalIo {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, Bus>,
    pub read: Signal<Out, Bits<32>>,
    pub inputs: Signal<In, Bits<64>>,
    pub spindle_index: Signal<In, Bit>,
    /// Joins the levels of the lowest outputs.
    pub pwm: Signal<In, Bits<8>>,
    pub outputs: Signal<Out, Bits<64>>,
    /// Set for the one clock at which the axes are to keep their counts.
    pub latch: Signal<Out, Bit>,
    pub latched: Signal<Out, Bit>,
    levels: Setting<64>,
    inverted: Setting<64>,
    latch_input: Setting<7>,
    latch_level: Setting<1>,
    latch_armed: Setting<1>,
    latch_length: Setting<8>,
    first: DFF<Bits<64>>,
    second: DFF<Bits<64>>,
    on: Signal<Local, Bits<64>>,
    input_number: Signal<Local, Bits<6>>,
    watched: Signal<Local, Bit>,
    latch_filter: LineFilter,
    /// The filter has forgotten the input that it watched before.
    settled: DFF<Bit>,
    tripped: DFF<Bit>,
    low_port: Readout,
    high_port: Readout,
    present_inputs: Constant<Bits<64>>,
    present_outputs: Constant<Bits<64>>,
}

impl DigitalIo {
    pub fn new(layout: &Layout) -> Self {
        let latch = Register::Latch as i64;
        let lowest = |bits: u8| constant((u64::MAX >> (64 - bits)).cast_signed());
        Self {
            clock: Signal::default(),
            bus: Signal::default(),
            read: Signal::default(),
            inputs: Signal::default(),
            spindle_index: Signal::default(),
            pwm: Signal::default(),
            outputs: Signal::default(),
            latch: Signal::default(),
            latched: Signal::default(),
            levels: Setting::new(ports::OUTPUTS),
            inverted: Setting::new(Register::InvertedInputs as i64),
            latch_input: Setting::field(latch, LATCH_INPUT),
            latch_level: Setting::field(latch, LATCH_LEVEL),
            latch_armed: Setting::field(latch, LATCH_ARMED),
            latch_length: Setting::field(latch, LATCH_FILTER),
            first: DFF::default(),
            second: DFF::default(),
            on: Signal::default(),
            input_number: Signal::default(),
            watched: Signal::default(),
            latch_filter: LineFilter::default(),
            settled: DFF::default(),
            tripped: DFF::default(),
            low_port: Readout::new(ports::INPUTS),
            high_port: Readout::new(ports::INPUTS + 1),
            present_inputs: lowest(layout.inputs),
            present_outputs: lowest(layout.outputs),
        }
    }
}

impl Logic for DigitalIo {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second, settled, tripped);
        clock!(self, clock, levels, inverted, latch_input, latch_level, latch_armed, latch_length);
        clock!(self, clock, latch_filter, low_port, high_port);
        self.levels.bus.next = self.bus.val();
        self.inverted.bus.next = self.bus.val();
        self.latch_input.bus.next = self.bus.val();
        self.latch_level.bus.next = self.bus.val();
        self.latch_armed.bus.next = self.bus.val();
        self.latch_length.bus.next = self.bus.val();
        self.low_port.bus.next = self.bus.val();
        self.high_port.bus.next = self.bus.val();
        self.outputs.next = (self.levels.value.val() | bit_cast::<64, 8>(self.pwm.val())) & self.present_outputs.val();

        self.first.d.next = self.inputs.val();
        self.second.d.next = self.first.q.val();
        self.on.next = (self.second.q.val() ^ self.inverted.value.val()) & self.present_inputs.val();
        self.low_port.live.next = self.on.val().get_bits::<32>(0);
        self.high_port.live.next = self.on.val().get_bits::<32>(32);
        self.read.next = self.low_port.read.val() | self.high_port.read.val();

        self.latch_filter.length.next = self.latch_length.value.val();
        self.input_number.next = self.latch_input.value.val().get_bits::<6>(0);
        self.watched.next = self.on.val().get_bit(self.input_number.val().index());
        if self.latch_input.value.val().get_bit(6) {
            self.watched.next = self.spindle_index.val();
        }
        self.latch_filter.line.next = self.watched.val() == self.latch_level.value.val().any();
        self.latch.next = self.settled.q.val() & self.latch_filter.level.val() & !self.tripped.q.val();
        if self.latch.val() {
            self.tripped.d.next = true;
        }
        if self.bus.val().apply {
            self.settled.d.next = self.latch_armed.value.val().any();
        }
        if self.latch_armed.renewed.val() {
            self.settled.d.next = false;
            self.tripped.d.next = false;
        }
        self.latched.next = self.tripped.q.val();
    }
}
