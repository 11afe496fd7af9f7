"""What became of each order in a run."""

from collections import defaultdict
from typing import NamedTuple

from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.move import Move, Refusal
from racktwin.warehouse.sbsrs.stage import Stage
from racktwin.warehouse.sbsrs.workload import Train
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


class Outcome(NamedTuple):
    train: Train
    moves: list[Move]
    finished_ms: int | None
    refusal: Refusal | None

    @property
    def overlaps(self) -> int:
        return sum(move.overlaps for move in self.moves) if self.train.label else 0

    def summary(self) -> Record:
        train = self.train
        return {
            "unit_load": train.id,
            "operation": train.operation,
            "sku": train.sku,
            "shipment": train.shipment,
            "label": train.label,
            "stacks": len(train.stacks),
            "time_s": train.release_ms / 1000,
            "reason": self.refusal.reason if self.refusal else None,
            "detail": self.refusal.detail if self.refusal else None,
        }

    def record(self) -> Record:
        """For a train that went in parts, the position and times are those of the part that ended last."""
        record = self.summary()
        if self.moves:
            move = max(self.moves, key=lambda move: move.since)
            record |= move.channel.position._asdict()
            record["parts"] = len(self.moves)
            record["tires"] = sum(part.tires for part in self.moves)
            record["satellite_s"] = move.satellite_ms / 1000
            for name, stages in _RECORDED_STAGES.items():
                for stage in stages:
                    if (moment := move.times[stage]) is not None:
                        record[name] = moment / 1000
            if move.exit_ms is not None:
                record["exit_s"] = move.exit_ms / 1000
        if self.finished_ms is not None:
            record["finished_s"] = self.finished_ms / 1000
            record["cycle_time_s"] = (self.finished_ms - self.train.release_ms) / 1000
        return record


def outcomes(plan: Plan) -> list[Outcome]:
    """One for every order: each is either finished or has a reason why not."""
    moves_of: defaultdict[str, list[Move]] = defaultdict(list)
    for move in plan.moves:
        moves_of[move.train.id].append(move)
    found = []
    for train in plan.trains:
        moves, refusal, finished_ms = moves_of[train.id], plan.refused.get(train.id), train.release_ms
        for move in moves:
            if (moment := move.finished_ms) is None:
                refusal = move.dropped or _BLOCKED
            elif moment > finished_ms:
                finished_ms = moment
        found.append(Outcome(train, moves, None if refusal else finished_ms, refusal))
    return found
