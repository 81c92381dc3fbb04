//! An AXI4 master that reads or writes one 32-bit word at a time.
//!
//! A transaction is a single beat and ends with its response before the next starts. So accesses reach memory
//! in order, and the interconnect is never kept waiting.

use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct AxiPort {
    pub clock: Signal<In, Clock>,
    /// Drops the transaction under way, as the bus's reset demands.
    pub reset: Signal<In, Bit>,
    /// Hold one of these, with `address` and `write_data`, up to the clock of `done` or `failed`.
    pub read: Signal<In, Bit>,
    pub write: Signal<In, Bit>,
    pub address: Signal<In, Bits<32>>,
    pub write_data: Signal<In, Bits<32>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub done: Signal<Out, Bit>,
    pub failed: Signal<Out, Bit>,
    /// For both address channels.
    pub addr: Signal<Out, Bits<32>>,
    pub arvalid: Signal<Out, Bit>,
    pub arready: Signal<In, Bit>,
    pub rdata: Signal<In, Bits<32>>,
    pub rresp: Signal<In, Bits<2>>,
    pub rvalid: Signal<In, Bit>,
    pub awvalid: Signal<Out, Bit>,
    pub awready: Signal<In, Bit>,
    pub wdata: Signal<Out, Bits<32>>,
    pub wvalid: Signal<Out, Bit>,
    pub wready: Signal<In, Bit>,
    pub bresp: Signal<In, Bits<2>>,
    pub bvalid: Signal<In, Bit>,
    busy: DFF<Bit>,
    asking: DFF<Bit>,
    addressing: DFF<Bit>,
    writing: DFF<Bit>,
    place: DFF<Bits<32>>,
    data: DFF<Bits<32>>,
    ended: DFF<Bit>,
    refused: DFF<Bit>,
}

impl Logic for AxiPort {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, asking, addressing, writing, place, data, ended, refused);
        self.addr.next = self.place.q.val();
        self.wdata.next = self.data.q.val();
        self.read_data.next = self.data.q.val();
        self.arvalid.next = self.asking.q.val();
        self.awvalid.next = self.addressing.q.val();
        self.wvalid.next = self.writing.q.val();
        self.done.next = self.ended.q.val() & !self.refused.q.val();
        self.failed.next = self.ended.q.val() & self.refused.q.val();

        self.asking.d.next = self.asking.q.val() & !self.arready.val();
        self.addressing.d.next = self.addressing.q.val() & !self.awready.val();
        self.writing.d.next = self.writing.q.val() & !self.wready.val();
        self.ended.d.next = false;
        if self.ended.q.val() {
            self.busy.d.next = false;
        } else if !self.busy.q.val() {
            self.busy.d.next = self.read.val() | self.write.val();
            self.asking.d.next = self.read.val();
            self.addressing.d.next = self.write.val();
            self.writing.d.next = self.write.val();
            self.place.d.next = self.address.val();
            self.data.d.next = self.write_data.val();
        } else if self.rvalid.val() {
            self.ended.d.next = true;
            self.refused.d.next = self.rresp.val().get_bit(1);
            self.data.d.next = self.rdata.val();
        } else if self.bvalid.val() {
            self.ended.d.next = true;
            self.refused.d.next = self.bresp.val().get_bit(1);
        }
        if self.reset.val() {
            self.busy.d.next = false;
            self.asking.d.next = false;
            self.addressing.d.next = false;
            self.writing.d.next = false;
            self.ended.d.next = false;
        }
    }
}
