"""What became of each order in a run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.move import Move, Refusal
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.vocabulary.run import Record

_BLOCKED = Refusal("blocked", "it was still waiting when nothing else could move")
_RECORDED_STAGES = {
    "ib1_s": (Stage.IB1,),
    "ib2_s": (Stage.IB2,),
    "ib3_s": (Stage.IB3,),
    "shuttle_called_s": (Stage.STORE_CALLED, Stage.FETCH_CALLED),
    "at_channel_s": (Stage.AT_STORE_CHANNEL, Stage.AT_FETCH_CHANNEL),
    "ob3_s": (Stage.OB3,),
    "on_lift_s": (Stage.ON_LIFT_UP, Stage.ON_LIFT_DOWN),
    "ob2_s": (Stage.OB2,),
    "belt_s": (Stage.BELT,),
}


class Outcomes:
    """Each order is either finished or has a reason why not. By column, since a year has 400,000 of them."""

    def __init__(self, plan: Plan) -> None:
        self.trains = trains = plan.trains
        self._moves = moves = plan.moves
        self._owners = np.array(plan.owners, dtype=np.intp)
        self.release_ms: NDArray[np.float64] = np.array([train.release_ms for train in trains], dtype=float)
        self.is_storage = np.array([train.operation == "store" for train in trains], dtype=bool)
        self.is_sequential = np.array([bool(train.label) for train in trains], dtype=bool)
        self.overlaps = self._summed(move.overlaps for move in moves) * self.is_sequential
        self.tires = self._summed(move.tires for move in moves)
        ends_ms = np.array([move.finished_ms for move in moves], dtype=float)
        refusals = {at: plan.refused[one.id] for at, one in enumerate(trains) if one.id in plan.refused}
        for at in np.flatnonzero(np.isnan(ends_ms)):
            refusals[int(self._owners[at])] = moves[at].dropped or _BLOCKED
        self.refusals = dict(sorted(refusals.items()))
        """By index into `trains`."""
        self.finished_ms: NDArray[np.float64] = self.release_ms.copy()
        """NaN for an order that was not served."""
        np.fmax.at(self.finished_ms, self._owners, ends_ms)
        self.finished_ms[list(refusals)] = np.nan
        self.is_served = ~np.isnan(self.finished_ms)

    def __len__(self) -> int:
        return len(self.trains)

    def cycle_times_s(self) -> NDArray[np.float64]:
        return (self.finished_ms - self.release_ms) / 1000

    def unserved(self) -> list[Record]:
        return list(map(self._summary, self.refusals))

    def records(self) -> list[Record]:
        parts: defaultdict[int, list[Move]] = defaultdict(list)
        for index, move in zip(self._owners.tolist(), self._moves, strict=True):
            parts[index].append(move)
        records = [self._summary(index) | _way_of(parts[index]) for index in range(len(self))]
        ends = zip((self.finished_ms / 1000).tolist(), self.cycle_times_s().tolist(), strict=True)
        for index, (finished_s, cycle_time_s) in enumerate(ends):
            if index not in self.refusals:
                records[index] |= {"finished_s": finished_s, "cycle_time_s": cycle_time_s}
        return records

    def _summed(self, by_move: Iterable[int]) -> NDArray[np.float64]:
        return np.bincount(self._owners, np.fromiter(by_move, float), len(self)).astype(float)

    def _summary(self, index: int) -> Record:
        train, refusal = self.trains[index], self.refusals.get(index)
        return {
            "unit_load": train.id,
            "operation": train.operation,
            "sku": train.sku,
            "shipment": train.shipment,
            "label": train.label,
            "stacks": len(train.stacks),
            "time_s": train.release_ms / 1000,
            "reason": refusal.reason if refusal else None,
            "detail": refusal.detail if refusal else None,
        }


def _way_of(parts: Sequence[Move]) -> Record:
    """For a train that went in parts, the position and times are those of the part that ended last."""
    if not parts:
        return {}
    move = max(parts, key=lambda move: move.since)
    record: Record = move.channel.position._asdict()
    record["parts"] = len(parts)
    record["tires"] = sum(part.tires for part in parts)
    record["satellite_s"] = move.satellite_ms / 1000
    for name, stages in _RECORDED_STAGES.items():
        for stage in stages:
            if (moment := move.times[stage]) is not None:
                record[name] = moment / 1000
    if move.exit_ms is not None:
        record["exit_s"] = move.exit_ms / 1000
    return record
