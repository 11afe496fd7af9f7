"""Step 3, row selection: by the site file's `[select]` and `[exclude]`, and by a status of cancelled."""

from collections import Counter

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import NOTHING
from racktwin.files.reader.draft import Draft, tally
from racktwin.files.reader.headings import Sure
from racktwin.warehouse.tables.columns import OPERATIONS
from racktwin.warehouse.vocabulary.table import simplified

_NEVER_HAPPENED = {"cancelled": "cancelled by status", "draft": "drafts"}
_OF_MOVES_ALONE = ("status", "operation")
_MAY_BE_ABSENT = ("warehouse", "area")
"""They may be meant for the inventory alone."""


def select(draft: Draft, *, of_moves: bool, are_records: bool) -> None:
    """Only the order file must have every column that the site names: the inventory may lack a status."""
    chosen, must_have_keys = set[int](), of_moves and not are_records
    for section, rules in (("select", draft.site.select), ("exclude", draft.site.exclude)):
        for key, values in rules.items():
            place = _place_of(draft, key)
            if place is None and must_have_keys and key in _MAY_BE_ABSENT:
                draft.notes.append(
                    f"{draft.source} has no column for the {key}, so {section}.{key} was not applied."
                )
            elif place is None and must_have_keys:
                headings = [heading for heading in draft.headings if heading]
                raise InputError(
                    f"{draft.source} has no column {quoted(key)}, which [{section}] names. "
                    f"Its headings are: {', '.join(map(quoted, headings[:30]))}.{did_you_mean(key, headings)}"
                )
            is_about_moves = key in _OF_MOVES_ALONE or vocabulary.hints(key, "status")
            if place is not None and (of_moves or not is_about_moves):
                # The lines of a watched file come by again as records, with their codes in our own words.
                own_words = (
                    tuple(OPERATIONS) if are_records and (section, key) == ("select", "operation") else ()
                )
                _apply(draft, section, key, place, (*values, *own_words))
                chosen.add(place)
    if of_moves:
        _by_status(draft, chosen)
    for name in _MAY_BE_ABSENT:
        place = _place_of_a_part(draft, name)
        if place is not None and place not in chosen and len(draft.codes(place)) > 1:
            note_mixed(draft, f"select.{name}", draft.named(place), draft.texts(place))


def _place_of_a_part(draft: Draft, name: str) -> int | None:
    """The column of warehouses or of areas. It may serve as a hub's bins too."""
    for match in draft.matches.get(name, ()):
        # Only Business Central's Location Code is a warehouse.
        is_a_bin = vocabulary.is_called(draft.headings[match.place], "location")
        is_free = draft.is_unused(match.place) or (match.place,) in (
            draft.places.get("bin"),
            *_selecting(draft),
        )
        if is_free and (not is_a_bin or draft.system == "business_central" or match.sure == Sure.SITE):
            return match.place
    return None


def _selecting(draft: Draft) -> list[tuple[int, ...]]:
    return [places for name, places in draft.places.items() if "." in name]


def note_mixed(draft: Draft, key: str, heading: str, texts: list[str]) -> None:
    counts = dict(Counter(filter(None, texts)).most_common())
    draft.reading.mixed[key] = counts
    draft.notes.append(
        f"{draft.source}: {heading} has {tally(filter(None, texts))}, and all of them were read together. "
        f"To read only some, set {key}."
    )


def _place_of(draft: Draft, key: str) -> int | None:
    """A heading, or else the name of what a column serves as, such as `warehouse`."""
    for place, heading in enumerate(draft.headings):
        if heading and simplified(heading) == simplified(key):
            return place
    if key in _MAY_BE_ABSENT and (part := _place_of_a_part(draft, key)) is not None:
        return part
    places = (
        draft.places.get(key) or draft.candidates(key) or (_status_by_cells(draft) if key == "status" else [])
    )
    return places[0] if places else None


def _apply(draft: Draft, section: str, key: str, place: int, values: tuple[str, ...]) -> None:
    texts = draft.texts(place)
    listed = vocabulary.looked_up(set(texts), {section: values})
    reason = f"by {section}.{key}"
    draft.leave_out([None if (text in listed) == (section == "select") else reason for text in texts])
    draft.places[f"{section}.{key}"] = (place,)
    if section == "select" and texts and not listed:
        draft.notes.append(
            f"{draft.source}: {draft.named(place)} has only {tally(texts)}, so select.{key} left no row."
        )


def _status_by_cells(draft: Draft) -> list[int]:
    def is_one(place: int) -> bool:
        heading, texts = draft.headings[place], draft.codes(place)
        known = vocabulary.meanings("status", heading, texts)
        return bool(known) and (vocabulary.hints(heading, "status") or len(known) == len(texts) > 1)

    taken = draft.candidates("operation")
    return (
        []
        if "status" in draft.absent
        else [one for one in draft.unused() if one not in taken and is_one(one)]
    )


def _leave_out_what_is_still_to_do(draft: Draft, are_done: list[bool]) -> None:
    """An open task has no time of confirmation."""
    for place in [*draft.places.get("date", ()), *draft.places.get("time", ())][:1]:
        texts = draft.texts(place)
        blank = {text for text in set(texts) if text.casefold() in NOTHING or not text.strip("0./-")} - {"0"}
        rows = zip(texts, are_done, strict=True)
        draft.leave_out(["not done yet" if text in blank and not is_done else None for text, is_done in rows])


def _by_status(draft: Draft, chosen: set[int]) -> None:
    """What the site file selects stands, even a status of cancelled."""
    selected = {places[0] for name, places in draft.places.items() if name.startswith("select.")}
    listed = [one.place for one in draft.matches.get("status", ())]
    for place in listed or _status_by_cells(draft)[:1]:
        if place in selected:
            return
        texts = draft.texts(place)
        meaning = vocabulary.meanings("status", draft.headings[place], set(texts))
        if not meaning:
            continue
        draft.use("status", place)
        draft.leave_out([_NEVER_HAPPENED.get(meaning.get(text, "")) for text in texts])
        if "done" in meaning.values():
            _leave_out_what_is_still_to_do(
                draft, [meaning.get(text) == "done" for text in draft.texts(place)]
            )
        texts = draft.texts(place)
        if len({meaning.get(text, text) for text in texts}) > 1 and place not in chosen:
            note_mixed(draft, "select.status", draft.named(place), texts)
            done = [text for text in dict.fromkeys(texts) if meaning.get(text) == "done"]
            if done and all(text in meaning for text in texts if text):
                draft.reading.settings["select.status"] = done
        return
