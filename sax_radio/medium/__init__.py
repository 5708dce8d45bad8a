"""The medium: what decides the fate of every packet. Nothing else applies a rule of the air."""

from sax_radio.medium.base import Medium
from sax_radio.medium.fates import Fate
from sax_radio.medium.monitor import Exhibit, Monitor, Spectrogram
from sax_radio.medium.played import (
    CONTENT_BYTES,
    MAX_BLOCK,
    Actions,
    Block,
    Contents,
    Packets,
    Played,
    joined,
)

__all__ = [
    "CONTENT_BYTES",
    "MAX_BLOCK",
    "Actions",
    "Block",
    "Contents",
    "Exhibit",
    "Fate",
    "Medium",
    "Monitor",
    "Packets",
    "Played",
    "Spectrogram",
    "joined",
]
