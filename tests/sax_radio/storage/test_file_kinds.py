"""A file of the wrong kind is refused for what it is, by each reader of users' files."""

import gzip

import numpy as np
import pytest

import sax_radio
from sax_radio import InputError
from sax_radio.scenario.measured.k7 import read_k7
from sax_radio.white_space.formats.reading import read_scan
from sax_radio.white_space.formats.units import Hints
from sax_radio.white_space.plans import PLANS
from tests.support.machine import ROOT

DRIVE_TEST = (ROOT / "tests/inputs/drive-test.csv").read_text()
NOISE = np.random.default_rng(0).normal(size=4000)
BINARY = {
    "quiet.cu8": (127.5 + 3 * NOISE).astype("u1").tobytes(),
    "loud.cu8": (127.5 + 30 * NOISE).astype("u1").tobytes(),
    "x.cs8": (20 * NOISE).astype("i1").tobytes(),
    "quiet.cs16": (20 * NOISE).astype("<i2").tobytes(),
    "loud.cs16": (5000 * NOISE).astype("<i2").tobytes(),
    "x.cf32": NOISE.astype("<f4").tobytes(),
    "silent.cf32": bytes(4000),
    "random": np.random.default_rng(0).bytes(4000),
}


def survey(path, columns=None):
    return read_scan(path, PLANS["europe"], Hints(columns=columns))


def policy(path):
    sax_radio.run("small", f"{path.rename(path.with_suffix('.py'))}:Mine")


@pytest.fixture
def saved(tmp_path):
    def saved(data, name="file.csv"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return saved


@pytest.mark.parametrize("read", [sax_radio.load_scenario, survey, read_k7])
@pytest.mark.parametrize("name", BINARY)
def test_binary_data_is_not_text(saved, read, name):
    with pytest.raises(InputError, match="is not text") as refusal:
        read(saved(BINARY[name], name))
    assert ("IQ samples" in str(refusal.value)) == (name != "random")


def test_nor_is_a_binary_policy_or_a_packed_scenario(saved):
    with pytest.raises(InputError, match="is not text"):
        policy(saved(BINARY["quiet.cu8"]))
    with pytest.raises(InputError, match="is not text"):
        sax_radio.load_scenario(saved(gzip.compress(f"nodes = 3\n# {NOISE}".encode(), mtime=0)))


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "utf-16"])
def test_text_in_another_script_is_still_text(saved, encoding):
    text = ("# " + "\N{CYRILLIC SMALL LETTER YA}" * 70 + "\n") * 20 + "node: 3\n"
    with pytest.raises(InputError, match="not a colon"):
        sax_radio.load_scenario(saved(text.encode(encoding)))


@pytest.mark.parametrize("read", [sax_radio.load_scenario, survey, read_k7])
@pytest.mark.parametrize(
    "text",
    [
        DRIVE_TEST,
        DRIVE_TEST.replace(",", ";").replace(".", ","),
        DRIVE_TEST.replace("Latitude,Longitude,Altitude,RSSI", "gps_lat,gps_lng,h,Signal (dBm)"),
        DRIVE_TEST.replace("Time", "Gateway").replace("Altitude", "Frequency"),
        DRIVE_TEST.replace("RSSI\n", "RSSI\n,deg,deg,m,dBm\n \n"),
    ],
    ids=range(5),
)
def test_a_drive_test_is_named(saved, read, text):
    with pytest.raises(InputError, match="is a drive test"):
        read(saved(text))


def test_a_survey_with_places_is_no_drive_test(saved):
    titled = survey(saved(DRIVE_TEST.replace("Altitude", "Freq (MHz)")))
    assert titled.span_hz[0] == 480e6
    rows = "".join(f"{480 + n},-99\n" for n in range(9))
    assert survey(saved(f"Latitude,Longitude,Power\n47.1,9.2,on\nFreq,Level\n{rows}")).sweeps == 1
    assert survey(saved(DRIVE_TEST), columns=(3, 4)).span_hz == titled.span_hz


def test_no_other_quantity_is_taken_for_frequencies_in_silence(saved):
    rows = "".join(f"{470 + n},-99.{n}\n" for n in range(50))
    for title in ("Altitude", "Distance (m)", "seq"):
        with pytest.raises(InputError, match="no rows of a frequency and a level"):
            survey(saved(f"{title},RSSI\n{rows}"))
    assert "from column 1 (Hoehe)" in survey(saved(f"Hoehe,RSSI\n{rows}")).notes[0]
