from __future__ import annotations

from typing import Any

import click

from nodes.cli import options, payload_options


@click.command()
@options.policy
@options.node_policy
@options.processes
@options.of_a_run
@options.of_a_hub
@payload_options.of_sending("Node N carries the datagrams that come to udp://127.0.0.1:PORT + N.")
@payload_options.of_delivery
def launch(**settings: Any) -> None:
    """Run a network with a hub and one process per node.

    It gives the same trace as `run`, and restarts nodes that are killed.
    """
    from nodes.cli.hub_run import run_launch

    run_launch(settings)
