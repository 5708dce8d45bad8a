"""Scenarios as people type and paste them."""

import gzip
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sax_radio import Channel, Event, InputError, Scenario, load_scenario
from sax_radio.scenario.toml.doubts import ScenarioWarning
from sax_radio.scenario.toml.file import to_toml
from tests.support.machine import ROOT

pytestmark = pytest.mark.filterwarnings("error")

INPUTS = ROOT / "tests/inputs"
BASE = (INPUTS / "base.toml").read_text()
NUMBERED = BASE.replace("north", "1").replace("south", "2")


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "base.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_scenario(tmp_path / "base.toml", **options)

    return load


def refusal(read, source):
    with pytest.raises(InputError) as caught:
        read(source)
    assert str(caught.value).isprintable()
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "shown", "cause"),
    [
        ("dotted-thousands", "(line 2: slots = 100.000)", "100.000 may mean 100,000"),
        ("smart-quotes", "(line 5: name = \u201cnorth\u201d)", "smart quotes"),
        ("nbsp", "<U+00A0>", "no-break space"),
        ("percent", "(line 6: mean = 90%)", "percent sign"),
        ("single-brackets", "(line 9: [channel])", "double brackets each time: [[channel]]"),
    ],
)
def test_a_sample_that_is_refused_shows_the_line_and_the_cause(name, shown, cause):
    message = refusal(load_scenario, INPUTS / f"{name}.toml")
    assert shown in message
    assert cause in message


def test_the_samples_that_have_one_meaning_just_work():
    base = load_scenario(INPUTS / "base.toml")
    assert load_scenario(INPUTS / "cp1252-comment.toml").but(name="base") == base
    assert load_scenario(INPUTS / "name-number.toml").channels[0].name == "21"
    by_name = load_scenario(INPUTS / "event-by-name.toml")
    assert by_name.channels[by_name.events[0].channel].name == "1"


@pytest.mark.parametrize(
    ("number", "line", "cause"),
    [
        (1, "```toml", "Markdown code fence"),
        (18, "```", "Markdown code fence"),
        (1, "My site on the roof", "start any other text with #"),
        (1, "// my site", "comment starts with #"),
        (1, "nodes: 2", "not a colon"),
        (1, "nodes = 2;", "without a comma or a semicolon"),
        (1, "nodes = 2 slots = 5", "line of its own"),
        (1, "nodes \uff1d 2", "type ="),
        (1, "\u200bnodes = 2", "zero width space"),
        (1, "nodes =", "value is missing"),
        (1, "nodes = 0", "nodes must be from 1"),
        (2, "slots = 100,000", "100_000"),
        (2, "slots = 1,000,000", "underscores"),
        (2, "slots = 1.000.000", "underscores"),
        (2, "slots = 1 000 000", "underscores"),
        (2, "slots = 1'000'000", "underscores"),
        (2, "slots = 1\u202f000", "narrow no-break space"),
        (2, "slots = 1.500", "may mean 1,500; write 1_500"),
        (2, 'slots = "100.000"', "may mean 100,000; write 100_000 or 100"),
        (2, "slots = 10^6", "no arithmetic"),
        (2, "slots = 10k", "number alone"),
        (3, "[[radio]]", "single brackets: [radio]"),
        (4, "[[channel]", "do not pair up"),
        (4, "[[channel 1]]", "not numbered"),
        (5, "name = north", "needs quotes"),
        (5, "name = café", "needs quotes"),
        (5, 'name = "north', "not closed"),
        (5, 'name = "north\u201d', "smart quotes"),
        (5, "name = \u201enorth\u201c", "smart quotes"),
        (5, "name = \u2018north\u2019", "smart quotes"),
        (5, r'name = "C:\scans"', "backslash"),
        (5, "name = 07", "leading zero"),
        (5, "name = true", "expected text"),
        (6, "mean = 0,9", "decimal point, not a comma"),
        (6, "mean = 0,900  # 90%", "decimal point, not a comma"),
        (6, "mean = .9", "digit before"),
        (6, "mean = 1.", "digit after"),
        (6, "mean = 90 %", "percent"),
        (6, "mean = [.9, .2]", "digit before"),
        (6, "mean = [0.9 0.2]", "needs commas"),
        (6, "mean = 0.9, 0.2", "square brackets"),
        (6, "mean = \u22120.9", "minus sign"),
        (6, "mean = 90", "mean must be from 0 to 1"),
        (7, "capacity = 2.000", "may mean 2,000"),
        (8, "mean = 0.5", "repeated"),
        (8, "frequency_hz = 474 MHz", "474e6"),
        (8, "frequency hz = 474e6", "no spaces"),
        (8, 'feedback = "own"', "at the top of the file"),
        (8, "snr_db = 20", "under [radio]"),
        (9, "[channel]", "double brackets"),
        (12, "capacty = 1", "did you mean 'capacity'"),
        (15, "slot = 1.000", "may mean 1,000"),
        (16, 'channel = "nort"', "did you mean 'north'"),
        (16, "channel = 2", "channel must be from 0 to 1"),
        (18, "silent = True", "lower case"),
        (18, "silent = yes", "true or false"),
    ],
)
def test_a_slip_gets_its_line_and_its_cause(load, number, line, cause):
    lines = BASE.split("\n")
    lines[number - 1] = line
    said, _, where = refusal(load, "\n".join(lines)).partition(" (line ")
    assert where.startswith(f"{number}: ")
    assert cause in said


