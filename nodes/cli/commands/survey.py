from __future__ import annotations

import re
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from nodes.cli import options


def _time(ctx: click.Context, param: click.Parameter, text: str | None) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text else None
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a time, such as 2026-03-01T12:00Z") from None


def _columns(
    ctx: click.Context, param: click.Parameter, text: str | None
) -> tuple[int, int] | None:
    found = re.fullmatch(r"([1-9]\d{0,3}),([1-9]\d{0,3})", text or "")
    if text and not (found and found[1] != found[2]):
        raise click.BadParameter(f"{text!r} is not two columns counted from 1, such as 1,3")
    return (int(found[1]) - 1, int(found[2]) - 1) if found else None


def _number(flag: str, meaning: str, default: float | None = None) -> options.Decorator:
    unit = flag.rpartition("-")[2].upper()
    return click.option(
        flag, type=float, default=default, show_default=True, metavar=unit, help=meaning
    )


def _one_of(flag: str, words: str, meaning: str, default: str | None = None) -> options.Decorator:
    kind = click.Choice(words.split(), case_sensitive=False)
    listed = "|".join(words.split())
    return click.option(flag, type=kind, default=default, metavar=listed, help=meaning)


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--plan",
    required=True,
    metavar="PLAN",
    help="The band plan: fcc, fcc-vhf, etsi, europe, south-africa, japan or australia. Or your "
    "own, as FIRST-LAST:LOWER_EDGE:WIDTH in MHz, such as 21-48:470:8.",
)
@click.option("--nodes", type=options.COUNT, required=True, help="How many devices.")
@click.option(
    "--capacity", type=options.COUNT, required=True, help="Transmitters that a channel holds."
)
@options.output("SCENARIO.toml")
@click.option("--plot", type=options.PATH, metavar="FILE.png", help="Also draw the spectrum.")
@options.overwrite
@click.option("--slots", type=options.COUNT, default=10**6, show_default=True, help="The horizon.")
@click.option("--channels", type=options.NUMBERS, help="Only these TV channels, such as 21-25,30.")
@click.option(
    "--allowed", type=options.PATH, metavar="PAWS.json", help="Only what this reply allows."
)
@click.option(
    "--at", callback=_time, metavar="TIME", help="For --allowed.  [default: its time stamp]"
)
@_number("--tx-power-dbm", "What a node radiates (EIRP), for --allowed and --radius-m.", 14.0)
@_number("--tx-bandwidth-hz", "The signal's width, for --allowed.  [default: narrow]")
@_number("--margin-db", "The link's fade margin on a quiet channel.", 10.0)
@_number("--occupied-db", "A rise that shows an incumbent.  [default: 4, or more in a noisy scan]")
@_number("--floor-db", "A level noise floor.  [default: a curve through the quiet channels]")
@_one_of(
    "--peaks",
    "auto keep drop",
    "For a channel with a narrow peak. auto drops it if the peak lifts its mean like a station, "
    "unless that is a dongle's clock.",
    "auto",
)
@_number("--radius-m", "Put the nodes in a [site] of this radius, with the noise measured.")
@_number(
    "--rbw-hz", "The resolution bandwidth, for --radius-m.  [default: the file's, or its step]"
)
@_one_of("--frequency-unit", "Hz kHz MHz GHz", "Where the files leave it unclear.")
@_one_of("--level-unit", "dBm dBuV mW dB linear", "Likewise. The last two are not calibrated.")
@click.option("--columns", callback=_columns, metavar="F,L", help="Of frequency and level, from 1.")
def survey(
    files: tuple[Path, ...],
    output: Path,
    plot: Path | None,
    overwrite: bool,
    allowed: Path | None,
    tx_power_dbm: float,
    radius_m: float | None,
    **given: Any,
) -> None:
    """Turn spectrum scans of one place into a scenario.

    FILES are from rtl_power, hackrf_sweep or soapy_power, or are Shure's .sdb2, or any export of
    frequency and level, such as an RF Explorer's or a tinySA's. They may be gzipped.
    """
    from nodes.cli.surveying import Surveying, require_distinct, selected_channels
    from sax_radio.errors import require_range
    from sax_radio.scenario.links.site import Site
    from sax_radio.white_space.assessment import Intent
    from sax_radio.white_space.formats.units import Hints
    from sax_radio.white_space.occupancy import Criteria
    from sax_radio.white_space.paws import Permit
    from sax_radio.white_space.plans import find_plan
    from sax_radio.white_space.scenario_text import Network

    if not allowed:
        options.refuse(["at", "tx_bandwidth_hz"], "is for --allowed; give both")
    if radius_m is None:
        options.refuse(["rbw_hz"], "is for --radius-m; give both")
        options.refuse([] if allowed else ["tx_power_dbm"], "is for --allowed or --radius-m")
    else:
        options.refuse(["margin_db"], "does nothing with --radius-m, where the site sets each link")
    require_distinct(*files, allowed, output, plot)
    require_range("--tx-power-dbm", tx_power_dbm, -100, 100)
    require_range("--tx-bandwidth-hz", signal_hz := given["tx_bandwidth_hz"] or 0, 0, 10**8)

    plan = find_plan(given["plan"])
    permit = Permit(allowed, given["at"], signal_hz) if allowed else None
    site = None if radius_m is None else Site(radius_m=radius_m, tx_power_dbm=tx_power_dbm)
    sizes = given["nodes"], given["capacity"], given["slots"]
    Surveying(
        files,
        Hints(given["frequency_unit"], given["level_unit"], given["columns"]),
        plan,
        Criteria(given["occupied_db"], given["floor_db"], given["peaks"]),
        Intent(selected_channels(plan, given["channels"]), tx_power_dbm, permit),
        Network(*sizes, given["margin_db"], site, given["rbw_hz"]),
    ).write(output, plot, overwrite)
