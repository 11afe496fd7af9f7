"""The services, asked for what the page shows. A service that is away blanks only its own part."""

from collections import defaultdict
from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar

import grpc

from racktwin.following.messages import json_of
from racktwin.following.wall import now_ms
from racktwin.room.advice import advice_of
from racktwin.room.trend import Trend
from racktwin.runtime.access import exposure_warnings
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import Settings
from racktwin.v1 import recommendation_pb2 as advice_api
from racktwin.v1.fitting_pb2 import GetAccuracyRequest
from racktwin.v1.fitting_pb2_grpc import FittingServiceStub
from racktwin.v1.ingestion_pb2 import (
    DeadLetter,
    GetLastExportsRequest,
    GetLastExportsResponse,
    ListDeadLettersRequest,
)
from racktwin.v1.ingestion_pb2_grpc import IngestionServiceStub
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.state_pb2 import Shape
from racktwin.v1.sync_pb2 import GetDrawingRequest, ListSitesRequest
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from racktwin.warehouse.vocabulary.run import Record

_WITHIN_S, _WHAT_IF_WITHIN_S = 5, 600
_LETTERS_SHOWN = 10
# In the midst of an upgrade, a service may be older than the room.
_NOTHING_TO_SHOW = (grpc.StatusCode.NOT_FOUND, grpc.StatusCode.UNIMPLEMENTED)

T = TypeVar("T")


class Client:
    def __init__(self, settings: Settings) -> None:
        self._channels = [
            channel_to(settings, name) for name in ("sync", "fitting", "ingestion", "recommendation")
        ]
        self._channels.append(channel_to(settings, "recommendation", control=True))
        self._sync = SyncServiceStub(self._channels[0])
        self._fitting = FittingServiceStub(self._channels[1])
        self._ingestion = IngestionServiceStub(self._channels[2])
        self._adviser, self._commander = map(RecommendationServiceStub, self._channels[3:])
        self._trends: defaultdict[str, Trend] = defaultdict(Trend)
        self._lock = Lock()
        self._exposure = exposure_warnings(settings)

    def close(self) -> None:
        for channel in self._channels:
            channel.close()

    def sites(self) -> list[Record]:
        """Asking also adds a point to each site's trend."""
        summaries = self._sync.ListSites(ListSitesRequest(), timeout=_WITHIN_S).sites
        with self._lock:
            for summary in summaries:
                self._trends[summary.site].add(summary)
        return [{"name": summary.site, "kind": summary.kind} for summary in summaries]

    def view(self, site: str, known_advice: str) -> Record:
        """The recommendation is left out if it is the one that the page already has."""
        drawing = self._sync.GetDrawing(GetDrawingRequest(site=site), timeout=_WITHIN_S)
        summary, away = drawing.summary, []

        def ask(service: str, call: Callable[..., T], request: object) -> T | None:
            try:
                return call(request, timeout=_WITHIN_S)
            except grpc.RpcError as error:
                if error.code() not in _NOTHING_TO_SHOW and service not in away:
                    away.append(service)
                return None

        accuracy = ask("fitting", self._fitting.GetAccuracy, GetAccuracyRequest(site=site))
        newest = ListDeadLettersRequest(site=site, page_size=_LETTERS_SHOWN, newest=True)
        letters = ask("ingestion", self._ingestion.ListDeadLetters, newest)
        exports = ask("ingestion", self._ingestion.GetLastExports, GetLastExportsRequest(site=site))
        latest = ask(
            "recommendation", self._adviser.GetRecommendation, advice_api.GetRecommendationRequest(site=site)
        )
        with self._lock:
            trend = list(self._trends[summary.site].points)
        shapes = list(map(_shape, drawing.shapes))
        drawing.ClearField("shapes")
        is_new = latest is not None and latest.recommendation.id != known_advice
        return json_of(drawing) | {
            "shapes": shapes,
            "silence_s": (now_ms() - summary.received_ms) / 1000 if summary.received_ms else None,
            "trend": trend,
            "calibration": accuracy and json_of(accuracy),
            "dead_letters": letters and list(map(_letter, letters.dead_letters)),
            "exports": exports and json_of(exports),
            "warnings": [*self._exposure, *(_intake_warnings(exports) if exports else ())],
            "advice": advice_of(latest.recommendation) if latest and is_new else None,
            "command": json_of(latest.command) if latest and latest.HasField("command") else None,
            "away": away,
        }

    def approve(self, request: advice_api.ApproveRequest) -> Record:
        return json_of(self._commander.Approve(request, timeout=_WITHIN_S).command)

    def start_what_if(self, request: advice_api.RunWhatIfRequest) -> Any:
        """The call, so that it can be cancelled."""
        return self._adviser.RunWhatIf(request, timeout=_WHAT_IF_WITHIN_S)


def _shape(shape: Shape) -> Record:
    """Without the fields that are zero, since a drawing has up to 2,000 shapes."""
    return {field.name: list(value) if field.is_repeated else value for field, value in shape.ListFields()}


def _intake_warnings(exports: GetLastExportsResponse) -> list[str]:
    """What makes the twin miss or misread input. A refusal is a doubt of its own, but only for a while."""
    warnings = [f"Input is not coming in: {exports.problem}."] if exports.problem else []
    for at, one in enumerate(exports.readings):
        if one.refusal and at == 0:
            warnings.append(f"The last export was refused. {one.refusal}")
        warnings += [note if one.file in note else f"{one.file}: {note}" for note in one.notes]
    return warnings


def _letter(letter: DeadLetter) -> Record:
    return {"source": letter.topic or letter.file, "received_ms": letter.received_ms, "reason": letter.reason}
