"""A real scheduler and two workers on loopback, which live on from one comparison to the next."""

import os
import subprocess
import sys
import threading
import time

import nbclient
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import sax_radio
from sax_radio.policies.uniform import Uniform
from sim_backend import compare
from tests.support.machine import free_ports, wait_until

SCRIPT = """
import sys, helper, sim_backend

class Mine:
    def play(self, seat):
        yield [helper.CHANNEL] * seat.slots

runs = sim_backend.compare("small", [Mine], 4, slots=9, scheduler=sys.argv[1]).runs
print(*{run.final_allocation.index(3) for run in runs})
"""


@pytest.fixture(scope="module")
def cluster():
    address = f"tcp://127.0.0.1:{(port := free_ports(1))}"
    private = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
    commands = [("dask_scheduler", f"--port={port}")]
    commands += [("dask_worker", address, "--nthreads=1", "--no-nanny")] * 2
    processes = [
        subprocess.Popen([sys.executable, "-m", f"distributed.cli.{name}", *rest, *private])
        for name, *rest in commands
    ]
    try:
        import distributed

        with distributed.Client(address, timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_scripts_class_runs_on_workers_that_see_an_edited_module(cluster, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    for source, channel in (("CHANNEL = 0", "0"), ("CHANNEL = 1 + 1", "2")):
        (tmp_path / "helper.py").write_text(source)
        command = [sys.executable, tmp_path / "script.py", cluster[0]]
        assert subprocess.check_output(command, text=True).split() == [channel]


def test_a_notebooks_class_runs_as_its_cell_now_stands(cluster, tmp_path):
    mine = "class Mine:\n def play(self, seat):\n  yield [{}] * seat.slots"
    compared = (
        f"found = sim_backend.compare('small', [Mine], 2, slots=9, scheduler={cluster[0]!r})\n"
        "found.runs[1].final_allocation"
    )
    sources = ["import sim_backend", mine.format(0), compared, mine.format(2), compared]
    notebook = new_notebook(cells=list(map(new_code_cell, sources)))
    nbclient.execute(notebook, cwd=tmp_path)
    shown = [output.data["text/plain"] for cell in notebook.cells for output in cell.outputs]
    assert shown == ["[3, 0, 0]", "[0, 0, 3]"]


def test_dask_gives_the_local_results_though_a_worker_is_killed(cluster, tmp_path):
    address, workers = cluster

    class Waiting:
        def play(self, seat):
            (tmp_path / str(os.getpid())).touch()
            while not (tmp_path / "killed").exists():
                time.sleep(0.05)
            yield from Uniform().play(seat)

    def kill_one_at_work():
        wait_until(lambda: (tmp_path / str(workers[0].pid)).exists())
        workers[0].kill()
        (tmp_path / "killed").touch()

    expected = [sax_radio.run("small", "random", slots=500, seed=s).summary for s in range(8)]
    threading.Thread(target=kill_one_at_work, daemon=True).start()
    remote = compare("small", [Waiting], 8, slots=500, scheduler=address)
    assert [(run.regret, run.acks) for run in remote.runs] == [(s.regret, s.acks) for s in expected]
