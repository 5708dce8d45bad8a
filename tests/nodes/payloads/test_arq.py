import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nodes.payloads.arq import FILLER, Receiver, Sender
from sax_radio.engine.link.latencies import add, empty
from sax_radio.results.payloads import Latency
from sax_radio.scenario.flow import MAX_MESSAGE_BYTES

AWKWARD = st.sampled_from([b"", bytes(8), bytes(64), b"\x80", b"1234567\x80\0", b"same"])
MESSAGES = st.lists(AWKWARD | st.binary(max_size=250), max_size=30)


def pieces_of(messages, sender=None):
    sender = sender or Sender()
    for message in messages:
        sender.load(message)
        while not sender.idle:
            yield sender.content
            sender.acked()


def heard(receiver, contents):
    return [data for content in contents if (data := receiver.receive(content)) is not None]


@given(MESSAGES, st.floats(0.1, 1), st.floats(0.1, 1), st.integers(0, 99))
def test_each_message_arrives_once_and_in_order_whichever_is_lost(messages, up, down, seed):
    rng, sender, receiver, decoded = random.Random(seed), Sender(), Receiver(), []
    for message in messages:
        sender.load(message)
        while not sender.idle:
            if rng.random() < up:
                decoded.append(sender.content)
                if rng.random() < down:
                    sender.acked()
        decoded += [sender.content] * rng.randrange(3)  # filler
    assert heard(receiver, decoded) == messages
    assert receiver.incomplete == 0


def test_the_pieces_are_those_of_the_documented_format():
    assert list(pieces_of([b"21.5 C", b"0123456789abcdef"], Sender(62))) == [
        b"\xfe21.5 C\x80\0",
        b"\xbf01234567",
        b"\x0189abcdef",
        b"\x42\x80" + bytes(7),
    ]


@pytest.mark.parametrize("size", [0, 7, 8, 200, MAX_MESSAGE_BYTES])
def test_a_message_takes_a_packet_for_every_8_bytes_and_one_more(size):
    pieces = list(pieces_of([b"x" * size]))
    assert (len(pieces), {len(piece) for piece in pieces}) == (size // 8 + 1, {9})
    assert heard(Receiver(), pieces) == [b"x" * size]


@pytest.mark.parametrize("lost", [[4], [5], [7], [4, 5], [5, 6]])
def test_a_message_with_a_hole_is_counted_and_never_delivered(lost):
    """As when a node takes noise for an ACK, or one end restarts."""
    messages, receiver = [letter * 30 for letter in (b"a", b"b", b"c")], Receiver()
    rest = (piece for at, piece in enumerate(pieces_of(messages)) if at not in lost)
    assert heard(receiver, rest) == messages[::2]
    assert receiver.incomplete == 1


def test_a_message_that_never_ends_takes_no_more_memory():
    receiver = Receiver()
    assert heard(receiver, pieces_of([b"x" * 50_000, b"ok"])) == [b"ok"]
    assert receiver.receive(FILLER) is None


@given(st.lists(st.integers(1, 10**7), min_size=1))
def test_latency_figures_are_numpys_to_three_digits(latencies):
    histogram = empty()
    assert Latency.of(histogram) is None
    for latency in latencies:
        add(histogram, latency)
    figures = Latency.of(histogram)
    expected = np.quantile(latencies, [0.5, 0.95], method="inverted_cdf")
    assert [figures.median, figures.p95] == pytest.approx(expected, rel=0.005)
    assert (figures.mean, figures.max) == (pytest.approx(np.mean(latencies), 1e-3), max(latencies))
