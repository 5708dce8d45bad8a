"""`[[flow]]` and `duration_s`, as people type them."""

import pytest

from sax_radio import Channel, InputError, load_scenario
from sax_radio.engine.backends import open_medium
from sax_radio.scenario.toml.file import to_toml

CHANNEL = "[[channel]]\nmean = 1\ncapacity = 2\n"


@pytest.fixture
def load(tmp_path):
    def load(top="duration_s = 52", flow="every_s = 10", slots=None):
        (path := tmp_path / "s.toml").write_text(f"nodes = 3\n{top}\n{CHANNEL}[[flow]]\n{flow}\n")
        return load_scenario(path, slots)

    return load


def test_a_duration_is_counted_in_the_slots_of_the_narrowband_waveform_or_of_slot_s(load):
    assert (load().slots, load("duration_s = 52\nslot_s = 2").slots) == (500, 26)
    assert load().but(channels=[Channel(1, 1)]).slots == round(52 / 0.072)


def test_slots_on_the_command_line_replace_a_duration(load):
    assert (load(slots=7).slots, load(slots=7).duration_s) == (7, None)


def test_a_scenario_is_saved_with_its_duration(load, tmp_path):
    (path := tmp_path / "saved.toml").write_text(to_toml(load()))
    assert "slots" not in path.read_text()
    assert load_scenario(path) == load()


def test_the_radio_counts_seconds_in_its_own_slots(load, gnuradio):
    scenario = open_medium("gnuradio", load("duration_s = 52\nslot_s = 2"), 0).scenario
    assert (scenario.slots, scenario.slot_length_s) == (500, pytest.approx(0.104))


@pytest.mark.parametrize(
    ("flow", "cause"),
    [
        ("every_s = 9\nbytes = 20\ndeadline_s = 0.3", "3 packets, and take 0.312 s"),
        ("every_s = 9\ndeadline_s = 0.1", "shorter than the message's time on the air"),
        ("bytes = 99\nevery_s = 1", "which is the deadline too"),
        ("every_s = 9\nbytes = 1025", "0 to 1,024"),
        ("every_s = 9\nnodes = [1, 3]", "0 to 2"),
        ("every_s = 9\nnodes = [1, 1]", "each once"),
        ("every_s = 0", "every_s"),
        ("mean_gap_s = nan", "mean_gap_s"),
        ("deadline_s = 9\nevery_s = 0.0001", "at least 0.00104"),
        ("every_s = 9\ntries = 0", "tries"),
    ],
)
def test_a_flow_that_cannot_be_is_refused_with_its_line(load, flow, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(flow=flow)
    assert f"{flow.splitlines()[-1]})" in str(refusal.value)


@pytest.mark.parametrize(
    ("top", "flow", "cause"),
    [
        ("", "every_s = 9", "give slots or duration_s"),
        ("slots = 5\nduration_s = 52", "every_s = 9", "only one"),
        ("duration_s = 0.01", "every_s = 9", "duration_s must be"),
        ("slots = 5", "every_s = 9\nmean_gap_s = 9", "not both"),
        ("slots = 5", "every_s = 9" + "\n[[flow]]\nevery_s = 9" * 16, "0 to 16"),
        ("slots = 5", "name = 'a'\nevery_s = 9\n[[flow]]\nname = 'a'\nevery_s = 9", "earlier flow"),
        ("slots = 5\nrewards = 'continuous'", "every_s = 9", "need ACKs"),
    ],
)
def test_flows_and_durations_that_do_not_fit_together_are_refused(load, top, flow, cause):
    with pytest.raises(InputError, match=cause):
        load(top, flow)
