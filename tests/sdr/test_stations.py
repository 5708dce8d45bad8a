"""The gateway and nodes on imperfect radios, sample by sample."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs.stations.host import RefusedError, StationError
from flowgraphs.stations.node.duty_cycle import DutyCycle
from flowgraphs.virtual.ports import Flaws
from sax_radio import Channel, Scenario
from tests.support import tolerances
from tests.support.networks import network
from tests.support.rig import Rig, channels_heard, outcomes, running


def test_nodes_20_db_apart_are_acked_within_capacity_and_never_over_it():
    rig = Rig(network(3, (1, 2), (1, 1), slots=16))
    gateway = rig.gateway(Flaws(123.4, 500, 3, 0.05))
    nodes = [
        rig.node(0, [0, 0, 1, -1], Flaws.of_crystal(25, dc=0.1, loss_db=-10)),
        rig.node(1, [0, 0, 1, 1], Flaws.of_crystal(-25, latency_us=1411.7)),
        rig.node(2, [1, 0, 0, -1], Flaws(90.5, 150, 40, loss_db=-20)),
    ]
    rig.run()
    assert [outcomes(node) for node in nodes] == [4 * "auuu", 4 * "auua", 4 * "auau"]
    assert channels_heard(gateway, 1) == 4 * [0, None, None, 1]
    assert gateway.told["slot"][15]["packets"] == [[1, 1, "000f" + "00" * 7]]


def test_a_node_learns_what_a_policy_may_know_and_its_own_offset():
    rig, _, node = running([0])
    known = {"nodes": 1, "channels": 1, "slots": 30, "run": rig.terms.run}
    assert node.told["joined"] == [known | {"offset_hz": pytest.approx(500 - 1200, abs=2)}]
    assert node.told.keys() == {"joined", "status", "slot"}


def test_six_nodes_take_turns_to_probe():
    rig = Rig(network(6, (1, 4), slots=4))
    gateway = rig.gateway()
    nodes = [rig.node(n, [0 if n > 1 else -1], Flaws.of_crystal(9 * n - 25)) for n in range(6)]
    rig.run()
    assert [outcomes(node) for node in nodes] == 2 * ["uuuu"] + 4 * ["aaaa"]
    assert all(all(slot["on_time"]) for slot in gateway.told["slot"])


def test_a_far_channel_is_hit_although_the_sample_clock_is_off():
    """At 100 ppm, the 3 MHz from the control channel come out 300 Hz wrong."""
    rig = Rig(Scenario(1, 3, [Channel(1, 1, frequency_hz=597.1e6)]), rate_hz=7_400_000)
    rig.gateway()
    node = rig.node(0, [0], Flaws(drift_ppm=100))
    rig.run()
    assert outcomes(node) == "aaa"


LOSSES = [
    *itertools.product(["node", "gateway"], ["drops", "stalls"], [0.003, 0.6, 1, 5.3]),
    *3 * [("node", "drops", 0.6)],  # after which a probe could most easily meet the beacon
]


@pytest.mark.parametrize(
    ("seed", "who", "how", "frames"), [(n, *loss) for n, loss in enumerate(LOSSES)]
)
def test_lost_time_is_counted_and_never_shifts_a_slot(seed, who, how, frames, monkeypatch):
    monkeypatch.setattr(random, "SystemRandom", lambda: random.Random(seed))
    monkeypatch.setattr("secrets.randbits", random.Random(seed).getrandbits)
    plan = np.random.default_rng(seed).integers(-1, 1, 22).tolist()
    plan[2:9] = [0] * 7
    rig, gateway, node = running(plan, slots=22, seed=seed)
    victim = {"node": node, "gateway": gateway}[who]
    samples = round(frames * rig.period_s * rig.band.rx_rate_hz)
    if how == "drops":
        victim.receiver.to_drop = samples
    else:
        victim.stalled_until = victim.wanted + samples
    rig.run()

    told, heard = outcomes(node), channels_heard(gateway, 0)
    expected = "".join("ua"[channel + 1] for channel in plan)
    assert len(told) == len(heard) == 22
    assert all(outcome in ("m", due) for outcome, due in zip(told, expected, strict=True))
    assert all(heard[slot] == 0 for slot in range(22) if told[slot] == "a")
    assert told[-8:] == expected[-8:]
    if (who, how) == ("gateway", "drops"):  # its samples are the clock, so no slot goes by
        assert 1 <= told.count("m") <= 3
    elif frames < 0.01:  # the gap covers that
        assert "m" not in told
    else:
        assert frames <= told.count("m") <= frames + 5


def test_a_node_falls_silent_with_the_beacon_and_in_the_end_gives_up():
    rig, gateway, node = running([0])
    rig.unplug(gateway)
    rig.run_for(2)
    silent_from = rig.cables.last_signal_s
    rig.run_for(10)
    assert node.told["status"][-1].startswith("Lost the beacon")
    rig.unplug(node)
    rig.node(0, [0], timeout_s=0.2)
    with pytest.raises(StationError, match=r"no beacon for 0\.2 s"):
        rig.run()
    assert rig.cables.last_signal_s == silent_from


def test_a_late_node_has_missed_the_slots_so_far_and_costs_others_a_few_at_most():
    rig = Rig(network(2, (1, 2), slots=26))
    gateway, first = rig.gateway(timeout_s=1.5), rig.node(0, [0])
    rig.run(until=lambda: len(gateway.told["slot"]) == 5)
    late = rig.node(1, [0, -1], Flaws(777.7, loss_db=-12))
    rig.run()
    assert gateway.told["missing"][-1] == gateway.told["overdue"][0] == [1]
    assert outcomes(late)[:5] + outcomes(late)[-8:] == "mmmmm" + 4 * "au"
    assert outcomes(first).count("a") >= 23


@pytest.mark.parametrize(
    ("index", "more", "why"),
    [(0, {}, "already on the air"), (2, {}, "no node 2"), (1, {"run": 5}, "another run")],
)
def test_a_node_that_does_not_belong_is_refused_before_it_transmits(index, more, why):
    rig, _, _ = running([0], nodes=2)
    intruder = rig.node(index, [0], **more)
    with pytest.raises(RefusedError, match=why):
        rig.run()
    assert not intruder.radio.tx.count


def test_a_node_notices_that_the_gateway_was_restarted():
    rig, gateway, _ = running([0])
    rig.unplug(gateway)
    rig.gateway()
    with pytest.raises(StationError, match="another run"):
        rig.run()


@pytest.mark.parametrize(
    ("flaws", "why"),
    [(Flaws(20_000), r"2\d\.\d ms late; raise"), (Flaws(tx_offset_hz=70_000), "does not hear")],
)
def test_too_much_latency_and_a_dead_transmitter_are_told_apart(flaws, why):
    rig = Rig(network(1, (1, 1)))
    rig.gateway()
    rig.node(0, [0], flaws, timeout_s=1)
    with pytest.raises(StationError, match=why):
        rig.run()


def test_the_gap_grows_to_the_latency_that_a_node_measures():
    rig = Rig(network(1, (1, 1), slots=5))
    gateway, node = rig.gateway(gap_ms=None), rig.node(0, [0], Flaws(latency_us=90_000))
    rig.run()
    assert outcomes(node) == "aaaaa"
    assert gateway.told["gap"][0] < 180 < gateway.told["gap"][-1] < 300


def test_the_gap_grows_when_a_node_turns_out_slower_than_it_was():
    rig, gateway, node = running([0], gap_ms=None)
    for slots in (6, 11, 16):
        rig.run(until=lambda slots=slots: len(node.told["slot"]) > slots)
        node.stalled_until = node.wanted + round(0.12 * rig.band.rx_rate_hz)
    rig.run()
    assert gateway.told["gap"][-1] > 100
    assert "m" in outcomes(node)[:12]
    assert "m" not in outcomes(node)[17:]


def test_a_duty_cycle_holds_whatever_the_policy_asks():
    rig = Rig(network(1, (1, 1), slots=60))
    gateway, node = rig.gateway(), rig.node(0, [0], duty_cycle=0.1)
    while not node.done:
        rig.run_for(1)
        assert node.transmitter.airtime_s <= 0.1 * rig.cables.now_s
    told = outcomes(node)
    assert set(told) == {"a", "h"}
    assert told.count("a") > 15
    assert all(slot["on_time"] == [True] for slot in gateway.told["slot"])


def test_a_gateway_keeps_its_duty_cycle_by_a_longer_gap():
    rig = Rig(network(1, (1, 1), slots=2))
    gateway, node = rig.gateway(gap_ms=None, duty_cycle=0.1), rig.node(0, [0])
    rig.run(until=lambda: node.done)
    rig.cables.advance(0.9)  # the rest of the frame whose beacon has been sent
    assert outcomes(node) == "aa"
    assert 0.09 < gateway.transmitter.airtime_s / rig.cables.now_s <= 0.1


@given(st.floats(0.001, 0.5), st.floats(0.1, 0.3), st.integers(0, 40))
def test_no_hour_is_over_the_duty_cycle_after_any_rest(limit, burst_s, rest):
    bucket, sent = DutyCycle(limit, burst_s + 0.04), []
    for now_s in np.arange(100 * rest, 100 * rest + 3600, 0.9):
        bucket.advance_to(now_s)
        sent += [size for size in (0.04, burst_s) if bucket.spend(size)]
    assert 0 < sum(sent) <= limit * 3600


@pytest.mark.parametrize(
    ("flaw", "size", "works"),
    [("level_dbm", -121, True), ("level_dbm", -131, False), ("tx_ppm", 25, True)],
)
def test_tolerances(flaw, size, works):
    assert (tolerances.ack_rate(flaw, size, slots=12, timeout_s=4) > 0.9) == works
