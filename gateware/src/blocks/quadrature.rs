//! Counts clean quadrature lines; the count wraps. A change of both lines at once counts nothing and is flagged.

use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct QuadratureCounter {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, Bit>,
    pub b: Signal<In, Bit>,
    pub reverse: Signal<In, Bit>,
    /// Count up on each rise of A, and ignore B.
    pub pulses: Signal<In, Bit>,
    pub count: Signal<Out, Bits<32>>,
    /// What `count` will be in the next clock.
    pub next_count: Signal<Out, Bits<32>>,
    pub counts: Signal<Out, Bit>,
    pub down: Signal<Out, Bit>,
    pub illegal: Signal<Out, Bit>,
    last_a: DFF<Bit>,
    last_b: DFF<Bit>,
    total: DFF<Bits<32>>,
}

impl Logic for QuadratureCounter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last_a, last_b, total);
        self.last_a.d.next = self.a.val();
        self.last_b.d.next = self.b.val();
        self.counts.next = (self.a.val() != self.last_a.q.val()) ^ (self.b.val() != self.last_b.q.val());
        self.illegal.next = (self.a.val() != self.last_a.q.val()) & (self.b.val() != self.last_b.q.val());
        self.down.next = (self.a.val() == self.last_b.q.val()) ^ self.reverse.val();
        if self.pulses.val() {
            self.counts.next = self.a.val() & !self.last_a.q.val();
            self.illegal.next = false;
            self.down.next = false;
        }
        if self.counts.val() {
            self.total.d.next = self.total.q.val() + 1;
            if self.down.val() {
                self.total.d.next = self.total.q.val() - 1;
            }
        }
        self.count.next = self.total.q.val();
        self.next_count.next = self.total.d.val();
    }
}
