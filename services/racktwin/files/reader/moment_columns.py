"""Which columns say when: one with the whole moment, or one with the day and one with the clock time."""

from collections.abc import Sequence
from itertools import groupby, pairwise

from racktwin.files.reader import vocabulary
from racktwin.files.reader.cells import cleaned, text_of
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.headings import Sure
from racktwin.files.reader.numbers import number_of
from racktwin.files.reader.roles import either, missing, refuse_twins
from racktwin.files.reader.times import day_number
from racktwin.warehouse.engine.clock import DAY_S, parse_clock
from racktwin.warehouse.vocabulary.table import Column

_DATED = ("date", "moment")


def day_key(name: str) -> str:
    return "date" if name == "time" else f"{name} date"


def may_be_seconds(draft: Draft, name: str, place: int) -> bool:
    """Our own heading, the site's, and one that says so promise seconds. "Uhrzeit" promises a clock."""
    is_ours = any(one.place == place and one.sure <= Sure.ALIAS for one in draft.matches.get(name, ()))
    is_padded = any(text[0] == "0" and text[1:].isdigit() for text in map(text_of, draft.sample(place)))
    return (is_ours or draft.hints(place, "seconds")) and not is_padded


def find_moment(draft: Draft, column: Column, *, of_moves: bool) -> None:
    """Afterwards `column.name` is the clock time or the whole moment, and `day_key` of it the day, as far as found."""
    name = column.name
    listed, hinted = _listed(draft, name), _hinted(draft, name)
    days = [one for one in draft.candidates("date") if _is_day(draft, one) or _is_named(draft, "date", one)]
    ranked = listed + (days if of_moves else [])
    if is_a_guess := not ranked:
        ranked = _guesses(draft, column, hinted, of_moves)
    if not ranked:
        if column.required:
            raise missing(draft, name)
        return
    first = ranked[0]
    if draft.shape(first) != "moment" and (first in days or _is_day(draft, first)):
        clock = _clock_for(draft, name, first, listed, hinted)
        is_fixed = clock is None or _is_named(draft, name, first)
        day = first if clock is None or is_fixed else _best(draft, clock, [first, *days])[0]
        draft.use(day_key(name), *_with_month(draft, day), is_a_guess=is_a_guess)
        if clock is not None:
            draft.use(name, clock, is_a_guess=clock not in listed)
        return
    draft.use(name, first, is_a_guess=is_a_guess)
    if draft.shape(first) in ("clock", "number") and "date" not in draft.absent:
        _find_day(draft, name, first, days + [place for place in listed[1:] if _is_day(draft, place)])


def _guesses(draft: Draft, column: Column, hinted: list[int], of_moves: bool) -> list[int]:
    """The less a table needs the column, the more its heading must say."""
    if column.required:
        found = hinted or _with_dates(draft)
    elif column.name == "time":
        found = [place for place in hinted if of_moves and not draft.hints(place, "due")]
    else:
        found = hinted
    if len(rivals := [one for one in found if draft.shape(one) == "moment" or not hinted]) > 1:
        raise either(draft, column.name, rivals)
    return found


def _listed(draft: Draft, name: str) -> list[int]:
    """The headings that are known for it. One from the vocabulary needs cells to match, or else comes last."""
    free = [one for one in draft.matches.get(name, ()) if draft.is_unused(one.place)]
    suited = [one for one in free if one.sure <= Sure.ALIAS or draft.shape(one.place)]
    suited = suited or free[-1:]
    if suited:
        refuse_twins(draft, name, suited[0])
    return [one.place for one in suited]


def _is_named(draft: Draft, name: str, place: int) -> bool:
    return any(one.place == place and one.sure == Sure.SITE for one in draft.matches.get(name, ()))


def _is_day(draft: Draft, place: int) -> bool:
    """Dates; or under a heading that says date, numbers that stand for them."""
    if draft.shape(place) != "number":
        return draft.shape(place) in _DATED or (not len(draft) and draft.could_be(place, "date"))
    if draft.hints(place, "time") or not (draft.hints(place, "date") or draft.could_be(place, "date")):
        return False
    if all(day_number(cell) for cell in draft.sample(place)):
        return True
    texts = [text_of(cell) for cell in draft.sample(place)]
    widths = set(map(len, texts))
    counts_days = max(widths) <= 3 and "data" not in vocabulary.words_in(draft.headings[place])
    return all(map(str.isdecimal, texts)) and (counts_days or widths in ({6}, {8}, {5, 6}, {7, 8}))


def _hinted(draft: Draft, name: str) -> list[int]:
    """Unlisted headings with a word for time in them, and cells to match."""
    words = ("time", "date") if name == "time" else (name,)
    return [
        place
        for place in draft.unused()
        if draft.hints(place, *words)
        and not draft.hints(place, "other")
        and draft.shape(place) in (*_DATED, "clock")
    ]


