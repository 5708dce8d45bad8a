"""`sax-radio first-light`, against a real gateway on virtual radios."""

import re

import numpy as np
import pytest

from sax_radio import load_scenario
from sax_radio.scenario.links.fading import Fading
from tests.support.machine import wait_until
from tests.support.virtual_bench import gateway, transmitting

CHECK = ("first-light", "--frequency=600e6", "--sample-rate=700e3")
STEADY_FADES = load_scenario("small").but(fading=Fading(k_db=-40, coherence_s=10**9))


def steps(output):
    """Each step's verdict, and its finding with any advice."""
    found = re.findall(r"^(\w+) +(\w+) +(.*(?:\n +.*)?)", output, re.MULTILINE)
    return {name: (verdict, text) for verdict, name, text in found}


def number(pattern, step):
    return float(re.search(pattern.replace("#", r"([-+]?[\d,.]+)"), step[1])[1].replace(",", ""))


@pytest.mark.parametrize("air", [{"scenario": STEADY_FADES, "level_dbm": -105}], indirect=True)
def test_a_good_bench_passes_with_its_true_figures_and_starts_no_run(air, start, cli, tmp_path):
    start(*gateway("--out=run"))
    transmitting(air, "gateway")
    flaws = "offset_hz=-9000,tx_offset_hz=2500,drift_ppm=15,loss_db=-5"
    said = steps(cli(*CHECK, f"--device=driver=virtual,serial=1,{flaws}", "--transmit").stdout)
    assert {verdict for verdict, _ in said.values()} == {"ok"}
    assert abs(number("# Hz", said["offset"]) - 9000) <= 2
    fading = air.cables.fading
    fade_db = 20 * np.log10(abs(fading.gains(air.generic["1"].link, fading.control, 0)))
    assert abs(fade_db) > 2  # or the next lines would not show it
    for step in ("level", "power"):  # at the node, and at the gateway
        assert abs(number("SNR of # dB", said[step]) - (-105 + 5 + fade_db + 168 - 36)) <= 1
    assert abs(number("# Hz of trim", said["frequency"]) + 2500) <= 4
    assert abs(number("# ppm", said["frequency"]) - 15) <= 3
    assert abs(number("# us late", said["timing"])) <= 5
    assert not (tmp_path / "run/log.csv").exists()


def test_without_transmit_it_only_listens_and_says_what_is_wrong(air, start, cli):
    device, air.pace = "--device=driver=virtual,serial=1,receive_only=1", 100
    said = steps(cli(*CHECK, device, "--timeout=0.2", "--rx-gain=55", status=1).stdout)
    assert said["samples"][0] == said["beacon"][0] == "fail"
    assert "lower --rx-gain" in said["samples"][1]
    assert "Start the gateway" in said["beacon"][1]

    air.pace = 1
    start(*gateway())
    transmitting(air, "gateway")
    listening = start(*CHECK, f"{device},loss_db=8")
    wait_until(lambda: air.generic["1"].in_use and air.generic["1"].rx)
    air.pace = 100
    said = steps(listening.communicate()[0])
    assert listening.returncode == 0
    assert said["level"][0] == "warn"
    assert number("--tx-gain by # dB", said["level"]) in (2, 3)
    assert said["uplink"][0] == "skipped"


def test_it_says_how_late_the_bursts_are_and_which_gap_would_do(air, start, cli):
    air.patience_s = 0.2  # every burst of this node is late, and the air need not wait for it
    start(*gateway("--gap-ms=30"))
    transmitting(air, "gateway")
    done = cli(*CHECK, "--device=driver=virtual,serial=1,latency_us=40000", "--transmit", status=1)
    timing = steps(done.stdout)["timing"]
    assert timing[0] == "fail"
    assert number("# ms late", timing) > 50
    assert number("--gap-ms #", timing) > 80
