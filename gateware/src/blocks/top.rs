//! The core behind its SPI pins.

use rust_hdl::prelude::*;

use super::core::Core;
use super::spi_slave::SpiSlave;

#[derive(LogicBlock)]
pub struct SpiCore {
    pub clock: Signal<In, Clock>,
    pub spi_sck: Signal<In, Clock>,
    pub spi_cs_n: Signal<In, Bit>,
    pub spi_mosi: Signal<In, Bit>,
    pub spi_miso: Signal<Out, Bit>,
    pub enc_a: Signal<In, Bits<8>>,
    pub enc_b: Signal<In, Bits<8>>,
    pub enc_z: Signal<In, Bit>,
    pub inputs: Signal<In, Bits<64>>,
    pub step: Signal<Out, Bits<6>>,
    pub dir: Signal<Out, Bits<6>>,
    pub spindle_pwm: Signal<Out, Bit>,
    pub spindle_forward: Signal<Out, Bit>,
    pub spindle_reverse: Signal<Out, Bit>,
    pub outputs: Signal<Out, Bits<64>>,
    spi: SpiSlave,
    core: Core,
}

impl SpiCore {
    pub fn new(core: Core) -> Self {
        Self {
            clock: Signal::default(),
            spi_sck: Signal::default(),
            spi_cs_n: Signal::default(),
            spi_mosi: Signal::default(),
            spi_miso: Signal::default(),
            enc_a: Signal::default(),
            enc_b: Signal::default(),
            enc_z: Signal::default(),
            inputs: Signal::default(),
            step: Signal::default(),
            dir: Signal::default(),
            spindle_pwm: Signal::default(),
            spindle_forward: Signal::default(),
            spindle_reverse: Signal::default(),
            outputs: Signal::default(),
            spi: SpiSlave::default(),
            core,
        }
    }
}

impl Logic for SpiCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, spi, core);
        self.spi.sck.next = self.spi_sck.val();
        self.spi.cs_n.next = self.spi_cs_n.val();
        self.spi.mosi.next = self.spi_mosi.val();
        self.spi_miso.next = self.spi.miso.val();
        self.core.frame_start.next = self.spi.frame_start.val();
        self.core.frame_valid.next = self.spi.frame_valid.val();
        self.core.frame_data.next = self.spi.frame_data.val();
        self.core.reply_advance.next = self.spi.reply_advance.val();
        self.spi.reply_data.next = self.core.reply_data.val();
        self.core.enc_a.next = self.enc_a.val();
        self.core.enc_b.next = self.enc_b.val();
        self.core.enc_z.next = self.enc_z.val();
        self.core.inputs.next = self.inputs.val();
        self.step.next = self.core.step.val();
        self.dir.next = self.core.dir.val();
        self.spindle_pwm.next = self.core.spindle_pwm.val();
        self.spindle_forward.next = self.core.spindle_forward.val();
        self.spindle_reverse.next = self.core.spindle_reverse.val();
        self.outputs.next = self.core.outputs.val();
    }
}
