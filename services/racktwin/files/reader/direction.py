"""Step 4, the direction: whether a row goes in or out, from a code, from two places, or from its sign."""

from collections.abc import Sequence

from racktwin.errors import Unsettled, counted
from racktwin.files.reader.codes import NO_MOVES
from racktwin.files.reader.columns import numbers_in
from racktwin.files.reader.draft import Draft, Origin
from racktwin.files.reader.operation_codes import stated_operations
from racktwin.files.reader.roles import has_in_and_out, missing
from racktwin.files.reader.signs import has_orders, negatives_are_issues
from racktwin.warehouse.vocabulary.table import Column

CANCELLATIONS = "cancellations"

_AMOUNTS = ("count", "quantity")
_FEW_VALUES = 6


def direct(draft: Draft, column: Column, origin: Origin) -> None:
    """Afterwards each row is a `store` or a `retrieve`. Only a system that never stores keeps negative rows."""
    if (stated := stated_operations(draft, column)) is not None:
        draft.values["operation"] = stated
        if not NO_MOVES.keys().isdisjoint(stated):
            draft.leave_out([NO_MOVES.get(meaning or "") for meaning in stated])
    for name in _AMOUNTS:
        if name in draft.places:
            draft.values[name] = numbers_in(draft, draft.places[name][0], of_counts=True)
    if "quantity" not in draft.places and "quantity" not in draft.absent and has_in_and_out(draft):
        _by_sign(draft, _in_less_out(draft), "the columns for in and out")
    elif signs := _telling_signs(draft, column, origin):
        _by_sign(draft, signs, "the quantity's sign")
    elif stated is None:
        draft.values["operation"] = [_of_every_row(draft, column)] * len(draft)
    elif not {"store", "retrieve"}.issuperset(draft.values["operation"]):
        _fill_gaps(draft, column)
    _leave_out_what_moves_nothing(draft, column)


def leave_out_other_operations(draft: Draft, column: Column) -> None:
    if "store" in column.codes:
        return
    operations = draft.values.pop("operation")
    if storages := operations.count("store"):
        draft.leave_out(["storages" if operation == "store" else None for operation in operations])
        draft.notes.append(f"{counted(storages, 'storage')} {'was' if storages == 1 else 'were'} left out.")


def _telling_signs(draft: Draft, column: Column, origin: Origin) -> list[float | None] | None:
    """The quantities, if their signs give the direction."""
    amounts = [draft.values[name] for name in _AMOUNTS if name in draft.values]
    signs = next((one for one in amounts if min(filter(None, one), default=0) < 0), None)
    negative, stated = draft.site.data.negative, draft.values.get("operation")
    if signs is None:
        # One day of a ledger may have receipts alone. Order lines that go to the same site are still picks.
        is_a_ledger = negative == "issue" and origin != "records" and not stated and not has_orders(draft)
        return amounts[-1] if amounts and is_a_ledger and not draft.site.data.operation else None
    if not negative:
        are_issues = negatives_are_issues(
            draft, signs, stores="store" in column.codes, is_live=origin != "file"
        )
        negative = "issue" if are_issues else "cancellation"
        draft.reading.settings["data.negative"] = negative
    return signs if negative == "issue" else None


def _in_less_out(draft: Draft) -> list[float | None]:
    places = draft.candidates("quantity_in")[0], draft.candidates("quantity_out")[0]
    draft.use("quantity_in", places[0])
    draft.use("quantity_out", places[1])
    received, issued = (numbers_in(draft, place, of_counts=True) for place in places)
    for index, pair in enumerate(zip(received, issued, strict=True)):
        if all(pair):
            raise draft.error(index, places[1], f"nothing, as {draft.named(places[0])} has a quantity too")
    draft.values["quantity"] = [
        one or -abs(other or 0.0) for one, other in zip(received, issued, strict=True)
    ]
    return draft.values["quantity"]


def _by_sign(draft: Draft, signs: Sequence[float | None], told: str) -> None:
    """In a ledger, a row whose sign goes against its code takes an earlier one back."""
    stated = draft.values.get("operation") or [None] * len(draft)
    by_sign = ["store" if sign and sign > 0 else "retrieve" for sign in signs]
    against = [
        "reversals" if sign and code in ("store", "retrieve") and code != found else None
        for code, found, sign in zip(stated, by_sign, signs, strict=True)
    ]
    draft.values["operation"] = [
        code if code in ("store", "retrieve") else found for code, found in zip(stated, by_sign, strict=True)
    ]
    for name in draft.values.keys() & _AMOUNTS:
        draft.values[name] = [one and abs(one) for one in draft.values[name]]
    draft.leave_out(against)
    draft.reading.direction = " and ".join(filter(None, (draft.reading.direction, told)))


def _fill_gaps(draft: Draft, column: Column) -> None:
    operations = draft.values["operation"]
    for index, operation in enumerate(operations):
        if operation not in ("store", "retrieve"):
            if operation == "sign" or ("store" in column.codes and not draft.site.data.operation):
                expected = (
                    "store or retrieve, or else a quantity with a sign. Codes go under [columns.operations]"
                )
                raise draft.error(index, draft.places["operation"][0], expected)
            operations[index] = draft.site.data.operation or "retrieve"


def _of_every_row(draft: Draft, column: Column) -> str:
    if draft.site.data.operation or "store" not in column.codes or not len(draft):
        return draft.site.data.operation or "retrieve"
    refusal = missing(draft, "operation", ' If every row is a pick, set data.operation = "retrieve".')
    could_be_codes = any(
        1 < len(codes := draft.codes(place)) <= _FEW_VALUES and max(map(len, codes)) <= 4
        for place in draft.unused()
        if not draft.hints(place, "quantity")
    )
    raise Unsettled(
        str(refusal), "data.operation", ("retrieve", "store"), usual=None if could_be_codes else "retrieve"
    )


def _leave_out_what_moves_nothing(draft: Draft, column: Column) -> None:
    """A system that only picks counts its cancellations itself, so they stay in its table."""
    if "store" not in column.codes:
        return
    for name in draft.values.keys() & _AMOUNTS:
        values = draft.values[name]
        if any(one is not None and one <= 0 for one in set(values)):
            draft.leave_out([CANCELLATIONS if one is not None and one <= 0 else None for one in values])
