"""Debian's MQTT broker, on a free loopback port, and its subscriber."""

import os
import select
import shutil
import socket
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress

from tests.support.machine import free_ports, lacking, wait_until


def tool(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or lacking(f"{name} is not installed")


class Broker:
    """It keeps its sessions in `folder` while it is stopped."""

    def __init__(self, folder, anonymous=True):
        self.port, self._process = free_ports(1), None
        self.url, self.configuration = f"mqtt://127.0.0.1:{self.port}", folder / "mosquitto.conf"
        self.configuration.write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\nuser root\n"
            f"persistence true\npersistence_location {folder}/\nmax_queued_messages 9999\n"
        )

    def configure(self, *lines):
        with self.configuration.open("a") as file:
            file.writelines(f"{line}\n" for line in lines)

    def allow_only(self, *topics):
        """Anyone may read all topics, and publish only to these."""
        acl = self.configuration.with_name("acl")
        acl.write_text("topic read #\n" + "".join(f"topic write {topic}\n" for topic in topics))
        self.configure(f"acl_file {acl}")

    def start(self):
        command = [tool("mosquitto"), "-c", self.configuration]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(self._listens)

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()

    def subscribe(self, *more):
        """The broker keeps what is published from now on for `collect`."""
        self._subscriber("-E", *more)

    def collect(self, count, *more):
        """The next so many (topic, payload) pairs."""
        lines = self._subscriber("-v", "-C", str(count), "-W", "60", *more).splitlines()
        return [tuple(line.split(" ", 1)) for line in lines]

    def _subscriber(self, *more):
        command = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(self.port), "-t", "#"]
        command += ["-q", "1", "-c", "-i", "test", *more]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@contextmanager
def without_mqtt_5(broker, answer):
    """The URL of a relay to `broker`, which meets a CONNECT of MQTT 5 with `answer` and closes."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            connect = self.request.recv(4096)
            if b"MQTT\x05" in connect:
                self.request.sendall(answer)
                return
            with suppress(OSError), socket.create_connection(("127.0.0.1", broker.port)) as far:
                far.sendall(connect)
                other = {far: self.request, self.request: far}
                while data := (ready := select.select(other, [], [])[0][0]).recv(4096):
                    other[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"mqtt://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()
