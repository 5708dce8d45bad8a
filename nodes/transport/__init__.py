"""What a hub and its nodes share: addresses, keys and the wire format."""

MAX_NODES = 256
"""That run as processes of their own. Each needs tens of megabytes, and a connection to the hub."""
MAX_ID = 9_999
"""A process may be any node of the largest scenario, if the hub plays the others."""
