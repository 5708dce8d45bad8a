"""Stations as services run them, under more than one GNU Radio."""

from flowgraphs.virtual.bench import running_air
from tests.support.machine import no_home, python_at
from tests.support.virtual_bench import SCENARIO, SCENARIO_FILE, finished, gateway, node


def test_stations_with_no_home_work_together_on_the_newest_gnu_radio_and_this_machine_s(
    module, start, tmp_path
):
    (tmp_path / "two.toml").write_text(SCENARIO_FILE)
    command, _, *options = gateway("--slots=8", "--json")
    with running_air(SCENARIO) as air:  # whose channel loses nothing
        air.least_stations = 3
        here = module | air.environment | no_home(tmp_path)
        newest = here | {"SAX_RADIO_GR_PYTHON": python_at("newest")}
        base = start(command, "two.toml", *options, env=newest)
        nodes = [
            start(*node(index, "--policy=random", "--json"), env=variables)
            for index, variables in enumerate([newest, here])
        ]
        assert finished(base)["packets"] == [finished(each)["acks"] for each in nodes] == [8, 8]
