"""`--send`: datagrams from a UDP port, or lines from standard input.

A thread reads them, so that none is lost while the policy computes or the node waits for a slot.
A sender of datagrams cannot be made to wait, so a full queue refuses them. A pipe can, and does.
"""

from __future__ import annotations

import codecs
import os
import select
import socket
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain

from nodes.payloads.outbox import Outbox
from nodes.payloads.urls import udp_socket, udp_url
from sax_radio.errors import InputError
from sax_radio.scenario.flow import MAX_MESSAGE_BYTES
from sax_radio.storage.reading import encoding_of

RECEIVE_BUFFER_BYTES = 1 << 22
"""Asked of the kernel, so that a burst can wait for the thread. It may grant less."""
POLL_S = 0.1
_SO_MEMINFO, _MEMINFO = 55, struct.Struct("9I")  # Linux; the last number counts dropped datagrams


@contextmanager
def open_outbox(source: str, capacity: int, say: Callable[[str], None]) -> Iterator[Outbox]:
    """A queue that fills from `source` for as long as the `with` lasts."""
    outbox = Outbox(capacity, say)
    if source == "-":
        outbox.more = True  # until a first look shows otherwise
        threading.Thread(target=_read_lines, args=(outbox,), daemon=True).start()
        yield outbox
        return
    with listen_on(source) as listener:
        say(f"Taking datagrams on {udp_url(*listener.getsockname()[:2])}")
        stop = threading.Event()
        reader = threading.Thread(
            target=_read_datagrams, args=(listener, outbox, stop), daemon=True
        )
        reader.start()
        try:
            yield outbox
        finally:
            stop.set()
            reader.join()


def listen_on(url: str) -> socket.socket:
    listener, address = udp_socket(url, "udp://127.0.0.1:PORT, or - for standard input")
    with suppress(OSError):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
    try:
        listener.bind(address)
    except OSError as error:
        listener.close()
        raise InputError(f"cannot listen on {url}: {error.strerror}") from None
    return listener


def _read_datagrams(listener: socket.socket, outbox: Outbox, stop: threading.Event) -> None:
    listener.settimeout(POLL_S)
    counted = 0
    while not stop.is_set():
        with suppress(TimeoutError):
            outbox.put(listener.recv(MAX_MESSAGE_BYTES + 1))
        if (dropped := _dropped_by_kernel(listener)) > counted:
            outbox.overflowed(dropped - counted)
            outbox.on_change()
            counted = dropped


def _dropped_by_kernel(listener: socket.socket) -> int:
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            info = listener.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
            return int(_MEMINFO.unpack(info)[-1])
    return 0


def _read_lines(outbox: Outbox) -> None:
    """A line is a message, less its LF or CRLF."""
    unfinished = b""
    with suppress(OSError):  # a closed standard input has no lines
        for chunk in _without_mark(iter(partial(_read_chunk, outbox), b"")):
            *lines, unfinished = (unfinished + chunk).split(b"\n")
            unfinished = unfinished[: MAX_MESSAGE_BYTES + 2]  # enough to be refused when it ends
            for line in lines:
                outbox.put(line.removesuffix(b"\r"), wait=True)
    if unfinished:
        outbox.put(unfinished, wait=True)
    outbox.expect_more(False)


def _without_mark(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Text with a byte-order mark, as Windows writes it, becomes UTF-8. All else stays as it is."""
    first = next(chunks, b"")
    chunks = chain([first], chunks)
    if not first.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding_of(first), "replace"))


def _read_chunk(outbox: Outbox) -> bytes:
    if not select.select([0], [], [], 0)[0]:
        outbox.expect_more(False)
        select.select([0], [], [])
    outbox.expect_more(True)
    return os.read(0, 1 << 16)
