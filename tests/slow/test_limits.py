"""A site at its stated limits, through the real stack, for a client with gRPC's usual 4 MB."""

import json

import grpc
import pytest

from racktwin.following.messages import RETRIEVE
from racktwin.following.state.tallies import MAX_OPEN_ORDERS
from racktwin.following.state.twin import MAX_DEVICES
from racktwin.following.wall import now_ms
from racktwin.runtime.state_client import fetch_state
from racktwin.v1 import ingestion_pb2, sync_pb2
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.servers import eventually, running

pytestmark = pytest.mark.timeout(900)


def test_200_000_orders_and_2_000_devices_are_kept_planned_for_and_survive_a_kill(tmp_path):
    device = '{{ topic = "hall/{0}/+", format = "json", points = [{{ key = "value", sensor = "s{0}" }}] }}'
    devices = ",\n".join(map(device.format, range(MAX_DEVICES)))
    site = tmp_path / "site.toml"
    site.write_text(f'kind = "sbsrs"\nlive = {{ reorder_s = 0, replications = 2 }}\ndevices = [{devices}]')
    began = now_ms()
    orders = [
        {"unit_load": f"U{n:012}", "operation": RETRIEVE, "sku": "A", "release_ms": began + n * 600_000}
        for n in range(MAX_OPEN_ORDERS)
    ]
    with (
        running(tmp_path, site, workers=1) as live,
        grpc.insecure_channel(live.settings.sync_address) as to_sync,
        grpc.insecure_channel(live.settings.recommendation_address) as to_adviser,
    ):
        sync, adviser = SyncServiceStub(to_sync), RecommendationServiceStub(to_adviser)

        def summary():
            return sync.ListSites(sync_pb2.ListSitesRequest()).sites[0]

        for number in range(MAX_DEVICES):
            live.mqtt.client.publish(f"hall/{number}/t", json.dumps(number), qos=1)
        eventually(lambda: summary().events.applied == MAX_DEVICES, 200)
        live.ingestion.SubmitInventory(
            ingestion_pb2.SubmitInventoryRequest(stock=[{"sku": "A", "stacks": [4] * 200}])
        )
        live.ingestion.SubmitOrders(ingestion_pb2.SubmitOrdersRequest(orders=orders))
        eventually(lambda: summary().open_orders == MAX_OPEN_ORDERS, 300)
        live.kill("sync")
        state = eventually(lambda: fetch_state(sync, ""), 300)
        assert (len(state.trains), len(state.sensors)) == (MAX_OPEN_ORDERS, MAX_DEVICES)
        assert not state.summary.events.rejected
        assert len(sync.GetDrawing(sync_pb2.GetDrawingRequest()).devices) >= MAX_DEVICES
        assert eventually(lambda: adviser.Recommend(api.RecommendRequest()), 300).recommendation.recommended
        live.ingestion.SubmitOrders(
            ingestion_pb2.SubmitOrdersRequest(orders=[orders[0] | {"unit_load": "more"}])
        )
        eventually(lambda: any("1 over_limit" in doubt.detail for doubt in summary().doubts))
