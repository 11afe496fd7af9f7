"""`racktwin listen` at real servers."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from racktwin.cli import app
from racktwin.errors import InputError
from racktwin.local.ports import free_ports
from tests.ingestion.test_listen import filled_in, loaded
from tests.ingestion.test_sparkplug import ONE_BLOCKED, packed
from tests.mqtt_clients import Device
from tests.servers import eventually
from tests.slow.test_opcua import CELL, one_plc  # noqa: F401 - a fixture
from tools.benchmarks.mqtt_load import mosquitto


def listen(*arguments):
    return CliRunner().invoke(app, ["listen", *arguments])


def test_it_leaves_nothing_at_a_broker_and_ctrl_c_ends_it_with_what_it_has(tmp_path):
    log = tmp_path / "broker.log"
    options = f"{'user root' * (os.geteuid() == 0)}\nlog_type all\nlog_dest file {log}"
    with mosquitto(tmp_path, options) as port, Device(address := f"127.0.0.1:{port}", "gateway") as gateway:
        gateway.say("plant/dock", "4.5", retain=True)
        gateway.say("office/door", "ON", retain=True)
        line = [sys.executable, "-m", "racktwin", "listen", address, "--json", "--seconds", "100"]
        line += ["--topic", "plant/#", "--topic", "+/gate", "--topic", "spBv1.0/#"]
        # Ingestion's session has this id, and a second client with it would end that one.
        environment = os.environ | {"RACKTWIN_MQTT_CLIENT_ID": "ingestion"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(line, env=environment, cwd=tmp_path, **pipes) as process:
            assert process.stderr.readline().startswith("Listening")
            gateway.say("spBv1.0/g/NDATA/n", packed(0, 5, ONE_BLOCKED))
            try:
                eventually(lambda: log.read_text().count("Received PUBACK") == 2, 20)
            finally:
                process.send_signal(signal.SIGINT)
            found = json.loads(process.communicate(timeout=30)[0])
    assert [(one["topic"], one["messages"]) for one in found["devices"]] == [
        ("plant/dock", 1),
        ("spBv1.0/g/+/n/#", 1),
    ]
    assert [one.format for one in loaded(found["toml"])] == ["json", "sparkplug"]
    said = log.read_text()
    assert set(re.findall(r"Received PUBLISH from (\S+)", said)) == {"gateway"}
    assert re.findall(r" as (gateway|auto|ingestion)\S* \(p\d, (c\d)", said) == [
        ("gateway", "c1"),
        ("auto", "c1"),
    ]
    assert said.count("No will message specified") == 2
    assert {one.name for one in tmp_path.iterdir()} == {"broker.log", "mosquitto.conf"}


def test_it_browses_an_opc_ua_server(one_plc):  # noqa: F811
    endpoint, login, folder = one_plc.address
    keys = login.model_dump(exclude_defaults=True)
    options = [f"--login={name}={one if name == 'user' else folder / one}" for name, one in keys.items()]
    one_plc.written.clear()
    found = json.loads(listen(endpoint, "--seconds", "0", "--json", *options).stdout)
    values = {one["path"]: one["values"] for one in found["devices"][0]["keys"]}
    assert (values["Aisle/Heat"], values["Aisle/Cell"], one_plc.written) == ([4.1], [True], [])
    (device,) = loaded(filled_in(found["toml"]))
    assert (device.endpoint, device.login.user) == (endpoint, login.user)
    assert CELL["key"] in [point.key for point in device.points if point.photocell]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["mqtt://me:hunter2@127.0.0.1:PORT"], "Cannot listen at mqtt://127.0.0.1:.* Connection refused"),
        (["http://127.0.0.1:PORT"], "starts with mqtt://"),
        (["127.0.0.1:PORT", "--topic", "a/#/b"], "expected a filter"),
        (["127.0.0.1:PORT", "--seconds", "nan"], "expected 0 to"),
        (["opc.tcp://127.0.0.1:PORT", "--login", "password=hunter2"], "takes password_file or password_env"),
        (["opc.tcp://127.0.0.1:PORT", "--topic", "a"], "is for a broker"),
        (["opc.tcp://127.0.0.1:PORT"], "Connection refused"),
    ],
)
def test_what_is_wrong_is_said_without_the_password(arguments, reason):
    error = listen(*(one.replace("PORT", str(free_ports(1)[0])) for one in arguments)).exception
    assert isinstance(error, InputError)
    assert re.search(reason, str(error))
    assert "hunter2" not in str(error)
