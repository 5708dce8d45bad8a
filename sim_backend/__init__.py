"""The simulated channel: the paper's model, with no radio."""

from sim_backend.channel import SimulatedChannel

__all__ = ["SimulatedChannel"]
