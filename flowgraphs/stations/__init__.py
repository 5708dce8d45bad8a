"""The gateway and a node, where they share nothing but the air. See docs/sdr.md.

A station does no I/O. Its `run` is a generator that yields whenever it needs more samples, so one
code serves a device's flowgraph and a test that has only arrays.
"""
