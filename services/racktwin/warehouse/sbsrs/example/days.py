"""Generated days at a tire hub. Volumes are the paper's; their pattern over SKUs and hours is assumed."""

from itertools import accumulate, count, product
from random import Random

from racktwin.warehouse.engine.clock import DAY_S, NEVER
from racktwin.warehouse.sbsrs.booking.ledger import SIDES
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.workload import Position
from racktwin.warehouse.vocabulary.run import Record

TIRES_A_DAY = 5000
SEQUENTIAL_SHARE = 0.3
SKUS = 1650

FILLED_CHANNEL_SHARE = 0.62
OPENS_S, CLOSES_S = 6 * 3600, 20 * 3600
TRAINS_A_TRUCK = (10, 30)
TRAINS_A_LABEL = (1, 5)
SECONDS_A_TRAIN = 75


class Days:
    def __init__(self, site: SbsrsSite, seed: int) -> None:
        self._site = site
        self._random = Random(seed)
        self._skus = [f"{number:06d}" for number in self._random.sample(range(1000, 99_999), SKUS)]
        self._popularity = list(accumulate(rank**-0.7 for rank in range(1, SKUS + 1)))
        self._tires = {sku: self._random.choices((1, 2, 3, 4, 5), (1, 2, 2, 4, 3))[0] for sku in self._skus}
        self._in_reach = dict.fromkeys(self._skus, 0)
        self._unit_loads = count(1)
        self._sold: list[tuple[str, int]] = []

    def inventory(self) -> list[Record]:
        rack, faults, random = self._site.rack, Faults(self._site), self._random
        aisles, tiers, channels = (range(1, size + 1) for size in (rack.aisles, rack.tiers, rack.channels))
        places = list(product(aisles, tiers, channels, SIDES))
        filled = random.sample(places, round(len(places) * FILLED_CHANNEL_SHARE))
        skus = self._skus + [self._popular_sku() for _ in range(len(filled) - SKUS)]
        rows = []
        for (aisle, tier, channel, side), sku in sorted(zip(filled, skus, strict=True)):
            position, stacks = Position(aisle, tier, channel, side), random.randint(4, rack.depth)
            if (faults.shuttle(aisle, tier) + faults.of(position)).lost_at == NEVER:
                self._in_reach[sku] += stacks
            rows.append({"sku": sku, "count": stacks, "quantity": self._tires[sku], **position._asdict()})
        return rows

    def orders(self, day: int) -> list[Record]:
        """A day's trucks out, and trucks in that replace what the day sells."""
        rows = self._outbound(day) + self._inbound(day)
        return sorted(rows, key=lambda row: row["time"])

    def _popular_sku(self) -> str:
        return self._random.choices(self._skus, cum_weights=self._popularity)[0]

    def _truck_time(self, day: int) -> float:
        return day * DAY_S + self._random.uniform(OPENS_S, CLOSES_S)

    def _outbound(self, day: int) -> list[Record]:
        random = self._random
        rows: list[Record] = []
        tires = trains = sequential = 0
        for truck in count(1):
            time, left = self._truck_time(day), random.randint(*TRAINS_A_TRUCK)
            is_sequential = sequential + left / 2 <= SEQUENTIAL_SHARE * (trains + left)
            for label in count(1):
                if tires >= TIRES_A_DAY:
                    return rows
                if left <= 0:
                    break
                size = min(left, random.randint(*TRAINS_A_LABEL))
                for _ in range(size):
                    sku, stacks = self._sell()
                    rows += self._train(
                        time,
                        "retrieve",
                        sku,
                        stacks,
                        shipment=f"D{day + 1}-T{truck:02d}",
                        label=label if is_sequential else 0,
                        exit_lane=(truck - 1) % self._site.sorter.exit_lanes + 1,
                    )
                    tires += stacks * self._tires[sku]
                left, trains, sequential = left - size, trains + size, sequential + size * is_sequential
                time += random.expovariate(1 / (size * SECONDS_A_TRAIN))
        return rows

    def _sell(self) -> tuple[str, int]:
        stacks = self._random.choices((1, 2, 3), (5, 3, 2))[0]
        while self._in_reach[sku := self._popular_sku()] < stacks:
            pass
        self._in_reach[sku] -= stacks
        self._sold.append((sku, stacks))
        return sku, stacks

    def _inbound(self, day: int) -> list[Record]:
        random, rows = self._random, []
        random.shuffle(self._sold)
        while self._sold:
            time = self._truck_time(day)
            for _ in range(min(len(self._sold), random.randint(*TRAINS_A_TRUCK))):
                sku, stacks = self._sold.pop()
                self._in_reach[sku] += stacks
                rows += self._train(time, "store", sku, stacks)
                time += random.expovariate(1 / SECONDS_A_TRAIN)
        return rows

    def _train(self, time: float, operation: str, sku: str, stacks: int, **outbound: object) -> list[Record]:
        shared = {"time": round(time), "operation": operation, "sku": sku, "shipment": "", "label": ""}
        shared |= {"unit_load": f"U{next(self._unit_loads):05d}", "stack": 0, "quantity": self._tires[sku]}
        return [{**shared, "exit_lane": "", **outbound, "stack": stack} for stack in range(1, stacks + 1)]
