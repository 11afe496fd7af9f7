"""The compose file's services against real Kafka, Mosquitto, Redis and Prometheus. The tests share one cluster.

These are the long and heavy runs; tests/containers starts the file itself.
"""

import json
import os
import shutil
import ssl
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

import racktwin
from racktwin.following.state.view import state_of
from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from racktwin.local.ports import answers
from racktwin.local.status import part_of
from racktwin.runtime import store
from racktwin.runtime.channels import channel_to
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.outage import KafkaDown
from racktwin.runtime.state_client import fetch_state
from racktwin.runtime.streams.kafka import KafkaStreams
from racktwin.runtime.streams.port import EVENTS, START
from racktwin.sync.repository import Repository
from racktwin.v1 import sync_pb2
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.cluster.compose import Cluster, program
from tests.kinds import close_the_loop, small_site
from tests.live import assert_adds_up, assert_mirrors, example_plant, twin_after
from tests.servers import connected, eventually
from tests.support import ROOT

pytestmark = pytest.mark.timeout(900)

FOUR = ["north", "east", "south", "west"]
TWO_KINDS = ["hub", "vlm"]
DASHBOARDS = ROOT / "deploy/grafana/dashboards"
SERVERS = {"kafka": 9092, "redis": 6379, "mosquitto": 8883}
OURS = ["ingestion", "sync-1", "sync-2", "simulation", "fitting", "forecasting", "recommendation"]


def wait_until_healthy(cluster, *names):
    for name in names:
        if name in SERVERS:
            eventually(lambda name=name: answers(f"tcp://{cluster.hosts[name]}:{SERVERS[name]}"), 120)
        else:
            kind = name.partition("-")[0]
            settings = cluster.settings(
                **{"sync_address": f"{cluster.hosts[name]}:7402"} if kind == "sync" else {}
            )
            eventually(lambda settings=settings, kind=kind: not part_of(settings, kind).problem, 120)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    for seed, name in enumerate(["tire-hub", "burst", *FOUR]):
        site = racktwin.example("sbsrs", cluster.sites / name, seed=seed)
        site.write_text(
            site.read_text()
            .replace("tire-hub", name)
            .replace("reorder_s = 5", "replications = 2\nreorder_s = 5")
        )
    for kind in TWO_KINDS:
        small_site(kind, cluster.sites / kind)
    try:
        for names in (SERVERS, OURS):
            for name in names:
                cluster.start(name)
            wait_until_healthy(cluster, *names)
        cluster.start("prometheus")
        yield cluster
    finally:
        cluster.stop(*(name for name in cluster.children if name not in SERVERS))
        cluster.stop(*(name for name in cluster.children if name in SERVERS))
    logs = {child.name: child.log.read_text() for child in cluster.children.values()}
    words = [
        path.read_text() for path in cluster.secrets.iterdir() if path.name.endswith(("_token", "_password"))
    ]
    assert not [name for name, log in logs.items() if any(word in log for word in words)]


def state_when(cluster, site, condition, worker="sync-1"):
    with channel_to(cluster.settings(sync_address=f"{cluster.hosts[worker]}:7402"), "sync") as channel:
        sync = SyncServiceStub(channel)

        def holds(summary):
            return condition(summary) and not summary.events.pending

        def look():
            watch = sync.WatchState(sync_pb2.WatchStateRequest(site=site), timeout=10)
            summary = next(watch).summary
            watch.cancel()
            # The summary is cheap to ask for, but the state may have changed by the time that it is fetched.
            return holds(summary) and holds((state := fetch_state(sync, site)).summary) and state

        return eventually(look, 300)


def owned_by(cluster, worker):
    lines = [
        json.loads(line)
        for line in cluster.children[worker].log.read_text().splitlines()
        if line.startswith("{")
    ]
    roles = {
        line["site"]: line["message"] for line in lines if line["message"] in ("took over", "standing by")
    }
    return {site for site, role in roles.items() if role == "took over"}


