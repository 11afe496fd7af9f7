"""Brokers as plants set them up: client certificates, websockets and SASL."""

import os
from contextlib import closing
from queue import SimpleQueue

import pytest
from cryptography.hazmat.primitives import serialization

from racktwin.errors import InputError
from racktwin.local.ports import free_ports
from racktwin.local.secrets import write_secrets
from racktwin.runtime.mqtt import Connection, _logged_failures
from racktwin.runtime.outage import KafkaDown
from racktwin.runtime.settings import Settings
from racktwin.runtime.streams.kafka import KafkaStreams
from racktwin.runtime.streams.port import EVENTS, START
from tests.mqtt_clients import Device
from tests.servers import eventually
from tools.benchmarks.mqtt_load import mosquitto
from tools.kafka.server import plain_kafka

PEM = serialization.Encoding.PEM


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    write_secrets(folder)
    write_secrets(folder / "other")
    both = (folder / "racktwin.pem").read_bytes()
    (folder / "twin.crt").write_bytes(both[both.index(b"-----BEGIN CERT") :])
    locked = serialization.BestAvailableEncryption(b"open up")
    key = serialization.load_pem_private_key(both, None)
    (folder / "twin.key").write_bytes(key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, locked))
    return folder


@pytest.fixture(scope="module")
def ports(keys):
    mqtts, ws, wss = free_ports(3)
    tls = f"cafile {keys}/ca.pem\ncertfile {keys}/mosquitto.pem\nkeyfile {keys}/mosquitto.pem\nrequire_certificate true"
    listeners = f"""{"user root" * (os.geteuid() == 0)}
listener {mqtts} 127.0.0.1\n{tls}
listener {ws} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4
listener {wss} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n{tls}"""
    with mosquitto(keys, listeners) as mqtt:
        yield {"mqtt": mqtt, "mqtts": mqtts, "ws": ws, "wss": wss}


def mqtt_settings(keys, url, ca="ca.pem", cert=None, key=None, password=None):
    files = {"mqtt_ca_file": ca, "mqtt_cert_file": cert, "mqtt_key_file": key}
    paths = {name: keys / file for name, file in files.items() if file}
    return Settings(mqtt_url=url, mqtt_key_password=password, **paths)


@pytest.mark.parametrize(
    ("scheme", "files"),
    [
        ("mqtts", {"cert": "racktwin.pem"}),
        ("mqtts", {"cert": "twin.crt", "key": "twin.key", "password": "open up"}),
        ("ws", {}),
        ("wss", {"cert": "racktwin.pem"}),
    ],
)
def test_messages_come_and_are_acknowledged(keys, ports, scheme, files):
    settings, heard = mqtt_settings(keys, f"{scheme}://127.0.0.1:{ports[scheme]}", **files), SimpleQueue()
    with Device(f"127.0.0.1:{ports['mqtt']}") as device:
        for round_number in range(2):
            with closing(Connection(settings, session := f"{scheme}{len(files)}")) as connection:
                connection.on_message = heard.put
                connection.listen_to([session])
                connection.start()
                assert connection.ready.wait(10), connection.failure
                sent = [b"%d" % round_number * size for size in (1, 200, 70_000)]
                for payload in sent:
                    device.say(session, payload)
                # One that was not acknowledged would come again in the second round.
                messages = [heard.get(timeout=10) for _ in sent]
                assert [one.payload for one in messages] == sent
                connection.acknowledge(one.mid for one in messages)
                connection.client.publish("flush", b"", 1).wait_for_publish(10)


@pytest.mark.parametrize(
    ("scheme", "listener", "files", "cause"),
    [
        ("mqtts", "mqtts", {}, "client certificate"),
        ("mqtts", "mqtts", {"cert": "other/racktwin.pem"}, "our client certificate"),
        ("mqtts", "mqtts", {"ca": "other/ca.pem"}, "certificate verify failed"),
        ("wss", "wss", {}, "client certificate"),
        ("mqtt", "mqtts", {}, "check the scheme"),
        ("mqtts", "mqtt", {}, "check the scheme"),
        ("ws", "mqtt", {}, "WebSocket handshake error"),
    ],
)
def test_a_failed_handshake_is_logged_with_its_cause(keys, ports, caplog, scheme, listener, files, cause):
    _logged_failures.clear()
    with closing(Connection(mqtt_settings(keys, f"{scheme}://127.0.0.1:{ports[listener]}", **files))) as link:
        link.client.reconnect_delay_set(0, 0)
        link.start()
        eventually(lambda: caplog.records, 10)
    assert {record.message for record in caplog.records} == {"the handshake with the broker failed"}
    assert all(cause in record.reason and "Unspecified" not in record.reason for record in caplog.records)


