from __future__ import annotations

from pathlib import Path

import click

from nodes.cli import options


@click.command()
@click.argument("folders", nargs=-1, required=True, type=options.PATH, metavar="FOLDER...")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    default="report.html",
    show_default=True,
    metavar="FILE.html",
    help="The file to write.",
)
@options.overwrite
def report(folders: tuple[Path, ...], output: Path, overwrite: bool) -> None:
    """Draw the report of a run on SDRs, from its stations' folders.

    Give the folders of the gateway and the nodes, or any of them, or one folder that holds them.
    """
    from nodes.cli.outputs import until_the_end
    from nodes.sdr.report import figures, page, warnings
    from nodes.sdr.results import Results
    from nodes.terminal import console
    from sax_radio.errors import printable
    from sax_radio.storage.writing import OutputFile, write_together

    file = until_the_end(OutputFile(output, overwrite))
    results = Results(folders)
    console.show_rows((name, f"{value} {detail}") for name, value, detail in figures(results))
    for warning in warnings(results):
        click.echo(printable(warning))
    write_together({file: page(results).encode()})
    console.show_path("Report", output)
