"""A site's demand in Redis: a field a cycle, written together with the place in the stream."""

from collections.abc import Sequence
from typing import Any, cast

from redis import Redis, WatchError

from racktwin.following.cycles import SiteCycles
from racktwin.runtime.store import key
from racktwin.runtime.streams.port import Entry
from racktwin.v1.forecasting_pb2 import CycleDemand, DemandChanges, DemandLedger

DAYS_KEPT = 56
_LEDGER = b"ledger"


class DemandBook:
    def __init__(self, redis: Redis, site: str, cycles: SiteCycles) -> None:
        self._redis = redis
        self._cycles = cycles
        # Another length of cycle gets a book of its own, filled from what the stream still has.
        self._key = key(site, f"demand-by-{cycles.cycles.length_s:g}s")

    def ledger(self) -> DemandLedger:
        return DemandLedger.FromString(cast(bytes | None, self._redis.hget(self._key, "ledger")) or b"")

    def demand(self) -> dict[int, CycleDemand]:
        stored = cast(dict[bytes, bytes], self._redis.hgetall(self._key))
        by_cycle = {
            int(field): CycleDemand.FromString(value) for field, value in stored.items() if field != _LEDGER
        }
        return dict(sorted(by_cycle.items()))

    def enter(self, before: DemandLedger, entries: Sequence[Entry]) -> DemandLedger:
        """Raises WatchError unless the book still stands at `before`, so that no order counts twice."""
        ledger, changes = DemandLedger.FromString(before.SerializeToString()), []
        for ledger.position, value in entries:
            if (entry := DemandChanges.FromString(value)).number > ledger.read_through:
                ledger.read_through, ledger.time_ms = entry.number, entry.time_ms
                ledger.cancellations += entry.cancellations
                changes += [(self._cycles.at(change.release_ms), change) for change in entry.changes]
        with self._redis.pipeline() as pipeline:
            pipeline.watch(self._key)  # type: ignore[no-untyped-call]
            if self.ledger() != before:
                raise WatchError("the stored demand has moved on")
            touched = sorted({cycle for cycle, _ in changes})
            stored = cast(list[bytes | None], self._redis.hmget(self._key, ["ledger", *map(str, touched)]))
            cycles = {
                one: CycleDemand.FromString(value or b"")
                for one, value in zip(touched, stored[1:], strict=True)
            }
            for cycle, demand in cycles.items():
                demand.start_ms = self._cycles.start_ms(cycle)
            for cycle, change in changes:
                demand = cycles[cycle]
                demand.quantities[change.sku] += change.quantity
                if demand.quantities[change.sku] <= 0:
                    del demand.quantities[change.sku]
            oldest = self._cycles.at(ledger.time_ms) - DAYS_KEPT * self._cycles.cycles.a_day
            fields = cast(list[bytes], self._redis.hkeys(self._key))
            written: Any = {
                str(cycle): one.SerializeToString() for cycle, one in cycles.items() if cycle >= oldest
            }
            pipeline.multi()
            pipeline.hset(self._key, mapping=written | {"ledger": ledger.SerializeToString()})
            if old := [field.decode() for field in fields if field != _LEDGER and int(field) < oldest]:
                pipeline.hdel(self._key, *old)
            pipeline.execute()
        return ledger
