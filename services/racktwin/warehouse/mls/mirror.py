"""The multi-level shuttle as the live twin sees it. Stock is counted in totes, by slot."""

from collections import Counter
from collections.abc import Iterable, Sequence
from types import MappingProxyType

from racktwin.errors import InputError, quoted
from racktwin.warehouse.mls.decision import PLAN_KEY, SEQUENCING
from racktwin.warehouse.mls.drawing import drawing, shape_at
from racktwin.warehouse.mls.layout import (
    Address,
    parse_position,
    shuttle_name,
    station_name,
)
from racktwin.warehouse.mls.legs import legs_of
from racktwin.warehouse.mls.order_set import standing
from racktwin.warehouse.mls.rows import totes_from
from racktwin.warehouse.mls.shift import MlsShift, by_slot
from racktwin.warehouse.mls.site import TOTE_SIZES, TOTE_TYPES, MlsSite
from racktwin.warehouse.mls.workload import MlsWorkload, unnamed_key
from racktwin.warehouse.tables.order_lines import followed
from racktwin.warehouse.vocabulary.course import Course
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.mirror import Mirror, Shape, Stock
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.table import Table
from racktwin.warehouse.vocabulary.travel import Leg, Reported


class MlsMirror(Mirror[MlsSite]):
    handling = MappingProxyType({"handle": "machine.handling_s", "pick": "stations.pick_s"})
    searches_a_sequence = True

    def decision(self, site: MlsSite) -> Decision:
        return SEQUENCING

    def drawing(self, site: MlsSite) -> list[Shape]:
        return drawing(site)

    def shape_of(self, site: MlsSite, place: str) -> str:
        if (position := _position(site, place)) is not None:
            return shape_at(site.rack, position[0])
        if parse_position(place):
            raise LookupError(place)
        return place

    def stock(self, site: MlsSite, inventory: Table) -> Stock:
        stock = standing(site, totes_from(site, inventory))
        return by_slot(site, stock.places, stock.totes)

    def inventory(self, site: MlsSite, counted: Sequence[Record], stock: Stock) -> list[Record]:
        """A tote that is under way, or that its place cannot hold, has no position and gets any free one."""
        types = _smallest_types(counted)
        aisles = {shuttle_name(aisle): aisle + 1 for aisle in range(site.rack.aisles)}
        filled: Counter[Address] = Counter()
        rows = []
        for (place, sku), count in sorted(stock.items()):
            kind = types.get(sku, TOTE_TYPES.index("UL2"))
            row: Record = {"sku": sku, "type": TOTE_TYPES[kind], "count": count}
            position, size = _position(site, place), count * TOTE_SIZES[kind]
            if position and filled[position[0]] + size <= site.rack.place_room:
                filled[position[0]] += size
                row["position"] = place
            elif place in aisles:
                row["aisle"] = aisles[place]
            rows.append(row)
        return rows

    def without(self, site: MlsSite, machines: Sequence[str]) -> MlsSite:
        left = set(machines)
        for section, noun, names in (
            ("machine", "shuttle", map(shuttle_name, range(site.rack.aisles))),
            ("stations", "station", map(station_name, range(site.stations.count))),
        ):
            numbers = {name: number for number, name in enumerate(names, 1)}
            out = {*getattr(site, section).out_of_use, *(numbers[name] for name in left & numbers.keys())}
            if len(out) == len(numbers):
                raise InputError(f"The site cannot run with every {noun} out of use.")
            site, left = site.with_setting(f"{section}.out_of_use", sorted(out)), left - numbers.keys()
        if left:
            raise InputError(f"The site has no machine {quoted(min(left))}, expected one like shuttle-1.")
        return site

    def shift(self, site: MlsSite, workload: MlsWorkload, seed: Sequence[int], course: Course) -> MlsShift:
        return MlsShift(site, workload, seed, course)

    def legs(self, site: MlsSite, tasks: Sequence[Reported]) -> Iterable[Leg]:
        return legs_of(site, tasks)

    def obeying(self, site: MlsSite, lines: list[Record], plan: Record) -> tuple[MlsSite, list[Record]]:
        """Orders that the plan does not know come after those it does."""
        if PLAN_KEY not in plan:
            return site, lines
        orders: dict[object, list[Record]] = {}
        for number, line in enumerate(lines):
            orders.setdefault(line.get("order") or number, []).append(line)
        rows = list(orders.values())
        keys = [first.get("order") or unnamed_key(first["sku"]) for first, *_ in rows]
        obeyed = [line for index in followed(keys, plan[PLAN_KEY]) for line in rows[index]]
        return site.with_setting("sequencing.follow", list(plan[PLAN_KEY])), obeyed


def _position(site: MlsSite, place: str) -> tuple[Address, int | None] | None:
    """None for what is not in this site's rack."""
    if (position := parse_position(place)) is None:
        return None
    rack, (address, slot) = site.rack, position
    numbers = address.aisle, address.column, address.level, 1 if slot is None else slot
    sizes = rack.aisles, rack.columns, rack.levels, rack.place_room
    return position if all(1 <= number <= size for number, size in zip(numbers, sizes, strict=True)) else None


def _smallest_types(counted: Sequence[Record]) -> dict[str, int]:
    """The twin knows a tote only by its SKU. Where a SKU has several types, the smallest fits every slot."""
    types: dict[str, int] = {}
    for row in counted:
        kind = TOTE_TYPES.index(row.get("type") or TOTE_TYPES[0])
        types[row["sku"]] = min(types.get(row["sku"], kind), kind, key=TOTE_SIZES.__getitem__)
    return types
