"""docker-compose.yml under podman, from a clone made under umask 077. The tests share the stack, and run in order."""

import json
import os
import shutil
import signal
import ssl
import subprocess
from contextlib import closing
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest
import yaml
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from racktwin.runtime.channels import channel_to
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.state_client import fetch_state
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.containers.checkout import PATIENCE_S, Checkout, podman, stacks_by_sku
from tests.containers.images import SERVICES
from tests.kinds import add, small_site
from tests.live import assert_adds_up, example_plant, stock_in
from tests.servers import connected, eventually, refusal

pytestmark = pytest.mark.timeout(1500)

SITE = "tire-hub"
OURS = {name for name, service in SERVICES.items() if "build" in service} - {"emulator"}
USERS = {"mosquitto": 1883, "redis": 999, "kafka": 1000, "prometheus": 65534} | dict.fromkeys(OURS, 10001)
WORKERS = {"sync-1": "127.0.0.1:7402", "sync-2": "127.0.0.1:7406"}


def override(stack, speed=60):
    """Grafana has no stand-in, and the machine may be busy."""
    patient = {"healthcheck": {"timeout": "60s", "start_period": f"{PATIENCE_S}s"}}
    services = dict.fromkeys(USERS, patient) | {
        "grafana": {"profiles": ["absent"]},
        "emulator": {"command": [*SERVICES["emulator"]["command"], "--speed", str(speed), "--json"]},
    }
    (stack.folder / "docker-compose.override.yml").write_text(yaml.safe_dump({"services": services}))


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    stack = Checkout(tmp_path_factory.mktemp("clone"))
    override(stack)
    sites = stack.deploy / "sites"
    small_site("sbsrs", sites / SITE)
    for name in ("north", "south"):
        (sites / name).mkdir()
        (sites / name / "site.toml").write_text(f'kind = "sbsrs"\nname = "{name}"\n\n[live]\nreorder_s = 0\n')
    add(sites / "north/site.toml", "live", 'watch = "exports"')
    subprocess.run(["chmod", "-R", "go=", sites], check=True)
    try:
        stack.make("up")
        yield stack
    finally:
        print(*stack.last_words(), sep="\n")
        stack.make("down")


def prometheus(path):
    with urlopen(f"http://127.0.0.1:9090/api/v1/{path}", timeout=30) as answer:
        return json.load(answer)["data"]


def assert_prometheus_has_every_target():
    def up():
        targets = prometheus("targets")["activeTargets"]
        return {one["labels"]["instance"].partition(":")[0] for one in targets if one["health"] == "up"}

    eventually(lambda: up() == OURS - {"room"}, PATIENCE_S)


def heard_from(stack, topic, listener, senders):
    """Each sends its name, and the last is one who may."""
    heard = []
    with closing(Connection(stack.settings(listener))) as connection:
        connection.on_message = lambda message: heard.append(message.payload.decode())
        connection.listen_to([topic])
        connection.start()
        assert connection.ready.wait(60)
        for user in senders:
            with connected(stack.settings(user)) as sender:
                sender.client.publish(topic, user, qos=1).wait_for_publish(30)
        eventually(lambda: senders[-1] in heard)
    return heard


def test_make_up_leaves_every_container_healthy_and_running_as_its_own_user(stack):
    containers = stack.containers()
    assert {name: one["State"]["Health"]["Status"] for name, one in containers.items()} == dict.fromkeys(
        USERS, "healthy"
    )
    assert {
        name: Path(f"/proc/{one['State']['Pid']}/task").stat().st_uid for name, one in containers.items()
    } == USERS
    assert not any(one["RestartCount"] for one in containers.values())
    assert stack.deploy.stat().st_mode & 0o077 == 0
    assert_prometheus_has_every_target()


def test_no_token_is_refused_and_a_read_token_cannot_approve(stack):
    approval = api.ApproveRequest(site="north", recommendation_id="x")

    def approve(**tokens):
        with channel_to(stack.settings(**tokens), "recommendation", control=True) as channel:
            return refusal(lambda: RecommendationServiceStub(channel).Approve(approval, timeout=60))[0]

    assert (
        approve(read_token=None, control_token=None) == approve(control_token="x" * 43) == "UNAUTHENTICATED"
    )
    assert approve(control_token=None) == "PERMISSION_DENIED"
    assert approve() == "NOT_FOUND"
    assert approve(grpc_tls=False) == "UNAVAILABLE"
    with channel_to(stack.settings(read_token=None, control_token=None), "sync") as channel:
        assert refusal(lambda: fetch_state(SyncServiceStub(channel), "north"))[0] == "UNAUTHENTICATED"
        assert refusal(ProtoReflectionDescriptorDatabase(channel).get_services)[0] == "UNAUTHENTICATED"


