import os
import signal

import pytest

import sax_radio
from sax_radio.scenario.toml.file import to_toml
from tests.support.hub_runs import NO_FOLDER, PACED, POLICIES, RUN, finished, read_until
from tests.support.machine import alive, children, wait_until
from tests.support.networks import assert_same_trace, network
from tests.support.watching import client, url_of


def test_launch_gives_the_trace_of_run_through_killed_nodes_and_signals(
    start, under_way, hold, same_as_run
):
    again = ("launch", "--resume", "--out=run", "--json")
    launch = start("launch", *RUN, PACED)
    for number, size in [(signal.SIGINT, 10_000), (signal.SIGTERM, 30_000), (signal.SIGKILL, 0)]:
        under_way(size)
        nodes = wait_until(lambda: len(pids := children(launch)) == 3 and pids)  # noqa: B023
        os.killpg(launch.pid, number)
        if number != signal.SIGKILL:
            assert finished(launch, status=130)["partial"]
        launch.wait()
        wait_until(lambda: not any(map(alive, nodes)), timeout_s=30)  # noqa: B023
        launch = start(*again)
        read_until(launch, "Resumed at slot")
    under_way(70_000)
    nodes = children(launch)
    for pid, number in zip(nodes, (signal.SIGKILL, signal.SIGTERM), strict=False):
        os.kill(pid, number)
        read_until(launch, "restarting it")
    hold.unlink()
    assert finished(launch)["settled"]
    assert not any(map(alive, nodes))
    same_as_run()


def test_a_resume_has_the_events_of_the_live_page(start, tmp_path):
    (tmp_path / "s.toml").write_text(to_toml(network(1, (0.9, 1), (0.8, 1), slots=3000, slot_s=1)))
    run = ("s.toml", f"--policy={POLICIES}:Held", "--out=run", "--trace=t.npz")
    launch = start("launch", *run, "--realtime", "--watch=0")
    with client(url_of(launch)) as page:
        page.frame_when(lambda frame: frame["slot"] > 0)
        page.send("pause", paused=True)
        page.send("incumbent", channel=0, present=True)
        page.frame_when(lambda frame: frame["events"])
    launch.kill()
    launch.wait()
    launch = start("launch", "--resume", "--out=run", "--json")
    with client(url_of(launch)) as page:
        page.send("pace", speed=None)
    assert not finished(launch)["partial"]
    replayed = sax_radio.run(
        tmp_path / "run/scenario.toml", f"{POLICIES}:Held", trace=tmp_path / "again.npz"
    )
    assert replayed.scenario.events
    assert_same_trace(tmp_path / "t.npz", tmp_path / "again.npz")


def test_a_failing_node_ends_the_run_with_its_error_and_the_results_so_far(cli):
    done = cli("launch", *NO_FOLDER, f"--policy={POLICIES}:Faulty", status=1)
    assert "node 1's policy failed at slot 700: ValueError: no more ideas" in done.stderr
    assert "the hub stopped" not in done.stderr
    assert '"slots": 700' in done.stdout


@pytest.mark.parametrize(
    "bad", [["--policy=nope"], ["--node-policy", "7", "acapella"], ["--resume"]]
)
def test_bad_input_starts_nothing(cli, tmp_path, bad):
    cli("launch", *bad, status=2)
    assert not any(tmp_path.iterdir())
