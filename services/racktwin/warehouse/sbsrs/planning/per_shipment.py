"""A completion point for each truck."""

from collections import defaultdict

from racktwin.warehouse.sbsrs.planning.trial import runs_for, trial
from racktwin.warehouse.sbsrs.policy import COMPLETION_POINTS, CompletionPoint
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload

# A truck that waits also holds up others. Its own wait is priced at each of these multiples in turn.
_KNOCK_ON = (1, 2, 4)
_TRAINS_TRIED = 8000


def with_a_rule_for_each_truck(site: SbsrsSite, workload: SbsrsWorkload, seed: int) -> SbsrsSite:
    """Each truck gets the point that cost it least. A mix is kept only if the whole plant does better on it."""
    if site.policy.by_shipment is not None:
        return site
    labels = defaultdict[str, set[str]](set)
    for train in workload.trains:
        if train.label:
            labels[train.shipment].add(train.label)
    trucks = sorted(name for name, its in labels.items() if len(its) > 1)
    points = [point for point in COMPLETION_POINTS if point in site.policy.candidates] or COMPLETION_POINTS
    if not trucks:
        return _planned(site, {}, points[0])
    runs = runs_for(len(workload), _TRAINS_TRIED)
    alike = {point: trial(_planned(site, {}, point), workload, seed, runs) for point in points}
    usual = min(points, key=lambda point: alike[point].cost)

    def cheapest(truck: str, knock_on: float) -> CompletionPoint:
        costs = {
            point: knock_on * one.time_cost[truck] + one.overlap_cost[truck] for point, one in alike.items()
        }
        return min(points, key=costs.__getitem__)

    costs = {(usual,) * len(trucks): alike[usual].cost}
    for knock_on in _KNOCK_ON:
        if (mix := tuple(cheapest(truck, knock_on) for truck in trucks)) not in costs:
            planned = _planned(site, dict(zip(trucks, mix, strict=True)), usual)
            costs[mix] = trial(planned, workload, seed, runs).cost
    return _planned(site, dict(zip(trucks, min(costs, key=costs.__getitem__), strict=True)), usual)


def _planned(site: SbsrsSite, by_shipment: dict[str, CompletionPoint], others: CompletionPoint) -> SbsrsSite:
    return site.with_setting("policy.by_shipment", by_shipment).with_setting("policy.other_shipments", others)
