"""Answers that an ordinary gRPC client can take, which is 4 MB, however large the plan."""

import json
from collections.abc import Iterator
from typing import TypeVar

from grpc import StatusCode

from racktwin.errors import quoted
from racktwin.following.messages import dict_of
from racktwin.runtime.rpc import Refused
from racktwin.runtime.streams.port import AUDIT, Streams, page
from racktwin.v1 import recommendation_pb2 as api

_MOST_BYTES = 4_000_000
_PART_BYTES = 1_000_000
_USUAL_ENTRIES, _MOST_ENTRIES, _ENTRIES_A_READ = 100, 1000, 20

Carrier = TypeVar("Carrier", api.RecommendResponse, api.GetRecommendationResponse, api.AuditEntry, api.WhatIf)


def fitted(carrier: Carrier) -> Carrier:
    """A copy without the plans that do not fit. The recommended one is the last to go."""
    copy = type(carrier)()
    copy.CopyFrom(carrier)
    recommendation = copy.recommendation
    if copy.ByteSize() > _MOST_BYTES and recommendation.standing_plan:
        recommendation.ClearField("standing_plan")
        recommendation.standing_plan_left_out = True
    if copy.ByteSize() > _MOST_BYTES and recommendation.plan:
        recommendation.ClearField("plan")
        recommendation.plan_left_out = True
    return copy


def plan_parts(
    latest: api.Recommendation | None, request: api.GetPlanRequest
) -> Iterator[api.GetPlanResponse]:
    if latest is None or latest.id != request.recommendation_id:
        raise Refused(
            StatusCode.NOT_FOUND, f"{quoted(request.recommendation_id)} is not the latest recommendation."
        )
    text = json.dumps(dict_of(latest.standing_plan if request.standing else latest.plan)).encode()
    for start in range(0, len(text), _PART_BYTES):
        yield api.GetPlanResponse(json=text[start : start + _PART_BYTES])


def audit_page(streams: Streams, site: str, request: api.ListAuditRequest) -> api.ListAuditResponse:
    """Read a few entries at a time, since each can be megabytes."""
    response = api.ListAuditResponse(next_page_token=request.page_token)
    size, weight = min(request.page_size or _USUAL_ENTRIES, _MOST_ENTRIES), 0
    while (wanted := min(size - len(response.entries), _ENTRIES_A_READ)) > 0:
        entries, token = page(streams, AUDIT, site, wanted, response.next_page_token)
        for position, value in entries:
            entry = fitted(api.AuditEntry.FromString(value))
            if (weight := weight + entry.ByteSize()) > _MOST_BYTES and response.entries:
                return response
            response.entries.append(entry)
            response.next_page_token = position
        response.next_page_token = token
        if not token:
            break
    return response
