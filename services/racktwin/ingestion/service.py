"""The ingestion service: the pump, and the calls that feed and inspect the streams."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from hashlib import blake2b

import grpc
from grpc import StatusCode

from racktwin.errors import InputError
from racktwin.following.wall import EARLIEST_MS, LATEST_MS
from racktwin.ingestion.exports import order_events
from racktwin.ingestion.intake import DEAD_LETTERS_KEPT, Intake
from racktwin.ingestion.last_exports import last_exports
from racktwin.ingestion.letters import NewestLetters, watch
from racktwin.ingestion.opcua.feed import Feed
from racktwin.ingestion.pump import Pump
from racktwin.runtime import store
from racktwin.runtime.mqtt import Connection
from racktwin.runtime.rpc import Refused, deadline_s
from racktwin.runtime.service import Service
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import Sites
from racktwin.runtime.streams import open_streams
from racktwin.runtime.streams.port import DEAD_LETTERS, START, page
from racktwin.v1 import ingestion_pb2 as api
from racktwin.v1 import ingestion_pb2_grpc
from racktwin.v1.events_pb2 import Event, Inventory, StockRows

MAX_ORDERS_A_CALL = 200_000
_WAIT_FOR_THE_PUMP_S = 5


class IngestionService(Service, ingestion_pb2_grpc.IngestionServiceServicer):
    name = "ingestion"

    def __init__(self, settings: Settings, sites: Sites) -> None:
        super().__init__(settings, sites)
        self._redis = store.connect(settings)
        self._streams = open_streams(settings, self._redis)
        self._intakes = {
            site.name: Intake(site, self._redis, self._streams, only_plc_confirms=settings.only_plc_confirms)
            for site in sites
        }
        self._letters = {
            name: NewestLetters(one.live, self._streams, one.still_dead)
            for name, one in self._intakes.items()
        }
        names = "\n".join(sorted(self._intakes)).encode()
        session = settings.mqtt_client_id or f"racktwin-{blake2b(names, digest_size=6).hexdigest()}"
        self._connection = Connection(settings, session)
        self._pump = Pump(
            list(self._intakes.values()),
            self._connection,
            self._redis,
            self._streams,
            self.registry,
            self.stop,
            session=session,
            most_stored=2 * settings.retention_events,
        )
        self._opcua = Feed(list(self._intakes.values()), self._pump, self._redis, self.registry, self.stop)

    def register(self, server: grpc.Server) -> None:
        ingestion_pb2_grpc.add_IngestionServiceServicer_to_server(self, server)

    def workers(self) -> list[Callable[[], None]]:
        return [self._pump.run, self._opcua.run, partial(watch, self._letters.values(), self.stop)]

    def problem(self) -> str | None:
        of_sites = (one.folder_problem or one.live.problem for one in self._intakes.values())
        return self._problem_for_all() or next(filter(None, of_sites), None)

    def _problem_for_all(self) -> str | None:
        if not self._pump.is_loaded or not store.is_up(self._redis):
            return "Redis is not answering"
        if self._pump.is_waiting:
            return "the stream is not answering"
        if not self._connection.ready.is_set():
            return f"not subscribed at the broker: {self._connection.failure}".removesuffix(": ")
        if self._pump.is_backed_up:
            return "the stream is full: sync is not keeping up"
        return None

    def close(self) -> None:
        self._connection.close()
        self._streams.close()
        self._redis.close()

    def SubmitOrders(
        self, request: api.SubmitOrdersRequest, context: grpc.ServicerContext
    ) -> api.SubmitOrdersResponse:
        if (count := len(request.orders) + len(request.lines)) > MAX_ORDERS_A_CALL:
            raise InputError(f"The call has {count:,} orders; the limit is {MAX_ORDERS_A_CALL:,}.")
        with self._writing(request.site, context) as intake:
            events = intake.checked(order_events(request.orders, request.lines))
            intake.store_now(events)
        return api.SubmitOrdersResponse(
            accepted=sum(len(one.orders.orders) + len(one.lines.lines) for one in events)
        )

    def SubmitInventory(
        self, request: api.SubmitInventoryRequest, context: grpc.ServicerContext
    ) -> api.SubmitInventoryResponse:
        if request.time_ms and not EARLIEST_MS <= request.time_ms <= LATEST_MS:
            raise InputError(f"time_ms is {request.time_ms}, expected milliseconds since 1970.")
        if request.stock and request.rows:
            raise InputError("Expected stock or rows, not both.")
        event = Event(inventory=Inventory(stock=request.stock, counted_ms=request.time_ms))
        if request.rows:
            event = Event(stock_rows=StockRows(rows=request.rows, counted_ms=request.time_ms))
        with self._writing(request.site, context) as intake:
            intake.store_now(intake.checked([event]))
        return api.SubmitInventoryResponse(
            stacks=len(request.rows) + sum(len(one.stacks) for one in request.stock)
        )

    def ListDeadLetters(
        self, request: api.ListDeadLettersRequest, context: grpc.ServicerContext
    ) -> api.ListDeadLettersResponse:
        site = self.sites.named(request.site).name
        if request.newest:
            entries, token = self._letters[site].newest(request.page_size), ""
        else:
            entries, token = page(self._streams, DEAD_LETTERS, site, request.page_size, request.page_token)
            entries = self._intakes[site].still_dead(entries)
        response = api.ListDeadLettersResponse(next_page_token=token)
        for position, value in entries:
            response.dead_letters.add(id=position).MergeFromString(value)
        return response

    def ReplayDeadLetters(
        self, request: api.ReplayDeadLettersRequest, context: grpc.ServicerContext
    ) -> api.ReplayDeadLettersResponse:
        wanted, response = set(request.ids), api.ReplayDeadLettersResponse()
        with self._writing(request.site, context) as intake:
            self._pump.refresh()
            if intake.live.problem:
                raise Refused(StatusCode.FAILED_PRECONDITION, intake.live.problem)
            kept = self._streams.read(DEAD_LETTERS, intake.live.name, START, 2 * DEAD_LETTERS_KEPT)
            entries = intake.still_dead(kept)
            if unknown := wanted - {entry.position for entry in entries}:
                raise Refused(StatusCode.NOT_FOUND, f"No dead letter has the id {min(unknown)!r}.")
            revived = []
            for position, value in entries:
                if position in wanted or not wanted:
                    try:
                        # Queued, not stored directly: if Redis fails now, the pump still stores them.
                        intake.events += intake.read(api.DeadLetter.FromString(value))
                        revived.append(position)
                    except InputError:
                        response.still_dead += 1
            intake.store()
            intake.note_revived(
                ({entry.position for entry in kept} - {entry.position for entry in entries}) | set(revived)
            )
        response.replayed = len(revived)
        return response

    def GetLastExports(
        self, request: api.GetLastExportsRequest, context: grpc.ServicerContext
    ) -> api.GetLastExportsResponse:
        live = self.sites.named(request.site)
        return api.GetLastExportsResponse(
            readings=last_exports(self._redis, live.name),
            folder=live.site.live.watch or "",
            problem=self._problem_for_all() or self._intakes[live.name].folder_problem or "",
        )

    @contextmanager
    def _writing(self, site: str, context: grpc.ServicerContext) -> Iterator[Intake]:
        intake = self._intakes[self.sites.named(site).name]
        if self._pump.is_backed_up:
            raise Refused(StatusCode.RESOURCE_EXHAUSTED, "The stream is full: sync is not keeping up.")
        wait_s = max(0, deadline_s(context, _WAIT_FOR_THE_PUMP_S))
        if not self._pump.is_loaded or not self._pump.lock.acquire(timeout=wait_s):
            raise Refused(StatusCode.UNAVAILABLE, "Ingestion is busy, or waiting for Redis.")
        try:
            yield intake
        finally:
            self._pump.lock.release()
