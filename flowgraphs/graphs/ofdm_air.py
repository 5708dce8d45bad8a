"""The air for OFDM. Uplink and downlink are separate bands.

nodes ─> x gain, phase, offset ─> multipath ─> sum + noise + incumbent bursts ─> gateway
node <── + noise + interference floor <── multipath <── x fade, offset <──────── gateway
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gnuradio import blocks
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.graphs.base import (
    SAMPLE,
    SLOT_NUMBER,
    Flowgraph,
    grid_of,
    inverse_fft,
    record_source,
    source,
)
from flowgraphs.phy.arrays import Complex, Real, Slots
from flowgraphs.phy.ofdm.grid import LANE
from flowgraphs.phy.ofdm.propagation import BURST_POWER, POOL_SAMPLES, OfdmPropagation
from flowgraphs.phy.propagation import Use
from flowgraphs.wiring import Wiring


class OfdmAir(Flowgraph):
    """No block feeds both links, or it would hold up the uplink while it waited for the gateway."""

    def __init__(self, propagation: OfdmPropagation, wiring: Wiring) -> None:
        super().__init__("air", propagation.waveform)
        self.propagation = propagation
        self._link = propagation.waveform.framing
        self._clock = record_source(wiring.clock("air"), SLOT_NUMBER)
        nodes = range(propagation.waveform.nodes)

        phases = self._gains(OfdmPropagation.phases)
        arrivals = [self._path(source(wiring.node_tx(n)), phases[n], n, 1) for n in nodes]
        bursts = self._incumbents(0, 1, lambda air, slots: BURST_POWER * air.bursts(slots)[:, None])
        total = self.merge(blocks.add_cc(), *arrivals, *bursts, *self._noises([len(nodes)]))
        self.send(total, wiring.gateway_rx)

        acks, fades = source(wiring.gateway_tx), self._gains(OfdmPropagation.fades)
        floors = self._incumbents(1, len(propagation.ack_chances[0]), OfdmPropagation.floors)
        for n, noise in zip(nodes, self._noises(nodes), strict=True):
            faded = self._path(acks, fades[n], n, -1)
            total = self.merge(blocks.add_cc(), faded, floors[n % len(floors)], noise)
            self.send(total, wiring.node_rx(n))

    def _path(self, signal: Any, gains: Any, node: int, sign: int) -> Any:
        """A gain per slot, a frequency offset whose phase starts anew with it, and the echoes."""
        air, samples = self.propagation, self._link.samples
        held, offset_hz = (
            self.chain(gains, blocks.repeat(SAMPLE, samples)),
            sign * air.offsets_hz[node],
        )
        turning = np.exp(2j * np.pi * offset_hz * np.arange(samples) / air.waveform.sample_rate_hz)
        path = self.merge(blocks.multiply_cc(), signal, held, blocks.vector_source_c(turning, True))
        if not air.delay_spread_us:
            return path
        frames = self.chain(path, blocks.stream_to_vector(SAMPLE, samples))
        spectra = self.filtered(frames, air.response(node))
        return self.chain(spectra, inverse_fft(samples), blocks.vector_to_stream(SAMPLE, samples))

    def _gains(self, gains: Callable[[OfdmPropagation, int, Slots], Complex]) -> list[Any]:
        """A stream for each node, with one item a slot."""

        def draw_gains(slots: Slots, *streams: Complex) -> None:
            for node, stream in enumerate(streams):
                stream[:] = gains(self.propagation, node, slots)

        return self._clocked(draw_gains, [np.complex64] * self.propagation.waveform.nodes)

    def _noises(self, receivers: Sequence[int]) -> list[Any]:
        length, amplitude = self._link.samples, self.propagation.noise_power**0.5
        pools = [self._windows(Use.NOISE, receiver, amplitude, length) for receiver in receivers]

        def replay_noise(slots: Slots, *streams: Complex) -> None:
            for windows, stream in zip(pools, streams, strict=True):
                stream.reshape(-1, length)[:] = windows[slots * length % POOL_SAMPLES]

        return self._clocked(replay_noise, [np.complex64] * len(pools), length)

    def _incumbents(
        self, index: int, count: int, powers: Callable[[OfdmPropagation, Slots], Real]
    ) -> list[Any]:
        """Noise that fills each lane. `powers` gives slots by `count` streams by channels."""
        link = self._link
        windows = self._windows(Use.INCUMBENT, index, self.propagation.waveform.scale, link.bins)

        def shape_noise(slots: Slots, *streams: Complex) -> None:
            levels = np.sqrt(powers(self.propagation, slots), dtype=np.float32).repeat(LANE, axis=2)
            noise = windows[slots * link.bins % POOL_SAMPLES].reshape(len(slots), link.rows, -1)
            for port, grids in enumerate(streams):
                np.multiply(noise, levels[:, port, None], out=grids.reshape(noise.shape))

        streams = self._clocked(shape_noise, [grid_of(link)] * count)
        return [self.synthesise(grids, link) for grids in streams]

    def _clocked(self, step: Callable[..., None], items: list[Any], per_slot: int = 1) -> list[Any]:
        block = self.chain(self._clock, self.by_slot(step, [SLOT_NUMBER], items, per_slot))
        return [(block, port) for port in range(len(items))]

    def _windows(self, use: Use, index: int, amplitude: float, length: int) -> Complex:
        """A view of a pool of noise, as the `length` samples that follow each of its points."""
        pool = np.resize(self.propagation.noise(use, index), POOL_SAMPLES + length)
        return sliding_window_view(pool * np.float32(amplitude), length)
