"""Slotted ALOHA's backoff, for the link layer and for rules that fall back on it.

A node sends at once after an ACK. After n losses in a row it waits at random within 2^(n+1) slots,
and at most a share of the deadline. Its state is a record with the fields `losses` and `wary`.

With a deadline of a few slots that leaves no wait at all, which is best for a lone node on a poor
link. But two nodes whose messages come together would then collide for ever. So a long run of
losses makes a node *wary* for a while, and then it always has a few slots to choose from.
"""

from __future__ import annotations

from typing import Any

from sax_radio.policy import NEVER

SHARE = 8
"""The longest wait is this part of the deadline, so that a packet gets 16 tries on average."""
DATAGRAM_WINDOW = 256
"""The longest wait, in slots, for a message with no deadline."""
LOCKED_OUT = 24
"""Losses in a row. On a link that ACKs 40%, chance gives as many once in 200,000 packets."""
WARY_SENDS = 128
WARY_WINDOW = 4


def window(node: Any, deadline: int) -> float:
    """The next packet waits for a random share of so many slots, rounded down."""
    if not node.losses:
        return 0.0
    longest = DATAGRAM_WINDOW if deadline > NEVER // 2 else deadline / SHARE
    if node.wary:
        longest = max(longest, min(WARY_WINDOW, deadline))
    return float(min(2 << min(node.losses, 60), longest))


def count(node: Any, acked: bool) -> None:
    """After each transmission."""
    node.losses = 0 if acked else node.losses + 1
    node.wary = WARY_SENDS if node.losses >= LOCKED_OUT else max(0, node.wary - 1)