def test_an_unknown_choice_gets_its_own_line_and_not_its_tables(load):
    said = refusal(load, f'{BASE}[site]\nradius_m = 9\nterrain = "Urban"\n')
    assert "did you mean 'urban'" in said
    assert said.endswith('terrain = "Urban")')


def test_slips_are_found_in_a_legacy_code_page_too(load):
    assert "smart quotes" in refusal(
        load, BASE.replace('"north"', "\u201cn\u201d").encode("cp1252")
    )
    assert "no-break" in refusal(load, BASE.replace("= 2", "=\xa02").encode("cp1252"))
    assert "legacy code page" in refusal(load, BASE.replace("north", "表").encode("shift_jis"))


@pytest.mark.parametrize(
    ("comment", "code_page"),
    [("Süd \u2013 \u201cDach\u201d", "cp1252"), ("крыша", "cp1251"), ("屋上の表", "shift_jis")],
)
def test_comments_may_be_in_any_code_page(load, comment, code_page):
    assert load(BASE.replace("\n", f"  # {comment}\n").encode(code_page)) == load(BASE)


@pytest.mark.parametrize("slots", ["2_000", "2e3", "2000.0", "2.000e3", "0.002e6", '"2000"'])
def test_a_count_with_one_meaning_is_read_in_silence(load, slots):
    assert load(BASE.replace("2000", slots).replace("0.9", "1.000")).slots == 2000


@pytest.mark.parametrize("name", ["21", "2.40", "474e6", "2026-03-01"])
def test_a_name_without_quotes_is_kept_as_typed(load, name):
    scenario = load(f"name = {name}\n" + BASE.replace('"north"', name))
    assert scenario.name == scenario.channels[0].name == name


@pytest.mark.parametrize(
    ("text", "channel", "number"),
    [(BASE, '"south"', 1), (BASE, '"1"', 1), (NUMBERED, '"2"', 1), (NUMBERED, "0", 0)],
    ids=range(4),
)
def test_an_event_finds_its_channel_by_name_before_number(load, text, channel, number):
    assert load(text.replace("channel = 0", f"channel = {channel}")).events[0].channel == number


@pytest.mark.parametrize(
    ("text", "channel", "cause"),
    [
        (NUMBERED, "2", 'For the one named 2, write "2"'),
        (NUMBERED.replace('"', ""), "1", 'For the one named 1, write "1"'),
        (BASE.replace("south", "north"), '"north"', "2 channels are named 'north'"),
    ],
    ids=range(3),
)
def test_an_event_whose_channel_is_unclear_is_refused(load, text, channel, cause):
    assert cause in refusal(load, text.replace("channel = 0", f"channel = {channel}"))


