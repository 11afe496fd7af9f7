"""The plan that a plant worked by, read from its passages. A PLC reports only its rule's name."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.planning.margin import MARGINS_S
from racktwin.warehouse.sbsrs.policy import COMPLETION_POINTS, CompletionPoint, Rule
from racktwin.warehouse.sbsrs.shipments import ranked_labels, shipments
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE, Stage
from racktwin.warehouse.sbsrs.timed import release_table

if TYPE_CHECKING:
    from racktwin.warehouse.sbsrs.replay import History, Journey

# Stamps may be rounded, and one passage in fifty put down to the wrong train.
_ROUNDING_MS, _MISTAKEN_SHARE = 2000, 0.02
_TRANSFERS_BEFORE = {Stage.LIFT_DOWN_CALLED: 0, Stage.ON_LIFT_DOWN: 1, Stage.TO_OB2: 1, Stage.OB2: 2}


class _Following(NamedTuple):
    """A train, the latest that the lift can have been called for it, and the label before its own."""

    journey: "Journey"
    called_ms: int
    ahead: Sequence["Journey"]


def with_the_plan_seen(site: SbsrsSite, history: "History") -> SbsrsSite:
    """The strictest plan that no train broke, where the site file does not give the plan."""
    policy, rules = site.policy, {site.policy.completion_point, *(rule for _, rule in history.rules)}
    if "timed" in rules and not policy.release_table and policy.margin_s is None:
        site = site.with_setting("policy.margin_s", _margin_s(site, list(_under("timed", site, history))))
    if "per_shipment" in rules and policy.by_shipment is None:
        points: dict[str, CompletionPoint] = {}
        for one in _under("per_shipment", site, history):
            truck = one.journey.train.shipment
            points[truck] = min(points.get(truck, "sorter"), _point_kept(one), key=COMPLETION_POINTS.index)
        site = site.with_setting("policy.by_shipment", points)
    return site


def _under(rule: Rule, site: SbsrsSite, history: "History") -> Iterator[_Following]:
    def rule_at(moment: int) -> Rule:
        earlier = [name for since, name in history.rules if since <= moment]
        return earlier[-1] if earlier else site.policy.completion_point

    journeys, transfer_ms = history.journeys, ms(site.buffers.transfer_s)
    trains = [one.train for one in journeys]
    for truck in shipments(site, trains):
        labels = [
            [journeys[at] for at in label if journeys[at].is_certain]
            for label in ranked_labels(trains, truck)
        ]
        for ahead, behind in pairwise(labels):
            cleared_ms = max((one.times_ms.get(Stage.OB2, 0) for one in ahead), default=0)
            for one in behind if cleared_ms and rule_at(cleared_ms) == rule else ():
                calls = [
                    one.times_ms[at] - n * transfer_ms
                    for at, n in _TRANSFERS_BEFORE.items()
                    if at in one.times_ms
                ]
                if calls and rule_at(min(calls)) == rule:
                    yield _Following(one, min(calls), ahead)


def _point_kept(one: _Following) -> CompletionPoint:
    for point in reversed(COMPLETION_POINTS):
        passed = [ahead.times_ms.get(COMPLETION_STAGE[point]) for ahead in one.ahead]
        if all(moment is not None and moment <= one.called_ms + _ROUNDING_MS for moment in passed):
            return point
    return "ob2"


def _margin_s(site: SbsrsSite, followers: Sequence[_Following]) -> float:
    table, slacks = release_table(site, 0), []
    for journey, called_ms, label_ahead in followers:
        behind = journey.train.position.aisle or 1
        ends_ms = [
            one.times_ms[Stage.OB2] + ms(table.base_s[aisle - 1][behind - 1] + one.tires * table.per_tire_s)
            for one in label_ahead
            if Stage.OB2 in one.times_ms and (aisle := one.train.position.aisle or 1) != behind
        ]
        slacks += [(called_ms - max(ends_ms)) / 1000] if ends_ms else []
    least_s = sorted(slacks)[int(_MISTAKEN_SHARE * len(slacks))] if slacks else 0
    return min(max(0, least_s), MARGINS_S[-1])