def _with_dates(draft: Draft) -> list[int]:
    """Whatever their headings are, unless those name another date, such as an expiry."""
    return [one for one in draft.unused() if draft.shape(one) in _DATED and not draft.hints(one, "other")]


def _best(draft: Draft, partner: int, places: Sequence[int]) -> list[int]:
    """Those that the site names; else those that share most words with the partner: Entry Date, Time of Entry."""
    plain = vocabulary.hint_words("time") | vocabulary.hint_words("date") | vocabulary.hint_words("filler")
    stems = {word[:6] for word in vocabulary.words_in(draft.headings[partner]) if word not in plain}

    def fit(place: int) -> tuple[bool, int]:
        shared = stems.intersection(word[:6] for word in vocabulary.words_in(draft.headings[place]))
        return _is_named(draft, "date", place) or _is_named(draft, "time", place), len(shared)

    best = max(map(fit, places), default=None)
    return [place for place in dict.fromkeys(places) if fit(place) == best]


def _clock_for(draft: Draft, name: str, day: int, own: list[int], hinted: list[int]) -> int | None:
    if name in draft.absent:
        return None
    listed = [place for place in own if place != day and draft.shape(place) in ("clock", "number")]
    clocks = [place for place in hinted if draft.shape(place) == "clock"]
    if listed:
        return _best(draft, day, listed + clocks)[0]
    if not clocks and name == "time":
        clocks = [one for one in draft.unused() if _is_a_clock(draft, one) and not draft.hints(one, "other")]
    if len(clocks := _best(draft, day, clocks)) > 1:
        raise either(draft, name, clocks)
    return clocks[0] if clocks else None


def _is_a_clock(draft: Draft, place: int) -> bool:
    texts = map(text_of, draft.sample(place))
    if draft.shape(place) == "clock":
        # A column of durations looks like clock times, but all of them would be in the night.
        return any((parse_clock(text) or 0) > DAY_S / 6 for text in texts)
    return draft.shape(place) == "number" and draft.hints(place, "time") and max(map(len, texts)) == 6


def _find_day(draft: Draft, name: str, clock: int, listed: list[int]) -> None:
    """Without its dates, a month of clock times would fold into one day."""
    if name != "time":
        listed += draft.places.get(day_key("start"), ())
    unlisted = _with_dates(draft)
    sure = [
        one.place for one in draft.matches.get("date", ()) if one.sure <= Sure.NAME and one.place in listed
    ]
    options = [
        place
        for place in listed + unlisted
        if place in sure or not _is_beside_the_point(draft, clock, place, place in listed)
    ]
    best = _best(draft, clock, options)
    if chosen := [place for place in best if place in listed]:
        draft.use(day_key(name), *_with_month(draft, chosen[0]))
        return
    hinted = [place for place in best if draft.hints(place, "date")]
    varying = [place for place in hinted or best if len(draft.distinct(place)) > 1]
    if len(varying) == 1 and (hinted or _is_grouped(draft, varying[0])):
        draft.use(day_key(name), varying[0], is_a_guess=True)
    elif varying and draft.shape(clock) == "clock":
        raise either(draft, "date", varying)


def _is_grouped(draft: Draft, place: int) -> bool:
    days = [text_of(cell)[:10] for cell in draft.cells[place] if cleaned(cell) is not None]
    return sum(1 for _ in groupby(days)) == len(set(days))


def _is_beside_the_point(draft: Draft, clock: int, day: int, is_listed: bool) -> bool:
    """Rows in the order of their times are one day's, if their dates jump about or may mean something else."""
    texts, are_numbers = draft.texts(clock), draft.shape(clock) == "number"
    seconds = {text: number_of(text, ".") if are_numbers else parse_clock(text) for text in set(texts)}
    known = [one for one in map(seconds.get, texts) if one is not None]
    is_in_order = len(set(known)) > 2 and all(one <= later for one, later in pairwise(known))
    is_doubtful = not is_listed and (draft.hints(day, "due") or not draft.hints(day, "date"))
    if not is_listed and are_numbers and may_be_seconds(draft, "time", clock):
        return is_in_order or is_doubtful or not _is_grouped(draft, day)
    runs_on = not are_numbers and max(known, default=0) > DAY_S
    return is_in_order and (is_doubtful or runs_on or not _is_grouped(draft, day))


def _with_month(draft: Draft, day: int) -> list[int]:
    """A day of the month comes with its month and year."""
    if not all(len(text_of(cell)) <= 2 for cell in draft.sample(day)) or not draft.candidates("month"):
        return [day]
    if not draft.candidates("year"):
        raise missing(draft, "year")
    return [draft.candidates("year")[0], draft.candidates("month")[0], day]