def ask(cluster, path, **parameters):
    with urlopen(
        f"http://{cluster.hosts['prometheus']}:9090/api/v1/{path}?{urlencode(parameters)}"
    ) as answer:
        return json.load(answer)["data"]


def assert_panels_filled(cluster, site, *dashboards):
    def has_a_number(query):
        query = query.replace("$site", site).replace("$__rate_interval", "5m")
        return any(series["value"][1] != "NaN" for series in ask(cluster, "query", query=query)["result"])

    for name in dashboards:
        panels = json.loads((DASHBOARDS / f"{name}.json").read_text())["panels"]
        assert panels
        for query in (target["expr"] for panel in panels for target in panel["targets"]):
            assert eventually(lambda query=query: has_a_number(query)), query


def test_the_metrics_take_a_token(cluster):
    with pytest.raises(HTTPError, match="401"):
        urlopen(
            f"https://{cluster.hosts['sync']}:7412/metrics",
            context=ssl.create_default_context(cafile=cluster.secrets / "ca.pem"),
        )


def test_the_servers_refuse_a_client_without_credentials(cluster):
    assert store.is_up(store.connect(cluster.settings()))
    assert not store.is_up(store.connect(cluster.settings(redis_password=None)))
    with closing(KafkaStreams(cluster.settings())) as streams:
        assert streams.length(EVENTS, "burst") >= 0
    for certificate in (None, cluster.secrets / "redis.pem"):
        with (
            closing(KafkaStreams(cluster.settings(cert_file=certificate))) as streams,
            pytest.raises(KafkaDown),
        ):
            streams.length(EVENTS, "burst")
    with closing(Connection(cluster.settings(mqtt_password="wrong"))) as connection:
        connection.start()
        assert not connection.ready.wait(2)


def test_a_burst_of_50_000_arrives_whole_even_with_ingestion_away(cluster):
    cluster.stop("ingestion")
    with connected(cluster.settings("device")) as device:
        start_ms = round(time.time() * 1000)
        for number in range(50_000):
            reading = {
                "type": "sensor",
                "sensor": "s",
                "quantity": "n",
                "value": number,
                "time": start_ms,
                "seq": number,
            }
            sent = device.client.publish("racktwin/burst/in/d", json.dumps(reading), qos=1)
            if number % 400 == 0:
                sent.wait_for_publish(30)
        sent.wait_for_publish(30)
    cluster.start("ingestion")
    state = state_when(cluster, "burst", lambda summary: summary.events.applied >= 50_000)
    assert (state.summary.events.applied, state.sensors[0].measurement.value) == (50_000, 49_999)


def test_the_emulator_fills_every_panel_and_both_example_clients_work(cluster):
    cluster.start("emulator", "--speed", "1500", "--slow", "satellite-1-1=1.6@14:00")
    assert cluster.children["emulator"].process.wait(400) == 0
    state_when(cluster, "tire-hub", lambda summary: summary.totals.picks and not summary.open_orders)

    assert_panels_filled(cluster, "tire-hub", "operations", "accuracy", "pipeline", "shuttle")
    assert "tire-hub" in ask(cluster, "label/site/values", **{"match[]": 'racktwin_site_info{kind="sbsrs"}'})
    eventually(
        lambda: (
            "RacktwinSatelliteDrifting"
            in {alert["labels"]["alertname"] for alert in ask(cluster, "alerts")["alerts"]}
        )
    )

    environment = os.environ | cluster.settings().as_environment()
    for line in ([sys.executable, "client.py"], [program("node"), "client.js"]):
        done = subprocess.run(
            [*line, "tire-hub"],
            cwd=ROOT / "tools/clients",
            env=environment,
            capture_output=True,
            text=True,
            timeout=200,
        )
        assert done.returncode == 0, done.stderr
        assert "orders open" in done.stdout
        assert "completion point" in done.stdout


