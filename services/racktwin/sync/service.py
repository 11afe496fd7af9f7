"""The sync service: a follower for each site, and the calls that read them."""

from collections.abc import Callable, Iterator
from functools import partial
from threading import BoundedSemaphore
from typing import cast

import grpc

from racktwin.following.state.view import devices_of, parts_of, sensors_of, state_of, summary_of
from racktwin.following.wall import now_ms
from racktwin.runtime import store
from racktwin.runtime.following import follow
from racktwin.runtime.rpc import Refused
from racktwin.runtime.service import Service
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import Sites
from racktwin.runtime.streams import open_streams
from racktwin.runtime.streams.port import EVENTS
from racktwin.sync.follower import Follower
from racktwin.sync.lookout import Lookout
from racktwin.sync.metrics import PlantMetrics
from racktwin.sync.repository import Repository
from racktwin.v1 import state_pb2, sync_pb2, sync_pb2_grpc

MAX_WATCHERS = 32
_INTERVAL_MS, _INTERVALS_MS = 200, (5, 10_000)


class SyncService(Service, sync_pb2_grpc.SyncServiceServicer):
    name = "sync"

    def __init__(self, settings: Settings, sites: Sites) -> None:
        super().__init__(settings, sites)
        self._redis = store.connect(settings)
        self._streams = streams = open_streams(settings, self._redis)
        self._followers = {
            one.name: Follower(
                one.site, streams, Repository(self._redis, one.name), settings.retention_events
            )
            for one in sites
        }
        self._watchers = BoundedSemaphore(MAX_WATCHERS)
        self._lookout = Lookout(sites, self._followers, self._redis, settings.data)
        self.registry.register(PlantMetrics(self._followers.values(), self._lookout.concerns))

    def register(self, server: grpc.Server) -> None:
        sync_pb2_grpc.add_SyncServiceServicer_to_server(self, server)

    def workers(self) -> list[Callable[[], None]]:
        followers = {name: follower.run for name, follower in self._followers.items()}
        return [
            partial(follow, self._redis, self._streams, EVENTS, self.name, followers, self.stop),
            partial(self._lookout.run, self.stop),
        ]

    def problem(self) -> str | None:
        is_loaded = self._lookout.has_looked and all(one.is_ready for one in self._followers.values())
        return None if is_loaded else "the state is not loaded"

    def close(self) -> None:
        self._streams.close()
        self._redis.close()

    def ListSites(
        self, request: sync_pb2.ListSitesRequest, context: grpc.ServicerContext
    ) -> sync_pb2.ListSitesResponse:
        return sync_pb2.ListSitesResponse(sites=map(self._summary, self._followers.values()))

    def GetState(
        self, request: sync_pb2.GetStateRequest, context: grpc.ServicerContext
    ) -> Iterator[sync_pb2.GetStateResponse]:
        follower = self._followers[self.sites.named(request.site).name]
        with follower.reading() as twin:
            is_past = 0 != request.time_ms < twin.memory.ledger.time_ms
            if not is_past:
                state = state_of(twin, now_ms(), self._lookout.concerns[follower.site.name])
                state.summary.lag_events = follower.lag(twin)
        if is_past:
            state = state_of(follower.at(request.time_ms))
        for part in parts_of(state):
            yield sync_pb2.GetStateResponse(state=part)

    def GetDrawing(
        self, request: sync_pb2.GetDrawingRequest, context: grpc.ServicerContext
    ) -> sync_pb2.GetDrawingResponse:
        live = self.sites.named(request.site)
        follower, site = self._followers[live.name], live.refresh()
        summary = self._summary(follower)
        with follower.reading(stale_s=1) as twin:
            keys = [objective.weight_key for objective in twin.decision.objectives]
            return sync_pb2.GetDrawingResponse(
                shapes=twin.drawing(),
                summary=summary,
                devices=devices_of(twin, now_ms()),
                sensors=sensors_of(twin),
                weights={key: cast(float, site.setting(key)) for key in keys},
                fresh_s=site.control.fresh_s,
                timezone=site.live.timezone,
            )

    def WatchState(
        self, request: sync_pb2.WatchStateRequest, context: grpc.ServicerContext
    ) -> Iterator[sync_pb2.WatchStateResponse]:
        follower = self._followers[self.sites.named(request.site).name]
        interval_ms = min(max(request.interval_ms or _INTERVAL_MS, _INTERVALS_MS[0]), _INTERVALS_MS[1])
        if not self._watchers.acquire(blocking=False):
            raise Refused(grpc.StatusCode.RESOURCE_EXHAUSTED, f"There are {MAX_WATCHERS} watchers already.")
        try:
            last = None
            while context.is_active():
                if (summary := self._summary(follower)) != last:
                    last = summary
                    yield sync_pb2.WatchStateResponse(summary=summary)
                if self.stop.wait(interval_ms / 1000):
                    raise Refused(grpc.StatusCode.UNAVAILABLE, "The service is stopping.")
        finally:
            self._watchers.release()

    def _summary(self, follower: Follower) -> state_pb2.Summary:
        with follower.reading(stale_s=1) as twin:
            summary = summary_of(twin, now_ms(), self._lookout.concerns[follower.site.name])
            summary.lag_events = follower.lag(twin)
        return summary
