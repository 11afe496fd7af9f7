"""How many pallets an hour a fleet can move on a log's mix of orders, whatever the log's own pace."""

from collections.abc import Iterator
from typing import NamedTuple

from racktwin.warehouse.avsrs.plant.plant import Plant

_RELEASE_SPANS = (0.25, 0.5)
"""As shares of the time that the orders take when all are released at once."""


class FlatOut(NamedTuple):
    fastest: Plant
    """The run that shows the fleet's capacity."""
    in_sequence: Plant
    """The paper's section 5.3: no order enters before an earlier one, so a busy tier holds up the others."""


def flat_out(plant: Plant) -> FlatOut:
    """Runs a finished plant's pallets again, to the same places."""
    site = plant.site
    in_sequence = plant
    if not site.workload.saturate:
        in_sequence = Plant(site.with_setting("workload.saturate", True), plant.plan.afresh()).run()
    runs = (*_overloaded(plant), in_sequence, plant)
    return FlatOut(min(runs, key=lambda run: run.makespan_ms), in_sequence)


def _overloaded(plant: Plant) -> Iterator[Plant]:
    """All at once is not always fastest: shuttles run ahead with the retrievals, and lose double cycles."""
    site, plan = plant.site.with_setting("workload.saturate", False), plant.plan
    yield (at_once := Plant(site, plan.afresh(), time_scale=0).run())
    if plan.moves and (log_ms := plan.moves[-1].order.release_ms - plant.start_ms):
        for share in _RELEASE_SPANS:
            yield Plant(site, plan.afresh(), time_scale=share * at_once.makespan_ms / log_ms).run()
