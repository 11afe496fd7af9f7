"""The figures behind a run's pictures."""

from collections import Counter

import numpy as np

from racktwin.warehouse.avsrs.places import Position
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.records import TITLES
from racktwin.warehouse.avsrs.timings import OPERATIONS, Timings
from racktwin.warehouse.vocabulary.run import Heatmap, Plot, Timeline, Trace

_SAMPLES = 600
_BINS = 30
_PERCENTS = list(range(101))


def rack_heatmap(plant: Plant) -> Heatmap:
    rack, visits = plant.site.rack, Counter(move.lane.position for move in plant.plan.moves)
    rows = [(tier, side) for tier in range(rack.tiers, 0, -1) for side in rack.depths]
    return Heatmap(
        title="Pallets in and out of each lane",
        unit="pallets",
        rows=[f"Tier {tier}, {side}" for tier, side in rows],
        columns_title="Lane, counted from the bays",
        values=[
            [
                visits[Position(tier, x, side)] if tier in plant.shuttles else None
                for x in range(1, rack.lanes + 1)
            ]
            for tier, side in rows
        ],
    )


def timeline(timings: Timings) -> Timeline | None:
    if not timings.released_s.size:
        return None
    moments = np.linspace(timings.released_s.min(), timings.finished_s.max(), _SAMPLES)
    series = {}
    for operation in OPERATIONS:
        come, gone = (
            np.sort(seconds[timings.of(operation)]).searchsorted(moments, "right")
            for seconds in (timings.released_s, timings.finished_s)
        )
        series[TITLES[operation]] = (come - gone).tolist()
    return Timeline("Pallets released and not yet finished", "pallets", moments.tolist(), series)


def plots_of(timings: Timings) -> list[Plot]:
    service, waiting = timings.measures["service_time"], timings.measures["waiting_time"]
    if not service.size:
        return []
    edges = np.histogram_bin_edges(service, _BINS)
    middles = ((edges[:-1] + edges[1:]) / 2).round(1).tolist()
    groups = {
        TITLES[operation]: chosen for operation in OPERATIONS if (chosen := timings.of(operation)).any()
    }
    return [
        Plot(
            "Service times",
            "Seconds that a pallet's mission takes the shuttle and its satellites",
            "Pallets",
            [
                Trace(title, "bars", middles, np.histogram(service[chosen], edges)[0].tolist())
                for title, chosen in groups.items()
            ],
        ),
        Plot(
            "Waiting times",
            "Seconds",
            "Pallets that wait no longer (%)",
            [
                Trace(title, "line", np.percentile(waiting[chosen], _PERCENTS).tolist(), [*_PERCENTS])
                for title, chosen in groups.items()
            ],
        ),
    ]
