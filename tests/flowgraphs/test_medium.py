"""What `Medium` promises, on real flowgraphs and for both waveforms."""

from contextlib import closing

import numpy as np
import pytest

from sax_radio import Event, InputError, Radio, Traffic
from sax_radio.engine.backends import open_medium
from sax_radio.medium import Packets
from tests.support.air import loaded, resolve
from tests.support.networks import network


@pytest.fixture(params=["ofdm", "narrowband"])
def radio(request, gnuradio):
    return Radio(waveform=request.param)


def opened(scenario):
    return closing(open_medium("gnuradio", scenario, 0))


def test_the_seed_fixes_each_slot_however_the_run_is_cut_and_wherever_it_starts(radio):
    """Near sensitivity, where a step of power would show, and across a change of beacons."""
    weak = {"rx_power_dbm": -127, "power_step_db": 0.25} if radio.waveform != "ofdm" else {}
    radio = Radio(waveform=radio.waveform, power_spread_db=6, delay_spread_us=1, **weak)
    scenario, start = network(3, (0.8, 2), (0.4, 1), radio=radio), 900
    actions = np.random.default_rng(1).integers(-1, 2, (240, 3), np.int16)
    whole = resolve(scenario, actions, start)
    assert 0.1 < whole.mean() < 0.5
    with opened(scenario) as medium:
        for first, stop in [(170, 240), (0, 1), (1, 8), (8, 170)]:
            part = medium.resolve(start + first, actions[first:stop])
            np.testing.assert_array_equal(part, whole[first:stop])
    assert (resolve(scenario, actions, start, seed=1) != whole).any()


def test_each_node_gets_its_own_mean_and_contents_arrive_even_if_the_ack_is_lost(radio):
    means = np.array([[0.95, 0.1], [0.5, 0.8], [0.15, 0.4], [0.0, 1.0]])
    scenario = network(4, *[(column, 2) for column in means.T.tolist()], radio=radio)
    actions = loaded(4, 2, 2, 1400)
    contents = np.random.default_rng(0).integers(1, 256, (1400, 4, 9), np.uint8)
    with opened(scenario) as medium:
        acks, received = medium.carry(0, actions, contents)
    measured = [[acks[actions[:, n] == k, n].mean() for k in (0, 1)] for n in range(4)]
    assert np.array(measured) == pytest.approx(means, abs=0.05)
    decoded = received.any(axis=2)
    np.testing.assert_array_equal(received[decoded], contents[decoded])
    assert decoded[acks == 1].all()
    assert decoded.mean() > 0.95 > 0.6 > acks.mean()


def test_events_change_the_physics_at_their_slot_even_if_added_during_the_run(radio):
    events = [Event(40, 0, capacity=1), Event(80, 0, capacity=2), Event(120, 0, mean=0.5)]
    scenario, actions = network(2, (1.0, 2), events=events, radio=radio), np.zeros((160, 2), "i2")
    planned = resolve(scenario, actions)
    assert planned.reshape(4, -1).mean(axis=1) == pytest.approx([1, 0, 1, 0.5], abs=0.15)
    with opened(scenario.but(events=events[:2])) as medium:
        early = medium.resolve(0, actions[:120])
        medium.amend(scenario)
        np.testing.assert_array_equal([*early, *medium.resolve(120, actions[120:])], planned)


def test_an_amendment_that_would_lengthen_every_slot_is_refused(radio):
    scenario = network(2, (1.0, 1), radio=radio)
    with opened(scenario) as medium, pytest.raises(InputError, match="every slot longer"):
        medium.amend(scenario.but(events=[Event(9, 0, capacity=2)]))


def test_idle_slots_are_skipped_and_change_nothing(radio):
    """On OFDM, 45 of these slots also end in half a SIMD register, which no block may keep."""
    scenario = network(2, (0.5, 1), slots=10**9, traffic=Traffic(chance=1e-6), radio=radio)
    slots = np.append(np.arange(0, 90, 3), np.arange(1, 11) * 10**7)  # days of air, if played
    nodes, actions = (slots % 2).astype(np.int32), np.zeros(40, np.int16)
    packets = Packets(0, 10**9, slots, nodes, actions, np.empty(40, np.uint8))
    dense = np.full((90, 2), -1, np.int16)
    dense[slots[:30], nodes[:30]] = 0
    with opened(scenario) as medium:
        medium.resolve_packets(packets)
        medium.sample_monitor.spectrogram(64)  # whoever watches gets the idle slots played too
        rewards = np.vstack([medium.resolve(at, dense[at : at + 45]) for at in (0, 45)])
        assert len(medium.sample_monitor.spectrogram(64).level_db) == 64 * (
            5 if radio.waveform == "ofdm" else 6
        )
    assert rewards.sum(axis=1)[slots[:30]].tolist() == packets.rewards[:30].tolist()
    assert 0 < packets.rewards[30:].sum() < 10


def test_the_spectrogram_shows_a_packet_an_incumbent_and_an_empty_channel(radio):
    with opened(network(1, (1.0, 1), (0.0, 1), (1.0, 1), (1.0, 1), radio=radio)) as medium:
        assert len(medium.sample_monitor.spectrogram(8).level_db) == 0
        medium.resolve(0, np.zeros((20, 1), np.int16))
        level_db, span_hz, centres_hz = medium.sample_monitor.spectrogram(8)
        assert len(level_db) in (8 * 5, 8 * 6)
        assert len(medium.sample_monitor.spectrogram(8).level_db) == 0
    columns = (level_db.shape[1] * (0.5 + np.array(centres_hz) / span_hz)).astype(int)
    packet, incumbent, empty, _ = np.median(level_db[:, columns], axis=0)
    assert min(packet, incumbent) > empty + 6


def test_the_pictures_of_a_run_that_goes_slot_by_slot_show_a_dozen_slots(radio):
    scenario = network(2, (1.0, 1), radio=radio)
    with opened(scenario) as medium:
        for slot in range(20):
            medium.resolve(slot, np.int16([[0, 0 if slot == 10 else -1]]))
        snapshots, captions = (
            (monitor := medium.sample_monitor).snapshots.found,
            [one.caption for one in monitor.exhibits()],
        )
    assert [list(shot.frames) for shot in snapshots] == [list(range(12))] * 2
    assert "In slot 10, nodes 0, 1 transmitted" in captions[2]
    assert ("did not demodulate node" in captions[3]) == (radio.waveform == "narrowband")
