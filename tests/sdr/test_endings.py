"""However a command ends, its radio falls silent. A LimeSDR does only when its device is closed."""

import os
import signal

import pytest

from flowgraphs.virtual.ports import Flaws
from flowgraphs.virtual.profiles import LIME, PLUTO
from tests.support.machine import alive, children, open_files, wait_until
from tests.support.virtual_bench import ON_AIR, finished

GATEWAY = ("gateway", "small", *ON_AIR, "--json", "--timeout=0.1")


@pytest.fixture
def lime(air):
    air.least_stations = 1
    return air.attach(LIME, Flaws())


@pytest.mark.parametrize(
    ("whom", "how", "status"),
    [
        ("command", signal.SIGINT, 130),
        ("command", signal.SIGTERM, 130),
        ("command", signal.SIGKILL, None),
        ("flowgraph", signal.SIGTERM, 1),
        ("flowgraph", signal.SIGKILL, 1),
    ],
)
def test_a_signal_closes_the_transmitter_and_leaves_no_process(
    lime, start, tmp_path, whom, how, status
):
    options = "--skip-absent", "--out=run", "--rx-gain=12", "--tx-antenna=BAND2"
    in_background = "sh", "-c", 'trap "" INT; exec "$@"', "sh"  # as a script's `&` starts it
    base = start(*GATEWAY, f"--device={lime.device}", *options, prefix=in_background)
    wait_until(lambda: tmp_path / "run/log.csv" in open_files(base))  # the run has begun
    tuned = {"rx_hz": 600e6, "tx_hz": 600e6, "rx_db": 12, "tx_db": -12, "tx_antenna_BAND2": 1}
    assert lime.settings.items() >= tuned.items()
    assert lime.carriers == [0]
    (flowgraph,) = children(base)
    os.kill(base.pid if whom == "command" else flowgraph, how)
    if status is None:
        wait_until(lambda: not alive(flowgraph))
    else:
        assert finished(base, status)["partial"]
    assert (lime.carriers, alive(flowgraph)) == ([], False)
    assert lime.switched_off or (whom, how) == ("flowgraph", signal.SIGKILL)


@pytest.mark.parametrize(
    ("options", "status"),
    [(["--skip-absent", "--slots=1"], 0), ([], 1), (["--tx-gain=99"], 2)],
    ids=["at the last slot", "with an error", "refused"],
)
def test_a_command_that_ends_by_itself_has_powered_the_radio_down(lime, cli, options, status):
    cli(*GATEWAY, f"--device={lime.device}", *options, status=status)
    assert (lime.settings["rx_db"], lime.carriers) == (32, [])


def test_a_radio_that_is_slow_to_open_is_waited_for_and_closed(lime, start):
    lime.opening_s = 2.5
    base = start(*GATEWAY, f"--device={lime.device}")
    wait_until(lambda: lime.carriers)
    base.terminate()
    assert (base.wait(), lime.carriers, lime.tx) == (130, [], None)


def test_a_command_that_only_listens_has_the_transmitters_off_while_it_does(air, lime, start):
    air.pace = 100
    check = start("first-light", f"--device={lime.device}", "--frequency=600e6", "--timeout=3600")
    assert "--rx-gain is 32 dB, of -12 to 61" in check.stdout.readline()
    assert check.stdout.readline().split()[:2] == ["ok", "samples"]
    assert (lime.in_use, lime.carriers) == (True, [])


@pytest.mark.parametrize("profile", [LIME, PLUTO], ids=["lime", "pluto"])
def test_sigkill_of_both_processes_leaves_the_carrier_on_until_the_next_run(
    air, start, cli, profile
):
    radio, air.least_stations = air.attach(profile, Flaws()), 1
    base = start(*GATEWAY, f"--device={radio.device}", "--skip-absent")
    wait_until(lambda: radio.tx and radio.tx.written)
    base.send_signal(signal.SIGSTOP)  # so that neither notices the other's end
    os.kill(*children(base), signal.SIGKILL)
    base.kill()
    wait_until(lambda: not radio.in_use)
    assert radio.carriers == [0]
    cli(*GATEWAY, f"--device={radio.device}", status=1)
    assert radio.carriers == []