def test_only_the_recommendation_service_can_publish_a_command(stack):
    senders = ["device", "plc", "ingestion", "recommendation"]
    assert heard_from(stack, "racktwin/north/command", "plc", senders) == ["recommendation"]


def test_only_the_plc_s_login_can_answer_a_command(stack):
    for user, level in [("device", "in"), ("device", "plc"), ("plc", "in"), ("plc", "plc")]:
        report = json.dumps({"type": "rule", "rule": "belt", "command_id": f"{user} on {level}"})
        with connected(stack.settings(user)) as sender:
            sender.client.publish(f"racktwin/north/{level}/sorter", report, qos=1).wait_for_publish(30)
    summary = stack.state_when("north", lambda summary: summary.answers).summary
    assert [one.command_id for one in summary.answers] == ["plc on plc"]


def test_exports_saved_under_umask_077_are_read_beside_a_site_and_in_the_inbox(stack):
    add(stack.deploy / "sites/south/site.toml", "live", 'watch = "/inbox/south"')
    eventually((stack.deploy / "inbox/south").is_dir, PATIENCE_S)
    for site, folder in {"north": "sites/north/exports", "south": "inbox/south"}.items():
        save = ["tee", stack.deploy / folder / "inventory.csv"]
        rows = b"sku,count,quantity,aisle,tier,channel,side\nA,6,2,1,1,2,right\n"
        subprocess.run(save, input=rows, umask=0o077, check=True)
        stack.state_when(site, lambda summary: summary.stacks == 6)


def owner_of(stack, site):
    def owns(worker):
        lines = [json.loads(line) for line in stack.log(worker).splitlines() if line.startswith("{")]
        said = [line["message"] for line in lines if line.get("site") == site]
        return [one for one in said if one in ("took over", "standing by")][-1:] == ["took over"]

    return eventually(lambda: next(filter(owns, WORKERS), None))


def test_a_morning_with_an_approved_command_and_a_killed_sync_ends_with_the_plant_s_stock(stack):
    # It must last until the command and the kill are through, which takes longer under load.
    override(stack, speed=min(180, round(360 * os.cpu_count() / (1 + os.getloadavg()[0]))))
    stack.make("compose", "ARGS=up --detach --no-recreate emulator")
    stack.state_when(SITE, lambda summary: summary.open_orders and summary.totals.picks)
    with channel_to(stack.settings(), "recommendation", control=True) as channel:
        adviser = RecommendationServiceStub(channel)

        def approve():
            advice = adviser.Recommend(api.RecommendRequest(site=SITE), timeout=PATIENCE_S).recommendation
            return adviser.Approve(
                api.ApproveRequest(site=SITE, recommendation_id=advice.id), timeout=60
            ).command

        def latest():
            return adviser.GetRecommendation(api.GetRecommendationRequest(site=SITE), timeout=60).command

        command = eventually(approve, PATIENCE_S)
        eventually(lambda: latest().state == api.COMMAND_STATE_CONFIRMED, PATIENCE_S)

    victim = owner_of(stack, SITE)
    before = stack.state_of(victim)
    assert stack.state_of("emulator")["Running"]
    # Not by podman, which would take it for a stop that was meant.
    os.kill(before["Pid"], signal.SIGKILL)
    eventually(lambda: stack.state_of(victim)["StartedAt"] != before["StartedAt"], PATIENCE_S)

    assert podman("wait", stack.name_of("emulator")).stdout.strip() == "0", stack.log("emulator")
    played = json.loads(podman("logs", stack.name_of("emulator")).stdout)
    plant = example_plant(stack.deploy / "sites" / SITE / "site.toml")
    at_dawn = stacks_by_sku(plant.truth().stock)
    list(plant.run_out())
    assert stacks_by_sku(plant.truth().stock) != at_dawn
    assert played["commands"] == [command.rule]
    for address in WORKERS.values():
        state = stack.state_when(
            SITE, lambda one: one.events.applied >= played["messages"], sync_address=address
        )
        summary, kpis = state.summary, played["kpis"]
        assert stacks_by_sku(stock_in(state)) == stacks_by_sku(plant.truth().stock)
        assert (summary.totals.picks, summary.totals.storages) == (kpis["picks"], kpis["storages"])
        assert (summary.open_orders, summary.totals.corrections, summary.active_rule) == (0, 0, command.rule)
        assert_adds_up(summary.events)


