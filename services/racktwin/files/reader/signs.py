"""Whether a negative quantity is an issue in a stock ledger, or the cancellation of an order line."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from racktwin.errors import InputError
from racktwin.files.reader import vocabulary
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.headings import Sure

# Shares of the rows. Cancellations are few beside the lines they cancel; issues are many beside their receipts.
_RARE, _FEW, _MOST = 0.1, 1 / 3, 0.6
_BULK = 5
"""Receipts are this many times the size of issues, or more. Cancellations are the size of lines."""
_LEDGERS = ("sap", "business_central", "erpnext")


def has_orders(draft: Draft) -> bool:
    """A ledger's document numbers are no orders."""
    is_numbered = any(one.sure < Sure.MAYBE for one in draft.matches.get("order", ())) or any(
        vocabulary.is_called(heading, "order") for heading in draft.headings
    )
    return is_numbered and draft.system not in _LEDGERS


def negatives_are_issues(
    draft: Draft, quantities: Sequence[float | None], *, stores: bool, is_live: bool
) -> bool:
    """The rows of a live table can cancel the lines of an earlier one."""
    stated = draft.values.get("operation")
    if stated and "sign" in stated:
        return True
    rows = [row for row, one in enumerate(quantities) if one and (not stated or stated[row] != "store")]
    figures = [quantities[row] or 0 for row in rows]
    below, above = [-one for one in figures if one < 0], [one for one in figures if one > 0]
    if not below:
        return False
    share, is_a_ledger = len(below) / len(rows), draft.system in _LEDGERS
    has_bulk = bool(above) and median(above) >= _BULK * median(below)

    def each_undoes_a_line(*by: str) -> bool:
        return _each_undoes_a_line(draft, quantities, rows, ("sku", *by))

    if is_live and not stores and not is_a_ledger:
        is_untimed = draft.places.keys().isdisjoint(("time", "date"))
        are_lines = has_orders(draft) and not (has_bulk and share > _MOST)
        if not stated and (are_lines or is_untimed or not above):
            return False
        if stated and not above and len(rows) == len(quantities):
            raise _unsettled(draft, quantities, len(below), len(above))
    if share > _MOST and (stated or stores or is_a_ledger or len(below) > 1):
        return True
    if stated:
        if share <= _FEW or each_undoes_a_line():
            return False
    elif is_a_ledger:
        if share > _RARE or stores:
            return True
    elif has_orders(draft) and (share <= _RARE or each_undoes_a_line("order")):
        return False
    elif stores:
        if share > (_FEW if has_orders(draft) else _RARE):
            return True
    elif share <= _FEW and ((not has_bulk and sum(below) <= sum(above) / 2) or each_undoes_a_line()):
        return False
    raise _unsettled(draft, quantities, len(below), len(above))


def _each_undoes_a_line(
    draft: Draft, quantities: Sequence[float | None], rows: list[int], by: tuple[str, ...]
) -> bool:
    """Whether each negative row comes after a positive one that is like it, and of the same size."""
    keys = list(
        zip(*(draft.texts(place) for name in by for place in draft.places.get(name, ())), strict=True)
    )
    standing = Counter[object]()
    for row in rows:
        quantity = quantities[row] or 0
        standing[keys[row], abs(quantity)] += 1 if quantity > 0 else -1
        if standing[keys[row], abs(quantity)] < 0:
            return False
    return True


def _unsettled(draft: Draft, quantities: Sequence[float | None], below: int, above: int) -> InputError:
    index = next(row for row, one in enumerate(quantities) if one and one < 0)
    name = "count" if quantities is draft.values.get("count") else "quantity"
    expected = (
        f'data.negative = "issue" or "cancellation" in the site file: of the quantities, {below:,} are negative and '
        f"{above:,} positive, which does not tell. As issues, the negative rows are the demand and the others are "
        f"receipts. As cancellations, they are left out{'' if above else ', with no line that asks for anything'}"
    )
    return draft.error(index, draft.places[name][0], expected, "data.negative", ("issue", "cancellation"))
