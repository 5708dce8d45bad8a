"""The commands on virtual radios that behave as the real drivers do."""

import json
import os
import signal
import subprocess
import time

import numpy as np
import pytest

from flowgraphs.graphs import soapy_drivers
from flowgraphs.host.driver_log import MOST_LINES, DriverLog
from flowgraphs.virtual.bench import running_air
from flowgraphs.virtual.cables import Cables
from flowgraphs.virtual.ports import Flaws, Transmitter
from flowgraphs.virtual.profiles import BLADERF, HACKRF, LIME, PLUTO, PROFILES, RTLSDR, UHD
from flowgraphs.virtual.streams import TxQueue
from tests.support import virtual_bench
from tests.support.machine import ROOT, children, wait_until
from tests.support.virtual_bench import ON_AIR

BRIEFLY = ("gateway", "small", *ON_AIR, "--timeout=0.1")
"""It sends one beacon, and gives up on its nodes."""


@pytest.mark.parametrize("kind", virtual_bench.KINDS)
def test_a_gateway_and_two_nodes_get_every_ack_with_default_settings(module, kind):
    with running_air(virtual_bench.SCENARIO) as air:
        summaries = virtual_bench.run_network(air, module, kind, slots=10)
    assert virtual_bench.ack_rate(summaries) == 1
    assert summaries[0]["packets"] == [10, 10]
    assert set(air.broadcasts) == ({"plutosdr"} if kind == "pluto" else set())


def test_the_virtual_usrp_fills_a_read_however_long_that_takes(air, gnuradio):
    """As the real one does. A flowgraph that does not limit its reads waits long for each."""
    program = f"""if True:
        import os, numpy
        from gnuradio import gr, soapy
        class Sink(gr.sync_block):
            def work(self, inputs, outputs):
                print(len(inputs[0]), flush=True)
                os._exit(0)
        source = soapy.source("{air.attach(UHD, Flaws()).device}", "fc32", 1, "", "", [""], [""])
        source.set_sample_rate(0, 1e6)
        source.set_frequency(0, 600e6)
        source.set_min_output_buffer(250_000)
        graph, sink = gr.top_block(), Sink("sink", [numpy.complex64], [])
        graph.connect(source, sink)
        graph.run()
    """
    assert int(subprocess.check_output([gnuradio, "-c", program]).split()[-1]) > 120_000


@pytest.mark.parametrize(
    ("profile", "rate_hz", "late_s"), [(UHD, 1e6, 0.01), (HACKRF, 8e6, 2 * 131_072 / 8e6 - 0.016)]
)
def test_after_an_underflow_all_that_follows_is_late(profile, rate_hz, late_s):
    cables = Cables()
    transmitter = Transmitter(cables, Flaws(), rate_hz)
    transmitter.resumes_on = profile.tx(rate_hz, {}).block
    transmitter.write(np.zeros(round(0.016 * rate_hz), np.complex64))
    cables.advance(0.026)
    transmitter.write(np.ones(1, np.complex64))
    assert transmitter.underflows == 1
    assert transmitter.queued_until / rate_hz - 0.016 == pytest.approx(late_s, abs=1e-5)


def test_the_virtual_bladerf_holds_back_part_of_a_block_and_wraps_at_full_scale():
    written = []
    transmitter = type("Dac", (), {"write": staticmethod(written.append)})
    queue = TxQueue(None, transmitter, BLADERF.tx(1e6, {}), BLADERF)
    queue.take(b"T" + np.array([0.5, 1], np.complex64).tobytes())
    assert not written
    queue.take(b"Z5000")
    assert np.concatenate(written).tolist() == [0.5, -1] + [0] * 4094


@pytest.mark.parametrize("rate_hz", [1e6, 2.4e6])
@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_stations_allow_for_each_drivers_blocks(profile, rate_hz):
    for way in ("rx", "tx") if profile.tx else ("rx",):
        block = getattr(profile, way)(rate_hz, {}).block
        assert (
            block - 1
            <= soapy_drivers.block_s(profile.driver, way, rate_hz, {}) * rate_hz
            <= 2 * block
        )


def test_the_virtual_b200_rounds_its_clock_as_the_real_one_does():
    fastest_hz, _ = UHD.rates({"master_clock_rate": "28.8e6"})[-1]
    assert fastest_hz == pytest.approx(28_799_999.76, abs=0.005)


