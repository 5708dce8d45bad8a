"""The hub's record of a run, from which nodes catch up and a killed hub resumes.

The file is a series of records, each a length and a CRC-32 followed by that much msgpack. A block
of slots is written before any node hears of it, so killing the hub loses nothing that a node knows.
A record that is torn or damaged ends the journal, and the slots from there on are simply run again.

To find a node's past without reading from the start, the journal keeps bookmarks in memory: places
in the file, each with the number of steps and answers of every node by then. When there are too
many, every second one is dropped, so memory is flat however long the run.
"""

from __future__ import annotations

import os
import struct
import tempfile
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from nodes.hub import records
from nodes.hub.records import Answered, Header, Record, Remark, Setup, Slots, Traffic
from nodes.transport.wire import Choice
from sax_radio.errors import InputError, RunError
from sax_radio.medium import Block, Packets, Played
from sax_radio.policy import MAX_PLAN, Plan
from sax_radio.storage.writing import atomic

FILE_NAME = "journal.bin"
MAX_RECORD_BYTES = 1 << 26
MAX_BOOKMARKS = 4096
MAX_BOOKMARKED_STEPS = 1 << 20
"""Of all bookmarks together, so a network of thousands has fewer."""
MAX_RECORDS_RECALLED = 4096
"""For one answer to a node, so that the hub is never away for long."""

_FRAME = struct.Struct("<II")
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Record).decode


class _Bookmark(NamedTuple):
    offset: int
    slot: int
    steps: NDArray[np.int64]
    answers: Counter[int]


