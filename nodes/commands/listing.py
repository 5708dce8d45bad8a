from __future__ import annotations

import click


@click.command("list")
def listing() -> None:
    """Show the built-in scenarios and policies."""
    from nodes import terminal

    terminal.show_built_ins()
