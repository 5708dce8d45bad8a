"""All that a run produced. Reports are drawn from this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sax_radio.medium import Exhibit
from sax_radio.policy import Note
from sax_radio.results.curves import Curves
from sax_radio.results.flows import MessageCounts
from sax_radio.results.summary import Summary
from sax_radio.scenario.model import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    scenario: Scenario
    summary: Summary
    curves: Curves
    notes: Sequence[Sequence[Note]]
    """Each node's phases and messages."""
    exhibits: Sequence[Exhibit] = ()
    """The back end's pictures. A run folder keeps them in its report alone."""
    messages: MessageCounts | None = None
    """If there are flows."""
