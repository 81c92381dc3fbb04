//! Synchronises a line, and passes a change only once it has lasted more than `length` clocks.
//! A clean edge takes `length + 3` clocks.

use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct LineFilter {
    pub clock: Signal<In, Clock>,
    pub line: Signal<In, Bit>,
    pub length: Signal<In, Bits<8>>,
    pub level: Signal<Out, Bit>,
    first: DFF<Bit>,
    second: DFF<Bit>,
    accepted: DFF<Bit>,
    run: DFF<Bits<8>>,
}

impl Logic for LineFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second, accepted, run);
        self.first.d.next = self.line.val();
        self.second.d.next = self.first.q.val();
        self.run.d.next = 0.into();
        if self.second.q.val() != self.accepted.q.val() {
            if self.run.q.val() >= self.length.val() {
                self.accepted.d.next = self.second.q.val();
            } else {
                self.run.d.next = self.run.q.val() + 1;
            }
        }
        self.level.next = self.accepted.q.val();
    }
}
