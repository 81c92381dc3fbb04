"""Drives the exported core through its pins. The core has no reset, so each test goes on from the one before."""

from collections.abc import Callable

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from card import CLOCK_NS, SPINDLE_ANGLE, TICK_NS, Card, Pins, Reply, segment, set_register, switch, thread

SESSION = 0x5E55
PULSE_CLOCKS = 25
COUNT_ANGLE = 1 << 23
TURN_COUNTS = 16
INDEX_COUNT = 2
IDLE, AWAITING_ANGLE = 0, 2


class Bench(Card):
    """The host, a drive on each axis, and a spindle."""

    def __init__(self, pins: Pins) -> None:
        super().__init__(pins)
        self.steps = [0, 0]
        self.pulse_ns: set[float] = set()
        self.count = 0

    @classmethod
    async def start(cls, pins: Pins) -> "Bench":
        for name in ("spi_sck", "spi_mosi", "enc_a", "enc_b", "enc_z", "inputs"):
            pins[name].value = 0
        pins.spi_cs_n.value = 1
        # An edge at time zero would load the registers before their inputs are known.
        Clock(pins.clock, CLOCK_NS, "ns", impl="gpi").start(start_high=False)
        bench = cls(pins)
        # The host's edges must not fall on the clock's.
        await Timer(TICK_NS + 5, "ns")
        reply = await bench.transfer(bench.frame([]))
        bench.sequence, bench.head = reply.sequence + 1, reply.head
        for axis in range(len(bench.steps)):
            cocotb.start_soon(bench.drive(axis))
        return bench

    async def drive(self, axis: int) -> None:
        rose_ns = None
        while True:
            await self.pins.step.value_change
            high = self.pins.step.value[axis] == 1
            if high and rose_ns is None:
                rose_ns = get_sim_time("ns")
                self.steps[axis] += 1 if self.pins.dir.value[axis] == 1 else -1
            elif not high and rose_ns is not None:
                self.pulse_ns.add(get_sim_time("ns") - rose_ns)
                rose_ns = None

    async def turn(self, counts: int, count_ns: int) -> None:
        for _ in range(counts):
            await Timer(count_ns, "ns")
            self.count += 1
            self.pins.enc_a.value = int(self.count % 4 in (1, 2))
            self.pins.enc_b.value = int(self.count % 4 in (2, 3))
            self.pins.enc_z.value = int(self.count % TURN_COUNTS == INDEX_COUNT)

    async def wait_for(self, wanted: Callable[[Reply], bool]) -> Reply:
        for _ in range(30):
            reply = await self.read()
            assert reply.faults == 0
            if wanted(reply):
                return reply
        raise AssertionError(f"still {reply}")


@cocotb.test
async def sets_up_and_moves_an_axis(pins: Pins) -> None:
    bench = await Bench.start(pins)
    drive = sum(PULSE_CLOCKS << low for low in (0, 12, 24, 36))
    set_up = set_register(48, drive) + set_register(49, drive) + set_register(0, SESSION)
    # 3 u^2 - 2 u^3 starts and ends at rest.
    before = await bench.send(set_up + switch(0b101) + segment(1, (0, -3 * 20, 2 * 20), ticks=4))
    assert (before.session, before.axes, int(pins.outputs.value)) == (0, 2, 0)

    after = await bench.wait_for(lambda reply: reply.steps[1] == -20)
    assert bench.steps == after.steps[:2] == [0, -20]
    assert after.state == IDLE
    assert bench.pulse_ns == {PULSE_CLOCKS * CLOCK_NS}
    assert (after.session, after.head, after.sequence) == (SESSION, bench.head, bench.sequence - 1)
    assert after.outputs == int(pins.outputs.value) == 0b101


@cocotb.test
async def refuses_a_damaged_frame(pins: Pins) -> None:
    bench = await Bench.start(pins)
    good = bench.frame(switch(0b010))
    damaged = bytearray(good)
    damaged[36] ^= 0x04
    before = await bench.transfer(bytes(damaged))

    after = await bench.transfer(good)
    assert (after.bad_frames, after.sequence, after.head) == (before.bad_frames + 1, before.sequence, before.head)
    bench.head += 4
    await bench.wait_for(lambda reply: reply.outputs == 0b010)


@cocotb.test
async def follows_the_spindle(pins: Pins) -> None:
    bench = await Bench.start(pins)
    # At two counts a tick the rate is a half: a count is a quarter of a planned tick, and so two steps.
    gain = (1 << 29 + 12) // (2 * COUNT_ANGLE)
    cut = thread(gain, 0, segment(0, (32, 0, 0), ticks=4, pace=SPINDLE_ANGLE))
    encoder = {8: TURN_COUNTS * COUNT_ANGLE, 9: COUNT_ANGLE, 10: TURN_COUNTS, 13: 1 << 30, 14: 2 * 2048 + 5}
    await bench.send([word for number, value in encoder.items() for word in set_register(number, value)] + cut)
    waiting = await bench.wait_for(lambda reply: reply.state == AWAITING_ANGLE)
    assert (waiting.indexed, bench.steps) == (False, [0, 0])

    # The first index gives the card the angle, and the cut starts at the next, when it knows the speed too.
    await bench.turn(INDEX_COUNT + TURN_COUNTS + 8, TICK_NS // 2)
    for counts in range(8, 15):
        assert bench.steps == [2 * counts, 0]
        await bench.turn(1, TICK_NS // 2)
    await bench.turn(6, TICK_NS // 2)
    assert bench.steps == [32, 0]
