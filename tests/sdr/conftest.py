import pytest

from flowgraphs.virtual.bench import running_air
from flowgraphs.virtual.module import build_module
from sax_radio import InputError, load_scenario
from tests.support.machine import lacking


@pytest.fixture(scope="session")
def module(gnuradio, tmp_path_factory):
    """The environment in which SoapySDR has the virtual driver, and no other."""
    try:
        return build_module(tmp_path_factory.mktemp("soapy"))
    except InputError as error:
        lacking(str(error))


@pytest.fixture
def air(request, module, monkeypatch):
    """Parametrise it indirectly with the arguments of `running_air`."""
    arguments = {"scenario": load_scenario("small")} | getattr(request, "param", {})
    with running_air(**arguments) as server:
        for name, value in (module | server.environment).items():
            monkeypatch.setenv(name, value)
        yield server
