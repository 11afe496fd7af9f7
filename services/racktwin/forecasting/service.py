"""The forecasting service: a watcher for each site, and the calls that read them."""

from collections.abc import Iterator

import grpc
from prometheus_client.core import GaugeMetricFamily, Metric

from racktwin.following.messages import DEMAND
from racktwin.forecasting.watcher import Watcher
from racktwin.runtime.following import FollowingService
from racktwin.runtime.rpc import Refused
from racktwin.v1 import forecasting_pb2 as api
from racktwin.v1 import forecasting_pb2_grpc


class ForecastingService(FollowingService[Watcher], forecasting_pb2_grpc.ForecastingServiceServicer):
    name = "forecasting"
    stream = DEMAND
    reader_type = Watcher

    def register(self, server: grpc.Server) -> None:
        forecasting_pb2_grpc.add_ForecastingServiceServicer_to_server(self, server)

    def GetForecast(
        self, request: api.GetForecastRequest, context: grpc.ServicerContext
    ) -> api.GetForecastResponse:
        watcher = self.reader(request.site)
        if (forecast := watcher.latest()) is None:
            raise Refused(
                grpc.StatusCode.NOT_FOUND, "There is no forecast until a cycle with orders is over."
            )
        if wanted := set(request.skus):
            kept = [sku for sku in forecast.skus if sku.sku in wanted]
            forecast.ClearField("skus")
            forecast.skus.extend(kept)
        return api.GetForecastResponse(forecast=forecast, cancellations=watcher.book.ledger().cancellations)

    def GetDemand(
        self, request: api.GetDemandRequest, context: grpc.ServicerContext
    ) -> Iterator[api.GetDemandResponse]:
        for cycle in self.reader(request.site).book.demand().values():
            if cycle.quantities:
                yield api.GetDemandResponse(cycle=cycle)

    def collect(self) -> Iterator[Metric]:
        expected = GaugeMetricFamily(
            "racktwin_forecast_demand", "Expected in the next open cycle.", labels=["site"]
        )
        made = GaugeMetricFamily(
            "racktwin_forecast_time_seconds", "The plant's time when it was made.", labels=["site"]
        )
        for site, watcher in self.owned():
            expected.add_metric([site], watcher.expected)
            made.add_metric([site], watcher.forecast_ms / 1000)
        yield from (expected, made)
