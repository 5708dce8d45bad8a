"""The narrowband modem on arrays, with no GNU Radio."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs.phy.narrowband import code
from flowgraphs.phy.narrowband.burst import BurstFormat, modulate
from flowgraphs.phy.narrowband.power_control import PowerControl
from flowgraphs.phy.narrowband.receiver import receive
from sax_radio import Radio
from sax_radio.scenario.links import radio_link
from tests.support.air import loss_in_noise


def noise(rng, shape, chip_snr_db):
    """At two samples a chip, a sample has twice a chip's noise."""
    return rng.standard_normal((*shape, 2)) @ [1, 1j] * 10 ** (-chip_snr_db / 20)


def turning(form, offset_hz):
    return np.exp(2j * np.pi * offset_hz * np.arange(form.samples) / 8000)


def test_a_lone_one_gives_the_impulse_responses_of_octal_133_and_171():
    codeword = code.encode(np.array([[0x80]], np.uint8))[0]
    assert [int("".join(map(str, codeword[i:14:2])), 2) for i in (0, 1)] == [0o133, 0o171]


@given(st.binary(min_size=1, max_size=40), st.data())
def test_the_code_corrects_any_four_errors(message, data):
    """Its free distance is 10."""
    sent = np.frombuffer(message, np.uint8)[None]
    soft = 1.0 - 2 * code.encode(sent)
    soft[0, list(data.draw(st.sets(st.integers(0, soft.size - 1), max_size=4)))] *= -1
    assert code.viterbi(soft).tobytes() == message


@given(st.integers(1, 30), st.booleans())
def test_the_shortcut_for_undamaged_bursts_gives_what_viterbi_gives(size, punctured):
    rng, places = np.random.default_rng(size), code.sent_bits(size, punctured)
    clean = 1.0 - 2 * code.encode(rng.integers(0, 256, (12, size), np.uint8))
    soft = np.zeros(clean.shape, np.float32)
    soft[:, places] = rng.normal(clean, np.linspace(0, 1, 12)[:, None])[:, places]
    np.testing.assert_array_equal(code.decode(soft[:, places], size, punctured), code.viterbi(soft))


@given(st.integers(2, 32), st.data())
def test_any_group_decodes_up_to_the_number_of_paths_and_one_more_does_not(nodes, data):
    paths = data.draw(st.integers(1, min(nodes - 1, 8)))
    senders = data.draw(st.permutations(range(nodes)))[: paths + 1]
    form, rng = BurstFormat(14, paths, nodes, punctured=True), np.random.default_rng(nodes)
    contents = rng.integers(0, 256, (nodes, 4, 14), np.uint8)
    air, decoded = noise(rng, (4, form.samples), 15), []
    for node in senders:
        air += modulate(form, node, contents[node]) * np.exp(2j * np.pi * rng.random((4, 1)))
        heard = receive(form, air)
        heard = heard.only(heard.intact)
        assert (heard.contents == contents[heard.senders, heard.rows]).all()
        decoded.append(len(heard.rows))
    assert decoded == [*range(4, 4 * paths + 1, 4), 0]


def test_near_sensitivity_a_fifth_sender_breaks_four_paths_even_if_it_is_a_step_weaker():
    form, rng = BurstFormat(14, 4, 8, punctured=True), np.random.default_rng(0)
    air = noise(rng, (400, form.samples), 7)
    for node, level_db in enumerate((-1.3, 0, 0, 0, 0)):
        gains = 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random((400, 1)))
        air += gains * modulate(form, node, rng.integers(0, 256, (400, 14), np.uint8))
    assert receive(form, air).intact.sum() <= 2  # 0.1%


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_the_receiver_finds_each_sender_s_level_and_offset_at_any_scale(scale):
    form, rng = BurstFormat(14, 2, 5, punctured=True), np.random.default_rng(0)
    contents = rng.integers(0, 256, (20, 14), np.uint8)
    air = noise(rng, (20, form.samples), 20)
    air += modulate(form, 1, contents) * turning(form, 230)
    air += 2 * modulate(form, 4, contents) * turning(form, -41)
    heard = receive(form, (scale * air).astype(np.complex64))
    assert heard.intact.all()
    for sender, power, offset_hz in ((1, 1, 230), (4, 4, -41)):
        own = heard.only(heard.senders == sender)
        assert own.offset_hz == pytest.approx([offset_hz] * 20, abs=1)
        assert own.power / scale**2 == pytest.approx([power] * 20, rel=0.15)
    assert heard.noise.mean() / scale**2 == pytest.approx(0.01, rel=0.25)


def test_a_weak_packet_decodes_once_its_strong_neighbour_is_subtracted():
    """Among 32 senders, two paths' signatures often lie close, and separating them costs 3 dB."""
    form, rng = BurstFormat(14, 2, 32, punctured=True), np.random.default_rng(0)
    contents = rng.integers(0, 256, (200, 14), np.uint8)
    air = noise(rng, (200, form.samples), 3.5) + modulate(form, 7, contents)
    heard = receive(form, air + 3 * modulate(form, 20, contents))
    assert heard.intact[heard.senders == 7].sum() >= 195


def test_silence_noise_and_no_rows_give_no_packet():
    form, rng = BurstFormat(14, 2, 4), np.random.default_rng(0)
    for air in (np.zeros((3, form.samples)), noise(rng, (500, form.samples), 0)):
        assert not receive(form, air).intact.any()
    assert receive(form, modulate(form, 0, np.empty((0, 14), np.uint8))).contents.shape == (0, 14)


def test_power_control_keeps_to_its_range_and_steps_and_the_core_knows_it():
    wanted_dbm = np.array([20, 13.2, 12.9, -3.4, -80])
    assert PowerControl(14, 21, 2).setting(wanted_dbm).tolist() == [14, 14, 12, -4, -6]
    radio = Radio(rx_power_dbm=-120, power_range_db=21, power_step_db=2)
    assert radio_link.transmit_power_dbm(wanted_dbm + 120, radio, 14).tolist() == [
        14,
        14,
        12,
        -4,
        -6,
    ]


def test_replayed_noise_loses_as_many_bursts_as_fresh_noise():
    """On the steep part of the curve, where 0.1 dB would show as 0.03."""
    replayed, fresh = (loss_in_noise(-128.5, 8000, fresh) for fresh in (False, True))
    assert 0.3 < fresh < 0.7
    assert replayed == pytest.approx(fresh, abs=0.025)
