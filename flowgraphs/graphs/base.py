"""What the flowgraphs share: ZeroMQ ends, the OFDM chains, and Python blocks that work by slots."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, digital, fft, gr, zeromq

from flowgraphs.phy.waveform import Waveform

SAMPLE = gr.sizeof_gr_complex
POLL_MS = 2
"""A ZeroMQ source that has split a message holds back the rest for this long, so it is short."""
BUFFER_BYTES = 1 << 21
"""Between blocks. The default holds a few slots, and a Python block would crawl on so few."""


class SlotBlock(gr.sync_block):  # type: ignore[misc]
    """Calls `step(slots, *inputs, *outputs)`, with one item per slot and the slots' numbers.

    Slots are numbered by counting items, which is what keeps all flowgraphs aligned.
    """

    def __init__(
        self, step: Callable[..., None], inputs: Sequence[Any], outputs: Sequence[Any], first: int
    ) -> None:
        super().__init__(step.__name__, list(inputs), list(outputs))
        self._step, self._next = step, first

    def work(self, inputs: list[Any], outputs: list[Any]) -> int:
        count = len((outputs or inputs)[0])
        try:
            self._step(np.arange(self._next, self._next + count), *inputs, *outputs)
        except Exception:  # GNU Radio would end this thread alone, and leave the rest waiting
            traceback.print_exc()
            os._exit(1)
        self._next += count
        return count


class Flowgraph(gr.top_block):  # type: ignore[misc]
    def __init__(self, name: str, waveform: Waveform, first_slot: int) -> None:
        super().__init__(name)
        self.waveform, self.first_slot = waveform, first_slot
        self.grid = (np.complex64, waveform.rows * waveform.fft_size)
        """The type of an item that is one slot of subcarriers."""
        self._python_blocks: list[SlotBlock] = []  # GNU Radio keeps only their C++ halves alive

    def chain(self, *stages: Any) -> Any:
        """Connect blocks, or (block, port) pairs, in a row, and return the last."""
        for stage in stages[:-1]:
            block = stage[0] if isinstance(stage, tuple) else stage
            item = max(block.output_signature().sizeof_stream_items())
            if item >= SAMPLE:
                slots = max(4, BUFFER_BYTES // (SAMPLE * self.waveform.slot_samples))
                block.set_min_output_buffer(slots * SAMPLE * self.waveform.slot_samples // item)
        self.connect(*stages)
        return stages[-1]

    def by_slot(
        self, step: Callable[..., None], inputs: Sequence[Any], outputs: Sequence[Any]
    ) -> SlotBlock:
        self._python_blocks.append(SlotBlock(step, inputs, outputs, self.first_slot))
        return self._python_blocks[-1]

    def modulate(self, grids: Any) -> Any:
        """From slots of subcarriers to baseband, with each lane at its frequency."""
        size = self.waveform.fft_size
        return self.chain(
            grids,
            blocks.vector_to_stream(SAMPLE * size, self.waveform.rows),
            fft.fft_vcc(size, False, [], True),
            digital.ofdm_cyclic_prefixer(size, size + self.waveform.prefix),
        )

    def channelize(self, baseband: Any) -> Any:
        """From baseband to slots of subcarriers. Nothing here has memory, so no sample sticks."""
        size, prefix = self.waveform.fft_size, self.waveform.prefix
        return self.chain(
            baseband,
            blocks.keep_m_in_n(SAMPLE, size, size + prefix, prefix // 2),
            blocks.stream_to_vector(SAMPLE, size),
            fft.fft_vcc(size, True, [], True),
            blocks.stream_to_vector(SAMPLE * size, self.waveform.rows),
        )


def source(endpoint: str, item_size: int = SAMPLE) -> Any:
    """PUSH and PULL wait for each other and drop nothing, where PUB and SUB would."""
    return zeromq.pull_source(item_size, 1, endpoint, POLL_MS)


def sink(endpoint: str, item_size: int = SAMPLE) -> Any:
    return zeromq.push_sink(item_size, 1, endpoint)
