"""The simulated channel, its fast engine, and experiments over many seeds."""

from sax_radio.comparisons.api import compare
from sax_radio.comparisons.results.comparison import Comparison

__all__ = ["Comparison", "compare"]
