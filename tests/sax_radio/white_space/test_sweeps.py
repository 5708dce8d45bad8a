"""Files from rtl_power, hackrf_sweep and soapy_power."""

import gzip
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sax_radio import InputError
from sax_radio.white_space.formats.reading import read_scan
from sax_radio.white_space.formats.units import Hints
from sax_radio.white_space.plans import PLANS
from tests.support.synthetic_survey import rows

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "".join(rows())


@pytest.mark.parametrize("tool", ["rtl_power", "hackrf_sweep", "soapy_power"])
def test_each_tool_is_told_apart_and_gives_the_quiet_channels(survey, tool):
    done = survey("".join(rows(tool)))
    assert f"Sweeps by {tool}: 3. The noise floor is -40.0 dB." in done.said
    assert "occupied: 26 (+20.0 dB), 33 (+12.0 dB), 41 (+25.0 dB)" in done.said
    assert done.kept == [n for n in range(21, 61) if n not in (26, 33, 41)]
    assert done.means[21] == pytest.approx(0.905, abs=0.002)  # exp(-0.1)
    assert done.means[36] == pytest.approx(0.853, abs=0.002)  # exp(-10^-0.8)


SAVED_AS = {
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "header": lambda text: "date, time, hz_low, hz_high, hz_step, samples, dB\n" + text,
    "title in a code page": lambda text: ("Dach, Süd; 2026\n\n" + text).encode("cp1252"),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "no last newline": lambda text: text.rstrip(),
    "tabs": lambda text: text.replace(", ", "\t"),
    "quotes": lambda text: re.sub(r"[^,\s]+", lambda m: f'"{m[0].replace(".", ",")}"', text),
    "spreadsheet": lambda text: re.sub(
        r"(,\d)0\b", r"\1", text.replace(", ", ";").replace(".", ",")
    ).replace("\n", ";;\r\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_survey_gives_the_same_scenario_however_it_was_saved(survey, form):
    text, said = survey(SAVED_AS[form](CLEAN))
    assert text == survey(CLEAN)[0]
    assert "cut-off" not in said


def test_levels_are_averaged_in_linear_power(tmp_path):
    row = "2026-01-01, 12:00:00, 470000000, 471000000, 1000000.00, 1, {0}, {0}\n"
    (tmp_path / "scan").write_text(row.format("0.00") + row.format("20.00"))
    assert read_scan(tmp_path / "scan", PLANS["etsi"], Hints()).powers.tolist() == [50.5]


@pytest.mark.parametrize("missing", ["nan", "-nan", "-inf", "-1.#J", "", "#NAME?"])
def test_missing_values_are_counted_and_never_make_a_quiet_channel(survey, missing):
    text, said = survey(re.sub(r"-(19|20)\.\d\d", missing, CLEAN))  # all of channel 26
    assert "Left out, not measured: 26." in said
    assert "Skipped missing values: 60." in said
    assert 'name = "26"' not in text


@given(st.integers(1, 40), st.booleans())
@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_a_cut_off_last_row_is_counted_and_changes_nothing(survey, lost, packed):
    whole = "".join(rows("hackrf_sweep", span_mhz=(460, 780)))
    data = (whole + whole.splitlines()[-1][:-lost]).encode()
    text, said = survey(gzip.compress(data)[:-8] if packed else data)
    assert "Skipped cut-off rows: 1." in said
    assert text == survey(whole)[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("".join(rows(span_mhz=(88, 108))), "covers 88 to 108 MHz, and misses the band from 470"),
        ("".join(rows(span_mhz=(470, 474))), "no whole etsi channel"),
        ("", "is no survey"),
        ("a,b,c\n1,2,3\n" * 500, "is no survey"),
        ("1,2,3,4,5,6,7,8\n", "is no survey"),
        (bytes(range(256)) * 50, "is not text"),
        (b"\x1f\x8b" + bytes(50), "cannot read"),
        ("x" * 5_000_000, "a line of over"),
        ("d, t, 470000000, 790000000, 1, 1, -3\n", "over 2,000,000 bins"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_survey_of_the_band_is_told_so(survey, tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        survey(data)
    assert not (tmp_path / "site.toml").exists()
