from __future__ import annotations

import click


@click.command("list")
@click.argument("scenario", required=False)
def listing(scenario: str | None) -> None:
    """Show the built-in scenarios and policies.

    Given a SCENARIO, print its file, to start your own from: sax-radio list farm > mine.toml
    """
    from nodes.terminal.listing import scenario_file, show_built_ins

    if scenario is None:
        show_built_ins()
    else:
        click.echo(scenario_file(scenario), nl=False)
