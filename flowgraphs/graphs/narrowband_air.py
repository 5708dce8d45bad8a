"""The air for the narrowband waveform. Paths, noise and incumbents act on whole frames' spectra.

nodes ─> amplifier, oscillator ─> FFT ─> x path ─> sum + noise, incumbents ─> inverse FFT ─> gateway
node <── inverse FFT <── + noise, incumbents <── x path <── FFT <── oscillator <──────────── gateway
"""

from __future__ import annotations

import numpy as np
from gnuradio import blocks

from flowgraphs.graphs.base import SAMPLE, SLOT_NUMBER, Flowgraph, grid_of, record_source, source
from flowgraphs.phy.arrays import Complex, Indices, Real, Slots
from flowgraphs.phy.narrowband.propagation import NarrowbandPropagation, replayed
from flowgraphs.wiring import Wiring, gains_type

UP, DOWN = 1, -1
_PHASE, _PHASE_NOISE, _NOISE, _INCUMBENT = range(4)
"""What each of a node's draws for a frame decides."""


class NarrowbandAir(Flowgraph):
    def __init__(self, propagation: NarrowbandPropagation, wiring: Wiring) -> None:
        super().__init__("air", waveform := propagation.waveform)
        self.propagation = propagation
        self._noise, self._phase_noise = propagation.noise, propagation.phase_noise
        count, up, down = waveform.nodes, waveform.uplink, waveform.downlink
        nodes, links = range(count), {UP: up, DOWN: down}
        self._lanes = {sign: propagation.lanes(link) for sign, link in links.items()}
        self._rotations = {
            (node, sign): propagation.rotation(node, link, sign)
            for node in nodes
            for sign, link in links.items()
        }
        clock = record_source(wiring.clock("air"), SLOT_NUMBER)
        gains = record_source(wiring.gains, gains_type(count))
        about = [SLOT_NUMBER, (np.complex64, gains_type(count).shape)]

        frames = [grid_of(up)] * count
        sent = self.by_slot(self.uplink, [*about, *frames], [*frames, grid_of(up)])
        antennas = (source(wiring.node_tx(n), SAMPLE * up.samples) for n in nodes)
        self.merge(sent, clock, gains, *antennas)
        arrivals = [self.filtered((sent, n), propagation.response(n, up, UP)) for n in nodes]
        total = self.merge(blocks.add_vcc(up.bins), *arrivals, (sent, count))
        self.send(self.synthesise(total, up), wiring.gateway_rx)

        acks = self.by_slot(self.downlink, [*about, grid_of(down)], [grid_of(down)] * 2 * count)
        self.merge(acks, clock, gains, source(wiring.gateway_tx, SAMPLE * down.samples))
        for n in nodes:
            arrival = self.filtered((acks, n), propagation.response(n, down, DOWN))
            total = self.merge(blocks.add_vcc(down.bins), arrival, (acks, count + n))
            self.send(self.synthesise(total, down), wiring.node_rx(n))

    def uplink(self, slots: Slots, gains: Complex, *streams: Complex) -> None:
        """Takes each node's frames. Gives them as they leave its antenna, and then the noise."""
        air, count = self.propagation, len(streams) // 2
        bursts, gains = air.gateway_bursts(slots), gains.reshape(len(slots), -1)
        for row, slot in enumerate(slots.tolist()):
            draws = air.draws(slot, UP)
            for node in range(count):
                frame, out = streams[node][row], streams[count + node][row]
                if frame.any():
                    self._mix(air.amplify(frame), node, UP, draws[node], gains[row, node], out)
                else:
                    out[:] = 0
            self._disturb(bursts[row], self._lanes[UP], draws[0], streams[-1][row])

    def downlink(self, slots: Slots, gains: Complex, frames: Complex, *streams: Complex) -> None:
        """Gives the gateway's frames as each node's oscillator sees them, then each one's noise."""
        air, count = self.propagation, len(streams) // 2
        draws = np.array([air.draws(slot, DOWN) for slot in slots.tolist()])
        bursts, gains = (
            air.node_bursts(slots, draws[..., _INCUMBENT]),
            gains.reshape(len(slots), -1),
        )
        for row, node in np.ndindex(len(slots), count):
            own = draws[row, node]
            self._mix(frames[row], node, DOWN, own, gains[row, node], streams[node][row])
            self._disturb(bursts[row, node], self._lanes[DOWN], own, streams[count + node][row])

    def _mix(
        self, frame: Complex, node: int, sign: int, draws: Real, fade: Complex, out: Complex
    ) -> None:
        """With a node's oscillator, which comes up at a new phase for every frame, and its fade."""
        np.multiply(frame, self._rotations[node, sign], out=out)
        out *= replayed(self._phase_noise, draws[_PHASE_NOISE], len(out))
        out *= np.complex64(fade * np.exp(2j * np.pi * draws[_PHASE]))

    def _disturb(self, bursts: Real, lanes: Indices, draws: Real, grid: Complex) -> None:
        """Fill a grid with noise, which is stronger in the lane of each channel with a burst."""
        thermal = self.propagation.noise_power
        noise = replayed(self._noise, draws[_NOISE], len(grid))
        np.multiply(noise, np.float32((thermal / len(grid)) ** 0.5), out=grid)
        for channel in np.flatnonzero(bursts):
            grid[lanes[channel] : lanes[channel + 1]] *= (1 + bursts[channel] / thermal) ** 0.5
