"""One stack with two sites, driven from outside as a plant's devices and clients would."""

import json
import os
import shutil
import subprocess
import time

import grpc
import pysparkplug as sparkplug
import pytest
from google.protobuf import descriptor_pool, message_factory
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

import racktwin
from racktwin.following.messages import STORE, dict_of
from racktwin.following.wall import now_ms
from racktwin.v1 import ingestion_pb2, simulation_pb2, sync_pb2
from tests.servers import eventually, refusal, running
from tests.support import command

pytestmark = pytest.mark.xdist_group("devices")

ODD = 'a/b #+ "{x}"'
SITE = """
kind = "sbsrs"
name = "plant"
live = { reorder_s = 0, watch = "inbox" }
devices = [
  { topic = "gate/1", format = "zebra", points = [{ reader = "ib1-1" }] },
  { topic = "spBv1.0/wh/#", format = "sparkplug", rebirth = true, points = [
      { key = "Cold", sensor = "cold", quantity = "temperature" }, { key = "io/Eye", photocell = "ib1-2" }] },
  { topic = "eye/3", format = "json", points = [{ key = "value", photocell = "ib1-3" }] },
  { topic = "tele/dock/+", format = "tasmota", points = [{ key = "MISSPELT", sensor = "dock" }] },
]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("devices")
    (folder / "plant.toml").write_text(SITE)
    (folder / "odd.toml").write_text(f"kind = 'sbsrs'\nname = '{ODD}'\nlive.reorder_s = 0")
    return folder


@pytest.fixture(scope="module")
def live(folder):
    with running(folder, folder / "plant.toml", folder / "odd.toml", queue=4) as stack:
        yield stack


def order(live, name, aisle, **rest):
    one = {
        "unit_load": name,
        "operation": STORE,
        "sku": "A",
        "release_ms": now_ms(),
        "position": {"aisle": aisle},
    }
    return live.ingestion.SubmitOrders(ingestion_pb2.SubmitOrdersRequest(site="plant", orders=[one | rest]))


def stage_of(state, name):
    return next((train.stage for train in state.trains if train.order.unit_load == name), None)


def sensors_of(state):
    return {
        one.measurement.sensor: one.measurement.value
        for one in state.sensors
        if one.measurement.HasField("value")
    }


@pytest.mark.skipif(
    not shutil.which("mosquitto_pub") and not os.getenv("CI"), reason="mosquitto_pub is not installed"
)
def test_mosquitto_pub_plays_an_rfid_reader(live):
    order(live, "tagged", 1, tag="ab01")
    host, port = live.settings.broker_address.split(":")
    read = json.dumps({"type": "SIMPLE", "data": {"idHex": "ab01"}})
    subprocess.run(
        ["mosquitto_pub", "-h", host, "-p", port, "-q", "1", "-t", "gate/1", "-m", read], check=True
    )
    assert live.state_when(lambda state: stage_of(state, "tagged"), "plant").buffers


def test_pysparkplug_plays_a_plc_that_was_born_before_we_listened(live):
    order(live, "sparked", 2)
    asked = []
    live.mqtt.on_message = lambda message: asked.append(
        sparkplug.NCmd.decode(message.payload).metrics[0].name
    )
    live.mqtt.listen_to(["spBv1.0/wh/NCMD/plc"])

    def publish(kind, topic, seq, name, alias, datatype, value):
        metric = sparkplug.Metric(timestamp=now_ms(), name=name, datatype=datatype, value=value, alias=alias)
        payload = kind(now_ms(), seq, (metric,))
        live.publish(f"spBv1.0/wh/{topic}", payload.encode(include_dtypes=name is not None))

    types = sparkplug.DataType
    publish(sparkplug.NData, "NDATA/plc", 9, None, 1, types.INT16, -17)
    assert eventually(lambda: asked) == ["Node Control/Rebirth"]
    publish(sparkplug.NBirth, "NBIRTH/plc", 0, "Cold", 1, types.INT16, -18)
    publish(sparkplug.DBirth, "DBIRTH/plc/io", 1, "Eye", 2, types.BOOLEAN, False)
    publish(sparkplug.NData, "NDATA/plc", 2, None, 1, types.INT16, -19)
    publish(sparkplug.DData, "DDATA/plc/io", 3, None, 2, types.BOOLEAN, True)
    assert sensors_of(live.state_when(lambda state: stage_of(state, "sparked"), "plant"))["cold"] == -19


def test_a_retained_level_is_not_counted_again_after_a_restart(live):
    order(live, "one", 3)
    order(live, "two", 3)
    live.publish("eye/3", True, retain=True)
    live.state_when(lambda state: stage_of(state, "one"), "plant")
    live.publish("eye/3", False)
    time.sleep(0.5)
    live.kill("ingestion")
    live.stack.wait_until_healthy()
    eventually(lambda: live.metrics("ingestion").get(("racktwin_messages_total", "read", "plant")))
    order(live, "marker", 4)
    assert stage_of(live.state_when(lambda state: stage_of(state, "marker") == 0, "plant"), "two") == 0


def test_dead_letters_are_listed_and_replayed_once_the_mapping_is_mended(live, folder):
    live.publish("tele/dock/SENSOR", {"DS18B20": {"Temperature": 41}, "TempUnit": "F"})
    live.publish("gate/1", b"\xff\x00")
    live.publish("gate/1", b" " * 1_000_001)
    reasons = eventually(
        lambda: (
            found
            if "limit" in (found := " ".join(one.reason for one in live.dead_letters("plant")))
            else None
        )
    )
    assert "has the key 'DS18B20.Temperature'" in reasons
    assert "not JSON" in reasons
    first = live.ingestion.ListDeadLetters(ingestion_pb2.ListDeadLettersRequest(site="plant", page_size=1))
    rest = live.ingestion.ListDeadLetters(
        ingestion_pb2.ListDeadLettersRequest(site="plant", page_token=first.next_page_token)
    )
    assert [*first.dead_letters, *rest.dead_letters] == live.dead_letters("plant")

    (folder / "plant.toml").write_text(SITE.replace("MISSPELT", "DS18B20.Temperature"))
    left = json.loads(
        command("dead-letters", "--site", "plant", "--replay", "--data", folder / "data", "--json").stdout
    )
    assert [letter["source"] for letter in left["dead_letters"]] == ["gate/1", "gate/1"]
    assert live.state_when(lambda state: sensors_of(state).get("dock") == 5, "plant")


def test_exports_in_the_watched_folder_are_read_and_left_in_place(live, folder):
    inbox = folder / "inbox"
    (inbox / "Inventory.csv").write_bytes("SKU code;count\r\nGröße;12\r\n".encode("utf-16"))
    (inbox / "orders.csv").write_text("time,operation,sku,unit_load\n23:59,pick,Größe,filed\n")
    state = live.state_when(lambda state: stage_of(state, "filed") == 0 and state.stock, "plant")
    assert (state.summary.stacks, {one.sku for one in state.stock}) == (12, {"Größe"})
    (inbox / "late.csv").write_text("time,operation,sku\nsoon,pick,A\n")
    (letter,) = eventually(lambda: [one for one in live.dead_letters("plant") if one.file])
    assert "late.csv, row 2, column 'time'" in letter.reason
    (inbox / "late.csv").write_text("time,operation,sku,unit_load\n23:59,pick,A,mended\n")
    assert (
        live.ingestion.ReplayDeadLetters(
            ingestion_pb2.ReplayDeadLettersRequest(site="plant", ids=[letter.id])
        ).replayed
        == 1
    )
    assert live.state_when(lambda state: stage_of(state, "mended") == 0, "plant")
    assert len(list(inbox.iterdir())) == 3


def test_odd_names_stay_text_in_topics_keys_and_labels(live):
    reading = {"type": "sensor", "sensor": 'x"} 1 <b>', "quantity": "q", "value": 7}
    live.publish("racktwin/a%2Fb%20%23%2B%20%22%7Bx%7D%22/in/d", reading)
    assert sensors_of(live.state_when(lambda state: state.sensors, ODD)) == {'x"} 1 <b>': 7}
    assert live.metrics("sync")["racktwin_sensor_value", "q", 'x"} 1 <b>', ODD] == 7


def test_a_client_that_knows_nothing_but_reflection(live):
    def call(service, method, **fields):
        channel = live.channels[service]
        database = ProtoReflectionDescriptorDatabase(channel)
        pool = descriptor_pool.DescriptorPool(database)
        services = [pool.FindServiceByName(name) for name in database.get_services()]
        (found,) = [one.methods_by_name[method] for one in services if method in one.methods_by_name]
        request, response = (
            message_factory.GetMessageClass(kind) for kind in (found.input_type, found.output_type)
        )
        stub = channel.unary_stream if found.server_streaming else channel.unary_unary
        path = f"/{found.containing_service.full_name}/{method}"
        return stub(path, request.SerializeToString, response.FromString)(request(**fields), timeout=30)

    assert [call(service, "Check").status for service in live.channels] == [1] * 6
    watch = call("sync", "WatchState", site=ODD)
    assert next(watch).summary.stacks == 0
    assert call("ingestion", "SubmitInventory", site=ODD, stock=[{"sku": "A", "stacks": [4, 4]}]).stacks == 2
    one = {"unit_load": "U", "operation": "OPERATION_RETRIEVE", "sku": "A", "release_ms": now_ms()}
    call("ingestion", "SubmitOrders", site=ODD, orders=[one])
    assert next(update for update in watch if update.summary.open_orders).summary.stacks == 2
    watch.cancel()
    assert (
        "same result" in call("recommendation", "Recommend", site=ODD, replications=2).recommendation.summary
    )
    (result,) = [
        step.result
        for step in call("simulation", "Run", scenario={"live": {"site": ODD}})
        if step.HasField("result")
    ]
    assert result.kpis.fields["tires_out"].number_value == 4


def test_status_codes(live):
    assert refusal(lambda: live.state("plnat")) == (
        "NOT_FOUND",
        f"No site 'plnat'; there are: 'plant', '{ODD}'. Did you mean 'plant'?",
    )
    assert refusal(lambda: live.state(""))[0] == "INVALID_ARGUMENT"
    assert refusal(lambda: order(live, "U", 7)) == (
        "INVALID_ARGUMENT",
        "Order 1 ('U'): The rack has no 'aisle 7'.",
    )
    bad_token = ingestion_pb2.ListDeadLettersRequest(site="plant", page_token="$")
    assert refusal(lambda: live.ingestion.ListDeadLetters(bad_token))[0] == "INVALID_ARGUMENT"
    assert refusal(lambda: live.simulation.Run(simulation_pb2.RunRequest()))[0] == "INVALID_ARGUMENT"
    assert next(live.sync.WatchState(sync_pb2.WatchStateRequest(site="plant"))).summary.site == "plant"


def submitted(example):
    files = {name: (example.parent / f"{name}.csv").read_bytes() for name in ("orders", "inventory")}
    return {"submitted": {"site_toml": example.read_text(), **files}, "seed": 3}


def test_submitted_files_give_what_the_command_gives(live, example):
    steps = list(live.simulation.Run(simulation_pb2.RunRequest(scenario=submitted(example), records=True)))
    expected = racktwin.simulate(example, seed=3)
    assert [step.WhichOneof("step") for step in steps] == [
        "progress",
        "progress",
        "result",
        "records",
        "records",
    ]
    assert dict_of(steps[2].result.kpis) == expected.kpis
    assert [dict_of(one) for step in steps for one in step.records.records] == expected.records


def test_the_queue_is_bounded_and_a_cancelled_or_overdue_sweep_frees_it(live, example):
    vary = [{"key": "belt.speed_m_s", "values": ["1", "2"]}]
    long = simulation_pb2.SweepRequest(scenario=submitted(example), vary=vary, replications=1000)

    def calls():
        return live.metrics("simulation")["racktwin_simulation_calls",]

    eventually(lambda: not calls())
    cancelled, overdue = (
        [live.simulation.Sweep(long) for _ in range(3)],
        live.simulation.Sweep(long, timeout=6),
    )
    assert [next(call).progress.total for call in (*cancelled, overdue)] == [2000] * 4
    assert refusal(lambda: live.simulation.Sweep(long))[0] == "RESOURCE_EXHAUSTED"
    for call in cancelled:
        call.cancel()
    assert refusal(lambda: overdue)[0] == grpc.StatusCode.DEADLINE_EXCEEDED.name
    eventually(lambda: not calls(), 10)
    long.replications = 2
    steps = list(live.simulation.Sweep(long))
    assert [len(step.point.replications) for step in steps if step.HasField("point")] == [2, 2]
    assert dict_of(steps[-1].result.slopes[0])["per_step"]["cycle_time_s"] < 0
