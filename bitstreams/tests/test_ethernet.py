"""The 5A-75B from its RGMII pins: LiteEth, the UDP bridge and the real core, with the host's lease shortened."""

import ctypes
import struct
import unittest
import zlib
from typing import ClassVar

from builder import core
from builder.board import Board, load

from .wire import ICMP, Host, Wire, checksum, compile_board

SILENCE_SECONDS = 400e-6
ANSWER_SECONDS = 60e-6
FIRST, SECOND = Host(bytes([192, 0, 2, 1]), 40001), Host(bytes([192, 0, 2, 2]), 40001)
LONGEST_WORDS = 341


def frame(sequence: int, index: int = 0, words: int = 0) -> bytes:
    """Its payload is no valid record, so the ring keeps it."""
    body = struct.pack("<BBHHH24x", 0x48, 1, sequence, index, words) + bytes(4 * words)
    return body + zlib.crc32(body).to_bytes(4, "little")


class Ethernet(unittest.TestCase):
    board: ClassVar[Board]
    library: ClassVar[ctypes.CDLL]
    reply_bytes: ClassVar[int]

    @classmethod
    def setUpClass(cls) -> None:
        cls.board = load("colorlight-5a-75b")
        cls.library = compile_board(cls.board, SILENCE_SECONDS)
        cls.reply_bytes = core.emit("bytes", cls.board.layout).reply_bytes

    def setUp(self) -> None:
        self.wire = Wire(self.library, self.board)
        self.addCleanup(self.wire.close)
        self.wire.wait(ANSWER_SECONDS)

    def replies(self, seconds: float = ANSWER_SECONDS) -> list[tuple[Host, int, int]]:
        """Who is answered meanwhile, with what number of the last good frame and what head."""
        self.wire.wait(seconds)
        datagrams, self.wire.datagrams = self.wire.datagrams, []
        for datagram in datagrams:
            self.assertEqual(len(datagram.payload), self.reply_bytes)
            self.assertEqual(datagram.payload[-4:], zlib.crc32(datagram.payload[:-4]).to_bytes(4, "little"))
        return [(datagram.host, *struct.unpack_from("<2xHH", datagram.payload)) for datagram in datagrams]

    def ask(self, host: Host, payload: bytes) -> list[tuple[Host, int, int]]:
        self.wire.send(self.wire.udp(host, payload))
        return self.replies()

    def test_each_frame_gets_one_reply_that_acknowledges_it(self) -> None:
        self.assertEqual(self.ask(FIRST, frame(1)), [(FIRST, 1, 0)])
        self.assertEqual(self.ask(FIRST, frame(2, 0, 7)), [(FIRST, 2, 7)])
        self.assertEqual(self.ask(FIRST, frame(3, 7, 1).ljust(self.reply_bytes, b"\0")), [(FIRST, 3, 8)])
        self.assertEqual(self.ask(FIRST, frame(4, 8, LONGEST_WORDS)), [(FIRST, 4, 8 + LONGEST_WORDS)])

    def test_damaged_cut_off_and_repeated_frames_are_answered_but_not_played(self) -> None:
        self.assertEqual(self.ask(FIRST, frame(1, 0, 9)), [(FIRST, 1, 9)])
        good = frame(2, 9, 9)
        for bad in (good[:20] + b"\1" + good[21:], good[:-1], good[:-4], good[:3], b"", frame(1, 9, 9)):
            self.assertEqual(self.ask(FIRST, bad), [(FIRST, 1, 9)], bad)
        self.assertEqual(self.ask(FIRST, good), [(FIRST, 2, 18)])

    def test_other_hosts_wait_until_the_first_has_been_silent(self) -> None:
        other_port = Host(FIRST.address, FIRST.port + 1)
        # The first host keeps the card for longer than one lease by speaking.
        for sequence in (1, 2, 3):
            self.assertEqual(self.ask(FIRST, frame(sequence)), [(FIRST, sequence, 0)])
            self.assertEqual(self.ask(SECOND, frame(100)) + self.ask(other_port, frame(100)), [])
        self.wire.wait(0.9 * SILENCE_SECONDS - 3 * ANSWER_SECONDS)
        self.assertEqual(self.ask(SECOND, frame(100)), [])
        self.assertEqual(self.ask(SECOND, frame(4)), [(SECOND, 4, 0)])
        self.assertEqual(self.ask(FIRST, frame(5)), [])

    def test_other_addresses_other_ports_and_overlong_datagrams_are_ignored(self) -> None:
        self.wire.send(self.wire.udp(SECOND, frame(9), address=bytes([192, 0, 2, 99])))
        self.wire.send(self.wire.udp(SECOND, frame(9), port=self.wire.port + 1))
        self.assertEqual(self.ask(FIRST, frame(9, 0, LONGEST_WORDS + 1)), [])
        self.assertEqual(self.ask(FIRST, frame(1)), [(FIRST, 1, 0)])

    def test_a_burst_at_wire_speed_loses_only_whole_frames(self) -> None:
        self.ask(FIRST, frame(1))
        for place in range(12):
            self.wire.send(self.wire.udp(FIRST, frame(2 + place, place * LONGEST_WORDS, LONGEST_WORDS)))
        replies = self.replies(300e-6)
        self.assertEqual(replies[:6], [(FIRST, 2 + place, (place + 1) * LONGEST_WORDS) for place in range(6)])
        self.assertLess(len(replies), 12)
        self.assertEqual(len({sequence for _, sequence, _ in replies}), len(replies))
        head = replies[-1][2]
        self.assertEqual(self.ask(FIRST, frame(20, head, 1)), [(FIRST, 20, head + 1)])

    def test_frames_are_played_while_replies_cannot_be_sent(self) -> None:
        self.wire.answers_arp = False
        for place in range(20):
            self.wire.send(self.wire.udp(FIRST, frame(1 + place, place, 1)))
        self.assertEqual(self.replies(300e-6), [])
        self.wire.send(self.wire.arp(FIRST, operation=2))
        late = self.replies()
        self.assertEqual(late, [(FIRST, place, place) for place in range(1, len(late) + 1)])
        self.assertIn(len(late), range(10, 20))
        self.assertEqual(self.ask(FIRST, frame(21)), [(FIRST, 21, 20)])

    def test_it_answers_arp_and_ping(self) -> None:
        self.wire.send(self.wire.arp(FIRST, operation=1))
        self.wire.wait(ANSWER_SECONDS)
        self.assertEqual(self.wire.arp_answers, [self.wire.mac])
        echo = b"\0\1\0\1" + bytes(range(56))
        self.wire.send(self.wire.ip(FIRST, ICMP, b"\x08\0" + checksum(b"\x08\0" + echo).to_bytes(2) + echo))
        self.wire.wait(ANSWER_SECONDS)
        self.assertEqual(self.wire.echoes, [echo[4:]])

    def test_outputs_stay_low_until_the_card_is_configured(self) -> None:
        wire = Wire(self.library, self.board)
        self.addCleanup(wire.close)
        for _ in range(5000):
            wire.wait(20e-9)
            self.assertEqual(self.library.card_drives_anything(wire.card), 0)
