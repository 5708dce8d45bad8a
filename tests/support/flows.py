"""Networks with flows, in slots of one second, and a plain policy with its own timing."""

import numpy as np

import sax_radio
from sax_radio import Channel, Event, Fading, Flow, Scenario, Traffic


def with_flows(nodes, flows, *channels, slots=20_000, **more):
    """`channels` are (mean, capacity) pairs."""
    return Scenario(nodes, slots, [Channel(*c) for c in channels], slot_s=1, flows=flows, **more)


def flows_of(scenario, policy="aloha", **options):
    return sax_radio.run(scenario, policy, **options).summary.flows


def in_time(scenario, policy):
    """The share of all flows' messages."""
    flows = [flow for flow in flows_of(scenario, policy) if flow.messages]
    return np.average([f.in_time_ratio for f in flows], weights=[f.messages for f in flows])


def farm_at(load, poisson=False, period=50, periods=1000, deadline=4, size=7):
    """`farm`'s channels. The load is packets a slot over the sum of mean times capacity."""
    channels = [(c.mean, c.capacity) for c in sax_radio.load_scenario("farm").channels]
    gap = {"mean_gap_s" if poisson else "every_s": period}
    flow = Flow(bytes=size, deadline_s=deadline * period, **gap)
    nodes = round(load * period * sum(mean * places for mean, places in channels) / flow.pieces)
    return with_flows(max(1, nodes), [flow], *channels, slots=period * periods)


def random_network(seed):
    """5 to 300 nodes with up to 3 flows on up to 8 channels, at a load of 0.03 to 1.2."""
    rng = np.random.default_rng(seed)

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    nodes, count = int(spread(5, 300)), int(rng.integers(1, 9))
    places = rng.integers(1, rng.choice([2, 3, 5]), count)
    means = rng.uniform(0.2, 1, (count, nodes if rng.random() < 0.3 else 1))
    packets = spread(0.03, 1.2) * float(means.mean(1) @ places)
    flows, rate = [], 0
    for share in rng.dirichlet([2] * rng.choice([1, 1, 2, 3])).tolist():
        size = int(rng.choice([7, 7, 12, 20]))
        senders = int(rng.integers(1, nodes + 1)) if flows and rng.random() < 0.5 else nodes
        gap = (size // 8 + 1) * max(senders / (share * packets), 6.1)
        is_alarm = bool(flows) and rng.random() < 0.4
        gap *= 10 if is_alarm else 1
        periods = spread(0.005, 0.1) if is_alarm else float(rng.choice([0.5, 1, 1, 2, 4, 4, 8]))
        flows.append(
            Flow(
                **{"mean_gap_s" if is_alarm or rng.random() < 0.4 else "every_s": gap},
                bytes=size,
                deadline_s=max(4, periods * gap),
                nodes=range(senders),
                together=is_alarm and rng.random() < 0.2,
                drift_ppm=float(rng.choice([20, 20, 1000])),
            )
        )
        rate += senders / gap
    slots = int(max(spread(10_000, 50_000) / rate, 3 * max(flow.deadline_s for flow in flows)))
    more = {}
    if rng.random() < 0.3:
        more["fading"] = Fading(float(rng.choice([-40, 3, 12])), spread(1, 10_000))
    if rng.random() < 0.2 and count > 1:
        more["events"] = [Event(slots // 2, channel=int(means.mean(1).argmax()), mean=0)]
    if rng.random() < 0.1:
        more["traffic"] = Traffic(chance=0.5)
    qualities = [row if len(row) > 1 else row[0] for row in means.tolist()]
    channels = zip(qualities, places.tolist(), strict=True)
    return with_flows(nodes, flows, *channels, slots=slots, **more)


class Patient:
    """It waits a while after a loss, and then tries the next channel."""

    timing = "own"

    def play(self, seat):
        channel, queue = 0, (yield)
        while True:
            lost = queue.sent and not queue.acked
            channel = (channel + lost) % seat.channels
            queue = yield queue.slot + lost * int(seat.rng.integers(4)), channel
