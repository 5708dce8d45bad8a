"""What SDR drivers say, passed on to the user.

Drivers have no common log: UHD has its own, and librtlsdr and libusb just print. So every line of
the flowgraph's standard error is passed on, unless it is known to be chatter.
"""

from __future__ import annotations

import os
import re
import sys
import threading

from sax_radio.errors import printable

MOST_LINES = 40
POLL_S = 0.2
_MOST_BYTES = 1 << 16
"""Read at a time. A longer line is cut up."""
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_LOST_SAMPLES = re.compile(r"^(s?[OUDL])+(?=\[|$)|^(s[OU])+")
"""Letters, with no line end, that mark each overflow and underflow. Stations count missed slots."""
_CHATTER = re.compile(
    r"\[(INFO|DEBUG|TRACE)\]|\S+ :(info|debug): |Found .* tuner$"
    r"|.*Soapy sink error: TIMEOUT$"  # the queue was full, and the write is tried again
)
_TAGS = re.compile(r"^(\[[^]]*\] *)+")


def say(text: str) -> None:
    print(printable(text) + "\n", end="", file=sys.stderr, flush=True)


class DriverLog:
    """Follows a growing file until it is closed, and says each of its warnings once."""

    def __init__(self, descriptor: int) -> None:
        self._file, self._offset, self._said = os.dup(descriptor), 0, set[str]()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _follow(self) -> None:
        try:
            while not self._closing.wait(POLL_S):
                self._read(to_the_end=False)
            self._read(to_the_end=True)
        except OSError:  # our own standard error has gone
            pass
        finally:
            os.close(self._file)

    def _read(self, to_the_end: bool) -> None:
        while len(self._said) <= MOST_LINES:
            data = os.pread(self._file, _MOST_BYTES, self._offset)
            whole_lines = data[: data.rfind(b"\n") + 1]
            if whole_lines or not (to_the_end or len(data) == _MOST_BYTES):
                data = whole_lines
            if not data:
                return
            self._offset += len(data)
            for line in data.decode(errors="replace").splitlines():
                self._pass_on(_LOST_SAMPLES.sub("", _COLOUR.sub("", line)).strip())

    def _pass_on(self, line: str) -> None:
        words = _TAGS.sub("", line)  # UHD's messages come twice, under different tags
        if not words or words in self._said or _CHATTER.match(line):
            return
        self._said.add(words)
        if len(self._said) <= MOST_LINES:
            say(f"Driver: {line}")
        elif len(self._said) == MOST_LINES + 1:
            say("Driver: (its further messages are left out)")
