from __future__ import annotations

from pathlib import Path

import click

from nodes.cli import options


@click.command()
@options.scenario
@options.output("AIR.grc")
@click.option("--port", default=5800, show_default=True, help="The first of its loopback ports.")
@options.waveform
@options.overwrite
def air(scenario: str, output: Path, port: int, waveform: str | None, overwrite: bool) -> None:
    """Write the air as a GNU Radio Companion file, for you to edit."""
    from flowgraphs.host.companion import air_file
    from nodes.cli.running import with_waveform
    from sax_radio.scenario.toml.file import load_scenario
    from sax_radio.storage.writing import write_new

    loaded = with_waveform(load_scenario(scenario), waveform)
    write_new(output, air_file(loaded, port).encode(), overwrite)
    choice = f"--waveform {waveform}" if waveform else "--backend gnuradio"
    click.echo(f"Wrote {output}. Run it, then add to your command: {choice} --air {port}")
