"""The options that put users' messages into a network, and take them out."""

from __future__ import annotations

import click

from nodes.cli import options


def _queue_length(ctx: click.Context, param: click.Parameter, length: int | None) -> int:
    from sax_radio.scenario.flow import MAX_QUEUE  # which loads NumPy, and --help must not

    return MAX_QUEUE if length is None else int(click.IntRange(1, MAX_QUEUE)(length, param, ctx))


def of_sending(meaning: str) -> options.Decorator:
    return options.together(
        click.option("--send", metavar="SOURCE", help=meaning),
        click.option(
            "--queue",
            type=int,
            callback=_queue_length,
            metavar="N",
            help="With --send: how many messages may wait at a node.  [default: the most]",
        ),
    )


of_delivery = options.together(
    click.option(
        "--deliver",
        multiple=True,
        metavar="WHERE",
        help="Pass nodes' messages on as JSON, to udp://HOST:PORT, mqtt://HOST:PORT, or with - to "
        "standard output. May be repeated.",
    ),
    click.option(
        "--pcap", type=options.PATH, metavar="FILE", help="Save nodes' messages for Wireshark."
    ),
)
