"""An edit of a site file among the compose file's services, with Kafka and two sync workers."""

import pytest

from racktwin.local.ports import answers
from racktwin.runtime import store
from racktwin.runtime.channels import channel_to
from racktwin.runtime.state_client import fetch_state
from racktwin.v1.ingestion_pb2 import SubmitInventoryRequest
from racktwin.v1.ingestion_pb2_grpc import IngestionServiceStub
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.cluster.compose import Cluster
from tests.servers import eventually

pytestmark = pytest.mark.timeout(900)

SERVERS = {"kafka": 9092, "redis": 6379, "mosquitto": 8883}
WORKERS = ["sync-1", "sync-2"]
SITE = 'kind = "sbsrs"\nlive.reorder_s = 0\nrack.aisles = {}\n'


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path)
    (cluster.sites / "site.toml").write_text(SITE.format(6))
    try:
        for name in SERVERS:
            cluster.start(name)
        for name, port in SERVERS.items():
            eventually(lambda name=name, port=port: answers(f"tcp://{cluster.hosts[name]}:{port}"), 240)
        for name in ("ingestion", *WORKERS):
            cluster.start(name)
        yield cluster
    finally:
        cluster.stop(*(name for name in cluster.children if name not in SERVERS))
        cluster.stop(*(name for name in cluster.children if name in SERVERS))


def stock_an_aisle(cluster, aisle, stacks):
    """Returns the reasons for doubt that each worker then gives."""
    where = {"aisle": aisle, "tier": 1, "channel": 1, "side": "left"}
    request = SubmitInventoryRequest(stock=[{"sku": "A", "stacks": [4] * stacks, "position": where}])
    with channel_to(cluster.settings(), "ingestion", control=True) as channel:
        eventually(lambda: IngestionServiceStub(channel).SubmitInventory(request, timeout=30), 240)
    return [doubts_of(cluster, worker, stacks) for worker in WORKERS]


def doubts_of(cluster, worker, stacks):
    with channel_to(cluster.settings(sync_address=f"{cluster.hosts[worker]}:7402"), "sync") as channel:
        sync = SyncServiceStub(channel)
        eventually(lambda: fetch_state(sync, "").summary.stacks == stacks, 240)
        return [doubt.reason for doubt in fetch_state(sync, "").summary.doubts]


def test_an_edit_reaches_both_workers_and_outlasts_a_typo_kills_and_the_loss_of_redis(cluster):
    site = cluster.sites / "site.toml"
    stock_an_aisle(cluster, 6, 1)
    site.write_text(SITE.format(7))
    assert stock_an_aisle(cluster, 7, 2) == [[], []]
    site.write_text(SITE.format("seven"))
    for name in (*WORKERS, "ingestion"):
        cluster.kill(name)
        cluster.start(name)
    stock_an_aisle(cluster, 7, 3)
    eventually(lambda: [doubts_of(cluster, worker, 3) for worker in WORKERS] == [["site_file"]] * 2)
    with store.connect(cluster.settings()) as redis:
        redis.flushall()
    stock_an_aisle(cluster, 7, 4)