def test_a_b200_takes_every_rate_that_we_recommend(air, gnuradio):
    program = f"""if True:
        import os
        from flowgraphs.graphs.soapy_device import open_front_end
        from flowgraphs.graphs.soapy_library import Device
        from flowgraphs.tuning import Tuning
        for rate_hz in range(500_000, 25_000_001, 100_000):
            tuning = Tuning("{air.attach(UHD, Flaws()).device}", 600e6, rate_hz, *4 * [None])
            held = []
            front = open_front_end(tuning, True, lambda _, a: held.append(Device(a)) or held[-1])
            print(front.source.get_sample_rate(0), front.sink.get_sample_rate(0), flush=True)
            held[0].close()
        os._exit(0)
    """
    said = subprocess.check_output([gnuradio, "-c", program], cwd=ROOT, text=True)
    rates_hz, wanted_hz = np.loadtxt(said.splitlines()), np.arange(500_000, 25_000_001, 100_000)
    np.testing.assert_allclose(rates_hz, np.c_[wanted_hz, wanted_hz], rtol=1e-6)
    assert (rates_hz[:, 0] != wanted_hz).sum() == 193


def test_a_b200_takes_a_rate_that_is_no_division_of_16_mhz(air, cli):
    radio = air.attach(UHD, Flaws())
    said = cli(*BRIEFLY, f"--device={radio.device}", "--sample-rate=1.2e6", status=1).stderr
    assert "Driver" not in said  # though it has chattered
    assert radio.tx.written
    own_clock = f"--device={radio.device},master_clock_rate=16e6"
    said = cli(*BRIEFLY, own_clock, "--sample-rate=1.2e6", status=2).stderr
    assert "1,142,857.14286; 1,230,769.23077; 1,333,333.33333 and others, not 1,200,000" in said


def test_uhds_warning_of_missing_images_reaches_the_user(air, cli):
    radio, air.has_uhd_images = air.attach(UHD, Flaws()), False
    station, doctor = cli(*BRIEFLY, f"--device={radio.device}", status=2), cli("doctor")
    for done in (station, doctor):
        assert "Driver: [WARNING] [B200] EnvironmentError: IOError: Could not find" in done.stderr
        assert "uhd_images_downloader" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("driver", "advice"),
    [("plutosdr", "Debian has none"), ("lime", "soapysdr-module-lms7"), ("udh", "there are: uhd")],
)
def test_a_driver_that_is_not_installed_is_told_from_a_radio_that_is_not_there(driver, advice):
    assert advice in soapy_drivers.why_not_found(driver, ["uhd"])
    assert "installed" not in soapy_drivers.why_not_found(driver, [driver])


def test_a_drivers_warnings_are_said_once_and_its_chatter_never(tmp_path, capfd):
    with (tmp_path / "errors").open("w+b", buffering=0) as errors:
        log = DriverLog(errors.fileno())
        errors.write(b"[INFO] Reference: 30.72 MHz\nsOsU\x1b[33m[WARNING] [CORES] Odd\x07.\nLO un")
        assert wait_until(lambda: capfd.readouterr().err) == "Driver: [WARNING] [CORES] Odd.\n"
        errors.write(b"locked\nsink :warning: Soapy sink error: TIMEOUT")
        errors.write(b"\n[WARNING] [a.cpp:1] [CORES] Odd\x07.\nUUU\nusb_open error \xff\nsO")
        errors.write(b"".join(b"\nerror %d" % n for n in range(1000)))
        log.close()
    said = capfd.readouterr().err.splitlines()
    assert said[:3] == ["Driver: LO unlocked", "Driver: usb_open error \ufffd", "Driver: error 0"]
    assert (len(said), said[-1]) == (MOST_LINES, "Driver: (its further messages are left out)")


def test_a_pluto_keeps_the_receive_gain_that_it_was_last_given(air, cli):
    check = ("first-light", f"--device={air.attach(PLUTO, Flaws()).device}", "--frequency=600e6")
    air.pace = 100
    said = [cli(*check, "--timeout=0.1", *more, status=1).stdout for more in (["--rx-gain=50"], [])]
    assert all("--rx-gain is 50 dB" in text for text in said)


def test_a_bladerf_gets_its_gain_and_its_stream_arguments(air, cli):
    radio = air.attach(BLADERF, Flaws())
    options = ("--rx-gain=7", "--rx-stream-args=buflen=1024", "--tx-stream-args=buffers=8")
    cli(*BRIEFLY, f"--device={radio.device}", *options, status=1)
    assert (radio.settings["rx_agc"], radio.settings["rx_db"]) == (0, 7)
    assert radio.stream_args == {"rx": {"buflen": "1024"}, "tx": {"buffers": "8"}}


