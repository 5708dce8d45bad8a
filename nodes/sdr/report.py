"""The report of a run on devices: the page of any run, with what only stations have."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from nodes.sdr.results import Results
from sax_radio.errors import name_nodes
from sax_radio.report.charts import Axis, Chart, Steps
from sax_radio.report.page import BLUE, GREY, RED, fill
from sax_radio.report.run import run_page
from sax_radio.report.run.columns import Columns
from sax_radio.report.run.words import Figure

MANY_MISSED = 0.01
NOT_KNOWN = "–"  # noqa: RUF001
MOST_COLUMNS, LEAST_COLUMN = 60, 10
"""The second is in slots. Narrower ones would show only chance."""


def page(results: Results) -> str:
    logs, summary = results.logs, results.record.summary
    values: dict[str, Any] = run_page.contents(results.record) | {
        "leading": figures(results),
        "first_charts": [_outcomes(results)],
        "channels": [_channel(results, channel) for channel in range(logs.channels)],
    }
    if len(logs.of_nodes) < logs.nodes:  # figures of all nodes would count the others as failures
        values |= {"further": [], "acks": []}
    if not logs.of_nodes:
        values["load"] = [replace(c, title=f"{c.title}, as decoded") for c in values["load"]]
    scenario = f"{summary.scenario}, with " if summary.scenario else ""
    return fill(
        Path(__file__).with_name("report.html"),
        **values,
        heading=f"{summary.policy or 'A run'} on {scenario}SDR devices",
        warnings=warnings(results),
        nodes=[_node(results, node) for node in range(logs.nodes)],
        knows_loads=results.knows_loads,
    )


def figures(results: Results) -> list[Figure]:
    """Only those that the logs at hand give."""
    logs, summary = results.logs, results.record.summary
    slot_ms = logs.gateway.slot_ms if logs.gateway else None
    found = [Figure("Slots", f"{logs.slots:,}", f"of {slot_ms:g} ms" if slot_ms else "")]
    if logs.of_nodes and (sent := sum(summary.sent or ())):
        rate = _share(sum(summary.acks), sent)
        found.append(Figure("ACK rate", rate, f"of {sent:,} packets sent"))
    if logged := sum(logs.node_slots.values()):
        found.append(Figure("Missed", _share(results.missed.sum(), logged), "of the nodes' slots"))
    if logs.gateway:
        rate = f"{results.decoded.sum() / logs.slots:.2f}"
        found.append(Figure("Decoded", rate, "packets a slot"))
    if results.knows_loads:
        rate = _share(results.slots_over_capacity, logs.slots)
        found.append(Figure("Overloaded", rate, "of the slots"))
    return found


def warnings(results: Results) -> list[str]:
    logs = results.logs
    found = [] if logs.gateway else ["The gateway's folder is not among these."]
    if absent := [node for node in range(logs.nodes) if node not in logs.of_nodes]:
        found.append(f"There is no log of {name_nodes(absent)}.")
    unended = ["the gateway"] if logs.gateway and logs.gateway.slots is None else []
    if nodes := [node for node, (_, station) in logs.of_nodes.items() if station.slots is None]:
        unended.append(name_nodes(nodes))
    if unended:
        why = "A station has none while it runs, or if it was killed"
        found.append(f"There is no summary of {' or of '.join(unended)}. {why}.")
    for station in logs.stations:
        who = "The gateway" if station.node is None else f"Node {station.node}"
        if station.slots is not None and station.stopped_by:
            found.append(f"{who} stopped after {station.slots:,} slots: {station.stopped_by}.")
        if counts := [f"{kind}: {count:,}" for kind, count in station.rejected.items() if count]:
            what = "bursts" if station.node is None else "beacons"
            found.append(f"{who} ignored {what} that were not authentic ({', '.join(counts)}).")
    missed = results.missed.sum(axis=0)
    if late := [n for n, slots in logs.node_slots.items() if missed[n] > MANY_MISSED * slots]:
        advice = "`sax-radio first-light` can say why"
        found.append(
            f"Over {MANY_MISSED:.0%} of the slots of {name_nodes(late)} were missed; {advice}."
        )
    return found


def _outcomes(results: Results) -> Chart:
    curves, slots = results.record.curves, results.logs.slots
    columns = Columns.even(curves.slot, slots, max(1, min(MOST_COLUMNS, slots // LEAST_COLUMN)))
    title, parts = "Packets decoded", [("", BLUE, curves.ack_rate)]
    if results.logs.of_nodes:
        lengths = np.diff(curves.slot, prepend=0)
        title, parts = (
            "What became of the packets",
            [
                ("ACKed", BLUE, curves.ack_rate),
                ("not ACKed", RED, curves.load.sum(axis=1) - curves.ack_rate),
                (
                    "missed",
                    GREY,
                    (results.missed.sum(axis=1) - results.missed_but_decoded) / lengths,
                ),
            ],
        )
        if results.held.any():
            parts.append(("held by the duty cycle", "#f2b134", results.held.sum(axis=1) / lengths))
    tops = np.cumsum([0 * columns.centres, *(columns.mean(rates) for *_, rates in parts)], axis=0)
    layers = [
        Steps(label, colour, columns.edges, tops[at + 1], tops[at])
        for at, (label, colour, _) in enumerate(parts)
    ]
    axis = Axis.around("packets a slot", [0, tops.max()])
    return Chart(title, columns.axis, axis, layers, wide=True)


def _channel(results: Results, channel: int) -> dict[str, str]:
    row, logs, curves = {"channel": str(channel)}, results.logs, results.record.curves
    if logs.gateway:
        row["MHz"] = "".join(f"{mhz:.10g}" for mhz in logs.gateway.channels_mhz[channel:][:1])
        row["decoded"] = f"{results.decoded[:, channel].sum():,}"
    if logs.of_nodes:
        sent = round(float(np.diff(curves.slot, prepend=0) @ curves.load[:, channel]))
        row |= {"sent": f"{sent:,}", "ACK rate": _share(results.acked[channel], sent)}
        row["nodes at the end"] = str(list(logs.last_channels.values()).count(channel))
    if results.knows_loads:
        row["capacity"] = str(results.capacities[channel])
        within = results.acked_within[channel], results.sent_within[channel]
        row["estimated mean"] = _estimate(*within)
    return row


def _node(results: Results, node: int) -> dict[str, str]:
    row, logs, summary = {"node": str(node)}, results.logs, results.record.summary
    if logs.gateway:
        row["decoded"] = f"{results.decoded[node].sum():,}"
    if logs.of_nodes:
        counts = {"sent": summary.sent, "ACKs": summary.acks, "missed": results.missed.sum(axis=0)}
        if results.held.any():
            counts["held"] = results.held.sum(axis=0)
        station = logs.of_nodes[node][1] if node in logs.of_nodes else None
        for name, count in counts.items():
            row[name] = f"{count[node]:,}" if station else NOT_KNOWN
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
