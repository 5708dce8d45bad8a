"""A scenario's `[fading]` table. The defaults are those of a fixed sensor, some kilometres away."""

from __future__ import annotations

from sax_radio.errors import require_range
from sax_radio.scenario.table import Table

MAX_K_DB = 100
MAX_COHERENCE_S = 10**9


class Fading(Table, frozen=True, omit_defaults=False):
    """Rician fading with a mean power of 1, apart on each link and the same in both directions."""

    k_db: float = 12.0
    """How much stronger the steady part of a link's gain is than the rest. -40 is Rayleigh's."""
    coherence_s: float = 600.0
    """The lag at which the gain's correlation is 1/2. At 0, each slot has a new fade."""

    def __post_init__(self) -> None:
        require_range("k_db", self.k_db, -MAX_K_DB, MAX_K_DB)
        require_range("coherence_s", self.coherence_s, 0, MAX_COHERENCE_S)

    @property
    def amplitudes(self) -> tuple[float, float]:
        """Of the steady part, and the RMS of the scattered part."""
        k = 10 ** (self.k_db / 10)
        return (k / (k + 1)) ** 0.5, (k + 1) ** -0.5
