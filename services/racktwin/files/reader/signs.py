"""Whether a negative quantity is an issue in a stock ledger, or the cancellation of an order line."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from racktwin.errors import InputError
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.headings import Sure

# Shares of the rows. Cancellations are few beside the lines they cancel; issues are many beside their receipts.
_RARE, _FEW, _MOST = 0.1, 1 / 3, 0.6
_BULK = 5
"""Receipts are this many times the size of issues, or more. Cancellations are the size of lines."""
_LEDGERS = ("sap", "business_central", "erpnext")


def negatives_are_issues(
    draft: Draft, quantities: Sequence[float | None], *, stores: bool, may_cancel: bool
) -> bool:
    """`may_cancel`: the rows go to a running twin, where they can cancel the lines of an earlier table."""
    stated = draft.values.get("operation")
    if stated and "sign" in stated:
        return True
    rows = [row for row, one in enumerate(quantities) if one and (not stated or stated[row] != "store")]
    below = [-one for row in rows if (one := quantities[row] or 0) < 0]
    above = [one for row in rows if (one := quantities[row] or 0) > 0]
    if not below:
        return False
    share, is_a_ledger = len(below) / len(rows), draft.system in _LEDGERS
    has_orders = any(one.sure <= Sure.LISTED for one in draft.matches.get("order", ())) and not is_a_ledger
    if may_cancel and not stores and not stated and (has_orders or "time" not in draft.places):
        return False
    if share > _MOST and (stated or stores or len(below) > 1):
        return True
    if stated:
        if share <= _FEW or _each_undoes_a_line(draft, quantities, rows, ("sku",)):
            return False
    elif stores:
        if share > _RARE or is_a_ledger:
            return True
    elif above:
        are_alike = median(above) < _BULK * median(below) and sum(below) <= sum(above) / 2
        if (
            (share <= _RARE and has_orders)
            or (share <= _FEW and are_alike and not is_a_ledger)
            or (share <= _FEW and not is_a_ledger and _each_undoes_a_line(draft, quantities, rows, ("sku",)))
            or (has_orders and _each_undoes_a_line(draft, quantities, rows, ("sku", "order")))
        ):
            return False
        if is_a_ledger and share > _RARE:
            return True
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
