import base64
import json
import random
import socket
import subprocess
import time

import pytest

from nodes.delivery import mqtt
from nodes.delivery.collector import Collector
from nodes.delivery.destination import Arrival
from nodes.delivery.destinations import Destinations
from nodes.payloads.outbox import Outbox
from nodes.payloads.uplink import Uplink
from sax_radio import InputError
from tests.support.machine import wait_until
from tests.support.mosquitto import Broker, tool, without_mqtt_5


def arrivals(count):
    rng = random.Random(0)
    return [Arrival(n % 3, n, n % 5, rng.randbytes(n % 201)) for n in range(count)]


def parsed(text):
    fields = json.loads(text)
    return Arrival(**fields | {"data": base64.b64decode(fields["data"], validate=True)})


def deliver(destinations, messages):
    for arrival in messages:
        destinations.deliver(arrival)


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


def test_a_devices_messages_reach_udp_and_standard_output_though_acks_are_lost(capfd):
    outbox, sent = Outbox(9, print), [b"one", b"one", b"the third message"]
    for data in sent:
        outbox.put(data)
    uplink = Uplink(outbox)
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        url = f"udp://localhost:{listener.getsockname()[1]}"
        with Destinations([url, "-"], None, False, print) as destinations:
            collector = Collector(3, destinations)
            for slot in range(20):
                collector.receive(2, slot, 4, uplink.content())
                uplink.outcome(acked=slot % 3 == 2)
        expected = [Arrival(2, slot, 4, data) for slot, data in zip((0, 3, 12), sent, strict=True)]
        assert [parsed(listener.recv(9999)) for _ in sent] == expected
    assert list(map(parsed, capfd.readouterr().out.splitlines())) == expected
    assert collector.figures()["messages"] == [0, 0, 3]
    assert (uplink.figures()["messages"], uplink.figures()["waiting"]) == (3, 0)


def test_a_broker_that_goes_away_and_returns_gets_every_message_in_order(broker):
    said, messages = [], arrivals(1500)
    broker.start()
    broker.subscribe()
    with Destinations([broker.url], None, False, said.append) as destinations:
        deliver(destinations, messages[:500])
        time.sleep(0.05)  # so that it goes while messages flow
        broker.stop()
        deliver(destinations, messages[500:1000])
        wait_until(lambda: said)
        broker.start()
        deliver(destinations, [*messages[1000:], *[Arrival(9, 0, 0, b"")] * mqtt.IN_FLIGHT])
    got = [(topic, parsed(text)) for topic, text in broker.collect(1500 + mqtt.IN_FLIGHT)]
    once = list(dict.fromkeys(pair for pair in got if pair[1].node != 9))
    assert once == [(f"sax-radio/{arrival.node}", arrival) for arrival in messages]
    assert destinations.undelivered == 0
    assert "keeping its messages" in said[0]


def test_past_the_buffer_the_newest_messages_are_dropped_and_counted(broker, monkeypatch):
    monkeypatch.setattr(mqtt, "BUFFER_MESSAGES", 20)
    broker.start()
    broker.subscribe()
    broker.stop()
    with Destinations([f"{broker.url}/farm/north"], None, False, print) as destinations:
        deliver(destinations, arrivals(25))
        broker.start()
    assert [parsed(text) for _, text in broker.collect(20)] == arrivals(20)
    assert destinations.undelivered == 5


def test_a_broker_with_passwords(tmp_path, monkeypatch):
    broker, said, users = Broker(tmp_path, anonymous=False), [], tmp_path / "users"
    subprocess.run([tool("mosquitto_passwd"), "-c", "-b", users, "ada", "pw"], check=True)
    broker.configure(f"password_file {users}")
    url = broker.url.replace("//", "//ada@") + "/farm"
    broker.start()
    try:
        broker.subscribe("-u", "ada", "-P", "pw")
        with Destinations([url], None, False, said.append) as destinations:
            deliver(destinations, arrivals(3))
            wait_until(lambda: said)
            destinations.close(hurry=True)
        assert "refused the connection (Not authorized)" in said[0]
        assert destinations.undelivered == 3
        monkeypatch.setenv(mqtt.PASSWORD_VARIABLE, "pw")
        with Destinations([url], None, False, print) as destinations:
            deliver(destinations, arrivals(1))
        assert broker.collect(1, "-u", "ada", "-P", "pw")[0][0] == "farm/0"
    finally:
        broker.stop()


@pytest.fixture
def published(monkeypatch):
    """Gives how many of the messages were counted as undelivered, and all that was said."""
    monkeypatch.setattr(mqtt, "LAST_WAIT_S", 10)

    def published(url, messages):
        said = []
        with Destinations([url], None, False, said.append) as destinations:
            deliver(destinations, messages)
        return destinations.undelivered, said

    return published


