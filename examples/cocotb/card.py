"""A host for the core's SPI pins, written from docs/protocol.md and sharing nothing with Halfnut's own."""

import struct
import zlib
from dataclasses import dataclass
from typing import Any, TypeAlias

from cocotb.triggers import Timer

CLOCK_NS = 20
TICK_NS = 2048 * CLOCK_NS
VERSION = 1
REPLY_BYTES = 152
FULL_OVERRIDE = 16384
FIXED, SPINDLE_ANGLE = 0, 4
# cocotb finds a design's signals at run time.
Pins: TypeAlias = Any


def bits(word: int, low: int, width: int) -> int:
    return word >> low & (1 << width) - 1


def signed(word: int) -> int:
    return word - (word >> 31 << 32)


def record(kind: int, flags: int, *words: int) -> list[int]:
    return [kind | (1 + len(words)) << 4 | flags, *words]


def set_register(number: int, value: int) -> list[int]:
    return record(6, number << 9, value, value >> 32)


def switch(outputs: int) -> list[int]:
    return record(4, 0, outputs, outputs >> 32, 0)


def segment(axis: int, cubic_steps: tuple[int, int, int], ticks: int, pace: int = FIXED) -> list[int]:
    """A move of one axis that ends at rest, and in which the rate may change at once."""
    flags = (pace == SPINDLE_ANGLE) << 3 | pace << 9 | 1 << 12 | 1 << 16 + axis
    full_rate_gain, slews, reserve = 1 << 18, 0xFFFF | 0xFFFF << 16, 8
    return record(1, flags, ticks << 12, slews, full_rate_gain, reserve, *(steps << 16 for steps in cubic_steps))


def thread(gain: int, start_angle: int, segments: list[int]) -> list[int]:
    """A pass with no legs and no escape, which makes up a quarter of its lag each tick."""
    words = 10 + len(segments)
    loop_gain, lag_limit, escape_rate = 1 << 18, 8 << 16, 1 << 28
    places = [gain, start_angle, start_angle >> 32, words | words << 16]
    return record(2, 0, *places, loop_gain, lag_limit, 0, escape_rate, 0) + segments


@dataclass(frozen=True)
class Reply:
    sequence: int
    head: int
    bad_frames: int
    axes: int
    session: int
    state: int
    indexed: bool
    faults: int
    outputs: int
    steps: list[int]

    @classmethod
    def decode(cls, data: bytes) -> "Reply":
        greeting, place, *status, crc = struct.unpack("<38I", data[:REPLY_BYTES])
        assert bits(greeting, 0, 16) == 0x68 | VERSION << 8
        assert crc == zlib.crc32(data[: REPLY_BYTES - 4])
        return cls(
            sequence=bits(greeting, 16, 16),
            head=bits(place, 0, 16),
            bad_frames=bits(place, 16, 16),
            axes=bits(status[1], 0, 4),
            session=status[2],
            state=bits(status[3], 0, 3),
            indexed=bool(bits(status[3], 13, 1)),
            faults=bits(status[3], 16, 16),
            outputs=status[13] | status[14] << 32,
            steps=[signed(word) for word in status[15:21]],
        )


class Card:
    def __init__(self, pins: Pins) -> None:
        self.pins = pins
        self.sequence = 0
        self.head = 0

    def frame(self, payload: list[int]) -> bytes:
        self.sequence += 1
        header = [0x48 | VERSION << 8 | self.sequence << 16, self.head | len(payload) << 16]
        commands = [FULL_OVERRIDE << 16, FULL_OVERRIDE | FULL_OVERRIDE << 16, 0, 0, 0, 0]
        body = b"".join(struct.pack("<I", bits(word, 0, 32)) for word in header + commands + payload)
        return (body + struct.pack("<I", zlib.crc32(body))).ljust(REPLY_BYTES, b"\0")

    async def transfer(self, frame: bytes) -> Reply:
        """Mode 0 at 25 MHz. The reply tells of the frames before this one."""
        half_bit, heard = Timer(20, "ns"), 0
        self.pins.spi_cs_n.value = 0
        for bit in "".join(f"{byte:08b}" for byte in frame):
            self.pins.spi_mosi.value = int(bit)
            await half_bit
            heard = heard << 1 | int(self.pins.spi_miso.value)
            self.pins.spi_sck.value = 1
            await half_bit
            self.pins.spi_sck.value = 0
        await half_bit
        self.pins.spi_cs_n.value = 1
        await Timer(80, "ns")
        return Reply.decode(heard.to_bytes(len(frame)))

    async def send(self, payload: list[int]) -> Reply:
        reply = await self.transfer(self.frame(payload))
        self.head += len(payload)
        return reply

    async def read(self) -> Reply:
        return await self.send([])
