"""The virtual air's fades, and the stations under them."""

import numpy as np
import pytest
from scipy import stats

from flowgraphs.virtual.cables import Cables
from flowgraphs.virtual.fading import FadingLinks
from flowgraphs.virtual.ports import Flaws, Receiver, Transmitter
from sax_radio.physics.fading import Fades
from sax_radio.scenario.links.fading import Fading
from tests.support import tolerances
from tests.support.networks import network
from tests.support.rig import Rig, channels_heard, outcomes, running

RATE_HZ, CARRIERS, CONTROL = 500_000, (-1, 2), 1


def gains_of_a_tone(fading, carrier, is_uplink, seconds):
    """Sent through two radios' ports, and measured in the receiver's samples once a millisecond."""
    cables = Cables(RATE_HZ, level_dbm=-80)
    cables.fading = FadingLinks(fading, CARRIERS, seed=0)
    sender, receiver = (port(cables, Flaws(0), RATE_HZ) for port in (Transmitter, Receiver))
    (sender if is_uplink else receiver).link = 7
    cables.transmitters.append(sender)
    tone = np.exp(2j * np.pi * carrier * np.arange(RATE_HZ // 10) / 5).astype(np.complex64)
    heard = []
    for _ in range(10 * seconds):
        sender.write(tone / 2)
        cables.advance(0.1)
        heard.append(receiver.capture())
    samples = np.resize(np.concatenate(heard), (1000 * seconds, RATE_HZ // 1000))
    return samples @ tone[: RATE_HZ // 1000].conj() / (RATE_HZ // 1000) / 10 ** ((-80 + 63) / 20)


@pytest.mark.parametrize("k_db", [-40, 10])
def test_the_fades_in_the_samples_are_rician_and_have_their_coherence_time(k_db):
    gains = gains_of_a_tone(Fading(k_db, 0.01), CARRIERS[0], True, seconds=20)
    k, apart = 10 ** (k_db / 10), abs(gains[::30])
    rician = stats.rice((2 * k) ** 0.5, scale=(2 * (k + 1)) ** -0.5)
    assert stats.kstest(apart, rician.cdf).pvalue > 0.001
    scattered = gains - gains.mean()
    correlation = np.vdot(scattered[:-10], scattered[10:]) / np.vdot(scattered, scattered)
    assert correlation.real == pytest.approx(0.5, abs=0.06)  # 3 standard deviations


@pytest.mark.parametrize(
    ("carrier", "channel", "is_uplink"),
    [(-1, 0, True), (2, 1, True), (CONTROL, 2, True), (CONTROL, 2, False)],
)
def test_each_channel_has_the_gains_of_the_other_back_ends_both_ways(carrier, channel, is_uplink):
    gains = gains_of_a_tone(fading := Fading(-40, 0.2), carrier, is_uplink, seconds=1)
    expected = Fades.of(fading, seed=0, slot_s=0.001).gains(7, channel, np.arange(1000) + 0.5)
    assert np.median(abs(gains - expected)) < 0.02


def test_without_a_coherence_time_each_beacon_brings_new_fades():
    links = FadingLinks(Fading(-40, 0), CARRIERS, seed=0)
    for start_s in range(100):
        links.expect_beacon(start_s)
    first, same, second = links.gains(7, 0, [97.1, 97.9, 98.1])
    assert first == same != second


def test_stations_run_through_deep_fades_and_take_no_ack_that_was_not_given():
    _, gateway, nodes = tolerances.under_fading(-40, 0, -119, slots=25)
    for index, told in enumerate(map(outcomes, nodes)):
        heard = channels_heard(gateway, index)
        assert len(told) == len(heard) == 25
        assert "ma" in told
        assert all(heard[slot] == 0 for slot in range(25) if told[slot] == "a")
        assert all(heard[slot] is None for slot in range(25) if told[slot] == "u")


def test_stations_set_their_power_by_the_fades_of_their_probes():
    """What they cannot measure, the fade of a packet's own channel, plays no part."""
    rig, _, nodes = tolerances.under_fading(-40, 1.5, -105, slots=25)
    fading, (times_s, powers_db) = rig.cables.fading, np.array(nodes[0].powers[-50:]).T
    other_db = np.interp(times_s, *np.array(nodes[1].powers).T)

    def follows(channel):
        ours, theirs = (abs(fading.gains(n, channel, times_s - rig.period_s)) for n in (0, 1))
        return np.corrcoef(powers_db - other_db, np.log(theirs / ours))[0, 1]

    assert follows(fading.control) > 0.9 > follows(0)


def test_a_node_whose_probes_fade_away_returns_to_full_power():
    rig = Rig(network(2, (1, 2), slots=16))
    gateway, _ = rig.gateway(), rig.node(0, [0])
    near = rig.node(1, [0], Flaws(loss_db=-25))
    rig.run(until=lambda: len(gateway.told["slot"]) == 2)
    near.transmitter.gain_db = -22
    rig.run()
    assert outcomes(near).startswith("aamm")
    assert outcomes(near).endswith(6 * "a")


def test_a_node_that_goes_unheard_strays_no_further_than_a_frame_and_gets_back_in():
    """Further and further out, its probes would in the end be taken for recordings."""
    rig, _, node = running([0], slots=40)
    node.transmitter.gain_db = -99
    rig.run_for(25)
    assert node.transmitter.reserve_s < 3 * rig.period_s
    node.transmitter.gain_db = 0
    rig.run()
    assert outcomes(node).endswith(4 * "a")


def test_a_node_that_loses_the_last_beacons_ends_with_the_run():
    rig, gateway, node = running([0], slots=6)
    rig.unplug(gateway)
    rig.run()
    assert outcomes(node) == "aammmm"
