"""Real servers on free loopback ports, for tests and benchmarks."""

import json
import time
from contextlib import closing, contextmanager
from urllib.request import urlopen

import grpc
from prometheus_client.parser import text_string_to_metric_families

from racktwin.local.ports import on_free_ports
from racktwin.local.stack import Stack
from racktwin.runtime.channels import channel_to
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.settings import SERVICES, Settings
from racktwin.runtime.state_client import fetch_state
from racktwin.v1 import (
    fitting_pb2_grpc,
    forecasting_pb2_grpc,
    ingestion_pb2,
    ingestion_pb2_grpc,
    recommendation_pb2_grpc,
    simulation_pb2_grpc,
    sync_pb2_grpc,
)


def eventually(look, within_s=60):
    """The first true answer. A service that is restarting counts as not yet."""
    deadline, last = time.monotonic() + within_s, None
    while time.monotonic() < deadline:
        try:
            if last := look():
                return last
        except (grpc.RpcError, OSError) as error:
            last = error
        time.sleep(0.1)
    raise AssertionError(f"still {last!r} after {within_s} s")


def is_settled(state):
    return not state.summary.events.pending and not state.summary.lag_events


def refusal(call):
    try:
        result = call()
        if hasattr(result, "__next__"):
            list(result)
    except grpc.RpcError as error:
        return error.code().name, error.details()
    raise AssertionError("the call was not refused")


def connected(settings):
    connection = Connection(settings)
    connection.start()
    assert connection.ready.wait(60)
    return closing(connection)


class Running:
    def __init__(self, stack):
        self.stack, self.settings = stack, stack.settings
        self.channels = {name: channel_to(self.settings, name, control=True) for name in SERVICES}
        self.ingestion = ingestion_pb2_grpc.IngestionServiceStub(self.channels["ingestion"])
        self.sync = sync_pb2_grpc.SyncServiceStub(self.channels["sync"])
        self.simulation = simulation_pb2_grpc.SimulationServiceStub(self.channels["simulation"])
        self.recommendation = recommendation_pb2_grpc.RecommendationServiceStub(
            self.channels["recommendation"]
        )
        self.fitting = fitting_pb2_grpc.FittingServiceStub(self.channels["fitting"])
        self.forecasting = forecasting_pb2_grpc.ForecastingServiceStub(self.channels["forecasting"])
        self.mqtt = Connection(self.settings)
        self.mqtt.start()
        assert self.mqtt.ready.wait(10)

    def publish(self, topic, payload, **options):
        payload = payload if isinstance(payload, bytes) else json.dumps(payload)
        self.mqtt.client.publish(topic, payload, qos=1, **options).wait_for_publish(10)

    def state(self, site="", time_ms=0):
        return fetch_state(self.sync, site, time_ms)

    def state_when(self, condition, site=""):
        return eventually(lambda: state if condition(state := self.state(site)) else None, 120)

    def dead_letters(self, site=""):
        return list(
            self.ingestion.ListDeadLetters(ingestion_pb2.ListDeadLettersRequest(site=site)).dead_letters
        )

    def metrics(self, service):
        """By name and label values, in the order of the labels' names."""
        with urlopen(f"http://127.0.0.1:{self.settings.metrics_port(service)}/metrics") as page:
            families = text_string_to_metric_families(page.read().decode())
        return {
            (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
            for family in families
            for sample in family.samples
        }

    def kill(self, name):
        process = self.stack.children[name].process
        process.kill()
        eventually(lambda: self.stack.children[name].process not in (None, process))


@contextmanager
def running(folder, *sites, with_room=False, allow_tracebacks=False, **settings):
    with Stack(
        on_free_ports(Settings.model_construct(data=folder / "data", **settings)), sites, with_room=with_room
    ) as stack:
        live = Running(stack)
        try:
            yield live
        finally:
            live.mqtt.close()
            for channel in live.channels.values():
                channel.close()
        for child in () if allow_tracebacks else stack.children.values():
            assert "Traceback" not in child.log.read_text(), child.log.read_text()
