import codecs

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sax_radio import Channel, Event, InputError, Scenario, load_scenario
from sax_radio.scenario.toml.file import BUILT_IN, MAX_BYTES, to_toml

GOOD = 'nodes = 2\nslots = 1e3\n\n[[channel]]\nmean = 0.5\ncapacity = 2\nname = "é"\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "site.toml"


def test_paper_is_the_papers_experiment():
    paper = load_scenario("paper")
    assert (paper.nodes, paper.slots) == (4, 10**6)
    assert paper.channels == tuple(Channel(mean, 2) for mean in (0.9, 0.8, 0.3, 0.2, 0.1))


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_scenarios_survive_saving(name, file):
    file.write_text(to_toml(load_scenario(name)))
    assert load_scenario(file) == load_scenario(name)


@pytest.mark.parametrize(
    "data",
    [
        GOOD.encode(),
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace("\n", "\r").encode(),
        GOOD.encode("utf-16-le"),
        GOOD.encode("utf-16-be"),
        GOOD.encode("utf-32"),
    ],
    ids=range(7),
)
def test_files_as_editors_save_them_read_like_clean_ones(data, file):
    file.write_bytes(data)
    assert load_scenario(file) == Scenario(2, 1000, [Channel(0.5, 2, "é")], name="site")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity", "capcity", "channel 0: unknown key 'capcity'; did you mean 'capacity'?"),
        ("[[channel]]", "[[channels]]", "did you mean 'channel'?"),
        ("[[channel]]", "[channel]", "double brackets"),
        ("0.5", "1.2", "channel 0: mean must be from 0 to 1, not 1.2"),
        ("0.5", "nan", "mean must be from 0 to 1, not nan"),
        ("0.5", "0,5", "line 5"),
        ("0.5", '"high"', "channel 0: mean: expected a number or a list, got text"),
        ("capacity = 2", "capacity = 0", "capacity must be from 1"),
        ("capacity = 2", "capacity = 1.5", "capacity: expected a whole number"),
        ("capacity = 2", "capacity = true", "capacity: expected a whole number"),
        ("capacity = 2", "", "channel 0: missing key `capacity`"),
        ("nodes = 2", "nodes = 1_000_000", "nodes must be from 1 to 256"),
        ("nodes = 2", 'nodes = 2\nfeedback = "agregate"', "feedback"),
        (GOOD, "nodes = 2\nslots = 5", "no channels"),
        ("é", "\\u001b[2J", "one line"),
        ('"é"', '"é"\n[[event]]\nslot = 5\nchannel = 1\nmean = 0', "event 0: channel must be"),
        ('"é"', '"é"\n[[event]]\nslot = 5\nchannel = 0', "needs a mean"),
        ('"é"', "[" * 5000, "not valid TOML"),
        ("nodes", "#" * MAX_BYTES + "\nnodes", "over the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_named_with_its_fault(old, new, message, file):
    file.write_text(GOOD.replace(old, new))
    with pytest.raises(InputError) as caught:
        load_scenario(file)
    assert message in str(caught.value)
    assert str(file) in str(caught.value)


def test_a_name_in_a_legacy_code_page_is_refused_not_guessed(file):
    file.write_bytes(GOOD.encode("cp1252"))
    with pytest.raises(InputError, match=r"UTF-8 .line 7"):
        load_scenario(file)


def test_scenarios_built_in_python_take_numpy_numbers_but_no_fractional_nodes():
    channels = [Channel(mean, np.int64(1)) for mean in np.array([0.5])]
    assert load_scenario(Scenario(2, 9, channels), slots=np.int64(5)).slots == 5
    with pytest.raises(InputError, match="nodes: expected a whole number"):
        load_scenario(Scenario(2.5, 9, channels))


def test_events_cut_the_run_into_epochs():
    events = [Event(70, 0, capacity=2), Event(30, 0, mean=0.25), Event(100, 0, mean=1)]
    epochs = Scenario(2, 100, [Channel(0.5, 1)], events).epochs()
    assert [(e.start, e.stop, e.optimal_rate) for e in epochs] == [
        (0, 30, 0.5),
        (30, 70, 0.25),
        (70, 100, 0.5),
    ]


@given(st.binary(max_size=60), st.integers(0, len(GOOD)))
def test_any_damage_gives_a_scenario_or_an_input_error(tmp_path_factory, junk, place):
    file = tmp_path_factory.mktemp("fuzz") / "x.toml"
    file.write_bytes(GOOD.encode()[:place] + junk + GOOD.encode()[place:])
    try:
        outcome = load_scenario(file).name
    except InputError as error:
        outcome = str(error)
    assert outcome == "x" or str(file) in outcome