def test_two_other_kinds_close_the_loop_over_kafka_and_fill_their_panels(cluster):
    settings = cluster.settings()
    with (
        channel_to(settings, "sync") as sync,
        channel_to(settings, "recommendation", control=True) as adviser,
    ):
        hub, vlm = (
            close_the_loop(
                cluster.sites / kind / "site.toml",
                settings,
                SyncServiceStub(sync),
                RecommendationServiceStub(adviser),
            )
            for kind in TWO_KINDS
        )
    assert hub.pick_lists
    assert {path.stem for path in DASHBOARDS.iterdir()} == {
        "operations",
        "accuracy",
        "pipeline",
        "shuttle",
        "conditions",
    }
    assert_panels_filled(cluster, hub.plant.site.name, "operations", "accuracy", "pipeline", "conditions")
    assert_panels_filled(cluster, vlm.plant.site.name, "operations", "accuracy", "pipeline")


def test_four_sites_end_as_if_undisturbed_though_everything_is_killed_in_turn(cluster):
    eventually(lambda: all(0 < len(owned_by(cluster, one) & set(FOUR)) < 4 for one in ("sync-1", "sync-2")))
    sites = [cluster.sites / name / "site.toml" for name in FOUR]
    plants = [example_plant(site) for site in sites]

    def restart(name):
        cluster.start(name)
        wait_until_healthy(cluster, name)

    with ExitStack() as stack, ThreadPoolExecutor(4) as threads:
        players = [
            stack.enter_context(Player(plant, Network(Noise(), 0), cluster.settings())) for plant in plants
        ]

        def play_until(hour):
            return [threads.submit(player.play, 0, round(hour * 3_600_000)) for player in players]

        def finish(playing):
            for one in playing:
                one.result()

        for number, victim in enumerate(["ingestion", "sync-2", "redis", "kafka", "mosquitto"]):
            hour = 8 + 2.5 * number
            finish(play_until(hour))
            playing = play_until(hour + 1.5)
            time.sleep(0.3)
            cluster.stop(victim) if victim == "mosquitto" else cluster.kill(victim)
            if victim == "sync-2":
                eventually(lambda: owned_by(cluster, "sync-1") >= set(FOUR))
            restart(victim)
            finish(playing)
        finish(play_until(48))

    undisturbed = {}
    for name, site, plant, player in zip(FOUR, sites, plants, players, strict=True):
        expected = undisturbed[name] = state_of(twin_after(plant.site, example_plant(site).run_out()))
        for worker in ("sync-1", "sync-2"):
            state = state_when(
                cluster, name, lambda summary, n=player.published: summary.events.applied >= n, worker
            )
            assert_mirrors(state, plant.truth())
            assert_same(state, expected)
    assert sum(state.summary.events.applied for state in undisturbed.values()) > 100_000

    # Then Redis loses its disk as well.
    cluster.kill("redis")
    shutil.rmtree(cluster.volume("redis"))
    restart("redis")
    redis = store.connect(cluster.settings())
    for name, expected in undisturbed.items():
        # Until its owner misses the stored state, it answers from memory, which would prove nothing.
        eventually(lambda name=name: Repository(redis, name).position() != START)
        applied = expected.summary.events.applied
        assert_same(
            state_when(cluster, name, lambda summary, n=applied: summary.events.applied >= n), expected
        )
    assert "rebuilding it from the stream" in "".join(
        cluster.children[one].log.read_text() for one in ("sync-1", "sync-2")
    )
    assert all(cluster.children[name].process.poll() is None for name in OURS)


def assert_same(state, expected):
    events = state.summary.events
    assert_adds_up(events)
    assert (events.applied, events.rejected) == (
        expected.summary.events.applied,
        expected.summary.events.rejected,
    )
    assert state.summary.totals == expected.summary.totals
    assert (state.stock, state.trains, state.machines) == (expected.stock, expected.trains, expected.machines)
