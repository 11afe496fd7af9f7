"""The recommendation service."""

from collections.abc import Callable, Iterator
from functools import partial

import grpc
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from racktwin.errors import InputError
from racktwin.recommendation.adviser import Adviser
from racktwin.recommendation.courier import Courier
from racktwin.recommendation.desk import Desk
from racktwin.recommendation.node_courier import NodeCourier, run_couriers
from racktwin.recommendation.sizes import audit_page, fitted, plan_parts
from racktwin.runtime import store
from racktwin.runtime.channels import channel_to
from racktwin.runtime.rpc import Refused
from racktwin.runtime.service import Service
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import Sites
from racktwin.runtime.streams import open_streams
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1 import recommendation_pb2_grpc, simulation_pb2_grpc, sync_pb2_grpc
from racktwin.warehouse.registry import live_decision_of

_LONGEST_NAME = 200


class RecommendationService(Service, recommendation_pb2_grpc.RecommendationServiceServicer, Collector):
    name = "recommendation"

    def __init__(self, settings: Settings, sites: Sites) -> None:
        super().__init__(settings, sites)
        self._redis = store.connect(settings)
        self._streams = open_streams(settings, self._redis)
        self._courier = Courier(settings, self.stop)
        self._node_couriers = {site.name: NodeCourier(site) for site in sites}
        self._channels = [channel_to(settings, "sync"), channel_to(settings, "simulation")]
        sync = sync_pb2_grpc.SyncServiceStub(self._channels[0])
        simulation = simulation_pb2_grpc.SimulationServiceStub(self._channels[1])
        self._advisers = {
            site.name: Adviser(
                Desk(
                    site,
                    self._redis,
                    self._streams,
                    self._courier.publish,
                    self._node_couriers[site.name].send,
                ),
                sync,
                simulation,
                self.stop,
            )
            for site in sites
        }
        self.registry.register(self)

    def register(self, server: grpc.Server) -> None:
        recommendation_pb2_grpc.add_RecommendationServiceServicer_to_server(self, server)

    def workers(self) -> list[Callable[[], None]]:
        advisers = self._advisers.values()
        return [
            self._courier.run,
            partial(run_couriers, self._node_couriers.values(), self.stop),
            *(partial(self._load_and_plan, adviser) for adviser in advisers),
            *(work for adviser in advisers for work in (adviser.watch, adviser.follow_commands)),
        ]

    def problem(self) -> str | None:
        if not all(one.desk.is_loaded for one in self._advisers.values()) or not store.is_up(self._redis):
            return "Redis is not answering"
        if any(one.state is None for one in self._advisers.values()):
            return "sync cannot be reached"
        return None if self._courier.is_connected else "not connected to the broker"

    def close(self) -> None:
        self._streams.close()
        self._redis.close()
        for channel in self._channels:
            channel.close()

    def Recommend(
        self, request: api.RecommendRequest, context: grpc.ServicerContext
    ) -> api.RecommendResponse:
        recommendation = self._adviser(request.site).replan("request", request.replications, context)
        return fitted(api.RecommendResponse(recommendation=recommendation))

    def GetRecommendation(
        self, request: api.GetRecommendationRequest, context: grpc.ServicerContext
    ) -> api.GetRecommendationResponse:
        desk = self._adviser(request.site).desk
        if not desk.is_loaded:
            raise Refused(grpc.StatusCode.UNAVAILABLE, "Redis is not answering.")
        if desk.recommendation is None:
            raise Refused(grpc.StatusCode.NOT_FOUND, "There is no recommendation yet.")
        return fitted(api.GetRecommendationResponse(recommendation=desk.recommendation, command=desk.command))

    def GetPlan(
        self, request: api.GetPlanRequest, context: grpc.ServicerContext
    ) -> Iterator[api.GetPlanResponse]:
        yield from plan_parts(self._adviser(request.site).desk.recommendation, request)

    def Approve(self, request: api.ApproveRequest, context: grpc.ServicerContext) -> api.ApproveResponse:
        adviser = self._adviser(request.site)
        if not request.recommendation_id or len(request.approved_by) > _LONGEST_NAME:
            raise InputError(
                f"Expected a recommendation_id, and an approved_by of at most {_LONGEST_NAME} characters."
            )
        rule_in_use = adviser.known_state().active_rule
        return api.ApproveResponse(
            command=adviser.desk.approve(request.recommendation_id, request.approved_by, rule_in_use)
        )

    def RunWhatIf(
        self, request: api.RunWhatIfRequest, context: grpc.ServicerContext
    ) -> Iterator[api.RunWhatIfResponse]:
        yield from self._adviser(request.site).what_if(request, context)

    def ListAudit(
        self, request: api.ListAuditRequest, context: grpc.ServicerContext
    ) -> api.ListAuditResponse:
        return audit_page(self._streams, self.sites.named(request.site).name, request)

    def collect(self) -> Iterator[Metric]:
        rules = GaugeMetricFamily(
            "racktwin_rule_recommended", "1 for the recommended rule.", labels=["site", "rule"]
        )
        made = GaugeMetricFamily("racktwin_recommendation_time_seconds", "When it was made.", labels=["site"])
        commands = GaugeMetricFamily(
            "racktwin_command_state", "1 for the last command's state.", labels=["site", "state"]
        )
        for site, adviser in self._advisers.items():
            latest, command = (
                adviser.desk.recommendation or api.Recommendation(),
                adviser.desk.command or api.Command(),
            )
            made.add_metric([site], latest.made_ms / 1000)
            for rule in live_decision_of(adviser.desk.live.site).alternatives:
                rules.add_metric([site, rule], rule == latest.recommended)
            for state, number in api.CommandState.items()[1:]:
                commands.add_metric(
                    [site, state.removeprefix("COMMAND_STATE_").lower()], number == command.state
                )
        yield from (rules, made, commands)

    def _adviser(self, site: str) -> Adviser:
        return self._advisers[self.sites.named(site).name]

    def _load_and_plan(self, adviser: Adviser) -> None:
        store.patiently(lambda: store.check_format(self._redis, self._streams.kind), self.stop)
        store.patiently(adviser.desk.load, self.stop)
        adviser.replan_when_due()
