"""Networks with keys, beside a second network and a recording on the same cables."""

import numpy as np
import pytest

from flowgraphs.stations.host import RefusedError, StationError
from flowgraphs.virtual.ports import Flaws
from tests.support.networks import network
from tests.support.rig import NO_KEYS, Rig, channels_heard, keys, outcomes, running

OURS, THEIRS = keys("ours"), keys("theirs")


def record(station):
    """Returns the list that will hold all that it writes from now on."""
    recording, send = [], station.radio.tx.send
    station.radio.tx.send = lambda samples: (recording.append(samples), send(samples))
    return recording


def play(rig, recording):
    player = rig.plug_in(Flaws(123.4, 500, 3))
    player.done = True
    for samples in [np.zeros(4000, np.complex64), *recording]:
        player.transmitter.write(samples)
    return player


def recorded_beacons():
    rig, gateway, node = running([0], secrets=OURS)
    recording = record(gateway)
    rig.run(until=lambda: len(node.told["slot"]) == 9)
    assert set(outcomes(node)) == {"a"}
    return rig, gateway, node, recording


@pytest.mark.parametrize(("secrets", "why"), [(THEIRS, "another key"), (NO_KEYS, "without a key")])
def test_a_strangers_beacon_makes_no_node_transmit(secrets, why):
    rig = Rig(network(1, (1, 1)))
    rig.gateway(secrets=secrets)
    node = rig.node(0, [0], timeout_s=1.2, secrets=OURS)
    with pytest.raises(StationError, match=f"6 were ignored, because they were made .*{why}"):
        rig.run()
    assert node.told["rejected"][-1] == {"forged": 6, "replayed": 0}
    assert not node.radio.tx.count


def test_a_node_without_its_key_is_told_so():
    rig = Rig(network(1, (1, 1)))
    rig.gateway(secrets=OURS)
    node = rig.node(0, [0])
    with pytest.raises(RefusedError, match="--key"):
        rig.run()
    assert not node.radio.tx.count


def test_recorded_beacons_neither_ack_nor_move_a_node_that_has_heard_them():
    rig, gateway, node, recording = recorded_beacons()
    rig.unplug(gateway)
    rig.run_for(1)
    airtime_s, told = node.transmitter.airtime_s, outcomes(node)
    play(rig, recording)
    rig.run_for(7)
    assert node.told["rejected"][-1] == {"forged": 0, "replayed": 6}
    assert (node.transmitter.airtime_s, outcomes(node)) == (airtime_s, told)


def test_recorded_beacons_make_no_node_of_a_later_run_transmit():
    *_, recording = recorded_beacons()
    rig = Rig(network(1, (1, 1)))
    play(rig, recording)
    node = rig.node(0, [0], timeout_s=1.5, secrets=OURS)
    node.clock_error_s = 6  # this rig begins so long after the other did
    with pytest.raises(StationError, match="recordings, or a clock is wrong"):
        rig.run()
    assert node.told["rejected"][-1] == {"forged": 0, "replayed": 6}
    assert not node.radio.tx.count


def test_a_recording_too_young_for_the_clock_draws_probes_but_no_packet_and_no_ack():
    rig = Rig(network(1, (1, 1), slots=30))
    gateway, first = rig.gateway(secrets=OURS), rig.node(0, [0], secrets=OURS)
    recording = record(gateway)
    rig.run(until=lambda: len(first.told["slot"]) == 6)

    later = Rig(network(1, (1, 1)))
    play(later, recording)
    node = later.node(0, [0], secrets=OURS)
    later.run(until=lambda: len(node.told["slot"]) >= 5)
    assert outcomes(node) == "mmmmm"
    assert node.transmitter.airtime_s > 0


def test_a_strangers_beacons_between_ours_are_counted_and_cost_nothing():
    rig, _, node = running([0], gap_ms=200, secrets=OURS)
    other = Rig(network(1, (1, 1)))
    recording = record(other.gateway(gap_ms=200, secrets=THEIRS))
    other.run_for(4.5)
    rig.run(until=lambda: len(node.told["slot"]) == 4)
    play(rig, recording)  # each comes just after one of ours
    rig.run(until=lambda: len(node.told["slot"]) == 12)
    assert node.told["rejected"][-1]["forged"] >= 4
    assert outcomes(node) == "a" * 12


def test_recorded_packets_and_probes_are_ignored_and_counted_in_later_slots():
    rig, gateway, node = running([0], secrets=OURS)
    rig.run(until=lambda: len(node.told["slot"]) == 3)
    recording = record(node)
    rig.run(until=lambda: len(node.told["slot"]) == 8)
    node.done = True  # its radio goes on, with what it sent in the last five frames
    for samples in recording:
        node.transmitter.write(samples)
    rig.run_for(7)
    assert channels_heard(gateway, 0)[:14] == [0] * 9 + [None] * 5
    assert gateway.told["rejected"][-1] == {"probes": 5, "packets": 5}


def test_a_node_that_signs_as_another_is_ignored_and_counted():
    rig, gateway, node = running([0], secrets=OURS)
    rig.run(until=lambda: len(node.told["slot"]) == 3)
    sender = node.work.gi_frame.f_locals["sender"]
    sender._secret = OURS.of(1)
    rig.run_for(6)
    assert np.count_nonzero([slot["packets"] != [] for slot in gateway.told["slot"]]) == 4
    assert min(gateway.told["rejected"][-1].values()) >= 2
    assert "a" not in outcomes(node)[4:]
