"""Plays each datagram into the core's byte port as one frame, and answers it with one reply.

The card serves one host, an address and a port, until that has been silent for `silence_clocks`.
A frame never waits for the network: when a queue is full, a whole datagram or a whole reply is dropped,
which the host treats as any other loss.
"""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

MAX_DATAGRAM_BYTES = 1400
FRAME_QUEUE_WORDS = 2048
REPLY_QUEUE_WORDS = 512
# The core commits a frame, and has the next byte of its reply ready, within this many clocks.
CORE_CLOCKS = 4

# A word of a datagram, first byte lowest. Only the last can be less than `whole`.
WORD = data.StructLayout({"data": 32, "last": 1, "whole": 1})


class UdpBridge(wiring.Component):
    """`rx_` and `tx_` are LiteEth's UDP streams; the rest is the core's byte port."""

    rx_valid: Signal
    rx_last: Signal
    rx_last_be: Signal
    rx_data: Signal
    rx_length: Signal
    rx_ip_address: Signal
    rx_src_port: Signal
    tx_valid: Signal
    tx_ready: Signal
    tx_last: Signal
    tx_data: Signal
    tx_ip_address: Signal
    tx_dst_port: Signal
    frame_start: Signal
    frame_valid: Signal
    frame_data: Signal
    reply_advance: Signal
    reply_data: Signal

    def __init__(self, reply_bytes: int, silence_clocks: int) -> None:
        self._reply_words = reply_bytes // 4
        self._silence_clocks = silence_clocks
        received = {"valid": 1, "last": 1, "last_be": 4, "data": 32, "length": 16, "ip_address": 32, "src_port": 16}
        sent = {"valid": 1, "last": 1, "data": 32, "ip_address": 32, "dst_port": 16}
        super().__init__(
            {f"rx_{name}": In(width) for name, width in received.items()}
            | {f"tx_{name}": Out(width) for name, width in sent.items()}
            | {"tx_ready": In(1), "frame_start": Out(1), "frame_valid": Out(1), "frame_data": Out(8)}
            | {"reply_advance": Out(1), "reply_data": In(8)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.frames = frames = SyncFIFOBuffered(width=WORD.size, depth=FRAME_QUEUE_WORDS + 1)
        m.submodules.replies = replies = SyncFIFOBuffered(width=32, depth=REPLY_QUEUE_WORDS + 1)
        host = self._receive(m, frames)
        self._play(m, frames, replies)
        self._send(m, replies, host)
        return m

    def _receive(self, m: Module, frames: SyncFIFOBuffered) -> Signal:
        """Takes a word every clock, since the wire cannot be held up. Returns the host being served."""
        host, lease_clocks = Signal(48), Signal(range(self._silence_clocks + 1))
        under_way, keeping = Signal(), Signal()
        sender = Cat(self.rx_ip_address, self.rx_src_port)
        served = (lease_clocks == 0) | (sender == host)
        fits = (self.rx_length <= MAX_DATAGRAM_BYTES) & (frames.level < FRAME_QUEUE_WORDS - MAX_DATAGRAM_BYTES // 4)
        # The queue is written a clock late, to keep these comparisons out of its way.
        m.d.sync += frames.w_data.eq(Cat(self.rx_data, self.rx_last, ~self.rx_last | self.rx_last_be[3]))
        m.d.sync += frames.w_en.eq(self.rx_valid & keeping)
        with m.If(lease_clocks != 0):
            m.d.sync += lease_clocks.eq(lease_clocks - 1)
        with m.If(self.rx_valid):
            m.d.sync += under_way.eq(~self.rx_last)
            with m.If(~under_way):
                m.d.sync += [keeping.eq(served & fits), frames.w_en.eq(served & fits)]
                with m.If(served):
                    m.d.sync += [host.eq(sender), lease_clocks.eq(self._silence_clocks)]
        return host

    def _play(self, m: Module, frames: SyncFIFOBuffered, replies: SyncFIFOBuffered) -> None:
        word = WORD(frames.r_data)
        lane, waited_clocks = Signal(2), Signal(range(CORE_CLOCKS + 1))
        reply_byte = Signal(range(4 * self._reply_words))
        m.d.sync += [self.frame_start.eq(0), self.frame_valid.eq(0), replies.w_en.eq(0)]
        m.d.sync += self.frame_data.eq(word.data.word_select(lane, 8))
        with m.FSM():
            with m.State("idle"), m.If(frames.r_rdy):
                m.d.sync += self.frame_start.eq(1)
                m.next = "frame"
            with m.State("frame"), m.If(frames.r_rdy):
                m.d.sync += [self.frame_valid.eq(word.whole), lane.eq(lane + 1)]
                m.d.comb += frames.r_en.eq(lane == 3)
                with m.If((lane == 3) & word.last):
                    m.next = "commit"
            # The reply is read after the frame, so that its header already acknowledges it.
            with m.State("commit"):
                m.d.sync += [waited_clocks.eq(waited_clocks + 1), reply_byte.eq(0)]
                with m.If(waited_clocks == CORE_CLOCKS):
                    m.d.sync += waited_clocks.eq(0)
                    m.next = "idle"
                    with m.If(replies.level < REPLY_QUEUE_WORDS - self._reply_words):
                        m.next = "reply"
            with m.State("reply"):
                m.d.sync += waited_clocks.eq(waited_clocks + 1)
                with m.If(waited_clocks == CORE_CLOCKS - 1):
                    m.d.comb += self.reply_advance.eq(1)
                    m.d.sync += [waited_clocks.eq(0), reply_byte.eq(reply_byte + 1)]
                    m.d.sync += replies.w_data.eq(Cat(replies.w_data[8:], self.reply_data))
                    m.d.sync += replies.w_en.eq(reply_byte[:2] == 3)
                    with m.If(reply_byte == 4 * self._reply_words - 1):
                        m.next = "idle"

    def _send(self, m: Module, replies: SyncFIFOBuffered, host: Signal) -> None:
        """Starts only with a whole reply in hand, since a gap would break the packet on the wire."""
        sent_words = Signal(range(self._reply_words))
        m.d.comb += [self.tx_data.eq(replies.r_data), self.tx_last.eq(sent_words == self._reply_words - 1)]
        with m.If(~self.tx_valid):
            m.d.sync += [Cat(self.tx_ip_address, self.tx_dst_port).eq(host), sent_words.eq(0)]
            m.d.sync += self.tx_valid.eq(replies.level >= self._reply_words)
        with m.Elif(self.tx_ready):
            m.d.comb += replies.r_en.eq(1)
            m.d.sync += [sent_words.eq(sent_words + 1), self.tx_valid.eq(~self.tx_last)]
