"""One connection to an MQTT broker, from its CONNECT to its end.

Only MQTT 5 has a reason code in the acknowledgement of a publish. In 3.1.1 a broker that denies one
either acknowledges it like any other or closes the connection (MQTT-3.3.5-2). So 5 is tried first.
An older broker should answer that it lacks that version, but some just close the connection.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, DisconnectFlags
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

POLL_S = 0.02
KEEP_ALIVE_S = 10
_OTHER_VERSION = "Unsupported protocol version"
_NO_FAULT_OF_A_MESSAGE = (
    *("Keep alive timeout", "Server busy", "Server shutting down", "Session taken over"),
    *("Message rate too high", "Use another server", "Server moved"),
)


class Login(NamedTuple):
    host: str
    port: int
    client_id: str
    user: str | None
    password: str | None


class Connection:
    """Making it waits for the broker's answer, or raises `OSError` if nothing listens."""

    def __init__(self, login: Login, version: MQTTProtocolVersion) -> None:
        self.names_denials = version == MQTTProtocolVersion.MQTTv5
        self.accepted = False
        self.refusal: str | None = None
        """The broker's reason for not accepting it."""
        self.end: str | None = None
        """Why it ended, once it has."""
        self.receive_maximum = 65_535
        """How many publishes the broker lets wait for their answers."""
        self._in_flight: deque[int] = deque()
        self._answers: dict[int, ReasonCode] = {}
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            login.client_id,
            protocol=version,
            reconnect_on_failure=False,
        )
        if login.user:
            client.username_pw_set(login.user, login.password)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish = lambda _c, _u, mid, reason, _p: self._answers.update({mid: reason})
        client.connect(login.host, login.port, KEEP_ALIVE_S)
        while not (self.accepted or self.end):
            self.poll()

    @classmethod
    def to(cls, login: Login) -> Connection:
        """In the newest version that the broker speaks."""
        connection = cls(login, MQTTProtocolVersion.MQTTv5)
        if connection.accepted or connection.refusal not in (None, _OTHER_VERSION):
            return connection
        connection.close()
        return cls(login, MQTTProtocolVersion.MQTTv311)

    @property
    def in_flight(self) -> int:
        return len(self._in_flight)

    @property
    def may_have_ended_over_a_message(self) -> bool:
        return bool(self._in_flight) and self.end not in (None, *_NO_FAULT_OF_A_MESSAGE)

    def publish(self, topic: str, payload: bytes) -> None:
        self._in_flight.append(self._client.publish(topic, payload, qos=1).mid)

    def poll(self) -> list[str | None]:
        """The next answers, in the order of their publishes: why each was denied, or None."""
        try:
            code = self._client.loop(POLL_S)
        except Exception:  # the library trips on a reason code that it does not expect
            code = MQTTErrorCode.MQTT_ERR_PROTOCOL
        if code == MQTTErrorCode.MQTT_ERR_PROTOCOL:
            self.end = self.end or "its answer is not valid in MQTT 5 or 3.1.1"
        elif code != MQTTErrorCode.MQTT_ERR_SUCCESS:
            self.end = self.end or "it closed the connection"
        reasons = []
        while self._in_flight and self._in_flight[0] in self._answers:
            reasons.append(self._answers.pop(self._in_flight.popleft()))
        return [str(reason) if reason.is_failure else None for reason in reasons]

    def close(self) -> None:
        with suppress(OSError):
            self._client.disconnect()

    def _on_connect(
        self, _c: Client, _u: Any, _f: Any, reason: ReasonCode, properties: Properties | None
    ) -> None:
        self.accepted = not reason.is_failure
        self.receive_maximum = getattr(properties, "ReceiveMaximum", self.receive_maximum)
        if reason.is_failure:
            self.refusal = self.end = str(reason)

    def _on_disconnect(
        self, _c: Client, _u: Any, _f: DisconnectFlags, reason: ReasonCode, _p: Properties | None
    ) -> None:
        if reason.is_failure and reason != "Unspecified error":
            self.end = self.end or str(reason)
