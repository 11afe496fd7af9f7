"""What a kind adds to a new site file: a rack that is large enough for the user's own tables."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import ceil
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from racktwin.errors import InputError, Unsettled
from racktwin.warehouse.tables.positions import positions_in
from racktwin.warehouse.vocabulary.site import Site, SiteT
from racktwin.warehouse.vocabulary.table import Tables

SPARE = 1.25
"""Assumed: how much larger a rack is than what it must hold at its fullest. Also the step by which it grows."""

_ATTEMPTS = 10

Origin = Literal["read", "assumed", "given"]


class Entry(NamedTuple):
    """One key of a new site file."""

    key: str
    value: Any
    origin: Origin
    meaning: str = ""
    matters: bool = False
    """An assumption that the answer depends on most."""


def default(site: Site, key: str, meaning: str) -> Entry:
    return Entry(key, site.setting(key), "assumed", meaning, matters=True)


def highest(tables: Tables, column: str) -> int:
    """0 where neither table has the column."""
    return max(
        (cell for table in tables if table for cell in table.columns.get(column, ()) if cell), default=0
    )


def extent(tables: Tables, parts: Sequence[str], example: str) -> dict[str, int]:
    """The highest number that the tables' positions give for each part but the last, the side."""
    positions = {one for table in tables if table for one in positions_in(table, parts, example)}
    most = {part: max((one[at] or 0 for one in positions), default=0) for at, part in enumerate(parts[:-1])}
    return {part: number for part, number in most.items() if number}


def most_lanes(changes: Iterable[tuple[str, int]], depth: float) -> int:
    """How many lanes of one SKU each are needed at the fullest. What is taken before it is put was there at first."""
    changes = list(changes)
    held, opening = Counter[str](), Counter[str]()
    for sku, change in changes:
        held[sku] += change
        opening[sku] = max(opening[sku], -held[sku])
    most = lanes = sum(ceil(units / depth) for units in opening.values())
    for sku, change in changes:
        lanes += ceil((opening[sku] + change) / depth) - ceil(opening[sku] / depth)
        opening[sku] += change
        most = max(most, lanes)
    return most


def with_rack(site: SiteT, sizes: dict[str, int]) -> SiteT:
    rack: Any = site.setting("rack")
    try:
        return site.model_copy(update={"rack": type(rack).model_validate(dict(rack) | sizes)})
    except ValidationError as error:
        needed = ", ".join(f"rack.{key} = {size:,}" for key, size in sizes.items())
        reason = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"These tables need a rack past the limits ({needed}): {reason}.") from None


def large_enough(
    sizes_at: Callable[[float], dict[str, int]], misfits: Callable[[dict[str, int]], int]
) -> dict[str, int]:
    """The first of ever larger racks that turns nothing away, or after which growing no longer helps."""
    best: tuple[int, dict[str, int]] | None = None
    errors: list[InputError] = []
    tried = []
    for attempt in range(1, _ATTEMPTS + 1):
        if (sizes := sizes_at(SPARE**attempt)) in tried:
            continue
        tried.append(sizes)
        try:
            turned_away = misfits(sizes)
        except Unsettled:
            raise
        except InputError as error:
            errors.append(error)
            continue
        if best and turned_away >= best[0]:
            break
        if not (best := (turned_away, sizes))[0]:
            break
    if best is None:
        raise errors[0]
    return best[1]


def rack_entries(sizes: dict[str, int], seen: Iterable[str], size: str) -> list[Entry]:
    """`seen` are the keys that the tables' positions gave. `size` says in words what all of them come to."""
    assumed = [key for key in sizes if key not in seen]
    return [
        Entry(
            f"rack.{key}", number, "assumed", size if key == assumed[-1] else "", matters=key == assumed[-1]
        )
        if key in assumed
        else Entry(f"rack.{key}", number, "read", "the highest in the tables")
        for key, number in sizes.items()
    ]
