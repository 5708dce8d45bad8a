"""What the flowgraphs share: ZeroMQ ends, FFT chains, and Python blocks that work by slots.

Every stream carries one frame, grid or record for each slot, in the same order. So streams stay
aligned by their counts alone, and no block may keep a sample of one slot back for the next.
"""

from __future__ import annotations

import os
import threading
import traceback
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from gnuradio import blocks, digital, fft, gr, zeromq

from flowgraphs.phy.arrays import Complex
from flowgraphs.phy.waveform import Framing, Waveform
from flowgraphs.wiring import POLL_MS

SAMPLE = gr.sizeof_gr_complex
SLOT_NUMBER = np.dtype(np.int64)
BUFFER_BYTES = 1 << 21
"""Between blocks. The default holds a few slots, and a Python block would crawl on so few."""
LARGE_ITEM_BYTES, FEW_ITEMS = 1 << 14, 12
"""Between two stock blocks, a few items that large are enough."""
MOST_BATCH = 1024
_ONE_AT_A_TIME = threading.Lock()
"""NumPy lets go of the interpreter in most calls, and threads would trade it at every one."""


class SlotBlock(gr.basic_block):  # type: ignore[misc]
    """Calls `step(*inputs, *outputs)` on up to `batch` slots at a time.

    A slot is one item of each input, and `per_slot` items of each output. The first input is a
    clock or a plan, so it shows how many slots are on their way. A call of Python costs as much as
    many slots do, so the block waits for those, where otherwise it would take each as it came.
    """

    def __init__(
        self,
        step: Callable[..., None],
        inputs: Sequence[Any],
        outputs: Sequence[Any],
        per_slot: int,
        batch: int,
    ) -> None:
        super().__init__(step.__name__, list(inputs), list(outputs))
        self._step, self._per_slot, self._batch, self._awaited = step, per_slot, batch, 1
        # A block that lacks input is asked, in Python, for half as much again and again, down to
        # its multiple. So that is all it is ever asked for, and it gives what it has.
        self.set_max_noutput_items(batch * per_slot)
        self.set_output_multiple(batch * per_slot)
        self.set_min_output_buffer(2 * batch * per_slot)

    def forecast(self, outputs: int, ports: int) -> list[int]:
        return [self._awaited] * ports

    def general_work(self, inputs: list[Any], outputs: list[Any]) -> int:
        slots = min(len(inputs[0]), self._batch)
        if min(map(len, inputs)) < slots:
            self._awaited = slots
            return 0
        self._awaited, items = 1, slots * self._per_slot
        try:
            with _ONE_AT_A_TIME:
                self._step(*(part[:slots] for part in inputs), *(part[:items] for part in outputs))
        except Exception:  # GNU Radio would end this thread alone, and leave the rest waiting
            traceback.print_exc()
            os._exit(1)
        self.consume_each(slots)
        return items


class Flowgraph(gr.top_block):  # type: ignore[misc]
    def __init__(self, name: str, waveform: Waveform) -> None:
        super().__init__(name)
        self._buffer_bytes = max(BUFFER_BYTES, 4 * SAMPLE * waveform.uplink.samples)
        self._python_blocks: list[SlotBlock] = []  # GNU Radio keeps only their C++ halves alive

    def chain(self, *stages: Any) -> Any:
        """Connect blocks, or (block, port) pairs, in a row, and return the last."""
        row = [stage[0] if isinstance(stage, tuple) else stage for stage in stages]
        for block, following in pairwise(row):
            item = block.output_signature().sizeof_stream_item(0)  # a stock block's are all alike
            if item >= SAMPLE and not isinstance(block, SlotBlock):
                items = self._buffer_bytes // item
                few = item >= LARGE_ITEM_BYTES and not isinstance(following, SlotBlock)
                block.set_min_output_buffer(min(items, FEW_ITEMS) if few else items)
        self.connect(*stages)
        return stages[-1]

    def merge(self, block: Any, *signals: Any) -> Any:
        """Connect each signal to the next input of `block`, and return that."""
        if not isinstance(block, SlotBlock):
            block.set_output_multiple(1)  # or it keeps the samples that fill no SIMD register
        for port, signal in enumerate(signals):
            self.chain(signal, (block, port))
        return block

    def by_slot(
        self,
        step: Callable[..., None],
        inputs: Sequence[Any],
        outputs: Sequence[Any],
        per_slot: int = 1,
    ) -> SlotBlock:
        """`inputs` and `outputs` are the types of the items."""
        slot_bytes = max(np.dtype(item).itemsize for item in [*inputs, *outputs]) * per_slot
        batch = min(MOST_BATCH, self._buffer_bytes // slot_bytes // 2)
        block = SlotBlock(step, inputs, outputs, per_slot, batch)
        self._python_blocks.append(block)
        return block

    def synthesise(self, grids: Any, link: Framing) -> Any:
        """From grids to samples."""
        if not link.prefix:
            return self.chain(grids, inverse_fft(link.fft_size))
        return self.chain(
            grids,
            blocks.vector_to_stream(SAMPLE * link.fft_size, link.rows),
            inverse_fft(link.fft_size),
            digital.ofdm_cyclic_prefixer(link.fft_size, link.fft_size + link.prefix),
        )

    def analyse(self, samples: Any, link: Framing) -> Any:
        """From samples to grids."""
        size, prefix = link.fft_size, link.prefix
        stages = [blocks.stream_to_vector(SAMPLE, size), forward_fft(size)]
        if prefix:
            stages.insert(0, blocks.keep_m_in_n(SAMPLE, size, size + prefix, prefix // 2))
            stages.append(blocks.stream_to_vector(SAMPLE * size, link.rows))
        return self.chain(samples, *stages)

    def filtered(self, frames: Any, response: Complex) -> Any:
        """The spectrum of each whole frame times `response`, scaled for an inverse FFT."""
        size = len(response)
        return self.chain(frames, forward_fft(size), blocks.multiply_const_vcc(response / size))

    def send(self, signal: Any, endpoint: str) -> None:
        """PUSH and PULL wait for each other and drop nothing, where PUB and SUB would."""
        block, port = signal if isinstance(signal, tuple) else (signal, 0)
        self.chain(
            signal, zeromq.push_sink(block.output_signature().sizeof_stream_item(port), 1, endpoint)
        )


def source(endpoint: str, item_size: int = SAMPLE, poll_ms: int = POLL_MS) -> Any:
    block = zeromq.pull_source(item_size, 1, endpoint, poll_ms)
    block.set_blkd_input_timer_value(0)  # or the scheduler rests it for 250 ms after an empty poll
    return block


def record_source(endpoint: str, record: np.dtype[Any]) -> Any:
    """Of a plan or a clock. Its messages always fit its buffer, so it need not wake to poll."""
    return source(endpoint, record.itemsize, poll_ms=1000)


def grid_of(link: Framing) -> tuple[type, int]:
    """The type of an item that is one grid."""
    return np.complex64, link.bins


def forward_fft(size: int) -> Any:
    return fft.fft_vcc(size, True, [], True)


def inverse_fft(size: int) -> Any:
    return fft.fft_vcc(size, False, [], True)
