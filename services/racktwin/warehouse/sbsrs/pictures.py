"""The figures behind a run's heat map and timeline."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from racktwin.warehouse.sbsrs.outcome import Outcome
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.vocabulary.run import Heatmap, Timeline

_SAMPLES = 600


def rack_heatmap(plant: Plant) -> Heatmap:
    rack, faults = plant.floor.site.rack, plant.floor.faults
    visits = Counter(move.channel.position[:3] for move in plant.plan.moves if move.finished_ms is not None)

    def row(aisle: int, tier: int) -> list[float | None]:
        down = (faults.lift(aisle) + faults.shuttle(aisle, tier)).lost_at <= plant.start_ms
        return [None if down else visits[aisle, tier, channel] for channel in range(1, rack.channels + 1)]

    tiers = [(aisle, tier) for aisle in range(1, rack.aisles + 1) for tier in range(1, rack.tiers + 1)]
    return Heatmap(
        title="Trains in and out of each channel, both sides together",
        unit="trains",
        rows=[f"Aisle {aisle}, tier {tier}" for aisle, tier in tiers],
        columns_title="Channel, counted from the lift",
        values=[row(*tier) for tier in tiers],
    )


def timeline(outcomes: Sequence[Outcome]) -> Timeline | None:
    spans: dict[str, list[tuple[int, int]]] = {"Storages": [], "Picks": [], "Sequential picks": []}
    for train, _, finished_ms, _ in outcomes:
        if finished_ms is not None:
            name = (
                "Storages" if train.operation == "store" else "Sequential picks" if train.label else "Picks"
            )
            spans[name].append((train.release_ms, finished_ms))
    columns = {name: np.sort(np.array(its_spans), axis=0) for name, its_spans in spans.items() if its_spans}
    if not columns:
        return None
    first, last = min(one[0, 0] for one in columns.values()), max(one[-1, 1] for one in columns.values())
    moments = np.linspace(first, last, _SAMPLES)
    series = {
        name: (one[:, 0].searchsorted(moments, "right") - one[:, 1].searchsorted(moments, "right")).tolist()
        for name, one in columns.items()
    }
    return Timeline("Orders released and not yet finished", "trains", (moments / 1000).tolist(), series)
