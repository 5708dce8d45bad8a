"""The report of a run on devices. Nobody knows the true means there, so it has no regret."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nodes.sdr.folder import read_notes
from nodes.sdr.tally import Tally
from sax_radio.errors import name_nodes
from sax_radio.report.charts import Axis, Chart, Steps
from sax_radio.report.page import BLUE, GREY, PALETTE, RED, fill
from sax_radio.report.run import phase_chart, timeline

MANY_MISSED = 0.01
NOT_KNOWN = "–"  # noqa: RUF001


def page(tally: Tally) -> str:
    policies = ", ".join(dict.fromkeys(station.policy for _, station in tally.logs.values()))
    scenario = tally.gateway.scenario if tally.gateway else None
    return fill(
        Path(__file__).with_name("report.html"),
        heading=f"{policies or 'A run'} on {f'{scenario}, with ' if scenario else ''}SDR devices",
        warnings=warnings(tally),
        figures=figures(tally),
        charts=_charts(tally) + _phases(tally),
        channels=[_channel(tally, channel) for channel in range(tally.channels)],
        nodes=[_node(tally, node) for node in range(tally.nodes)],
        knows_loads=tally.knows_loads,
    )


def figures(tally: Tally) -> list[tuple[str, str, str]]:
    """Each a name, a value and a detail. Only those that the logs at hand give."""
    slot_ms = tally.gateway.slot_ms if tally.gateway else None
    found = [("Slots", f"{tally.slots:,}", f"of {slot_ms:g} ms" if slot_ms else "")]
    if sent := tally.sent.sum():
        found.append(("ACK rate", _share(tally.acked.sum(), sent), f"of {sent:,} packets sent"))
    if logged := sum(tally.node_slots.values()):
        found.append(("Missed", _share(tally.missed.sum(), logged), "of the nodes' slots"))
    if tally.gateway:
        found.append(("Decoded", f"{tally.decoded.sum() / tally.slots:.2f}", "packets a slot"))
    if tally.knows_loads:
        found.append(("Overloaded", _share(tally.overloaded_slots, tally.slots), "of the slots"))
    return found


def warnings(tally: Tally) -> list[str]:
    found = [] if tally.gateway else ["The gateway's folder is not among these."]
    if absent := [node for node in range(tally.nodes) if node not in tally.logs]:
        found.append(f"There is no log of {name_nodes(absent)}.")
    unended = ["the gateway"] if tally.gateway and tally.gateway.slots is None else []
    if nodes := [node for node, (_, station) in tally.logs.items() if station.slots is None]:
        unended.append(name_nodes(nodes))
    if unended:
        why = "A station has none while it runs, or if it was killed"
        found.append(f"There is no summary of {' or of '.join(unended)}. {why}.")
    for station in tally.stations:
        who = "The gateway" if station.node is None else f"Node {station.node}"
        if station.slots is not None and station.stopped_by:
            found.append(f"{who} stopped after {station.slots:,} slots: {station.stopped_by}.")
        if counts := [f"{kind}: {count:,}" for kind, count in station.rejected.items() if count]:
            what = "bursts" if station.node is None else "beacons"
            found.append(f"{who} ignored {what} that were not authentic ({', '.join(counts)}).")
    missed = tally.missed.sum(axis=0)
    if late := [n for n, slots in tally.node_slots.items() if missed[n] > MANY_MISSED * slots]:
        advice = "`sax-radio first-light` can say why"
        found.append(
            f"Over {MANY_MISSED:.0%} of the slots of {name_nodes(late)} were missed; {advice}."
        )
    return found


def _charts(tally: Tally) -> list[Chart]:
    edges, lengths = tally.edges, np.diff(tally.edges)
    slots = Axis("slot", 0, tally.slots, whole=True)
    packets = tally.sent if tally.logs else tally.decoded

    def chart(title: str, unit: str, *parts: tuple[str, str, NDArray[np.int64]]) -> Chart:
        """The parts are stacked."""
        tops = np.cumsum([counts / lengths for *_, counts in parts], axis=0)
        layers = [
            Steps(label, colour, edges, top, top - counts / lengths)
            for (label, colour, counts), top in zip(parts, tops, strict=True)
        ]
        return Chart(title, slots, Axis.around(unit, [0, tops.max()]), layers)

    if tally.logs:
        acked, sent = tally.acked.sum(axis=(1, 2)), tally.sent.sum(axis=(1, 2))
        missed, held = tally.missed.sum(axis=1), tally.held.sum(axis=1)
        parts = [("ACKed", BLUE, acked), ("not ACKed", RED, sent - acked), ("missed", GREY, missed)]
        parts += [("held by the duty cycle", "#f2b134", held)] * bool(held.any())
        outcomes = chart("What became of the packets", "packets a slot", *parts)
    else:
        outcomes = chart("Packets decoded", "packets a slot", ("", BLUE, packets.sum(axis=(1, 2))))

    loads = packets.sum(axis=1)
    busiest = sorted(np.argsort(-loads.sum(axis=0), kind="stable")[: len(PALETTE) - 1].tolist())
    parts = [
        (f"channel {k}", colour, loads[:, k]) for k, colour in zip(busiest, PALETTE, strict=False)
    ]
    if tally.channels > len(busiest):
        parts.append(("the others", PALETTE[-1], np.delete(loads, busiest, axis=1).sum(axis=1)))
    unit = f"packets {'sent' if tally.logs else 'decoded'} a slot"
    return [outcomes, chart("Use of each channel", unit, *parts)]


def _phases(tally: Tally) -> list[Chart]:
    """There is no chart if no node's policy has named a phase."""
    saved = (read_notes(tally.logs[n][0]) if n in tally.logs else [] for n in range(tally.nodes))
    notes = [[note for note in own if 0 <= note.slot <= tally.slots] for own in saved]
    chart = phase_chart.chart(notes, tally.slots, timeline.messages(notes))
    return [chart] if chart else []


