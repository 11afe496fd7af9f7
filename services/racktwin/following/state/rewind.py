"""After the plant's time is set back, nothing may stay dated later, or all that follows would be late."""

from typing import Any

from racktwin.following.state.entities import Entities, Memory


def rewind(memory: Memory, moment: int) -> None:
    ledger = memory.ledger
    ledger.time_ms, ledger.swept_ms = min(ledger.time_ms, moment), 0
    ledger.rule_since_ms, ledger.stale_ms = min(ledger.rule_since_ms, moment), min(ledger.stale_ms, moment)
    if ledger.totals.day_ms > moment:
        ledger.totals.day_ms = 0
    ledger.last_passage_ms.clear()
    dated: list[tuple[Entities[Any], tuple[str, ...]]] = [
        (memory.held, ("time_ms",)),
        (memory.changed, ("time_ms",)),
        (memory.sensors, ("time_ms",)),
        (memory.holdings, ("changed_ms", "counted_ms")),
        (memory.machines, ("reported_ms", "last_ms", "started_ms", "down_since_ms")),
        (memory.devices, ("last_seen_ms", "trusted_ms", "behind_since_ms", "stayed_ms")),
        (memory.lines, ("served_ms", "sent_ms")),
        (memory.early, ("served_ms",)),
        (memory.trains, ("since_ms", "sent_ms")),
    ]
    for entities, fields in dated:
        for key, entity in entities.by_key.items():
            for field in fields:
                if getattr(entity, field) > moment:
                    setattr(entities.edit(key), field, moment)
    for key, train in memory.trains.by_key.items():
        if max([0, *train.seen_ms.values(), *train.on_ob1_ms, *train.on_belt_ms]) > moment:
            memory.trains.edit(key).uncertain = True
            train.seen_ms.update({stage: min(at, moment) for stage, at in train.seen_ms.items()})
            for tires in (train.on_ob1_ms, train.on_belt_ms):
                tires[:] = [min(at, moment) for at in tires]
