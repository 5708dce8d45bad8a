"""A policy of your own: sax-radio run --policy examples/sticky.py:Sticky,patience=40"""

from sax_radio import Play, Seat, check_policy


class Sticky:
    """Stay on a channel while it works well enough; otherwise try a random one."""

    def __init__(self, patience: int = 30, good_enough: float = 0.6) -> None:
        self.patience, self.good_enough = patience, good_enough

    def play(self, seat: Seat) -> Play:
        channel = seat.index % seat.channels
        while True:
            rewards = yield [channel] * self.patience  # a plan, and this node's ACKs for it
            if rewards.mean() < self.good_enough:
                channel = int(seat.rng.integers(seat.channels))


if __name__ == "__main__":
    check_policy(Sticky)
    print("Sticky keeps the contract.")
