"""A node written from docs/wire.md alone, as one in another language would be.

It stays on one channel: python examples/foreign_node.py tcp://127.0.0.1:5757 NODE CHANNEL
It packs its messages with another library than ours: pip install msgpack
"""

import struct
import sys
from typing import Any

import msgpack
import zmq

address, node, channel = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
socket = zmq.Context().socket(zmq.DEALER)
socket.connect(address)


def send(kind: str, **fields: object) -> None:
    socket.send(msgpack.packb({"type": kind, "format": 1, **fields}))


slot = horizon = acks = 0
send("hello", node=node, policy="foreign")
while not horizon or slot < horizon:
    reply: dict[str, Any] = msgpack.unpackb(socket.recv())
    if reply["type"] == "rejoin":
        send("hello", node=node, policy="foreign")
        continue
    if reply["type"] == "welcome":
        slot, horizon = reply["slot"], reply["slots"]
    elif reply["type"] == "rewards":
        slot, acks = slot + len(reply["rewards"]), acks + sum(reply["rewards"])
    else:
        sys.exit(reply["reason"])
    if slot < horizon:
        send("plan", slot=slot, channels=struct.pack("<h", channel) * min(1000, horizon - slot))
send("bye")
socket.close(linger=1000)
print(acks, "ACKs")