def test_the_control_room_is_served_with_tls_and_shows_nothing_without_a_token(stack):
    context, url = (
        ssl.create_default_context(cafile=stack.deploy / "secrets/ca.pem"),
        stack.settings().room_url,
    )
    with pytest.raises(HTTPError, match="401"):
        urlopen(f"{url}api/sites", context=context)
    reader = {"Authorization": f"Bearer {stack.secret('read_token')}", "Content-Type": "application/json"}

    def away():
        with urlopen(Request(f"{url}api/view?site={SITE}", headers=reader), context=context) as answer:
            return json.load(answer)["away"]

    eventually(lambda: away() == [])
    with pytest.raises(HTTPError, match="403"):
        urlopen(Request(f"{url}api/approve", b"{}", reader), context=context)


def test_an_edited_acl_or_alert_file_restarts_its_container_and_no_other(stack):
    with (stack.deploy / "mosquitto/acl").open("a") as acl:
        acl.write("\nuser device\ntopic write yard/#\n")
    with (stack.deploy / "prometheus/alerts.yml").open("a") as alerts:
        alerts.write("      - {alert: OurOwn, expr: vector(1)}\n")
    before = stack.starts()
    stack.make("up")
    assert {name for name, start in stack.starts().items() if start != before[name]} == {
        "mosquitto",
        "prometheus",
    }
    assert heard_from(stack, "yard/gate", "ingestion", ["plc", "device"]) == ["device"]
    assert "OurOwn" in [rule["name"] for group in prometheus("rules")["groups"] for rule in group["rules"]]


def test_no_log_holds_a_secret(stack):
    names = [path.name for path in (stack.deploy / "secrets").iterdir()]
    words = [stack.secret(name) for name in names if name.endswith(("_token", "_password"))]
    logs = {name: stack.log(name) for name in stack.containers()}
    assert [name for name, log in logs.items() if any(word in log for word in words)] == []
    assert "took over" in logs["sync-1"] + logs["sync-2"]


def test_down_and_up_with_new_secrets_keeps_what_the_volumes_hold(stack):
    def held():
        state = stack.state_when(SITE, lambda summary: summary.totals.picks)
        with channel_to(stack.settings(), "recommendation") as channel:
            ask = api.GetRecommendationRequest(site=SITE)
            command = eventually(
                lambda: RecommendationServiceStub(channel).GetRecommendation(ask, timeout=60)
            ).command
        return state.stock, state.summary.totals, state.summary.events.applied, command.id, command.state

    before, old_token, moment = (
        held(),
        stack.secret("read_token"),
        prometheus("query?query=time()")["result"][0],
    )
    stack.make("down")
    assert stack.containers() == {}
    shutil.rmtree(stack.deploy / "secrets")
    stack.make("up")
    assert held() == before
    with channel_to(stack.settings(read_token=old_token), "sync") as channel:
        assert refusal(lambda: fetch_state(SyncServiceStub(channel), SITE))[0] == "UNAUTHENTICATED"
    assert_prometheus_has_every_target()
    assert prometheus(f"query?query=racktwin_site_info&time={moment}")["result"]
    # Either of Redis and Kafka could hide the loss of the other's volume, but not in silence.
    assert "rebuilding it" not in stack.log("sync-1") + stack.log("sync-2")
    with connected(stack.settings("device")) as device:
        reading = json.dumps({"type": "sensor", "sensor": "s", "quantity": "n", "value": 1})
        device.client.publish(f"racktwin/{SITE}/in/d", reading, qos=1).wait_for_publish(30)
    summary = stack.state_when(SITE, lambda one: one.events.applied > before[2]).summary
    assert "stream_lost" not in [doubt.reason for doubt in summary.doubts]