@pytest.mark.parametrize(
    ("scheme", "files", "reason"),
    [
        ("mqtts", {"cert": "twin.crt", "key": "twin.key"}, "its password is not set"),
        ("mqtts", {"cert": "twin.crt", "key": "twin.key", "password": "no"}, "its password is wrong"),
        ("mqtts", {"cert": "twin.crt", "key": "redis.pem"}, "not this certificate's"),
        ("mqtts", {"cert": "twin.crt"}, "and its private key in PEM"),
        ("mqtts", {"cert": "absent"}, "No such file"),
        ("mqtts", {"key": "twin.key"}, "needs RACKTWIN_MQTT_CERT_FILE"),
        ("mqtt", {"cert": "racktwin.pem"}, "starts with mqtts://"),
    ],
)
def test_a_certificate_that_cannot_be_used_is_refused_at_the_start(keys, scheme, files, reason):
    with pytest.raises(InputError, match=reason):
        Connection(mqtt_settings(keys, f"{scheme}://127.0.0.1:1", **files))


def test_a_refused_login_is_logged_once(tmp_path, caplog):
    with (
        mosquitto(tmp_path, "allow_anonymous false") as port,
        closing(Connection(Settings(mqtt_url=f"mqtt://127.0.0.1:{port}"))) as link,
    ):
        link.client.reconnect_delay_set(0, 0)
        link.start()
        eventually(lambda: link.number > 3, 10)
    assert [record.reason for record in caplog.records] == ["Not authorized"]


@pytest.fixture(scope="module")
def kafka(keys, tmp_path_factory):
    """Settings for a listener without TLS that takes PLAIN, and one with TLS that takes SCRAM-SHA-512."""
    plain, tls = free_ports(2)
    listeners = {"OPEN": (plain, "SASL_PLAINTEXT"), "SAFE": (tls, "SASL_SSL")}
    module = "org.apache.kafka.common.security"
    properties = {
        "listener.name.open.sasl.enabled.mechanisms": "PLAIN",
        "listener.name.open.plain.sasl.jaas.config": f'{module}.plain.PlainLoginModule required user_twin="s3cret";',
        "listener.name.safe.sasl.enabled.mechanisms": "SCRAM-SHA-512",
        "listener.name.safe.scram-sha-512.sasl.jaas.config": f"{module}.scram.ScramLoginModule required;",
        "ssl.keystore.location": keys / "kafka.pem",
        "ssl.truststore.location": keys / "ca.pem",
    }
    scram = ("--add-scram", "SCRAM-SHA-512=[name=twin,password=s3cret]")
    login = {"kafka_user": "twin", "kafka_password": "s3cret"}
    with plain_kafka(tmp_path_factory.mktemp("kafka"), listeners, properties, scram):
        yield {
            "open": login | {"kafka_url": f"kafka://127.0.0.1:{plain}", "kafka_partitions": 2},
            "safe": login
            | {
                "kafka_url": f"kafkas://127.0.0.1:{tls}",
                "kafka_sasl_mechanism": "scram-sha-512",
                "kafka_ca_file": keys / "ca.pem",
            },
        }


@pytest.mark.parametrize("listener", ["open", "safe"])
def test_every_kafka_client_logs_in(kafka, listener):
    with closing(KafkaStreams(Settings(**kafka[listener]))) as streams:
        streams.append(EVENTS, listener, [b"one"])
        assert [one.value for one in streams.read(EVENTS, listener, START, 9)] == [b"one"]
        # From here only Faust can deliver.
        streams.read = lambda *_: []
        with closing(streams.subscribe(EVENTS, listener, [listener])) as reader:
            assert eventually(lambda: reader.next(listener, START, 9, 0.5))[0].value == b"one"


@pytest.mark.parametrize(
    ("listener", "changes", "cause"),
    [
        ("open", {"kafka_password": "guess"}, "Invalid username or password"),
        ("open", {"kafka_sasl_mechanism": "SCRAM-SHA-256"}, "does not take SCRAM-SHA-256"),
        ("open", {"kafka_user": None, "kafka_password": None}, "may want a login"),
        ("safe", {"kafka_ca_file": None}, "certificate verify failed"),
    ],
)
def test_kafkas_refusal_is_given_with_its_cause(kafka, listener, changes, cause):
    with (
        closing(KafkaStreams(Settings(**kafka[listener] | changes))) as streams,
        pytest.raises(KafkaDown, match=cause),
    ):
        streams.length(EVENTS, "any")
