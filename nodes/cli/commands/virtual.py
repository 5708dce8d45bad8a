from __future__ import annotations

import os
import shutil

import click

from flowgraphs.virtual import LEVEL_DBM


@click.command()
@click.argument("scenario")
@click.argument("command", nargs=-1, metavar="[-- COMMAND...]")
@click.option("--wall-clock", is_flag=True, help="Wait for no station: a late one loses samples.")
@click.option(
    "--level-dbm",
    default=LEVEL_DBM,
    show_default=True,
    metavar="DBM",
    help="At which the beacon arrives, at the lowest transmit gain.",
)
@click.option(
    "--seed", default=0, show_default=True, metavar="N", help="Of the fades and the noise."
)
@click.option("--no-uhd-images", is_flag=True, help="As before `uhd_images_downloader` was run.")
def virtual(
    scenario: str,
    command: tuple[str, ...],
    wall_clock: bool,
    level_dbm: float,
    seed: int,
    no_uhd_images: bool,
) -> None:
    """Run a command, or a shell, among virtual SDRs.

    There SoapySDR has four radios of each kind, cabled together around 600 MHz, and no real one.
    At the first of each kind, incumbents give the channels the means of SCENARIO. The links of
    the others fade by its [fading].
    """
    from flowgraphs.virtual.bench import run_on_a_bench
    from nodes.terminal.status import StatusLine
    from sax_radio import InputError, load_scenario
    from sax_radio.engine.seeds import checked_seed
    from sax_radio.errors import require_range

    require_range("--level-dbm", level_dbm, -200, 0)
    loaded, words = load_scenario(scenario), command or (os.environ.get("SHELL") or "sh",)
    if not shutil.which(words[0]):
        raise InputError(f"{words[0]!r} is not a command, or not an executable file")
    shell = "" if command else " A shell follows, and `exit` ends it."
    say = StatusLine()
    say(f"Building the virtual radios' driver.{shell}")
    ending = run_on_a_bench(
        words, loaded, wall_clock, level_dbm, checked_seed(seed), not no_uhd_images
    )
    for device in ending.left_on:
        say(f"{device} was left emitting its carrier.")
    raise SystemExit(ending.status)
