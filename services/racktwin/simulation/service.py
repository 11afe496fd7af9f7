"""The simulation service."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain, count

import grpc
from prometheus_client import Counter, Gauge

from racktwin.errors import InputError
from racktwin.files.site_file import parse_value
from racktwin.following.messages import struct_of
from racktwin.following.way import way_of
from racktwin.runtime import store
from racktwin.runtime.channels import channel_to
from racktwin.runtime.rpc import deadline_s
from racktwin.runtime.service import Service
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import Sites
from racktwin.runtime.state_client import fetch_state
from racktwin.runtime.streams import open_streams
from racktwin.runtime.streams.port import CALIBRATIONS, FORECASTS, Streams
from racktwin.simulation.jobs import Job, check_repeats
from racktwin.simulation.pool import worker_count
from racktwin.simulation.scenarios import Source, source_of
from racktwin.simulation.settling import is_settled, rounds
from racktwin.simulation.shared_pool import SharedPool
from racktwin.simulation.sweep import combinations, jobs_for, sweep_of
from racktwin.v1 import simulation_pb2 as api
from racktwin.v1 import simulation_pb2_grpc, sync_pb2_grpc
from racktwin.v1.fitting_pb2 import Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.state_pb2 import State
from racktwin.warehouse.figures.kpis import flat
from racktwin.warehouse.registry import decision_of, live_decision_of
from racktwin.warehouse.vocabulary.run import Run as ModelRun

_RECORDS_A_PAGE = 1000
_STATE_WITHIN_S = 30


@dataclass(frozen=True)
class _LiveTwin:
    sync: sync_pb2_grpc.SyncServiceStub
    streams: Streams
    timeout_s: float

    def state(self, site: str, time_ms: int) -> State:
        return fetch_state(self.sync, site, time_ms, self.timeout_s)

    def calibration(self, site: str) -> Calibration:
        return Calibration.FromString(self.streams.latest(CALIBRATIONS, site) or b"")

    def forecast(self, site: str) -> Forecast:
        return Forecast.FromString(self.streams.latest(FORECASTS, site) or b"")


class SimulationService(Service, simulation_pb2_grpc.SimulationServiceServicer):
    name = "simulation"

    def __init__(self, settings: Settings, sites: Sites) -> None:
        super().__init__(settings, sites)
        self._channel = channel_to(settings, "sync")
        self._sync = sync_pb2_grpc.SyncServiceStub(self._channel)
        self._redis = store.connect(settings)
        self._streams = open_streams(settings, self._redis)
        self._pool = SharedPool(worker_count(settings.workers), settings.queue, settings.dask_address)
        self._is_warm = False
        self._runs = Counter("racktwin_simulation_runs", "Runs finished.", registry=self.registry)
        self._calls = Gauge("racktwin_simulation_calls", "Calls running or queued.", registry=self.registry)

    def register(self, server: grpc.Server) -> None:
        simulation_pb2_grpc.add_SimulationServiceServicer_to_server(self, server)

    def workers(self) -> list[Callable[[], None]]:
        return [self._warm_up]

    def problem(self) -> str | None:
        return None if self._is_warm else "the workers are starting"

    def close(self) -> None:
        self._pool.close()
        self._channel.close()
        self._streams.close()
        self._redis.close()

    def Run(self, request: api.RunRequest, context: grpc.ServicerContext) -> Iterator[api.RunResponse]:
        check_repeats(request.scenario.seed)
        with self._pool.admitted(), self._calls.track_inprogress():
            source = self._source(request.scenario, context)
            (job,) = jobs_for([source.site({})], source.workload, request.scenario.seed, 1)
            yield api.RunResponse(progress=api.Progress(done=0, total=1))
            (run,) = self._run([replace(job, detail=request.records or "without_records")], context)
        yield api.RunResponse(progress=api.Progress(done=1, total=1))
        result = api.RunResult(
            kpis=struct_of(run.kpis),
            notes=run.notes,
            reading=struct_of(source.reading) if source.reading else None,
            model_version=job.site.calibration.version,
        )
        if source.start:
            result.start_ms, result.midnight_ms = source.start.state.summary.time_ms, source.start.midnight_ms
        yield api.RunResponse(result=result)
        records = run.records if request.records else run.unserved
        for start in range(0, len(records), _RECORDS_A_PAGE):
            yield api.RunResponse(
                records=api.Records(records=map(struct_of, records[start : start + _RECORDS_A_PAGE]))
            )

    def Sweep(self, request: api.SweepRequest, context: grpc.ServicerContext) -> Iterator[api.SweepResponse]:
        seed, replications = request.scenario.seed, request.replications or 1
        check_repeats(seed, replications)
        vary = {one.key: [parse_value(text) for text in one.values] for one in request.vary}
        if len(vary) < len(request.vary):
            raise InputError("A key is varied twice.")
        if vary and request.alternatives:
            raise InputError("Expected vary or alternatives, not both.")
        grid, names = [] if request.alternatives else combinations(vary, replications), []
        settled: Callable[[], bool] | None = None
        with self._pool.admitted(), self._calls.track_inprogress():
            source = self._source(request.scenario, context)
            if request.alternatives:
                decision = (live_decision_of if source.start else decision_of)(source.site({}))
                names = list(decision.alternatives)
                grid = [dict(decision.settings_of(name)) for name in names]
            jobs = jobs_for([source.site(point) for point in grid], source.workload, seed, replications)
            if names:
                site, start = jobs[0].site, source.start
                has_plans = way_of(site).plans_need_detail and (not start or start.can_be_followed(site))
                if has_plans:
                    jobs = [
                        job if job.replication else replace(job, detail="without_records") for job in jobs
                    ]
            if names and request.baseline and (unchanged := source.unchanged):
                jobs += jobs_for([unchanged.site({})], unchanged.workload, seed, replications)
                grid.append({})
            runs: list[list[ModelRun]] = [[] for _ in grid]
            if names and request.until_settled:
                compared = dict(zip(names, runs, strict=False))
                settled = partial(is_settled, source.site({}), decision, compared, is_own=not source.start)
            yield from self._replicate(jobs, runs, rounds(replications, settled), context)
        sweep = sweep_of(
            grid, list(chain(*runs)), () if names else decision_of(jobs[0].site).objectives, seed
        )
        for place, point in enumerate(sweep.runs):
            own = [struct_of(flat(run.kpis)) for run in runs[place]]
            message = api.SweepPoint(
                settings=struct_of(point.settings), kpis=struct_of(point.kpis), replications=own
            )
            if place < len(names):
                message.alternative = names[place]
                message.plan.update(runs[place][0].plan)
            yield api.SweepResponse(point=message)
        start_ms = source.start.state.summary.time_ms if source.start else 0
        slopes = [struct_of(asdict(slope)) for slope in sweep.slopes]
        yield api.SweepResponse(
            result=api.SweepResult(
                slopes=slopes,
                notes=sweep.notes,
                reading=struct_of(source.reading) if source.reading else None,
                start_ms=start_ms,
                model_version=jobs[0].site.calibration.version,
                accuracy=source.accuracy,
            )
        )

    def _warm_up(self) -> None:
        self._pool.warm_up()
        self._is_warm = True

    def _source(self, scenario: api.Scenario, context: grpc.ServicerContext) -> Source:
        return source_of(
            scenario, self.sites, _LiveTwin(self._sync, self._streams, deadline_s(context, _STATE_WITHIN_S))
        )

    def _replicate(
        self,
        jobs: Sequence[Job],
        runs: Sequence[list[ModelRun]],
        batches: Iterable[range],
        context: grpc.ServicerContext,
    ) -> Iterator[api.SweepResponse]:
        """`jobs` has each point's replications, one point after another. Its runs are added to `runs`."""
        each, done = len(jobs) // len(runs), count()
        yield api.SweepResponse(progress=api.Progress(done=next(done), total=len(jobs)))
        for numbers in batches:
            places = [place for place, job in enumerate(jobs) if job.replication in numbers]
            for place, run in zip(places, self._run([jobs[place] for place in places], context), strict=True):
                runs[place // each].append(run)
                yield api.SweepResponse(progress=api.Progress(done=next(done), total=len(jobs)))

    def _run(self, jobs: Sequence[Job], context: grpc.ServicerContext) -> Iterator[ModelRun]:
        for run in self._pool.run(jobs, lambda: context.is_active() and not self.stop.is_set()):
            self._runs.inc()
            yield run
