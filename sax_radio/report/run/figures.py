"""A run's figures in words, for the terminal and the report. One without data is left out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median

from sax_radio.report.run import message_figures
from sax_radio.report.run.words import MAX_LISTED, Figure, causes, of_nodes
from sax_radio.results import verdicts
from sax_radio.results.summary import Summary
from sax_radio.results.verdicts import duration, percent, three_digits

MAX_EVENTS_LISTED = 6


def leading(summary: Summary, in_tiles: bool = False) -> list[Figure]:
    """An operator's figures of messages, an engineer's of a deployment, or a researcher's.

    Tiles leave each flow's details to a table.
    """
    if not summary.slots or summary.nothing_to_send:
        return []
    if summary.carried_messages:
        return [*message_figures.leading(summary, in_tiles), *_of_time_and_energy(summary)]
    return list(_of_deployment(summary) if summary.deployment else _of_learning(summary))


def further(summary: Summary) -> list[Figure]:
    if not summary.slots or summary.nothing_to_send:
        return []
    if summary.flows:
        found = [*_of_transmissions(summary), *_of_losses(summary)]
    else:
        in_the_lead = summary.deployment or summary.carried_messages
        others = _of_learning(summary) if in_the_lead else _of_time_and_energy(summary)
        found = [*others, *_of_losses(summary), *_of_allocation(summary)]
        found.append(Figure("ACKs per node", _spread(summary.acks)))
    if summary.realtime_factor:
        speed = f"{summary.realtime_factor:,.{int(summary.realtime_factor < 100)}f}"
        found.append(Figure("speed", f"{speed} times real time"))
    return found


def of_events(summary: Summary) -> list[Figure]:
    events = summary.recoveries
    if len(events) > MAX_EVENTS_LISTED:
        return [Figure(f"{len(events):,} events", verdicts.recoveries(events))]
    return [Figure(f"event at {event.slot:,}", str(event)) for event in events]


def energy(joules: float) -> str:
    return f"{three_digits(joules)} J" if joules >= 1 else f"{three_digits(1000 * joules)} mJ"


def _of_learning(summary: Summary) -> Iterator[Figure]:
    if summary.regret is not None:
        yield Figure("regret", f"{summary.regret:,.0f}", f"ACKs in {summary.slots:,} slots")
    elif summary.no_optimum:
        yield Figure("regret", "unknown", f"({summary.no_optimum})")
    if summary.tail_efficiency is not None and summary.optimal_rate:
        share, basis = percent(summary.tail_efficiency), ", by the ACKs" * summary.by_acks
        yield Figure("tail efficiency", share, f"of the optimum in the last tenth{basis}")
    share = percent(summary.overloaded_slots / summary.slots)
    yield Figure("overloaded slots", f"{summary.overloaded_slots:,}", f"({share} of all)")
    if summary.jain_fairness is not None:
        yield Figure("fairness", f"{summary.jain_fairness:.3f}", "(1 is equal shares)")


def _of_transmissions(summary: Summary) -> Iterator[Figure]:
    """With flows a packet is one try, so the share that was ACKed is a cost and not the result."""
    if sent := sum(summary.sent or ()):
        detail = f"({percent(sum(summary.acks) / sent)} got an ACK)"
        yield Figure("packets sent", f"{sent:,}", detail)


def _of_losses(summary: Summary) -> Iterator[Figure]:
    if summary.lost and (total := sum(summary.lost.values())):
        yield Figure("lost packets", f"{total:,}", f"({causes(summary.lost)})")


def _of_deployment(summary: Summary) -> Iterator[Figure]:
    if summary.delivery_ratio is not None:
        tail = summary.tail_delivery_ratio
        detail = "" if tail is None else f"({percent(tail)} in the last tenth)"
        yield Figure("delivery ratio", percent(summary.delivery_ratio), detail)
    if summary.worst_delivery_ratio is not None:
        detail = f"(node {summary.worst_node})"
        yield Figure("worst node's ratio", percent(summary.worst_delivery_ratio), detail)
    for name, nodes in (("starved", summary.starved), ("out of range", summary.out_of_range)):
        if nodes is not None:
            yield of_nodes(name, nodes)
    if summary.packets and summary.sent:
        yield Figure("packets", f"{sum(summary.packets):,}", f"({sum(summary.sent):,} sent)")
    yield from _of_time_and_energy(summary)


def _of_time_and_energy(summary: Summary) -> Iterator[Figure]:
    if (seconds := summary.duration_s) is not None:
        detail = f"({seconds:,.0f} s)" if seconds >= 90 else ""
        yield Figure("time", duration(seconds), detail)
    if summary.duty_cycle is not None:
        yield Figure("duty cycle", f"{100 * summary.duty_cycle:.3g}%", "at the busiest node")
    if summary.gateway_duty_cycle is not None:
        yield Figure("gateway's airtime", f"{100 * summary.gateway_duty_cycle:.3g}%", "for ACKs")
    if summary.energy_per_delivered_j is not None:
        yield Figure("energy", energy(summary.energy_per_delivered_j), "per delivered packet")
    if summary.battery_life_days is not None:
        usual = summary.median_battery_life_days
        detail = "at worst" + (f" (median {duration(86_400 * usual)})" if usual else "")
        yield Figure("battery life", duration(86_400 * summary.battery_life_days), detail)


def _of_allocation(summary: Summary) -> Iterator[Figure]:
    final, best = summary.final_allocation, summary.best_allocation
    if summary.packets and min(summary.packets) < summary.slots:
        return  # the last slot shows only the few nodes that had a packet in it
    if summary.channels <= MAX_LISTED:
        yield Figure("nodes per channel", " ".join(map(str, final)))
        if best is not None:
            yield Figure("best allocation", " ".join(map(str, best)))
    else:
        used = f"{sum(map(bool, final))} of {summary.channels}"
        detail = f"({sum(map(bool, best))} in a best allocation)" if best else ""
        yield Figure("channels in use", used, detail)


def _spread(values: Sequence[float]) -> str:
    if len(values) <= MAX_LISTED // 2:
        return "  ".join(f"{value:,.0f}" for value in values)
    return f"{min(values):,.0f} to {max(values):,.0f}, median {median(values):,.0f}"
