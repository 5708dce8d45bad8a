"""Messages in pieces, each sent until it is ACKed: stop-and-wait ARQ. There is no I/O here.

A packet has 9 bytes of content. Nine zeros are filler. Anything else is a piece of a message:

    first (1 bit) | last (1 bit) | sequence number, 1 to 63 (6 bits) | 8 bytes of the message

The message is followed by the byte 0x80, and by zeros to the end of its last piece. So the receiver
finds its length, and a message of n bytes takes n // 8 + 1 pieces.

The sender puts the same piece in every packet until one is ACKed, and then goes on to the next
piece, with the next sequence number. A missing ACK does not tell it whether the packet or only the
ACK was lost. In the second case the receiver gets a piece that equals the one before, and ignores
it. That is why each message arrives once. It arrives in order because only one piece is ever under
way.

One bit of sequence number would do for that. The others catch what should not happen: noise that a
node takes for an ACK, or a restart of one end. The receiver then sees a number out of turn, and
discards the message instead of delivering it with a hole.
"""

from __future__ import annotations

from sax_radio.medium import CONTENT_BYTES
from sax_radio.scenario.flow import MAX_MESSAGE_BYTES, PIECE_BYTES

FILLER = bytes(CONTENT_BYTES)
SEQUENCE_NUMBERS = 63

_FIRST, _LAST, _SEQUENCE = 0x80, 0x40, 0x3F
_END_MARK = b"\x80"


class Sender:
    """One node's end. It holds one message at a time."""

    def __init__(self, sequence: int = 1) -> None:
        self.content = FILLER
        """For the node's next packet."""
        self._sequence = sequence
        self._unsent = b""

    @property
    def idle(self) -> bool:
        return self.content == FILLER

    def load(self, message: bytes) -> None:
        """Begin a message. The sender must be idle."""
        self._unsent = message + _END_MARK
        self._cut_piece(_FIRST)

    def acked(self) -> None:
        """The packet with `content` was ACKed."""
        if self._unsent:
            self._cut_piece(0)
        else:
            self.content = FILLER

    def _cut_piece(self, flags: int) -> None:
        data, self._unsent = self._unsent[:PIECE_BYTES], self._unsent[PIECE_BYTES:]
        header = flags | (0 if self._unsent else _LAST) | self._sequence
        self.content = bytes([header]) + data.ljust(PIECE_BYTES, b"\0")
        self._sequence = _after(self._sequence)


class Receiver:
    """The gateway's end, for one node."""

    def __init__(self) -> None:
        self.incomplete = 0
        """Messages of which some pieces came, and not all."""
        self._previous = FILLER
        self._data = bytearray()
        self._intact = False

    def receive(self, content: bytes) -> bytes | None:
        """Take a decoded packet's content. Returns the message that it completes, if any."""
        header, before = content[0], self._previous[0]
        if not header & _SEQUENCE or content == self._previous:
            return None
        self._previous = content
        mid_message = bool(before) and not before & _LAST
        if header & _FIRST:
            self.incomplete += mid_message
            self._data.clear()
            self._intact = True
        elif not mid_message or header & _SEQUENCE != _after(before & _SEQUENCE):
            self._intact = False
        self._intact &= len(self._data) <= MAX_MESSAGE_BYTES
        if self._intact:
            self._data += content[1:]
        return self._finish() if header & _LAST else None

    def _finish(self) -> bytes | None:
        marked = bytes(self._data).rstrip(b"\0")
        if self._intact and marked.endswith(_END_MARK):
            return marked[:-1]
        self.incomplete += 1
        return None


def _after(sequence: int) -> int:
    return sequence % SEQUENCE_NUMBERS + 1
