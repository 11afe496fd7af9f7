"""The figures behind a run's heat map and timeline."""

from collections import Counter

import numpy as np

from racktwin.warehouse.sbsrs.outcome import Outcomes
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


def timeline(outcomes: Outcomes) -> Timeline | None:
    spans, is_pick = np.column_stack([outcomes.release_ms, outcomes.finished_ms]), ~outcomes.is_storage
    kinds = {
        "Storages": outcomes.is_storage,
        "Picks": is_pick & ~outcomes.is_sequential,
        "Sequential picks": is_pick & outcomes.is_sequential,
    }
    served = {name: spans[is_one & outcomes.is_served] for name, is_one in kinds.items()}
    columns = {name: np.sort(its_spans, axis=0) for name, its_spans in served.items() if len(its_spans)}
    if not columns:
        return None
    first, last = min(one[0, 0] for one in columns.values()), max(one[-1, 1] for one in columns.values())
    moments = np.linspace(first, last, _SAMPLES)
    series = {
        name: (one[:, 0].searchsorted(moments, "right") - one[:, 1].searchsorted(moments, "right")).tolist()
        for name, one in columns.items()
    }
    return Timeline("Orders released and not yet finished", "trains", (moments / 1000).tolist(), series)
