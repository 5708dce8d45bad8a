"""What newcomers get wrong in a compiled rule. Each mistake must be told in one plain line."""

import pytest

import sax_radio
from sax_radio import RunError

HEAD = """\
import numpy as np
from sax_radio import Rule
from sax_radio.policies.rules import beta, integer
TABLE, GENERATOR = {}, np.random.default_rng()
class Mine(Rule):
    def channel_state(self, seat):
        return {"sent": 0}
"""


def method(body, signature="choose(node, channels)"):
    """If it comes first, its `body` is line 10 of the file."""
    return f"    @staticmethod\n    def {signature}:\n        {body}\n"


CHOOSE = method("return 0")
UPDATE = "update(node, channels, channel, reward)"
MISTAKES = {
    "no choose": ("", "Mine needs a @staticmethod choose(node, channels)"),
    "self": ("    def choose(self, node, channels): ...", "Mine.choose must be a @staticmethod"),
    "too few parameters": (
        CHOOSE + method("pass", "update(node, reward)"),
        "takes (node, channels, channel, reward)",
    ),
    "a misspelt method": (CHOOSE + method("pass", "updat(node)"), "did you mean update?"),
    "a table for a field": (
        CHOOSE + "    def node_state(self, seat): return {'recent': [[0, 0]]}",
        "recent must be a number, or a list of as many for every node, not [[0, 0]]",
    ),
    "a field that all have": (
        CHOOSE + "    def node_state(self, seat): return {'step': 0}",
        "cannot have a field 'step'",
    ),
    "an error in node_state": (
        "    def node_state(self, seat): return seat.node\n" + CHOOSE,
        "no attribute 'node' (mine.py, line 8)",
    ),
    "a misspelt field": (method("return channels[0].snet"), "'snet'; did you mean 'sent'?"),
    "a misspelt column": (method("return channels['snet'][0]"), "'snet'; did you mean 'sent'?"),
    "a new field": (method("node.last = 0; return 0"), "give each field a first value"),
    "an option on self": (method("return self.best"), "pass options to it through node_state"),
    "a dict": (method("return TABLE[0]"), "but no class, list or dict (mine.py, line 10)"),
    "NumPy's draws": (method("return np.random.randint(2)"), "use uniform, integer, normal"),
    "a generator of its own": (method("return GENERATOR.integers(2)"), "use uniform, integer"),
    "a draw with no node": (method("return integer(3)"), "(node, count): missing a required"),
    "an import": (method("import math; return 0"), "move the import to the top"),
    "a sum of a record": (
        method("return channels[0] + 1"),
        "cannot compile add(record(sent), Literal[int](1)) (mine.py, line 10)",
    ),
    "a path with no return": (method("if node.step: return 0"), "must return one channel number"),
    "a plan": (method("return [0]"), "must return one channel number"),
    "a fraction in a count": (
        method("channels[channel].sent += reward / 2", UPDATE) + CHOOSE,
        "sent holds whole numbers, so a fraction would be cut off; make its first value 0.0",
    ),
    "a fraction in a column": (method("channels['sent'][0] = 0.5; return 0"), "would be cut off"),
    "a write to the step": (method("node.step += 1; return 0"), "not change it (mine.py, line 10)"),
    "half a channel": (method("return 0.5"), "step 0: TypeError: choose must return a whole"),
    "no such channel": (method("return node.step"), "step 3: it chose channel 3; use 0 to 2"),
    "no such record": (method("return channels[node.step].sent"), "step 3: IndexError"),
    "a bad law": (method("return int(beta(node, 0, 1))"), "needs a finite a and b above 0"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_named_in_one_line(tmp_path, name):
    source, message = MISTAKES[name]
    (tmp_path / "mine.py").write_text(HEAD + source)
    with pytest.raises(RunError) as caught:
        sax_radio.run("small", f"{tmp_path}/mine.py:Mine", slots=20)
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)
    assert len(str(caught.value)) < 250


def test_check_policy_finds_a_plan_that_is_not_kept(tmp_path):
    rule = method("return node.step // 3 % 2") + method("return 5", "plan_length(node, channels)")
    (tmp_path / "mine.py").write_text(HEAD + rule)
    with pytest.raises(AssertionError, match=r"promised 5 steps .* changed its mind after 3"):
        sax_radio.check_policy(f"{tmp_path}/mine.py:Mine", slots=20)


def test_a_launched_node_names_the_mistake_too(cli, tmp_path):
    (tmp_path / "mine.py").write_text(HEAD + MISTAKES["a misspelt field"][0])
    (tmp_path / "s.toml").write_text("nodes = 1\nslots = 9\n[[channel]]\nmean = 1\ncapacity = 1")
    done = cli("launch", "s.toml", "--policy=mine.py:Mine", status=1)
    assert "did you mean 'sent'?" in done.stderr
