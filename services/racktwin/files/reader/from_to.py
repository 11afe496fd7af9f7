"""The direction of a move from its two places, one of which lies outside the warehouse."""

from racktwin.errors import Unsettled
from racktwin.files.reader import vocabulary
from racktwin.files.reader.draft import Draft, tally
from racktwin.files.reader.headings import IGNORE, Sure, own_codes
from racktwin.files.reader.selection import note_mixed

_MOVES = {
    ("outside", "inside"): "store",
    ("inside", "outside"): "retrieve",
    ("inside", "inside"): "transfer",
    ("outside", "outside"): "elsewhere",
}


def by_places(draft: Draft, *, may_stop: bool = True) -> list[str | None] | None:
    """None where the file has no such columns, or none of their places is known to be outside."""
    found = draft.candidates("from")[:1] + draft.candidates("to")[:1]
    if len(found) < 2 or any(draft.shape(place) in ("date", "clock", "moment") for place in found):
        return None
    sources, targets = map(draft.texts, found)
    names = {*sources, *targets}
    own = own_codes(draft.site.columns, "places")
    known = vocabulary.meanings("place", draft.headings[found[0]], names) | vocabulary.looked_up(names, own)
    if _is_blank_outside(draft, sources, targets):
        known[""] = "outside"
    goes_both_ways = not set(sources).isdisjoint(set(targets) - {""})
    if "inside" not in own and "outside" not in known.values():
        if (
            may_stop
            and goes_both_ways
            and all(draft.matches[name][0].sure < Sure.MAYBE for name in ("from", "to"))
        ):
            raise Unsettled(
                f"{draft.source}: goods go both to and from the places in {draft.named(*found)}, and none is known "
                f"to lie outside the warehouse. They are {tally([*sources, *targets])}. Set columns.places.inside "
                'to your own, as in ["WH/*"]; or if every row is a pick, set columns.from = "".',
                "columns.places.inside",
                list(dict.fromkeys([*sources, *targets])),
            )
        return None
    side = {name: known.get(name, "outside" if "inside" in own else "inside") for name in names}
    if not own and not draft.system and not goes_both_ways and {side[one] for one in sources} == {"inside"}:
        # Where all goods flow one way, a packing desk is as much outside as a customer.
        side |= {one: "outside" for one in targets if side[one] == "inside" and "/" not in one}
    draft.use("from", found[0])
    draft.use("to", found[1])
    draft.reading.direction = f"the places in {draft.named(*found)}"
    if "inside" not in own:
        draft.reading.settings["columns.places.outside"] = sorted(
            one for one in names if one and side[one] == "outside"
        )
        _note_several_warehouses(draft, found, [one for one in (*sources, *targets) if side[one] == "inside"])
    pairs = list(zip(sources, targets, strict=True))
    moves = {
        pair: _MOVES.get(sides := (side[pair[0]], side[pair[1]])) or (IGNORE if IGNORE in sides else "count")
        for pair in set(pairs)
    }
    if "inside" not in own and "transfer" in moves.values():
        transfers = tally((" to ".join(pair) for pair in pairs if moves[pair] == "transfer"), most=3)
        draft.notes.append(
            f"{draft.source}: {transfers} stay within the warehouse, and were left out. If a place lies outside, "
            "list it under columns.places.outside."
        )
    return list(map(moves.get, pairs))


def _is_blank_outside(draft: Draft, sources: list[str], targets: list[str]) -> bool:
    """As in ERPNext, where a receipt has no source. A row with neither place shows that they are merely optional."""
    if ("", "") in zip(sources, targets, strict=True):
        return False
    return ("" in sources and "" in targets) or (draft.system == "erpnext" and "" in sources + targets)


def _note_several_warehouses(draft: Draft, found: list[int], inside: list[str]) -> None:
    """Odoo starts each place with its warehouse: WH/Stock, CHIC/Stock."""
    if all("/" in name for name in set(inside)):
        roots = [f"{name.partition('/')[0]}/*" for name in inside]
        if len(set(roots)) > 1:
            note_mixed(draft, "columns.places.inside", draft.named(*found), roots)
