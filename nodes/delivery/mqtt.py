"""Delivery to an MQTT broker, which may go away and come back, or deny a message.

The run only appends to a buffer, so it never waits for the broker. A thread publishes from the
front of the buffer at QoS 1, and removes a message when the broker has answered it. After a lost
connection it starts from the front again, with a new client. (A client that reconnects by itself
can send a new message ahead of the old ones that it repeats.) So the order holds and nothing is
lost, and only messages whose acknowledgement was under way can be published twice.

A broker may deny a message by closing the connection, and that message must not hold up the rest
for ever. So after such an end the first message goes alone, and is taken as denied once it has
ended `TRIES_ALONE` more connections in a row.
"""

from __future__ import annotations

import os
import secrets
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing
from urllib.parse import unquote

from nodes.delivery.destination import Arrival, Destination
from nodes.delivery.mqtt_connection import POLL_S, Connection, Login
from nodes.payloads.urls import split_url
from sax_radio.errors import InputError

BUFFER_MESSAGES = 50_000
IN_FLIGHT = 10
TRIES_ALONE = 3
LAST_WAIT_S = 30.0
"""After the run, how long the broker may go without answering a message before we give up."""
HURRIED_WAIT_S = 0.5
RETRY_S = 0.5
PASSWORD_VARIABLE = "SAX_RADIO_MQTT_PASSWORD"
_CHECK_LOGIN = f"Check USER@ and ?client_id= in its address, and {PASSWORD_VARIABLE}."
_LOGIN_REFUSALS = ("Not authorized", "Bad user name or password", "Client identifier not valid")


class MqttDestination(Destination):
    def __init__(self, text: str, say: Callable[[str], None]) -> None:
        self._login, self._prefix = _parse(text)
        self._name = f"MQTT broker at {self._login.host}:{self._login.port}"
        self._say = say
        self._buffer: deque[Arrival] = deque()
        self._counting = threading.Lock()
        self._stop = threading.Event()
        self._denials: Counter[str] = Counter()
        self._said: set[str] = set()
        self._trouble: str | None = None
        self._answered_at = 0.0
        self._hang_ups = 0
        """Connections in a row that ended while the first message waited for its answer."""

    def open(self) -> None:
        threading.Thread(target=self._keep_connected, daemon=True).start()

    def deliver(self, arrival: Arrival) -> None:
        if len(self._buffer) < BUFFER_MESSAGES:
            self._buffer.append(arrival)
            return
        self._say_once(
            f"{BUFFER_MESSAGES:,} messages wait for the {self._name}; dropping newer ones."
        )
        with self._counting:
            self.undelivered += 1

    def close(self, hurry: bool) -> None:
        try:
            self._drain(hurry)
        finally:
            with self._counting:
                self._stop.set()
                self.undelivered += len(self._buffer)
            for reason, count in self._denials.items():
                self._say(f"Messages that the {self._name} denied ({reason}): {count:,}.")
            if self._buffer:
                self._say(f"{len(self._buffer):,} messages never reached the {self._name}.")

    def _drain(self, hurry: bool) -> None:
        if self._buffer and self._trouble:
            if hurry:
                return
            self._say(f"Waiting up to {LAST_WAIT_S:g} s for the {self._name} to take the rest.")
        start = time.monotonic()
        while self._buffer and time.monotonic() < (
            start + HURRIED_WAIT_S if hurry else max(start, self._answered_at) + LAST_WAIT_S
        ):
            time.sleep(POLL_S)

    def _keep_connected(self) -> None:
        while not self._stop.is_set():
            trouble = self._connect_and_publish()
            if trouble and trouble != self._trouble and not self._stop.is_set():
                self._trouble = trouble
                self._say(trouble)
            self._stop.wait(RETRY_S if trouble else POLL_S)

    def _connect_and_publish(self) -> str | None:
        """Until the connection ends. Returns what to tell the user, unless it is worth a retry."""
        try:
            connection = Connection.to(self._login)
        except (OSError, ValueError) as error:  # the latter for a host name that cannot be one
            return self._unreachable(getattr(error, "strerror", None) or str(error))
        answered_at = self._answered_at
        with closing(connection):
            if connection.accepted:
                self._publish_through(connection)
        if connection.may_have_ended_over_a_message:
            self._hang_ups += 1
            if self._hang_ups > TRIES_ALONE:
                self._settle(connection.end)
            return None
        self._hang_ups = 0
        if self._answered_at > answered_at:  # it worked, so the next may too
            return None
        if reason := connection.refusal:
            refused = f"The {self._name} refused the connection ({reason}); keeping its messages."
            return f"{refused} {_CHECK_LOGIN}" if reason in _LOGIN_REFUSALS else refused
        return self._unreachable(connection.end)

    def _publish_through(self, connection: Connection) -> None:
        if self._trouble:
            self._trouble = None
            self._say(f"Reached the {self._name}.")
        if not connection.names_denials:
            self._say_once(
                f"The {self._name} does not speak MQTT 5. In 3.1.1 it may acknowledge a message "
                "that it denies, which then counts as delivered; check with a subscriber."
            )
        while not (connection.end or self._stop.is_set()):
            window = 1 if self._hang_ups else min(IN_FLIGHT, connection.receive_maximum)
            while connection.in_flight < min(window, len(self._buffer)):
                arrival = self._buffer[connection.in_flight]
                connection.publish(self._topic(arrival), arrival.to_json())
            for denial in connection.poll():
                self._answered_at = time.monotonic()
                self._settle(denial)

    def _settle(self, denial: str | None) -> None:
        """The first message has been taken, or denied for this reason."""
        self._hang_ups = 0
        with self._counting:
            if self._stop.is_set():  # it has been counted as left over
                return
            topic = self._topic(self._buffer.popleft())
            if denial:
                if not self._denials[denial]:
                    self._say(f"The {self._name} denied a message to {topic} ({denial}).")
                self._denials[denial] += 1
                self.undelivered += 1

    def _topic(self, arrival: Arrival) -> str:
        return f"{self._prefix}/{arrival.node}"

    def _unreachable(self, cause: str | None) -> str:
        return f"Cannot reach the {self._name} ({cause}); keeping its messages."

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._say(text)


def _parse(text: str) -> tuple[Login, str]:
    """The login, and the prefix of the topics."""
    url = split_url(text, "mqtt", "mqtt://HOST:PORT")
    if url.password is not None:  # other users see command lines, and the journal keeps them
        raise InputError(f"leave the password out of --deliver, and set {PASSWORD_VARIABLE}")
    if url.port == 0:
        raise InputError(f"cannot deliver to {text}: give a port other than 0")
    prefix = unquote(url.path).strip("/") or "sax-radio"
    if "#" in text or set(prefix) & set("#+?") or not _fits(prefix):
        raise InputError(f"{text}: a topic has up to 1,000 printable characters, and no #, + or ?")
    key, _, client_id = map(unquote, url.query.partition("="))
    if "?" in text and (key != "client_id" or "&" in url.query or not _fits(client_id)):
        raise InputError(f"{text}: all that may follow a ? is client_id=NAME")
    # Every broker must allow up to 23 letters and digits. Two clients with one id evict each other.
    client_id = client_id or f"saxradio{secrets.token_hex(7)}"
    user, password = url.username and unquote(url.username), os.environ.get(PASSWORD_VARIABLE)
    return Login(str(url.hostname), url.port or 1883, client_id, user, password), prefix


def _fits(name: str) -> bool:
    return 0 < len(name) <= 1000 and name.isprintable()
