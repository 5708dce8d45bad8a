from __future__ import annotations

from typing import Any

import click

from nodes.cli import options, payload_options


@click.command()
@click.option(
    "--bind",
    default=options.HUB_ADDRESS,
    show_default=True,
    metavar="ADDRESS",
    help="tcp://HOST:PORT or ipc://PATH. Port * takes a free one.",
)
@options.processes
@options.policy
@options.node_policy
@options.of_a_run
@options.of_a_hub
@click.option("--key", type=options.PATH, metavar="FILE", help="hub.key, from `sax-radio keys`.")
@click.option("--insecure", is_flag=True, help="Let other machines in without keys.")
@payload_options.of_delivery
def hub(**settings: Any) -> None:
    """Serve nodes that you start yourself.

    The hub owns the medium and the clock. Start `sax-radio node` once per node of SCENARIO, or
    per node in --processes, before or after it.
    """
    from nodes.cli.hub_run import run_hub

    run_hub(settings)
