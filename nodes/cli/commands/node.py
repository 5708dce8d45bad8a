from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from nodes.cli import device_options, options, payload_options
from nodes.cli.device_node import run_on_a_device
from nodes.transport import MAX_ID, MAX_NODES


@click.command()
@click.option(
    "--id",
    "index",
    type=click.IntRange(0, MAX_ID),
    required=True,
    metavar="N",
    help="Which of the scenario's nodes this is, counting from 0.",
)
@click.option(
    "--connect",
    default=options.HUB_ADDRESS,
    show_default=True,
    metavar="ADDRESS",
    help="The hub: tcp://HOST:PORT or ipc://PATH.",
)
@options.policy
@click.option("--key", type=options.PATH, metavar="FILE", help="node-N.key, from `sax-radio keys`.")
@options.timeout("How long to wait for the hub, or for a beacon.")
@payload_options.of_sending(
    "Carry the datagrams that come to udp://127.0.0.1:PORT, or with - the lines of standard input."
)
@click.option("--launched", "launched_as", hidden=True)  # by `launch`, with the policy's own name
@device_options.of_a_device(required=False)
@options.seed
@options.of_results
def node(
    index: int,
    connect: str,
    policy: str,
    key: Path | None,
    timeout: float,
    send: str | None,
    queue: int,
    launched_as: str | None,
    **on_air: Any,
) -> None:
    """Run one node, against a hub or on an SDR.

    A node that was killed can be started again: it catches up and carries on. On an SDR it needs
    the same --out for that.

    --device and the options after it are for an SDR, where `sax-radio gateway` sends the beacon.
    """
    if send is None:
        options.refuse(["queue"], "is for --send")
    if on_air["device"] is None:
        options.refuse(on_air, "is for a node with --device")
        _against_a_hub(index, connect, policy, key, timeout, send, queue, launched_as)
    else:
        options.refuse(["connect"], "is for a hub, and a node with --device has none")
        if index >= MAX_NODES:
            options.refuse(["index"], f"must be below {MAX_NODES} with --device")
        run_on_a_device(index, policy, timeout, key=key, send=send, queue=queue, **on_air)


def _against_a_hub(
    index: int,
    connect: str,
    policy: str,
    key: Path | None,
    timeout: float,
    send: str | None,
    queue: int,
    launched_as: str | None,
) -> None:
    from nodes.client.access import run_node
    from nodes.client.client_socket import ClientSocket, HubStoppedError
    from nodes.client.forwarder import Forwarder
    from nodes.client.hub_connection import HubConnection
    from nodes.client.signals import die_with_launcher, exit_soon_after_a_signal
    from nodes.payloads.sources import open_outbox
    from nodes.terminal.status import StatusLine
    from nodes.transport.address import Address
    from nodes.transport.keys import NodeKey, read_key
    from sax_radio.policies.loading import load_policy

    exit_soon_after_a_signal()
    if launched_as:
        die_with_launcher()
    say = StatusLine(muted=bool(launched_as))
    address, node_key = Address.parse(connect), read_key(key, NodeKey) if key else None
    with open_outbox(send, queue, StatusLine()) if send is not None else nullcontext() as outbox:
        name, loaded = load_policy(policy)
        socket, forwarder = ClientSocket(address, node_key), None
        if outbox is not None:
            forwarder = Forwarder(outbox)
        hub = HubConnection(socket, index, launched_as or name, timeout, forwarder, say)
        try:
            run_node(hub, loaded, say)
        except HubStoppedError:
            if not launched_as:  # the launcher says why, once
                raise
