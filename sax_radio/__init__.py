"""sax-radio: nodes that share radio channels and see only their own ACKs.

>>> import sax_radio
>>> sax_radio.run("paper", "acapella", seed=1).summary.final_allocation
[2, 2, 0, 0, 0]
"""

from sax_radio.conformance import check_policy
from sax_radio.engine.node import ChannelAccess, drive
from sax_radio.errors import InputError, RunError
from sax_radio.medium import Fate, Medium
from sax_radio.policies.rules import Rule
from sax_radio.policy import SILENT, Play, Policy, Queue, Seat
from sax_radio.runs.experiment import run
from sax_radio.runs.result import Result
from sax_radio.scenario.energy import Energy
from sax_radio.scenario.flow import Flow
from sax_radio.scenario.links.fading import Fading
from sax_radio.scenario.links.site import Site
from sax_radio.scenario.model import Channel, Event, Scenario
from sax_radio.scenario.radio import Radio
from sax_radio.scenario.toml.file import load_scenario
from sax_radio.scenario.traffic import Traffic

__all__ = [
    "SILENT",
    "Channel",
    "ChannelAccess",
    "Energy",
    "Event",
    "Fading",
    "Fate",
    "Flow",
    "InputError",
    "Medium",
    "Play",
    "Policy",
    "Queue",
    "Radio",
    "Result",
    "Rule",
    "RunError",
    "Scenario",
    "Seat",
    "Site",
    "Traffic",
    "check_policy",
    "drive",
    "load_scenario",
    "run",
]
