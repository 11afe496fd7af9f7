"""Step 4, the direction: whether a row goes in or out, from a code, from two places, or from its sign."""

from collections import Counter
from collections.abc import Sequence

from racktwin.errors import Unsettled, counted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import NOTHING, text_of
from racktwin.files.reader.codes import meanings_of, unknown_codes
from racktwin.files.reader.columns import numbers_in
from racktwin.files.reader.draft import Draft, tally
from racktwin.files.reader.from_to import by_places
from racktwin.files.reader.headings import IGNORE, Sure
from racktwin.files.reader.roles import has_in_and_out, missing, refuse_twins
from racktwin.files.reader.signs import negatives_are_issues
from racktwin.warehouse.table import Column

CANCELLATIONS = "cancellations"

_NO_MOVES = {
    "transfer": "transfers",
    "count": "counts and adjustments",
    "reversal": "reversals",
    "elsewhere": "moves elsewhere",
    IGNORE: "ignored codes",
}
_FEW_VALUES = 6


def direct(draft: Draft, column: Column, *, may_cancel_earlier: bool) -> None:
    """Afterwards each row is a `store` or a `retrieve`. Only a system that never stores keeps negative rows."""
    stated = _stated(draft, column)
    if stated is not None:
        draft.values["operation"] = stated
        draft.leave_out(
            [_NO_MOVES.get(meaning or "") for meaning in stated] if _NO_MOVES.keys() & set(stated) else ()
        )
    is_split = _read_quantities(draft)
    signed = [values for name in ("count", "quantity") if (values := draft.values.get(name)) is not None]
    signs = next((values for values in signed if any(one and one < 0 for one in values)), None)
    are_issues = is_split or draft.site.data.negative == "issue"
    if signs and not is_split and not draft.site.data.negative:
        are_issues = negatives_are_issues(
            draft, signs, stores="store" in column.codes, may_cancel=may_cancel_earlier
        )
        draft.reading.settings["data.negative"] = "issue" if are_issues else "cancellation"
    if is_split or (signs and are_issues):
        _by_sign(draft, signs or signed[-1], is_split)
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


def _stated(draft: Draft, column: Column) -> list[str | None] | None:
    """What each row's code or places mean, if the file has either."""
    place, is_sure = _code_column(draft, column)
    if place is None:
        return by_places(draft)
    texts = draft.texts(place)
    meaning = meanings_of(draft, column, place, set(texts) - {""})
    unknown = {text for text in set(texts) - meaning.keys() if text.casefold() not in NOTHING}
    if "-" in meaning and "+" not in meaning:
        del meaning["-"]
    if unknown and not is_sure and (by_place := by_places(draft, may_stop=False)):
        return by_place
    # One code throughout tells no row from another, and may well mean something else.
    if not meaning and len(unknown) <= 1 and "store" not in column.codes:
        return by_places(draft)
    draft.use("operation", place)
    if unknown:
        raise unknown_codes(draft, column, place, texts, unknown, ("store", "retrieve", IGNORE))
    draft.reading.direction = f"the codes in {draft.named(place)}"
    for code, found in sorted(meaning.items()):
        if found not in ("sign", code.casefold()) or found in _NO_MOVES:
            key = f"columns.operations.{IGNORE if found in _NO_MOVES else found}"
            draft.reading.settings.setdefault(key, []).append(code)
    if left_out := {code for code, found in meaning.items() if found in _NO_MOVES and found != IGNORE}:
        draft.notes.append(
            f"{draft.source}: {tally(texts, left_out)} in {draft.named(place)} are transfers, counts or reversals, "
            "and were left out. To use one, list it under [columns.operations] as store or retrieve."
        )
    return list(map(meaning.get, texts))


def _code_column(draft: Draft, column: Column) -> tuple[int | None, bool]:
    """Its place, and whether the site file or the heading leaves no doubt that it is the one."""
    if "operation" in draft.absent:
        return None, False

    def known(place: int) -> tuple[Counter[str], int]:
        texts = {text_of(cell) for cell in draft.sample(place)}
        return Counter(meanings_of(draft, column, place, texts).values()), len(texts)

    taken = {place for name, places in draft.places.items() if "." not in name for place in places}
    for match in draft.matches.get("operation", ()):
        if match.place not in taken and (
            match.sure < Sure.MAYBE or known(match.place)[0].keys() & {"store", "retrieve"}
        ):
            refuse_twins(draft, "operation", match)
            return match.place, match.sure <= Sure.NAME
    spoken_for = {*draft.candidates("from"), *draft.candidates("to"), *draft.candidates("unit")}
    for place in draft.unused():
        meanings, codes = (
            known(place)
            if place not in spoken_for and draft.shape(place) not in ("date", "moment", "clock")
            else (Counter(), 0)
        )
        is_hinted = vocabulary.hints(draft.headings[place], "operation") and bool(meanings)
        if is_hinted or ({"store", "retrieve"} <= meanings.keys() and 2 * meanings.total() > codes):
            draft.use("operation", place, is_a_guess=True)
            return place, False
    return None, False


def _read_quantities(draft: Draft) -> bool:
    """Returns whether receipts and issues had a column each."""
    for name in ("count", "quantity"):
        if name in draft.places:
            draft.values[name] = numbers_in(draft, draft.places[name][0], of_counts=True)
    if "quantity" in draft.places or "quantity" in draft.absent or not has_in_and_out(draft):
        return False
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
    return True


def _by_sign(draft: Draft, signs: Sequence[float | None], is_split: bool) -> None:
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
    for name in draft.values.keys() & {"count", "quantity"}:
        draft.values[name] = [one and abs(one) for one in draft.values[name]]
    draft.leave_out(against)
    told = "the columns for in and out" if is_split else "the quantity's sign"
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
        1 < len(texts := {text_of(cell) for cell in draft.sample(place)}) <= _FEW_VALUES
        and max(map(len, texts)) <= 4
        for place in draft.unused()
        if not vocabulary.hints(draft.headings[place], "quantity")
    )
    raise Unsettled(
        str(refusal), "data.operation", ("retrieve", "store"), usual=None if could_be_codes else "retrieve"
    )


def _leave_out_what_moves_nothing(draft: Draft, column: Column) -> None:
    """A system that only picks counts its cancellations itself, so they stay in its table."""
    if "store" not in column.codes:
        return
    for name in draft.values.keys() & {"count", "quantity"}:
        values = draft.values[name]
        if any(one is not None and one <= 0 for one in set(values)):
            draft.leave_out([CANCELLATIONS if one is not None and one <= 0 else None for one in values])
