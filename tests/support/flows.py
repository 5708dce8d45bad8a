"""Networks with flows, in slots of one second, and a plain policy with its own timing."""

import sax_radio
from sax_radio import Channel, Scenario


def with_flows(nodes, flows, *channels, slots=20_000, **more):
    """`channels` are (mean, capacity) pairs."""
    return Scenario(nodes, slots, [Channel(*c) for c in channels], slot_s=1, flows=flows, **more)


def flows_of(scenario, policy="aloha", **options):
    return sax_radio.run(scenario, policy, **options).summary.flows


class Patient:
    """It waits a while after a loss, and then tries the next channel."""

    timing = "own"

    def play(self, seat):
        channel, queue = 0, (yield)
        while True:
            lost = queue.sent and not queue.acked
            channel = (channel + lost) % seat.channels
            queue = yield queue.slot + lost * int(seat.rng.integers(4)), channel
