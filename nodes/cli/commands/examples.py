from __future__ import annotations

from pathlib import Path

import click

from nodes.cli import options


@click.command()
@click.argument("folder", type=options.PATH, default="examples")
@click.option("--overwrite", is_flag=True, help="Replace copies that were edited.")
def examples(folder: Path, overwrite: bool) -> None:
    """Copy the manual's examples into a folder.

    The default FOLDER is `examples`, where the manual's commands look for them.
    """
    from nodes.cli.examples import copy_examples

    names = copy_examples(folder, overwrite)
    click.echo(f"{folder} now holds {', '.join(names)}")