class Journal:
    def __init__(self, file: BinaryIO, name: object) -> None:
        """Reads the file through, and changes nothing."""
        self._file = file
        self.header, self._end = self._read_header(name)
        self.scenario = self.header.scenario
        """With any events that were added during the run."""
        self.setup: Setup | None = None
        self.policies: dict[int, str] = {}
        """The name that each node gave."""
        self.timings: list[str] | None = None
        self.answers: Counter[int] = Counter()
        """How many each process with its own timing has given."""
        self.has_datagrams = False
        self.slots = 0
        self._packets = np.zeros(self.scenario.nodes, np.int64)
        self._bookmarks = [_Bookmark(self._end, 0, self._packets.copy(), Counter())]
        self._spacing = 1 << 12
        try:
            for record, end in self._records(self._end):
                self._advance(record, end)
        except (msgspec.DecodeError, ValueError) as error:
            raise InputError(f"{name} has a record that cannot be read: {error}") from None

    @classmethod
    def create(cls, path: Path | None, header: Header, setup: Setup) -> Journal:
        """Without a path, the journal is a nameless file that serves only for catching up."""
        start = _framed(header) + _framed(setup)
        if path is None:
            file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            file.write(start)
            return cls(file, "the journal")
        with atomic(path) as draft:
            draft.write(start)
        return cls.open(path)

    @classmethod
    def open(cls, path: Path) -> Journal:
        try:
            return cls(path.open("r+b", buffering=0), path)
        except OSError as error:
            raise InputError(f"cannot resume from {path}: {error.strerror}") from None

    def cut_torn_end(self) -> int:
        """Do this before appending. Returns the number of bytes that were dropped."""
        torn = os.fstat(self._file.fileno()).st_size - self._end
        self._file.truncate(self._end)
        return torn

    def replay(self) -> Iterator[Played | Remark]:
        return self._entries(self._bookmarks[0])

    def append(self, entry: Played | Remark) -> None:
        record = records.pack(entry) if isinstance(entry, Block | Packets) else entry
        data, written = _framed(record), 0
        try:
            while written < len(data):
                written += os.pwrite(self._file.fileno(), data[written:], self._end + written)
        except OSError as error:
            raise RunError(f"cannot write the journal: {error.strerror}") from None
        self._advance(record, self._end + len(data))

    def history(self, node: int, start: int) -> tuple[Plan, NDArray[Any]]:
        """A node's actions and rewards from its past step `start` on: 1 to `MAX_PLAN` of each."""
        after = bisect_right(self._bookmarks, start, key=lambda bookmark: bookmark.steps[node])
        bookmark = self._bookmarks[after - 1]
        found = self._own_steps(node, bookmark, start)
        actions, rewards = zip(*islice(found, MAX_RECORDS_RECALLED), strict=True)
        return np.concatenate(actions), np.concatenate(rewards)

    def choices(self, node: int, start: int) -> list[Choice]:
        """A node's past questions and answers, from number `start` on: one or more."""
        after = bisect_right(self._bookmarks, start, key=lambda bookmark: bookmark.answers[node])
        bookmark = self._bookmarks[after - 1]
        later = (record for record, _ in self._records(bookmark.offset))
        own = (r.choice if isinstance(r, Answered) and r.node == node else None for r in later)
        first = next(islice(filter(None, own), start - bookmark.answers[node], None))
        return [first, *filter(None, islice(own, MAX_RECORDS_RECALLED))]

    def close(self) -> None:
        self._file.close()

    def _own_steps(
        self, node: int, bookmark: _Bookmark, start: int
    ) -> Iterator[tuple[Plan, NDArray[Any]]]:
        """For each block from the one with step `start` on, the node's part, which may be empty."""
        step, stop = int(bookmark.steps[node]), start + MAX_PLAN
        for played in self._entries(bookmark):
            if isinstance(played, Block | Packets):
                actions, rewards = played.of_node(node)
                part = slice(max(0, start - step), stop - step)
                step += len(actions)
                if step > start:
                    yield actions[part].copy(), rewards[part].copy()
                if step >= stop:
                    return

    def _advance(self, record: Record, end: int) -> None:
        self._end = end
        if isinstance(record, Slots | Traffic):
            self.slots += record.count
            if isinstance(record, Traffic):
                nodes = np.frombuffer(record.nodes, records.NODE_TYPE)
                self._packets += np.bincount(nodes, minlength=len(self._packets))
            if end >= self._bookmarks[-1].offset + self._spacing:
                steps = self._packets + (self.slots if isinstance(record, Slots) else 0)
                self._bookmarks.append(_Bookmark(end, self.slots, steps, self.answers.copy()))
                if len(self._bookmarks) > min(MAX_BOOKMARKS, MAX_BOOKMARKED_STEPS // len(steps)):
                    self._bookmarks, self._spacing = self._bookmarks[::2], self._spacing * 2
        elif isinstance(record, Setup):
            self.setup = record
        elif isinstance(record, records.Joined):
            self.policies[record.node] = record.policy
        elif isinstance(record, Answered):
            self.answers[record.node] += 1
        elif isinstance(record, records.Timed):
            self.timings = record.timings
        elif isinstance(record, records.Accepted):
            self.has_datagrams = True
        elif isinstance(record, records.Amended):
            self.scenario = self.scenario.but(events=record.events)

    def _entries(self, bookmark: _Bookmark) -> Iterator[Played | Remark]:
        slot = bookmark.slot
        for record, _ in self._records(bookmark.offset):
            if isinstance(record, Slots | Traffic):
                yield records.unpack(record, slot, self.scenario)
                slot += record.count
            else:
                yield record

    def _records(self, offset: int) -> Iterator[tuple[Record, int]]:
        """Each with the offset of its end."""
        while (body := self._body_at(offset)) is not None:
            offset += _FRAME.size + len(body)
            yield _decode(body), offset

    def _body_at(self, offset: int) -> bytes | None:
        """None at the end of the file, and at a record that is torn or damaged."""
        frame = os.pread(self._file.fileno(), _FRAME.size, offset)
        length, crc = _FRAME.unpack(frame) if len(frame) == _FRAME.size else (0, 0)
        if not 0 < length <= MAX_RECORD_BYTES:
            return None
        body = os.pread(self._file.fileno(), length, offset + _FRAME.size)
        return body if len(body) == length and zlib.crc32(body) == crc else None

    def _read_header(self, name: object) -> tuple[Header, int]:
        body = self._body_at(0) or b""
        try:
            found = msgspec.msgpack.decode(body, type=dict).get("format")
            if found not in range(1, records.FORMAT + 1):
                raise InputError(f"{name} has format {found}; upgrade sax-radio to resume it")
            return msgspec.msgpack.decode(body, type=Header), _FRAME.size + len(body)
        except msgspec.DecodeError:
            raise InputError(f"{name} is not a journal, or its start is damaged") from None


def _framed(record: object) -> bytes:
    body = _encode(record)
    if len(body) > MAX_RECORD_BYTES:
        raise InputError(f"the policies' files are over the limit of {MAX_RECORD_BYTES:,} bytes")
    return _FRAME.pack(len(body), zlib.crc32(body)) + body
