"""The expansion against models of the 74HC595 and 74HC165, wired as docs/boards/wiring.md shows."""

import random
import unittest
from collections.abc import Awaitable, Callable

from amaranth.sim import Simulator, SimulatorContext

from builder.expansion import BAD_SCANS, HALF_PERIOD_CLOCKS, Expansion

BITS = 16
SCAN_CLOCKS = (2 * (8 + 2 * BITS) + 3) * HALF_PERIOD_CLOCKS
BROKEN = 1 << (BITS - 1)


class Chips:
    """The stages in the order in which a bit passes them."""

    def __init__(self, dut: Expansion, outputs: int = BITS) -> None:
        self.dut, self.outputs = dut, outputs
        self.stages = [1] * (outputs + BITS)
        self.latched = (1 << outputs) - 1
        self.switches = 0
        self.cut = ""
        self.shown: list[int | None] = [None]
        self.last = {"clock": 0, "strobe": 0}

    async def run(self, context: SimulatorContext, scans: int) -> None:
        for _ in range(scans * SCAN_CLOCKS // 5):
            await context.tick().repeat(5)
            pins = {name: context.get(getattr(self.dut, name)) for name in ("clock", "strobe", "data_out", "enable_n")}
            pins |= {self.cut: 1}
            if pins["clock"] > self.last["clock"]:
                self.stages = [pins["data_out"], *self.stages[:-1]]
            if not pins["strobe"]:
                self.stages[self.outputs :] = [self.switches >> bit & 1 for bit in reversed(range(BITS))]
            if pins["strobe"] > self.last["strobe"]:
                self.latched = sum(level << bit for bit, level in enumerate(self.stages[: self.outputs]))
            self.last = pins
            context.set(self.dut.data_in, pins.get("data_in", self.stages[-1]))
            shown = None if pins["enable_n"] else self.latched
            if shown != self.shown[-1]:
                self.shown.append(shown)


def simulate(test: Callable[[SimulatorContext, Expansion], Awaitable[None]]) -> None:
    dut = Expansion(BITS, BITS)

    async def bench(context: SimulatorContext) -> None:
        await test(context, dut)

    simulator = Simulator(dut)
    simulator.add_clock(20e-9)
    simulator.add_testbench(bench)
    simulator.run()


class Ring(unittest.TestCase):
    def test_levels_go_out_and_come_in_and_no_other_is_ever_shown(self) -> None:
        async def test(context: SimulatorContext, dut: Expansion) -> None:
            chips, numbers = Chips(dut), random.Random(1)
            wanted = [0, *(numbers.getrandbits(BITS) for _ in range(3))]
            for outputs in wanted:
                context.set(dut.outputs, outputs)
                chips.switches = numbers.getrandbits(BITS - 1)
                await chips.run(context, 3)
                self.assertEqual(context.get(dut.inputs), chips.switches)
            self.assertEqual(chips.shown, [None, *wanted])

        simulate(test)

    def test_a_broken_wire_switches_the_outputs_off_and_raises_the_last_input(self) -> None:
        async def test(context: SimulatorContext, dut: Expansion) -> None:
            chips = Chips(dut)
            chips.switches = 0x1234
            context.set(dut.outputs, 0x0F0F)
            for wire in ("data_in", "data_out", "clock", "strobe"):
                chips.cut = ""
                await chips.run(context, 3)
                self.assertEqual((context.get(dut.inputs), chips.shown[-1]), (0x1234, 0x0F0F), wire)
                chips.cut = wire
                await chips.run(context, BAD_SCANS + 2)
                self.assertEqual((context.get(dut.inputs), chips.shown[-1]), (0x1234 | BROKEN, None), wire)
            self.assertEqual(set(chips.shown), {None, 0x0F0F})

        simulate(test)

    def test_a_ring_of_another_length_is_never_believed(self) -> None:
        for outputs in (BITS - 8, BITS + 8):

            async def test(context: SimulatorContext, dut: Expansion, outputs: int = outputs) -> None:
                chips = Chips(dut, outputs)
                await chips.run(context, 6)
                self.assertEqual((context.get(dut.inputs), chips.shown), (BROKEN, [None]))

            simulate(test)