@pytest.mark.parametrize(
    ("options", "why"),
    [
        (
            ["--device=driver=plutosdr"],
            "driver=plutosdr,uri=usb:1.4.5; driver=plutosdr,uri=usb:1.5.5",
        ),
        (["--device=driver=plutosdr,serial=1044"], "matches 2 radios"),
        (["--device=driver=rtlsdr", "--tx-device=driver=plutosdr"], "matches 2 radios"),
        (
            ["--device=driver=plutosdr,uri=usb:1.4.5", "--tx-device=driver=plutosdr,uri=usb:1.5.5"],
            "the driver would open 'driver=plutosdr,uri=usb:1.5.5'",
        ),
        (["--device=driver=plutosdr,hostname=absent"], "would open 'driver=plutosdr,uri=usb:1.4"),
        (["--device=driver=plutosdr,uri=usb:1.4.5", "--rx-stream-args=bufflen=1"], "takes none"),
        (["--device=driver=bladerf", "--tx-stream-args=buflen=many"], "'many'"),
        (["--device=driver=hackrf"], "half duplex"),
        (["--device=driver=hackrf", "--tx-device=driver=hackrf,device=HackRF One"], "half duplex"),
        (["--device=driver=rtlsdr"], "can only receive; add a --tx-device"),
    ],
)
def test_what_cannot_work_is_refused_before_any_stream_starts(air, cli, options, why):
    for profile in (PLUTO, PLUTO, BLADERF, HACKRF, RTLSDR):
        air.attach(profile, Flaws())
    assert why in cli(*BRIEFLY, *options, status=2).stderr
    assert not any(radio.rx or radio.tx for radio in air.attached)


def test_a_pluto_that_is_named_by_its_hostname_is_not_counted_again_on_usb():
    asked = {"driver": "plutosdr", "hostname": "192.168.2.1"}
    answers = [asked, asked | {"uri": "usb:1.4.5"}, asked | {"uri": "ip:pluto.local"}]
    assert [soapy_drivers.is_meant(found, asked) for found in answers] == [True, False, False]


def test_doctor_tells_radios_apart_and_probes_the_network_only_when_asked(air, cli):
    usrp, *plutos, dongle, twin = (
        air.attach(p, Flaws()) for p in (UHD, PLUTO, PLUTO, RTLSDR, RTLSDR)
    )
    lime = air.attach(LIME, Flaws())
    twin.identity = dongle.identity | {"label": "Another"}
    said = cli("doctor", env={"COLUMNS": "200"}).stdout
    assert not air.broadcasts
    assert f"--device {usrp.device} " in said
    assert said.count("Another has the same arguments") == 2
    assert "(plutosdr, uhd): pass --network" in said

    said = cli("doctor", "--network", env={"COLUMNS": "200"}).stdout
    assert air.broadcasts == ["plutosdr", "uhd"]
    assert all(f"--device {radio.device} " in said for radio in [*plutos, lime])
    assert not lime.settings  # it was never opened, which would have powered its transmitter


@pytest.mark.parametrize("air", [{"wall_clock": True}], indirect=True)
def test_on_the_wall_clock_a_late_host_loses_samples_and_carries_on(air, start, tmp_path):
    radio = air.attach(UHD, Flaws())
    options = (f"--device={radio.device}", "--skip-absent", "--out=run", "--json")
    base = start(*BRIEFLY, *options)
    wait_until((tmp_path / "run/log.csv").exists)
    (flowgraph,) = children(base)
    lost, underflows = radio.rx.lost, radio.tx.transmitter.underflows
    os.kill(flowgraph, signal.SIGSTOP)
    try:
        wall_s, stopped_s = time.monotonic(), air.cables.now_s
        wait_until(lambda: air.cables.now_s > stopped_s + 1)
        assert time.monotonic() - wall_s > 0.95  # a busy machine can only make this longer
    finally:
        os.kill(flowgraph, signal.SIGCONT)
    assert radio.rx.lost - lost > 500_000
    wait_until(lambda: radio.tx.transmitter.underflows > underflows)
    base.terminate()
    assert json.loads(base.communicate()[0])["stopped_by"] == "an interrupt"
