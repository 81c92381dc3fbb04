//! The CRC-32 of Ethernet and zip, a byte a clock.

use rust_hdl::prelude::*;

#[derive(LogicBlock, Default)]
pub struct Crc {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub take: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// The CRC of the bytes taken since the restart.
    pub value: Signal<Out, Bits<32>>,
    /// The last four of them were the CRC of the others.
    pub sealed: Signal<Out, Bit>,
    /// The usual shift register, inverted, so that it starts at zero.
    state: DFF<Bits<32>>,
    shifted: Signal<Local, Bits<32>>,
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.shifted.next = !self.state.q.val() ^ bit_cast::<32, 8>(self.data.val());
        for _bit in 0..8 {
            if self.shifted.val().get_bit(0) {
                self.shifted.next = (self.shifted.val() >> 1) ^ 0xedb8_8320_u64;
            } else {
                self.shifted.next = self.shifted.val() >> 1;
            }
        }
        if self.restart.val() {
            self.state.d.next = 0.into();
        } else if self.take.val() {
            self.state.d.next = !self.shifted.val();
        }
        self.value.next = self.state.q.val();
        self.sealed.next = self.state.q.val() == 0x2144_df1c;
    }
}
