from __future__ import annotations

from typing import Any

import click

from nodes.commands import options


@click.command()
@options.policy
@options.of_a_run
def run(policy: str, as_json: bool, **settings: Any) -> None:
    """Run a whole network in this process.

    SCENARIO is a TOML file or a built-in name. The default is `paper`.
    """
    from nodes import terminal

    experiment = terminal.prepare(as_json=as_json, **settings)
    with terminal.stdout_reserved():
        network = experiment.local_network(policy)
    terminal.conduct(experiment, network, as_json)
