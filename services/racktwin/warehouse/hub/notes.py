"""What a manager should know about a finished run."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from racktwin.warehouse.hub.operation import Operation
from racktwin.warehouse.hub.wording import counted, overrun
from racktwin.warehouse.vocabulary.run import Kpis

_LONG_TRIP_MIN = 30


def notes_of(operation: Operation, kpis: Kpis) -> list[str]:
    return [*_too_few_handlers(operation, kpis), *_unfilled(operation), *_long_trips(operation)]


def _too_few_handlers(operation: Operation, kpis: Kpis) -> Iterator[str]:
    under, at_work = f"Under '{operation.site.policy.mode}'", len(operation.site.handlers.at_work)
    if kpis["handlers_needed"] > at_work:
        yield (
            f"{under}, the work needs {counted(kpis['handlers_needed'], 'handler')} and has {at_work:,}, "
            "so orders wait longer than they should."
        )
    if kpis["overrun_days"] and operation.workload.is_live:
        yield f"{under}, this cycle's trips will still be out when the next cycle's are due to leave."
    elif kpis["overrun_days"]:
        fewest = counted(kpis["handlers_minimum"], "handler")
        yield f"{under}, {overrun(kpis)}. The busiest day holds work for {fewest}."


def _unfilled(operation: Operation) -> Iterator[str]:
    reasons = Counter(refusal.reason.replace("_", " ") for refusal in operation.stockroom.refused.values())
    if reasons:
        counts = ", ".join(f"{reason}: {lines:,}" for reason, lines in reasons.most_common())
        yield (
            f"{reasons.total():,} of {len(operation.workload):,} lines could not be filled ({counts}). "
            "Delays leave their orders out."
        )


def _long_trips(operation: Operation) -> Iterator[str]:
    walks, handlers = operation.crew.walks, len(operation.site.handlers.at_work)
    if not walks or operation.site.policy.sharing == "least_cost":
        return
    trip_min = fmean(walk.end_s - walk.start_s for walk in walks) / 60
    a_cycle = len(walks) / len({walk.cycle for walk in walks})
    if trip_min > _LONG_TRIP_MIN and 2 * a_cycle <= handlers:
        yield (
            f"Under '{operation.site.policy.mode}', the least walking takes few, long trips: {a_cycle:.1f} a cycle, "
            f"of {trip_min:,.0f} minutes, for {handlers} handlers. "
            'Set policy.sharing = "least_cost", or handlers.max_skus, to share the work and cut the delay.'
        )
