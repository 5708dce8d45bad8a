import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nodes.hub import journal as journal_module
from nodes.hub.journal import Journal
from nodes.hub.records import Header, Setup
from sax_radio import InputError
from sax_radio.engine.arrivals import Arrivals
from sax_radio.medium import Block, joined
from sax_radio.scenario.traffic import Traffic
from tests.support.networks import network

SCENARIO = network(3, (0.5, 1), (0.5, 1))


def written(path, lengths):
    journal = Journal.create(path, Header(SCENARIO, "sim", 0), Setup())
    rng = np.random.default_rng(0)
    actions = rng.integers(-1, 2, (sum(lengths), 3), np.int16)
    actions[: lengths[0]] = actions[0]
    rewards = rng.integers(0, 2, actions.shape, np.uint8)
    for part in np.split(np.arange(len(actions)), np.cumsum(lengths)[:-1]):
        journal.append(Block(actions[part], rewards[part]))
    return journal, actions, rewards


@given(st.lists(st.integers(1, 900), min_size=1, max_size=60), st.data())
def test_a_node_recalls_its_own_past_from_any_slot(lengths, data):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal_module, "MAX_BOOKMARKS", 4)
        journal, actions, rewards = written(None, lengths)
    start = data.draw(st.integers(0, len(actions) - 1))
    recalled = journal.history(1, start)
    journal.close()
    assert recalled[0].tolist() == actions[start : start + 2**15, 1].tolist()
    assert recalled[1].tolist() == rewards[start : start + 2**15, 1].tolist()


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=40), st.data())
def test_with_traffic_a_node_recalls_its_own_packets(lengths, data):
    scenario, rng = SCENARIO.but(traffic=Traffic(chance=0.1)), np.random.default_rng(0)
    arrivals, parts = Arrivals(scenario, 0), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(journal_module, "MAX_BOOKMARKS", 4)
        journal = Journal.create(None, Header(scenario, "sim", 0), Setup())
        for length in [200, *lengths]:
            parts.append(packets := arrivals.upcoming(journal.slots, journal.slots + length))
            packets.actions[:], packets.rewards[:] = rng.integers(0, 2, (2, len(packets.slots)))
            packets.fates[:] = rng.integers(0, rng.integers(1, 8), len(packets.slots))
            journal.append(packets)
    whole, replayed = joined(parts), joined(list(journal.replay())[1:])
    own = whole.nodes == 2
    start = data.draw(st.integers(0, own.sum() - 1))
    recalled = journal.history(2, start)
    journal.close()
    np.testing.assert_equal(tuple(replayed), tuple(whole))
    np.testing.assert_equal(recalled, (whole.actions[own][start:], whole.rewards[own][start:]))


@given(st.integers(1, 60), st.sampled_from([b"", bytes(99), b"\xff" * 99]))
def test_a_torn_last_record_is_dropped_and_the_rest_kept(tmp_path_factory, cut, junk):
    path = tmp_path_factory.mktemp("torn") / "journal.bin"
    journal, actions, _ = written(path, [10, 10, 10])
    journal.close()
    path.write_bytes(path.read_bytes()[:-cut] + junk)
    journal = Journal.open(path)
    assert journal.cut_torn_end() > 0
    journal.append(Block(actions[:1], np.zeros((1, 3), np.uint8)))
    _, *blocks = journal.replay()
    assert joined(blocks).actions.tolist() == [*actions[:20].tolist(), actions[0].tolist()]
    journal.close()


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "journal.bin").write_text("Dear diary")
    with pytest.raises(InputError, match="not a journal"):
        Journal.open(tmp_path / "journal.bin")
    assert (tmp_path / "journal.bin").read_text() == "Dear diary"