def test_what_an_acl_denies_is_counted_and_reported_and_the_rest_arrives(broker, published):
    broker.allow_only("sax-radio/0", "sax-radio/2")
    broker.start()
    broker.subscribe()
    undelivered, said = published(broker.url, arrivals(90))
    assert undelivered == 30
    assert [parsed(text) for _, text in broker.collect(60)] == [
        arrival for arrival in arrivals(90) if arrival.node != 1
    ]
    first, total = said
    assert first.endswith("denied a message to sax-radio/1 (Not authorized).")
    assert total.endswith("denied (Not authorized): 30.")


def test_a_broker_that_also_hangs_up_on_each_denial(broker, published):
    broker.allow_only("sax-radio/0", "sax-radio/2")
    broker.configure("max_queued_messages 0")  # which makes Mosquitto 2.0.11 do so
    broker.start()
    undelivered, said = published(broker.url, arrivals(9))
    assert undelivered == 3
    assert all("denied" in line for line in said)


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_a_message_that_ends_the_connection_is_counted_and_holds_up_no_other(
    broker, published, limit
):
    broker.configure(f"{limit} 500")
    broker.start()
    broker.subscribe()
    small = arrivals(6)
    undelivered, said = published(broker.url, [Arrival(7, 0, 0, bytes(999)), *small])
    assert undelivered == 1
    assert "denied a message to sax-radio/7" in said[0]
    assert [parsed(text) for _, text in broker.collect(6)] == small


def test_a_broker_that_wants_a_client_id_and_one_message_at_a_time(broker, published):
    broker.configure("allow_zero_length_clientid false", "max_inflight_messages 1")
    broker.start()
    broker.subscribe()
    assert published(broker.url, arrivals(12)) == (0, [])
    assert [parsed(text) for _, text in broker.collect(12)] == arrivals(12)


def test_a_broker_that_wants_a_certain_client_id(broker, published):
    broker.configure("clientid_prefixes test")
    broker.start()
    said = []
    with Destinations([broker.url], None, False, said.append):
        wait_until(lambda: said)
    assert "refused the connection (Not authorized)" in said[0]
    assert "?client_id=" in said[0]
    assert published(f"{broker.url}/farm?client_id=test-hub", arrivals(1)) == (0, [])


@pytest.mark.parametrize("answer", [b"\x20\x02\x00\x01", b"\x20\x02\x00\x02", b""])
def test_a_broker_of_3_1_1_works_and_what_it_hides_is_said(broker, published, answer):
    """It refuses MQTT 5 as it should, or for the id that it misreads, or without a word."""
    broker.allow_only("sax-radio/0")
    broker.configure("allow_zero_length_clientid false")
    broker.start()
    broker.subscribe()
    with without_mqtt_5(broker, answer) as url:
        undelivered, (said,) = published(url, arrivals(6))
    assert [parsed(text) for _, text in broker.collect(2)] == arrivals(6)[::3]
    assert undelivered == 0
    assert "may acknowledge a message that it denies" in said


def test_tshark_reads_a_capture_that_was_torn_and_continued(tmp_path):
    path, messages = tmp_path / "air.pcap", [*arrivals(60), Arrival(255, 70_000, 255, b"x" * 1024)]
    with Destinations([], path, False, print) as destinations:
        deliver(destinations, messages[:31])
        with pytest.raises(InputError, match="in use"), Destinations([], path, True, print):
            pass
    path.write_bytes(path.read_bytes()[:-5])
    with Destinations([], path, False, print, resume=True) as destinations:
        deliver(destinations, messages[30:])
    fields = ("ip.src", "ip.dst", "ip.id", "ip.checksum.status", "udp.payload")
    command = [tool("tshark"), "-nr", path, "-o", "ip.check_checksum:TRUE", "-Tfields"]
    command += [f"-e{field}" for field in fields]
    assert subprocess.run(command, capture_output=True, text=True).stdout.splitlines() == [
        f"10.1.0.{m.node}\t10.2.0.{m.channel}\t{m.slot % 65536:#06x}\t1\t{m.data.hex()}"
        for m in messages
    ]


def test_a_capture_replaces_no_file_unasked(tmp_path):
    (path := tmp_path / "thesis").write_text("precious")
    for resume in (False, True):
        with pytest.raises(InputError), Destinations([], path, False, print, resume):
            pass
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    "text",
    [
        *("", "localhost:9", "tcp://localhost:9", "udp://localhost", "udp://localhost:0"),
        *("udp://localhost:99999", "udp://:9", "udp://[::1:9", "mqtt://", "mqtt://localhost:x"),
        *("mqtt://ada:secret@localhost", "mqtt://localhost/a/#", "mqtt://localhost/a/+/b"),
        *("mqtt://localhost/a?", "mqtt://localhost?client_id=", "mqtt://localhost?qos=2"),
        *("mqtt://localhost:0", "mqtt://localhost/a%00", "mqtt://localhost?client_id=a&qos=2"),
    ],
)
def test_bad_destinations(text):
    with pytest.raises(InputError):
        Destinations([text], None, False, print)
