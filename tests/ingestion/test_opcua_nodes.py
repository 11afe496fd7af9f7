"""OPC UA without a server: the site file's keys, and a node's values on their way to the twin."""

import json
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
from asyncua import ua
from typer.testing import CliRunner

from racktwin.cli import app
from racktwin.errors import InputError
from racktwin.files.site_file import SiteFile
from racktwin.following.messages import struct_of
from racktwin.following.state.view import state_of
from racktwin.following.way import twin_of
from racktwin.ingestion.intake import Intake
from racktwin.ingestion.opcua.messages import message_of, report_of
from racktwin.ingestion.opcua.needs import needs_of
from racktwin.local.emulator.opcua_nodes import PlantNodes
from racktwin.local.emulator.opcua_server import node_of
from racktwin.local.emulator.opcua_setup import address_for, instructions
from racktwin.recommendation.commands import objection_of_the_nodes, whole_message
from racktwin.runtime import opcua
from racktwin.runtime.opcua.nodes import Sample, node_id, sample_of
from racktwin.runtime.opcua.subscription import Change
from racktwin.runtime.opcua.tasks import Server
from racktwin.runtime.sites import LiveSite
from racktwin.v1.recommendation_pb2 import Command, Recommendation
from tests.kinds import holdings_in, small_site
from tests.live import LULL, MIDNIGHT, example_plant

PLC = 'endpoint = "opc.tcp://plc-1"'
DEVICE = f'[[devices]]\n{PLC}\npoints = [{{ key = "ns=3;s=Cell", photocell = "ib2-1" }}]\n'
CONTROL = f"""[control]\n{PLC}
command = {{ id = "i=1", rule = "i=2", expires = "i=3" }}
confirmation = {{ id = "i=4", rule = "i=5" }}
"""


def site_of(text):
    return SiteFile.parse(f'kind = "sbsrs"\n{text}', "site.toml").site()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DEVICE + 'login = { user = "twin", password = "hunter2" }', "password_file or password_env"),
        (DEVICE.replace("//", "//twin:hunter2@"), "no user or password"),
        (CONTROL.replace("//", "//twin:hunter2@"), "no user or password"),
        (DEVICE + 'login = { user = "twin", password_env = "P" }', "whoever answers gets the password"),
        (DEVICE + 'login = { user = "twin", unencrypted = true }', "one of password_file and password_env"),
        (DEVICE + 'login = { certificate = "a.der", private_key = "a.key" }', "server_certificate"),
        (DEVICE.replace("opc.tcp", "http"), "is not an endpoint"),
        (DEVICE.replace("plc-1", "plc-1:70000"), "is not an endpoint"),
        (DEVICE.replace("ns=3;s=", ""), "'Cell' is not a node id"),
        (DEVICE.replace("ns=3;", "ns=70000;"), "is not a node id"),
        (DEVICE + 'topic = "plant/cell"', "a topic or an endpoint"),
        (DEVICE + 'nodes = ["i=1"]', "give their format"),
        (DEVICE + 'format = "json"', "or a format and nodes"),
        (DEVICE * 2, "give each its own name"),
        ('[[devices]]\ntopic = "a"\nformat = "json"\nnodes = ["i=1"]', "belong to a device with an endpoint"),
        (CONTROL + 'topic = "plant/command"', "not to both"),
        (CONTROL.replace("i=4", "i=1"), "must not confirm itself"),
        (CONTROL.replace(', expires = "i=3"', ""), "rule and expires"),
        (CONTROL.partition("confirmation")[0], "endpoint, command and confirmation"),
        (CONTROL + "rule_codes = { ob2 = 1, belt = 1 }", "the same code"),
    ],
)
def test_a_mistake_in_the_site_file_is_named_and_no_password_is_repeated(text, cause):
    with pytest.raises(InputError, match=cause) as refused:
        site_of(text)
    assert "hunter2" not in str(refused.value)


def test_a_site_with_endpoints_is_the_same_once_dumped_and_read_again():
    site = site_of(f'{DEVICE}[[devices]]\ntopic = "a"\nformat = "json"\n{CONTROL}')
    assert type(site).model_validate(site.model_dump(include={"kind", "devices", "control"})) == site