def _channel(tally: Tally, channel: int) -> dict[str, str]:
    row = {"channel": str(channel)}
    if tally.gateway:
        row["MHz"] = "".join(f"{mhz:.10g}" for mhz in tally.gateway.channels_mhz[channel:][:1])
        row["decoded"] = f"{tally.decoded[..., channel].sum():,}"
    if tally.logs:
        sent = tally.sent[..., channel].sum()
        row |= {"sent": f"{sent:,}", "ACK rate": _share(tally.acked[..., channel].sum(), sent)}
        row["nodes at the end"] = str(list(tally.last_channels.values()).count(channel))
    if tally.knows_loads:
        row["capacity"] = str(tally.capacities[channel])
        row["estimated mean"] = _estimate(tally.acked_within[channel], tally.sent_within[channel])
    return row


def _node(tally: Tally, node: int) -> dict[str, str]:
    row = {"node": str(node)}
    if tally.gateway:
        row["decoded"] = f"{tally.decoded[:, node].sum():,}"
    if tally.logs:
        names = ("sent", "ACKs", "missed", "held")
        counts = (tally.sent, tally.acked, tally.missed, tally.held)
        station = tally.logs[node][1] if node in tally.logs else None
        for name, count in zip(names, counts, strict=True):
            if name != "held" or count.any():
                row[name] = f"{count[:, node].sum():,}" if station else NOT_KNOWN
        known = station and station.offset_hz is not None
        row["offset"] = f"{station.offset_hz:+,.0f} Hz" if station and known else NOT_KNOWN
        row["device"] = station.device if station else NOT_KNOWN
    return row


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else NOT_KNOWN


def _estimate(acked: int, sent: int) -> str:
    """With Wilson's 95% interval."""
    if not sent:
        return NOT_KNOWN
    rate, pull = acked / sent, 1.96**2 / sent
    middle, reach = rate + pull / 2, (pull * (rate * (1 - rate) + pull / 4)) ** 0.5
    low, high = (max(0, middle + sign * reach) / (1 + pull) for sign in (-1, 1))
    return f"{rate:.2f} ({low:.2f} to {high:.2f})"
