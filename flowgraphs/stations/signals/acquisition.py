"""Finding control bursts of unknown time, frequency and level.

A control burst opens with a bare carrier, which is followed by a sync word. The search has two
steps. First, a spectrogram of the control channel shows the carrier as one bin that holds much of
the power around it, which neither noise nor a modulated signal does. That gives the frequency.
Then the samples at that frequency are correlated with the sync word, which gives the time, and
tells a beacon from a probe. Both tests are ratios of powers, so the receiver's gain plays no part.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.phy.arrays import power
from flowgraphs.stations.signals import control_burst
from flowgraphs.stations.signals.band import CONTROL_HZ
from flowgraphs.stations.signals.control_burst import Arrival
from flowgraphs.stations.signals.conversion import Downconverter, Samples, Signal

CAPTURE_HZ = 40_000
"""How far from its place a burst is still found."""
LEAD_S = 0.002
"""Of samples that a search needs before a burst's start."""
TAIL_S = control_burst.PREAMBLE_S + 0.005
"""And after it."""

_RATE_HZ = 100_000
_WINDOW = 400
"""In samples: 32 chips. The next begins 16 chips on, so one lies wholly within the carrier."""
_BINS = 2 * _WINDOW
_NEAR = 32
"""The bins to either side of a burst's carrier that its modulation fills."""
_TONE_SHARE = 0.33
"""Of the power in those, that the carrier's bin must hold. Noise does so 4 times in a million."""
_SYNC_SHARE = 0.25
"""Of the power, that the sync word must explain."""
_MOST_TONES = 16
_WINDOW_TIMES_S = np.arange(_WINDOW) / _RATE_HZ
_FINE_HZ = np.linspace(-1, 1, 17) * _RATE_HZ / _BINS
"""The frequencies that are tried around a carrier's bin."""
_FINE_TONES = np.exp(-2j * np.pi * np.outer(_FINE_HZ, _WINDOW_TIMES_S))


def control_channel(received: Signal) -> Signal:
    return Downconverter(received).carrier(CONTROL_HZ, _RATE_HZ)


def find(channel: Signal, preamble: Samples, start_s: float, stop_s: float) -> list[Arrival]:
    """The bursts that begin between these times, in order."""
    found = (_match(channel, preamble, *tone) for tone in _tones(channel))
    return sorted(burst for burst in found if burst and start_s <= burst.start_s < stop_s)


def _tones(channel: Signal) -> Iterator[tuple[float, float]]:
    """When a window with a bare carrier begins, and the carrier's frequency. Strongest first."""
    windows = sliding_window_view(channel.samples, _WINDOW)[:: _WINDOW // 2]
    cells = np.fft.fftshift(power(np.fft.fft(windows, _BINS)), axes=1)
    totals = np.cumsum(cells, axis=1, dtype=np.float64)
    around = (totals[:, 2 * _NEAR :] - totals[:, : -2 * _NEAR]) / 2  # the padding counts each twice
    cells = cells[:, _NEAR:-_NEAR]
    rows, bins = np.nonzero(cells > _TONE_SHARE * around)
    peaks = cells[rows, bins]
    # A spur is still there when the carrier would have given way to the sync word.
    passing = cells[np.minimum(rows + 4, len(cells) - 1), bins] < peaks / 2
    inside = abs(bins + _NEAR - _BINS // 2) * _RATE_HZ / _BINS < CAPTURE_HZ + _RATE_HZ / _BINS
    peaks = peaks * (passing & inside)
    for _ in range(_MOST_TONES):
        if not peaks.any():
            return
        row, column = rows[peaks.argmax()], bins[peaks.argmax()]
        peaks[(abs(rows - row) <= 3) & (abs(bins - column) <= _NEAR)] = 0
        coarse_hz = (column + _NEAR - _BINS // 2) * _RATE_HZ / _BINS
        centred = windows[row] * np.exp(-2j * np.pi * coarse_hz * _WINDOW_TIMES_S)
        offset_hz = float(coarse_hz + _FINE_HZ[abs(_FINE_TONES @ centred).argmax()])
        yield channel.start_s + row * _WINDOW / 2 / _RATE_HZ, offset_hz


def _match(channel: Signal, preamble: Samples, window_s: float, offset_hz: float) -> Arrival | None:
    nearby = Downconverter(channel.between(window_s, window_s + control_burst.PREAMBLE_S + 0.003))
    narrow = nearby.carrier(offset_hz, control_burst.RATE_HZ)
    sync_s = (control_burst.RAMP_CHIPS + control_burst.TONE_CHIPS) * control_burst.CHIP_S
    sync_word = preamble[round(sync_s * narrow.rate_hz) :]
    if len(narrow.samples) < len(sync_word) + 2:
        return None
    match = np.abs(np.correlate(narrow.samples, sync_word))
    at = int(match[1:-1].argmax()) + 1
    energies = power(sync_word).sum() * power(narrow.samples[at : at + len(sync_word)]).sum()
    if match[at] ** 2 <= _SYNC_SHARE * energies:
        return None
    found_s = narrow.start_s + (at + control_burst.vertex(match[at - 1 : at + 2])) / narrow.rate_hz
    return Arrival(found_s - sync_s, offset_hz)
