from __future__ import annotations

import click


@click.command()
def doctor() -> None:
    """Say what is installed, and how to get what is missing."""
    from nodes import terminal
    from nodes.doctor import examine

    terminal.show_rows(
        (f"{'ok' if found else 'missing':8}{what}", detail) for what, found, detail in examine()
    )
