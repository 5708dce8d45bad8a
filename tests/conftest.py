import os
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import settings

from flowgraphs.host.interpreter import find_interpreter
from sax_radio import InputError
from sax_radio.compiled import NOTICE_MARK
from tests.support.machine import lacking

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
os.environ[NOTICE_MARK] = ""  # or what a command says would depend on what Numba has cached


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    """A run that lacked a tool must not look like a whole one."""
    skipped = terminalreporter.stats.get("skipped", [])
    if reasons := Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped):
        terminalreporter.section(f"{len(skipped)} tests were NOT run", red=True, bold=True)
        for reason, count in reasons.most_common():
            terminalreporter.line(f"{count:4}  {reason}")
        terminalreporter.line("`make tools` installs all that they need, on Debian or Ubuntu.")


@pytest.fixture
def start(tmp_path):
    """Start `sax-radio` as a real process in a scratch folder. None outlives the test."""
    processes = []

    def start(*arguments, prefix=(), env=None):
        process = subprocess.Popen(
            [*prefix, sys.executable, "-m", "nodes", *map(str, arguments)],
            cwd=tmp_path,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            env=os.environ | (env or {}),
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture
def cli(start):
    """Run `sax-radio` to its end, and check its exit status."""

    def cli(*arguments, status=0, **options):
        process = start(*arguments, **options)
        stdout, stderr = process.communicate()
        assert process.returncode == status, stderr
        assert "Traceback" not in stderr
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)

    return cli


@pytest.fixture(scope="session")
def gnuradio():
    """The Python that has GNU Radio. Without one a test is skipped, except in CI."""
    try:
        return find_interpreter().path
    except InputError as error:
        lacking(str(error))
