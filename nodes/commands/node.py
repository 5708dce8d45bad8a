from __future__ import annotations

from pathlib import Path

import click

from nodes.commands import options


@click.command()
@click.option(
    "--id", "index", type=click.IntRange(0, 2**31), required=True, metavar="N", help="From 0."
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
@options.timeout("How long to wait for the hub.")
@click.option("--launched", is_flag=True, hidden=True)
def node(
    index: int, connect: str, policy: str, key: Path | None, timeout: float, launched: bool
) -> None:
    """Run one node against a hub.

    If it is killed, start it again: it catches up and carries on.
    """
    from nodes.address import Address
    from nodes.client import run_node
    from nodes.keys import NodeKey, read_key
    from nodes.launcher import die_with_launcher
    from nodes.line import Line
    from nodes.voice import Voice
    from sax_radio.policies import load_policy

    if launched:
        die_with_launcher()
    name, loaded = load_policy(policy)
    line = Line(Address.parse(connect), read_key(key, NodeKey) if key else None)
    run_node(line, index, name, loaded, timeout, Voice(muted=launched))
