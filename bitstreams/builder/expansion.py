"""More inputs and outputs through a ring of shift registers: 74HC595s, then 74HC165s, then back to the FPGA.

Each scan sends a marker right round the ring. Only a scan that gets it back is latched and believed, so a broken
wire or a missing chip switches the outputs off and raises the last input, instead of giving wrong levels.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

# The chips get a clock of 1 MHz.
HALF_PERIOD_CLOCKS = 25
MARKER = 0b1011_0010
# So many bad scans in a row are a fault, and not interference.
BAD_SCANS = 4


class Expansion(wiring.Component):
    """Bit 0 of `outputs` is QA of the first 595, and bit 0 of `inputs` is H of the 165 nearest to the FPGA.

    The last input, A of the 165 next to the 595s, is tied low on the board. In `inputs` it is high unless all is well.
    """

    outputs: Signal
    inputs: Signal
    clock: Signal
    data_out: Signal
    data_in: Signal
    strobe: Signal
    enable_n: Signal

    def __init__(self, inputs: int, outputs: int) -> None:
        broken = 1 << (inputs - 1)
        super().__init__(
            {"outputs": In(outputs), "inputs": Out(inputs, init=broken), "data_in": In(1)}
            | {"clock": Out(1), "data_out": Out(1), "strobe": Out(1), "enable_n": Out(1, init=1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        inputs = len(self.inputs)
        # What is sent leaves at the low end as what comes back enters at the high end.
        ring = Signal(8 + inputs + len(self.outputs))
        bits_left, phase = Signal(range(len(ring) + 1)), Signal(range(HALF_PERIOD_CLOCKS))
        heard, odd, loaded, bad_scans = Signal(), Signal(), Signal(), Signal(range(BAD_SCANS + 1))
        came_back = Signal()
        m.submodules.heard = FFSynchronizer(self.data_in, heard)
        # A marker that changes cannot be mimicked by levels that stand still.
        marker = Mux(odd, Const(MARKER, 8), ~Const(MARKER, 8))
        m.d.sync += [phase.eq(phase + 1), came_back.eq(ring[-8:] == marker)]
        m.d.comb += self.data_out.eq(ring[0])

        with m.If(phase == HALF_PERIOD_CLOCKS - 1), m.FSM():
            with m.State("fill"):
                # The ones stay in the 165s, where only a strobe that works replaces the last with its low.
                filling = Cat(marker, Const(-1, inputs), self.outputs[::-1])
                m.d.sync += [ring.eq(filling), bits_left.eq(len(ring)), self.strobe.eq(1)]
                m.next = "low"
            with m.State("low"):
                bit = Signal()
                m.d.sync += [bit.eq(heard), self.clock.eq(1), bits_left.eq(bits_left - 1)]
                m.next = "high"
            with m.State("high"):
                m.d.sync += [ring.eq(Cat(ring[1:], bit)), self.clock.eq(0)]
                m.next = "low"
                with m.If(bits_left == 0):
                    m.next = "judge"
            with m.State("judge"):
                m.d.sync += [odd.eq(~odd), loaded.eq(came_back), self.strobe.eq(~came_back)]
                with m.If(came_back & loaded & ~ring[inputs - 1]):
                    m.d.sync += [self.inputs.eq(ring[:inputs]), bad_scans.eq(0), self.enable_n.eq(0)]
                with m.Elif(bad_scans == BAD_SCANS):
                    m.d.sync += [self.inputs[-1].eq(1), self.enable_n.eq(1)]
                with m.Else():
                    m.d.sync += bad_scans.eq(bad_scans + 1)
                m.next = "latch"
            with m.State("latch"):
                m.d.sync += self.strobe.eq(1)
                m.next = "fill"
        with m.If(phase == HALF_PERIOD_CLOCKS - 1):
            m.d.sync += phase.eq(0)
        return m
