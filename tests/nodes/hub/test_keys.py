import os
import shutil
import subprocess
from contextlib import closing

import pytest
from click.testing import CliRunner

from nodes.cli import main
from nodes.transport.address import Address
from nodes.transport.keys import HubKey, NodeKey, make_keys, read_key
from sax_radio import InputError
from sax_radio.storage.folders import OutputFolder
from tests.support.hub_runs import NO_FOLDER, finished, read_until
from tests.support.machine import lacking


def test_key_files_are_private_and_survive_a_windows_editor(tmp_path):
    make_keys(tmp_path / "keys", 2, overwrite=False)
    path = tmp_path / "keys/node-1.key"
    assert path.stat().st_mode & 0o077 == 0
    path.write_text(path.read_text(), encoding="utf-16", newline="\r\n")
    assert read_key(path, NodeKey).public == read_key(tmp_path / "keys/hub.key", HubKey).nodes[1]
    with pytest.raises(InputError, match="not the hub's key"):
        read_key(path, HubKey)
    with pytest.raises(InputError, match="not empty"):
        make_keys(tmp_path / "keys", 2, overwrite=False)


def test_new_keys_replace_all_the_old_ones_or_none(cli, tmp_path):
    def files():
        return {path.name: path.read_bytes() for path in (tmp_path / "keys").iterdir()}

    make_keys(tmp_path / "keys", 3, overwrite=False)
    (tmp_path / "keys/mine.key").write_text("not theirs")
    make_keys(tmp_path / "keys", 2, overwrite=True)
    before = files()
    assert before.keys() == {"hub.key", "node-0.key", "node-1.key", "mine.key"}
    (tmp_path / "keys/node-2.key").mkdir()  # in the way of a file
    cli("keys", "keys", "--nodes=4", "--overwrite", status=2)
    (tmp_path / "keys/node-2.key").rmdir()
    small_disk = ("sh", "-c", 'ulimit -f 1; exec "$@"', "sh")  # node keys fit, and hub.key does not
    cli("keys", "keys", "--nodes=40", "--overwrite", prefix=small_disk, status=1)
    assert files() == before


def test_a_folder_of_keys_has_one_writer(tmp_path):
    with closing(OutputFolder(tmp_path)), pytest.raises(InputError, match="in use"):
        make_keys(tmp_path, 2, overwrite=True)


def test_help_speaks_of_keys_and_of_nodes_that_can_exist():
    assert "results" not in CliRunner().invoke(main, ["keys", "--help"]).output
    assert "0<=x<=9999" in CliRunner().invoke(main, ["node", "--help"]).output


@pytest.mark.parametrize(
    ("text", "endpoint", "local"),
    [
        ("localhost:5", "tcp://127.0.0.1:5", True),
        ("tcp://[::1]:5", "tcp://[::1]:5", True),
        ("tcp://*:5", "tcp://0.0.0.0:5", False),
        ("ipc://here", "ipc://here", True),
    ],
)
def test_addresses(text, endpoint, local):
    assert Address.parse(text) == Address(endpoint, local)


@pytest.mark.parametrize("text", ["5757", "udp://localhost:5", "localhost:99999", "ipc://"])
def test_bad_addresses(text):
    with pytest.raises(InputError):
        Address.parse(text)


def test_an_open_address_needs_keys(cli, tmp_path):
    assert "--insecure" in cli("hub", "--bind=tcp://0.0.0.0:5757", status=2).stderr
    assert not any(tmp_path.iterdir())


def test_only_a_nodes_own_key_opens_its_index(start, address, same_as_run, tmp_path):
    for folder in ("keys", "other"):
        make_keys(tmp_path / folder, 3, overwrite=False)
    stranger, friend = (read_key(tmp_path / f"{f}/node-0.key", NodeKey) for f in ("other", "keys"))
    forged = (tmp_path / "other/node-0.key").read_text().replace(stranger.hub, friend.hub)
    (tmp_path / "forged.key").write_text(forged)
    host = start("hub", *NO_FOLDER, f"--bind={address}", "--key=keys/hub.key")
    read_until(host, "Listening")

    def node(index, *key):
        return start("node", f"--id={index}", f"--connect={address}", *key)

    for process, reason in [
        (node(0), "needs --key"),
        (node(0, "--key=other/node-0.key"), "did not accept this key"),
        (node(0, "--key=forged.key"), "did not accept this key"),
        (node(0, "--key=keys/node-1.key"), "node 1's key does not open node 0"),
    ]:
        assert reason in finished(process, status=2)
    for index in range(3):
        node(index, f"--key=keys/node-{index}.key")
    finished(host)
    same_as_run()


@pytest.fixture
def namespaces():
    """Four hosts of our own on a bridge in the first, with no route to anywhere else."""
    if not os.environ.get("CI") and (os.geteuid() or not shutil.which("ip")):
        pytest.skip("network namespaces need root and iproute2")
    hub, *nodes = names = [f"sax{os.getpid()}-{number}" for number in range(4)]
    commands = [f"netns add {name}" for name in names]
    commands += [f"-n {hub} link add air type bridge", f"-n {hub} addr add 10.77.0.1/24 dev air"]
    commands += [f"-n {hub} link set air up"]
    for number, name in enumerate(nodes, 2):
        commands += [
            f"-n {hub} link add port{number} type veth peer name eth0 netns {name}",
            f"-n {hub} link set port{number} master air up",
            f"-n {name} addr add 10.77.0.{number}/24 dev eth0",
            f"-n {name} link set eth0 up",
        ]
    try:
        for command in commands:
            if subprocess.run(["ip", *command.split()]).returncode:
                lacking(f"ip {command} failed")
        yield [("ip", "netns", "exec", name) for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name])


def test_a_run_across_network_namespaces_with_keys(namespaces, cli, start, same_as_run):
    cli("keys", "keys", "--nodes=3")
    address = "tcp://10.77.0.1:5757"
    host = start("hub", *NO_FOLDER, f"--bind={address}", "--key=keys/hub.key", prefix=namespaces[0])
    for index, prefix in enumerate(namespaces[1:]):
        key = f"--key=keys/node-{index}.key"
        start("node", f"--id={index}", f"--connect={address}", key, prefix=prefix)
    finished(host)
    same_as_run()
