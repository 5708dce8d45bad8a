"""A scenario's `[site]` table: nodes on a map, around a gateway at the origin."""

from __future__ import annotations

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray

from sax_radio.errors import InputError, require_range, unknown
from sax_radio.scenario.links import path_loss
from sax_radio.scenario.table import Table, check_numbers

MAX_DISTANCE_M = 10**6
DEFAULT_TX_POWER_DBM = 14.0
_LAYOUT, _SHADOWING, CALIBRATION = range(3)  # random streams


class Site(Table, frozen=True):
    """Its own `seed` fixes the layout and the shadowing, so that every run sees the same site."""

    radius_m: float | None = None
    """Nodes lie uniformly at random in this disc."""
    positions_m: Sequence[Sequence[float]] | None = None
    """Or each node lies so far east and north of the gateway."""
    terrain: str = "suburban"
    tx_power_dbm: float = DEFAULT_TX_POWER_DBM
    """The most that a node can radiate. Power control turns near nodes down."""
    shadowing_db: float = 8.0
    """The standard deviation of a node's lasting departure from the median loss."""
    gateway_height_m: float = 30.0
    node_height_m: float = 1.5
    frequency_hz: float = 550e6
    """Of the channels that state none."""
    noise_dbm_hz: float | Sequence[float] | None = None
    """Measured at the gateway's antenna, on all channels or on each. The default is thermal."""
    seed: int = 0

    def __post_init__(self) -> None:
        if (self.radius_m is None) == (self.positions_m is None):
            raise InputError("a site needs radius_m or positions_m, and not both")
        if self.radius_m is not None:
            require_range("radius_m", self.radius_m, 1, MAX_DISTANCE_M)
        if self.positions_m is not None:
            positions = tuple(map(_checked_position, self.positions_m))
            msgspec.structs.force_setattr(self, "positions_m", positions)
        if self.terrain not in path_loss.TERRAINS:
            raise InputError(unknown("terrain", self.terrain, path_loss.TERRAINS))
        require_range("tx_power_dbm", self.tx_power_dbm, -30, 40)
        require_range("shadowing_db", self.shadowing_db, 0, 30)
        require_fitted("gateway_height_m", self.gateway_height_m, path_loss.GATEWAY_HEIGHT_RANGE_M)
        require_fitted("node_height_m", self.node_height_m, path_loss.NODE_HEIGHT_RANGE_M)
        require_fitted("frequency_hz", self.frequency_hz, path_loss.FREQUENCY_RANGE_HZ)
        check_numbers(self, "noise_dbm_hz", -200, -60, each="channel")
        require_range("seed", self.seed, 0, 2**63 - 1)

    def layout_m(self, nodes: int) -> NDArray[np.float64]:
        """Metres east and north, nodes by 2. Adding nodes to a disc moves none of the others."""
        if self.radius_m is None:
            return np.array(self.positions_m, np.float64)
        area, turn = np.random.default_rng([self.seed, _LAYOUT]).random((nodes, 2)).T
        distance_m, angle = self.radius_m * np.sqrt(area), 2 * np.pi * turn
        return np.column_stack([distance_m * np.cos(angle), distance_m * np.sin(angle)])

    def loss_db(
        self, distance_m: NDArray[np.float64], frequency_hz: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Path loss with shadowing, nodes by channels. An obstacle shades all channels alike."""
        heights_m = self.gateway_height_m, self.node_height_m
        median_db = path_loss.okumura_hata_db(
            distance_m[:, None], frequency_hz, self.terrain, *heights_m
        )
        rng = np.random.default_rng([self.seed, _SHADOWING])
        return median_db + rng.normal(0, self.shadowing_db, (len(distance_m), 1))


def require_fitted(name: str, value: float, limits: tuple[int, int]) -> None:
    try:
        require_range(name, value, *limits)
    except InputError as error:
        raise InputError(f"{error}: a site's Okumura-Hata model holds only there") from None


def _checked_position(position: Sequence[float]) -> tuple[float, ...]:
    if np.shape(position) != (2,):
        raise InputError(f"each of positions_m is [metres east, metres north], not {position}")
    for metres in position:
        require_range("positions_m", metres, -MAX_DISTANCE_M, MAX_DISTANCE_M)
    return tuple(map(float, position))
