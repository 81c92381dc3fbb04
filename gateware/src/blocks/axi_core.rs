//! The core behind an AXI4 master, for a part whose CPU and FPGA share memory.

use rust_hdl::prelude::*;

use super::axi_port::AxiPort;
use super::bus::constant;
use super::core::Core;
use super::frame_fetcher::FrameFetcher;

const FOUR_BYTES: i64 = 0b010;
const INCREMENTING: i64 = 0b01;
/// Normal memory, neither cached nor buffered: a write's response comes from the memory itself.
const UNBUFFERED: i64 = 0b0010;
const NON_SECURE_DATA: i64 = 0b010;

#[derive(LogicBlock)]
pub struct AxiCore {
    /// Also the bus's clock.
    pub clock: Signal<In, Clock>,
    /// The bus's reset. It stops the fetching and leaves the core running, so that the watchdog brakes.
    pub aresetn: Signal<In, Bit>,
    /// The physical address of the ring. Change it only in reset.
    pub ring_address: Signal<In, Bits<32>>,
    pub m_axi_araddr: Signal<Out, Bits<32>>,
    pub m_axi_arlen: Signal<Out, Bits<8>>,
    pub m_axi_arsize: Signal<Out, Bits<3>>,
    pub m_axi_arburst: Signal<Out, Bits<2>>,
    pub m_axi_arcache: Signal<Out, Bits<4>>,
    pub m_axi_arprot: Signal<Out, Bits<3>>,
    pub m_axi_arvalid: Signal<Out, Bit>,
    pub m_axi_arready: Signal<In, Bit>,
    pub m_axi_rdata: Signal<In, Bits<32>>,
    pub m_axi_rresp: Signal<In, Bits<2>>,
    pub m_axi_rlast: Signal<In, Bit>,
    pub m_axi_rvalid: Signal<In, Bit>,
    pub m_axi_rready: Signal<Out, Bit>,
    pub m_axi_awaddr: Signal<Out, Bits<32>>,
    pub m_axi_awlen: Signal<Out, Bits<8>>,
    pub m_axi_awsize: Signal<Out, Bits<3>>,
    pub m_axi_awburst: Signal<Out, Bits<2>>,
    pub m_axi_awcache: Signal<Out, Bits<4>>,
    pub m_axi_awprot: Signal<Out, Bits<3>>,
    pub m_axi_awvalid: Signal<Out, Bit>,
    pub m_axi_awready: Signal<In, Bit>,
    pub m_axi_wdata: Signal<Out, Bits<32>>,
    pub m_axi_wstrb: Signal<Out, Bits<4>>,
    pub m_axi_wlast: Signal<Out, Bit>,
    pub m_axi_wvalid: Signal<Out, Bit>,
    pub m_axi_wready: Signal<In, Bit>,
    pub m_axi_bresp: Signal<In, Bits<2>>,
    pub m_axi_bvalid: Signal<In, Bit>,
    pub m_axi_bready: Signal<Out, Bit>,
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
    axi: AxiPort,
    fetcher: FrameFetcher,
    core: Core,
    size: Constant<Bits<3>>,
    burst: Constant<Bits<2>>,
    cache: Constant<Bits<4>>,
    protection: Constant<Bits<3>>,
}

impl AxiCore {
    pub fn new(core: Core) -> Self {
        Self {
            clock: Signal::default(),
            aresetn: Signal::default(),
            ring_address: Signal::default(),
            m_axi_araddr: Signal::default(),
            m_axi_arlen: Signal::default(),
            m_axi_arsize: Signal::default(),
            m_axi_arburst: Signal::default(),
            m_axi_arcache: Signal::default(),
            m_axi_arprot: Signal::default(),
            m_axi_arvalid: Signal::default(),
            m_axi_arready: Signal::default(),
            m_axi_rdata: Signal::default(),
            m_axi_rresp: Signal::default(),
            m_axi_rlast: Signal::default(),
            m_axi_rvalid: Signal::default(),
            m_axi_rready: Signal::default(),
            m_axi_awaddr: Signal::default(),
            m_axi_awlen: Signal::default(),
            m_axi_awsize: Signal::default(),
            m_axi_awburst: Signal::default(),
            m_axi_awcache: Signal::default(),
            m_axi_awprot: Signal::default(),
            m_axi_awvalid: Signal::default(),
            m_axi_awready: Signal::default(),
            m_axi_wdata: Signal::default(),
            m_axi_wstrb: Signal::default(),
            m_axi_wlast: Signal::default(),
            m_axi_wvalid: Signal::default(),
            m_axi_wready: Signal::default(),
            m_axi_bresp: Signal::default(),
            m_axi_bvalid: Signal::default(),
            m_axi_bready: Signal::default(),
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
            axi: AxiPort::default(),
            fetcher: FrameFetcher::default(),
            core,
            size: constant(FOUR_BYTES),
            burst: constant(INCREMENTING),
            cache: constant(UNBUFFERED),
            protection: constant(NON_SECURE_DATA),
        }
    }
}

impl Logic for AxiCore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, axi, fetcher, core);
        self.m_axi_araddr.next = self.axi.addr.val();
        self.m_axi_arlen.next = 0.into();
        self.m_axi_arsize.next = self.size.val();
        self.m_axi_arburst.next = self.burst.val();
        self.m_axi_arcache.next = self.cache.val();
        self.m_axi_arprot.next = self.protection.val();
        self.m_axi_awaddr.next = self.axi.addr.val();
        self.m_axi_awlen.next = 0.into();
        self.m_axi_awsize.next = self.size.val();
        self.m_axi_awburst.next = self.burst.val();
        self.m_axi_awcache.next = self.cache.val();
        self.m_axi_awprot.next = self.protection.val();
        self.m_axi_arvalid.next = self.axi.arvalid.val();
        self.m_axi_awvalid.next = self.axi.awvalid.val();
        self.m_axi_wvalid.next = self.axi.wvalid.val();
        self.m_axi_wdata.next = self.axi.wdata.val();
        self.m_axi_wstrb.next = 15.into();
        self.m_axi_wlast.next = true;
        self.m_axi_rready.next = true;
        self.m_axi_bready.next = true;
        self.axi.arready.next = self.m_axi_arready.val();
        self.axi.rdata.next = self.m_axi_rdata.val();
        self.axi.rresp.next = self.m_axi_rresp.val();
        self.axi.rvalid.next = self.m_axi_rvalid.val();
        self.axi.awready.next = self.m_axi_awready.val();
        self.axi.wready.next = self.m_axi_wready.val();
        self.axi.bresp.next = self.m_axi_bresp.val();
        self.axi.bvalid.next = self.m_axi_bvalid.val();

        self.axi.reset.next = !self.aresetn.val();
        self.fetcher.reset.next = !self.aresetn.val();
        self.axi.address.next = self.ring_address.val() + (bit_cast::<32, 16>(self.fetcher.place.val()) << 2);
        self.axi.read.next = self.fetcher.read.val();
        self.axi.write.next = self.fetcher.write.val();
        self.axi.write_data.next = self.fetcher.write_data.val();
        self.fetcher.read_data.next = self.axi.read_data.val();
        self.fetcher.done.next = self.axi.done.val();
        self.fetcher.failed.next = self.axi.failed.val();

        self.core.frame_start.next = self.fetcher.frame_start.val();
        self.core.frame_valid.next = self.fetcher.frame_valid.val();
        self.core.frame_data.next = self.fetcher.frame_data.val();
        self.core.reply_advance.next = self.fetcher.frame_valid.val();
        self.fetcher.reply_data.next = self.core.reply_data.val();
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