def test_the_manual_s_entries_are_valid():
    page = (Path(__file__).parents[2] / "docs" / "opcua.md").read_text("utf-8")
    site = site_of("".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    assert (len(site.devices), site.control.allows_commands) == (3, True)


def test_a_site_that_needs_the_extra_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr(opcua, "find_spec", lambda _: None)
    for text in (DEVICE, CONTROL):
        (tmp_path / "site.toml").write_text(f'kind = "sbsrs"\n{text}')
        with pytest.raises(InputError, match=r"names an OPC UA endpoint.*'opcua' extra"):
            LiveSite(tmp_path / "site.toml")


def test_no_wildcard_takes_a_server_s_values(tmp_path):
    (path := tmp_path / "site.toml").write_text(
        f'kind = "sbsrs"\n[[devices]]\ntopic = "#"\nformat = "json"\n{DEVICE}'
    )
    intake = Intake(LiveSite(path), None, None)
    device = intake.live.site.devices[1]
    assert intake.mapping_for(device.topic) is device


@pytest.mark.parametrize(
    ("variant", "plain"),
    [
        (ua.Variant(4.099999904632568, ua.VariantType.Float), 4.1),
        (ua.Variant(float("nan")), None),
        (ua.Variant(ua.LocalizedText("Running", "en")), "Running"),
        (ua.Variant(b"\x30\x34\xaa"), "3034AA"),
        (ua.Variant([0x30, 0x34], ua.VariantType.Byte), "3034"),
        (ua.Variant(2**63 + 1, ua.VariantType.UInt64), 2**63 + 1),
    ],
)
def test_a_value_is_read_as_it_was_meant(variant, plain):
    assert sample_of(ua.DataValue(variant)).plain == plain


def test_a_source_time_that_was_never_set_gives_way_to_the_server_s():
    unset, right = datetime(1601, 1, 1, tzinfo=UTC), datetime(2026, 3, 2, tzinfo=UTC)
    assert sample_of(ua.DataValue(ua.Variant(1), SourceTimestamp=unset, ServerTimestamp=right)).time == right
    assert sample_of(ua.DataValue(ua.Variant(1), SourceTimestamp=unset)).time is None


def test_a_namespace_s_uri_stands_for_whichever_index_it_has_now():
    assert node_id('nsu=urn:plc;s="DB1"."a;b"', ["ua", "x", "urn:plc"]) == ua.NodeId('"DB1"."a;b"', 2)


def test_a_padded_answer_is_read_and_an_uncertain_one_is_not():
    control = site_of(CONTROL + "rule_codes = { belt = 2 }").control
    samples = {"id": Sample("9f2c\0\0\0", 0, None), "rule": Sample(2, 0, None), "refusal": Sample(0, 0, None)}
    report = report_of(control, samples)
    assert (report.command_id, report.rule, report.refusal) == ("9f2c", "belt", "")
    assert report_of(control, samples | {"refusal": Sample(3, 0, None)}).refusal == "code 3"
    assert report_of(control, samples | {"rule": Sample(None, 0x4000_0000, None)}) is None


def test_a_command_that_its_nodes_cannot_carry_whole_is_objected_to():
    basis = Recommendation(recommended="timed", plan=struct_of({"pick_lists": {"ann": [1]}}))
    site = site_of(CONTROL + "rule_codes = { belt = 2, timed = 3 }")
    assert "no node for its message" in objection_of_the_nodes(site, "timed", basis)
    assert "no code for the rule 'ob2'" in objection_of_the_nodes(site, "ob2", basis)
    assert objection_of_the_nodes(site, "belt", basis) == ""
    message = json.loads(whole_message(site, Command(id="9f2c", rule="timed"), basis))
    assert (message["id"], message["handlers"], message["pick_lists"]) == ("9f2c", ["ann"], {"ann": [1]})


def test_a_plant_that_reports_tasks_is_mirrored_through_the_entries_that_the_emulator_prints(tmp_path):
    path, address = small_site("vlm", tmp_path), Server("opc.tcp://127.0.0.1:4840")
    plant = example_plant(path)
    nodes, printed = PlantNodes(plant), instructions(plant, address)
    assert nodes.device_entries(address) in printed
    assert tomllib.loads(nodes.control_keys(address)).keys() == {"endpoint", "command", "confirmation"}
    path.write_text(f"{path.read_text()}\n{nodes.device_entries(address)}")
    intake = Intake(LiveSite(path), None, None)
    twin, (needs,) = twin_of(intake.live.site), needs_of(intake.live.site, tmp_path).values()
    for name, value, time, _ in (write for said in plant.run_out() for write in nodes.writes(said)):
        for device in () if name.startswith("Confirmation") else needs.nodes[node_of(name)].devices:
            message = message_of(
                device, Change(node_of(name), Sample(value, 0, time), False), MIDNIGHT + 10**9
            )
            for event in intake.read(message) if message else ():
                twin.offer(event.SerializeToString())
    twin.offer(LULL)
    assert holdings_in(state_of(twin)) == {place: count for place, count in plant.stock.items() if count}
    assert state_of(twin).summary.totals.picks == plant.kpis()["picks"] > 100


def test_the_emulator_serves_beyond_loopback_only_with_encryption(example):
    with pytest.raises(InputError, match="Add --encrypt"):
        address_for("opc.tcp://0.0.0.0:4840", example, encrypt=False)
    for options, cause in (
        (["--encrypt"], "go with --opcua"),
        (["--opcua", "--delay", "5"], "once, in order"),
    ):
        assert cause in str(CliRunner().invoke(app, ["emulate", str(example), *options]).exception)
