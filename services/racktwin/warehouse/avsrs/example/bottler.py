"""A made-up drinks plant: filling lines make batches, and trucks take them away.

It moves about 1,650 pallets a day, as the paper's month did on average.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from random import Random

from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vocabulary.run import Record

_SKUS, _PALLETS = 30, 3400
_OPENS_S, _SHIFTS_S = 6 * 3600, 16 * 3600
_LINES, _PALLET_EVERY_S, _BATCH = 3, 209, (40, 120)
_TRUCKS, _TRUCK_PALLETS = 25, 33


class Bottler:
    def __init__(self, seed: int) -> None:
        self._random = Random(seed)
        popularity = {f"DRINK-{rank:02}": 1 / (rank + 2) for rank in range(1, _SKUS + 1)}
        total = sum(popularity.values())
        self._usual = {sku: round(_PALLETS * weight / total) for sku, weight in popularity.items()}
        self._stock = Counter(self._usual)
        self._batches: list[list[str]] = [[] for _ in range(_LINES)]
        self._trucks = count(1)

    def inventory(self) -> list[Record]:
        return [{"sku": sku, "count": pallets} for sku, pallets in self._usual.items()]

    def orders(self, days: int) -> list[Record]:
        rows: list[Record] = []
        for day in range(days):
            opens_s = day * DAY_S + _OPENS_S
            slots = (
                range(opens_s + 70 * line, opens_s + _SHIFTS_S, _PALLET_EVERY_S) for line in range(_LINES)
            )
            made = [(time, line) for line, times in enumerate(slots) for time in times]
            slot_s = _SHIFTS_S // _TRUCKS
            trucks = [
                (opens_s + slot * slot_s + self._random.randrange(slot_s), -1) for slot in range(_TRUCKS)
            ]
            for time, line in sorted(made + trucks):
                rows += self._truck(time) if line < 0 else [self._pallet(time, line)]
        return rows

    def _pallet(self, time: int, line: int) -> Record:
        """A line that ends its batch turns to the SKU that is furthest below its usual stock."""
        if not self._batches[line]:
            planned = self._stock + Counter(sku for batch in self._batches for sku in batch)
            sku = min(self._usual, key=lambda sku: planned[sku] / self._usual[sku])
            self._batches[line] = [sku] * self._random.randint(*_BATCH)
        sku = self._batches[line].pop()
        self._stock[sku] += 1
        return {"time": time, "operation": "store", "sku": sku, "shipment": ""}

    def _truck(self, time: int) -> Iterator[Record]:
        name, room = f"T{next(self._trucks)}", _TRUCK_PALLETS
        while room:
            [sku] = self._random.choices(list(self._stock), list(self._stock.values()))
            pallets = min(room, self._stock[sku], self._random.choice((6, 11, 22, 33)))
            self._stock[sku] -= pallets
            room -= pallets
            for _ in range(pallets):
                yield {"time": time, "operation": "retrieve", "sku": sku, "shipment": name}
