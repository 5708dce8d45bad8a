"""The link layer: every node's queue of messages, with their pieces, repeats and deadlines.

`state` declares it, `queues` keeps each node's queue, and `agenda` finds the next node that has
something to do. Those are compiled, so that the simulator can fuse them with a rule. `layer` is the
whole as an object, and `clock` drives it over any medium.
"""
