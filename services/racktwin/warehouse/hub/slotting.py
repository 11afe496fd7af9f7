"""Filling in what the SKU list leaves open: which SKUs are forward, their slots and their stock levels."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import count
from math import ceil
from random import Random

from racktwin.errors import quoted
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.workload import MG_A_KG, Sku
from racktwin.warehouse.tables.order_lines import Line
from racktwin.warehouse.vocabulary.run import Record

_FORWARD_SIGNS = ("forward_slot", "forward_stock", "replenish_point", "preferred_stock")
_MASTER_DATA = ("reserve_slot", "reserve_stock", "weight_kg", "forward", *_FORWARD_SIGNS)


def slotted(
    site: HubSite, listed: Mapping[str, Record], lines: Sequence[Line], notes: list[str]
) -> dict[str, Sku]:
    popularity = Counter(line.sku for line in lines)
    # Without orders the slots are a running plant's addresses, which must stay as its list has them.
    names = _by_popularity(listed, lines) if lines else [*listed]
    rows = {name: listed.get(name, {}) for name in names}
    if any(key in row for row in listed.values() for key in ("forward", *_FORWARD_SIGNS)):
        forward = {name: row for name, row in rows.items() if _is_forward(row)}
    else:
        forward = {name: rows[name] for name in names[: min(site.layout.forward_slots, len(popularity))]}
        notes.append(
            f"SKUs were slotted by popularity: the {len(forward):,} with the most lines are also kept forward."
        )
    reserve_slots, forward_slots = _slots(rows, "reserve_slot"), _slots(forward, "forward_slot")
    hourly = _hourly_demand(lines)
    skus = {}
    for name, row in rows.items():
        piece_mg = round(row.get("weight_kg", site.stock.piece_kg) * MG_A_KG)
        sku = Sku(piece_mg, reserve_slots[name], row.get("reserve_stock"), forward_slots.get(name, 0))
        sku = sku._replace(is_stray=bool(listed) and name not in listed)
        skus[name] = _stocked(site, sku, row, hourly.get(name, 0)) if sku.forward_slot else sku
    if strays := [name for name, sku in skus.items() if sku.is_stray]:
        notes.append(
            f"{len(strays):,} ordered SKUs, such as {quoted(strays[0])}, are not in the SKU list. "
            "They are routed to free slots that never run out, and the pick lists give them no address."
        )
    if any("weight_kg" not in rows[name] for name in popularity):
        notes.append(f"A piece without a weight counts as {site.stock.piece_kg:g} kg (stock.piece_kg).")
    for key, slots in (("reserve_slots", reserve_slots), ("forward_slots", forward_slots)):
        if (needed := max(slots.values(), default=0)) > getattr(site.layout, key):
            notes.append(f"The SKUs need layout.{key} = {needed}, so the area was widened to hold them.")
    return skus


def as_sku_list(skus: Mapping[str, Sku]) -> list[Record]:
    """The rows of a SKU list that leaves nothing open."""
    return [
        {
            "sku": name,
            "weight_kg": sku.piece_mg / MG_A_KG,
            "reserve_slot": sku.reserve_slot,
            "reserve_stock": sku.reserve_stock,
            "forward_slot": sku.forward_slot,
            "forward_stock": sku.forward_stock,
            "replenish_point": sku.point,
            "preferred_stock": sku.preferred,
        }
        for name, sku in skus.items()
    ]


def _by_popularity(listed: Mapping[str, Record], lines: Sequence[Line]) -> list[str]:
    """Ties are drawn by lot, in a way that neither a SKU's name nor its row's place can change."""
    asked: defaultdict[str, list[tuple[float, int, str]]] = defaultdict(list)
    for line in lines:
        asked[line.sku].append((line.time_s, line.quantity, line.order))

    def all_that_is_known(name: str) -> tuple[object, ...]:
        history, row = sorted(asked[name]), listed.get(name, {})
        cells = [str(row.get(column)) for column in _MASTER_DATA]
        # Orders that a file does not name are named by their rows, so they count only between like SKUs.
        return [one[:2] for one in history], name not in listed, cells, history, name

    names = sorted({*listed, *asked}, key=all_that_is_known)
    # Left in that order, SKUs that were ordered together would be neighbours, and the walking too short.
    Random(0).shuffle(names)
    return sorted(names, key=lambda name: -len(asked[name]))


def _is_forward(row: Record) -> bool:
    if "forward" in row:
        return bool(row["forward"] == "yes")
    return any(row.get(key) for key in _FORWARD_SIGNS)


def _slots(rows: Mapping[str, Record], column: str) -> dict[str, int]:
    """A row without a slot gets the first free one."""
    taken = {row.get(column) for row in rows.values()}
    free = (slot for slot in count(1) if slot not in taken)
    return {name: row.get(column) or next(free) for name, row in rows.items()}


def _hourly_demand(lines: Sequence[Line]) -> dict[str, float]:
    """Over the hours in which any order came."""
    pieces: Counter[str] = Counter()
    for line in lines:
        pieces[line.sku] += line.quantity
    hours = len({line.time_s // 3600 for line in lines})
    return {name: total / hours for name, total in pieces.items()}


def _stocked(site: HubSite, sku: Sku, row: Record, hourly: float) -> Sku:
    point: int = row.get("replenish_point", max(1, ceil(hourly * site.stock.point_h)))
    preferred: int = row.get("preferred_stock", max(point, ceil(hourly * site.stock.preferred_h)))
    sku = sku._replace(point=min(point, preferred), preferred=preferred)
    if "forward_stock" in row or sku.reserve_stock is None:
        return sku._replace(forward_stock=row.get("forward_stock", preferred))
    # The list gives one figure for the SKU, so the forward slot is filled out of it.
    moved = min(preferred, sku.reserve_stock)
    return sku._replace(forward_stock=moved, reserve_stock=sku.reserve_stock - moved)
