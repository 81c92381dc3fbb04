//! Runs out when `WATCHDOG_TICKS` ticks have ended since it was last fed, and stays so until it is fed.

use halfnut_protocol::units::WATCHDOG_TICKS;
use rust_hdl::prelude::*;

use super::bus::constant;

#[derive(LogicBlock)]
pub struct Watchdog {
    pub clock: Signal<In, Clock>,
    pub tick_ends: Signal<In, Bit>,
    pub feed: Signal<In, Bit>,
    pub expired: Signal<Out, Bit>,
    ticks: DFF<Bits<16>>,
    limit: Constant<Bits<16>>,
}

impl Default for Watchdog {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            tick_ends: Signal::default(),
            feed: Signal::default(),
            expired: Signal::default(),
            ticks: DFF::default(),
            limit: constant(WATCHDOG_TICKS),
        }
    }
}

impl Logic for Watchdog {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ticks);
        self.expired.next = self.ticks.q.val() >= self.limit.val();
        if self.feed.val() {
            self.ticks.d.next = 0.into();
        } else if self.tick_ends.val() & !self.expired.val() {
            self.ticks.d.next = self.ticks.q.val() + 1;
        }
    }
}