@pytest.mark.parametrize(
    ("text", "line", "doubt"),
    [
        (NUMBERED.replace("channel = 0", "channel = 1"), 16, r'channel 1 \(2\).* named "1"'),
        (NUMBERED.replace('"1', '"ch 1').replace("l = 0", "l = 1"), 16, 'named "ch 1"'),
        (BASE.replace("2000", "2000.000"), 2, "read as 2,000"),
        (BASE.replace("2000", "10e6"), 2, "10 to the 6 is 1e6"),
        (BASE.replace("mean = 0.9", "mean = 0.9\nfrequency_hz = 474"), 7, "474e6"),
        (BASE.replace("slot = 1000", "slot = 10_000"), 15, "never happens"),
        (BASE + "[radio]\nfrequency_offset_hz = 1.500", 19, "decimal point"),
        (BASE + "[site]\nradius_m = 3.000", 19, "3_000"),
        (BASE + "[site]\npositions_m = [[1.200, 40], [0, 2.100]]", 19, "decimal point"),
        (BASE + "[[event]]\nslot = 1000\nchannel = 0\nmean = 0.7", 21, "undoes event 0"),
    ],
    ids=range(10),
)
def test_what_is_valid_but_doubtful_is_read_with_a_warning(load, text, line, doubt):
    with pytest.warns(ScenarioWarning, match=doubt) as said:
        scenario = load(text)
    assert [warning.lineno for warning in said] == [line]
    assert load(to_toml(scenario)) == scenario  # and a run's own copy in silence


def test_long_lists_are_stored_on_few_lines(load):
    scenario = Scenario(50, 9, [Channel([n / 64 for n in range(50)], 1)], name="base")
    assert to_toml(scenario).count("\n") < 20
    assert load(to_toml(scenario)) == scenario


def test_a_longer_horizon_leaves_no_doubt_about_a_late_event(load):
    assert load(BASE.replace("slot = 1000", "slot = 10_000"), slots=20_000).slots == 20_000


def test_the_command_shows_a_doubt_with_its_line(cli, tmp_path):
    (tmp_path / "s.toml").write_text(NUMBERED.replace("channel = 0", "channel = 1"))
    done = cli("run", "s.toml", "--policy=acapella-fast", "--json")
    assert "s.toml:16: ScenarioWarning: event 0: channel: channels count from 0" in done.stderr


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("path", sorted(INPUTS.glob("*.[!t]*")), ids=lambda path: path.name)
def test_a_file_of_another_kind_names_the_command_that_reads_it(load, path, packed):
    advice = {".k7": "`sax-radio links ", ".json": "--allowed"}.get(path.suffix, "sax-radio survey")
    assert advice in refusal(
        load, gzip.compress(path.read_bytes()) if packed else path.read_bytes()
    )


def test_a_survey_past_the_limit_and_a_runs_folder_are_told_too(load):
    assert "sax-radio survey" in refusal(load, (INPUTS / "base.csv").read_bytes() * 6000)
    assert "run/scenario.toml" in refusal(load_scenario, ROOT / "tests/stored/format-1/run")


@given(
    st.lists(st.sampled_from(["0", "1", "2", "1.000", "ch 1", None]), min_size=3, max_size=3),
    st.integers(0, 2),
    st.floats(1, 2000).map(lambda hz: round(hz, 3)),
)
def test_whatever_a_run_stores_opens_unchanged_and_in_silence(tmp_path_factory, names, number, hz):
    channels = [Channel(0.5, 1, name, hz) for name in names]
    scenario = Scenario(2, 100, channels, [Event(500, number, 0.25)], name="1.000")
    (file := tmp_path_factory.getbasetemp() / "stored.toml").write_text(to_toml(scenario))
    assert load_scenario(file) == scenario


@given(st.text("=.,[]{}\"'#%\n 01e-_\\ab\xa0", max_size=8), st.integers(0, len(BASE)))
def test_any_typing_gives_a_scenario_or_one_printable_line(tmp_path_factory, junk, place):
    file = tmp_path_factory.getbasetemp() / "typed.toml"
    file.write_text(BASE[:place] + junk + BASE[place:], "utf-8")
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
        try:
            outcome = load_scenario(file).name
        except InputError as error:
            outcome = str(error)
    assert outcome == "typed" or (str(file) in outcome and outcome.isprintable())
