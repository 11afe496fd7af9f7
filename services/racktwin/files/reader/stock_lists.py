"""Whether a file in a folder is the stock. A ledger is called "stock moves" too, and must never replace it."""

import re

from racktwin.errors import InputError
from racktwin.files.reader import vocabulary
from racktwin.files.reader.draft import Draft
from racktwin.files.reader.headings import Headings, Sure
from racktwin.files.reader.sheet import sheet_of
from racktwin.warehouse.tables.columns import IN_OR_OUT, ON_HAND, ORDER, SKU, TIME
from racktwin.warehouse.vocabulary.reading import Reading
from racktwin.warehouse.vocabulary.site import Site

_COLUMNS = (TIME, IN_OR_OUT, ORDER, SKU, ON_HAND)


def is_stock(name: str, data: bytes, site: Site) -> bool:
    if not re.search(r"inventor|stock(?!ing)", name, re.IGNORECASE) and not vocabulary.hints(
        name, "stock_list"
    ):
        return False
    headings = Headings(_COLUMNS, site.columns)
    draft = Draft(sheet_of(data, name, site.data, headings), site, headings, Reading([], 0))
    sure = {column for column, matches in draft.matches.items() if matches[0].sure < Sure.MAYBE}
    is_dated, is_named_moves = bool(sure & {"time", "date"}), vocabulary.hints(name, "moves")
    has_a_balance = any(vocabulary.is_called(one, "stock") for one in draft.headings)
    has_two_sides = (sure >= {"from", "to"} and not has_a_balance) or sure >= {"quantity_in", "quantity_out"}
    if (has_two_sides and is_dated) or (_has_operations(draft) and (is_dated or not has_a_balance)):
        return False
    if (
        is_named_moves
        and (is_dated or "order" in sure)
        and (not has_a_balance or _has_a_second_amount(draft))
    ):
        return False
    if (is_named_moves and (is_dated or not has_a_balance)) or (
        is_dated and "order" in sure and not has_a_balance
    ):
        raise InputError(
            f"{name} could be the stock or a list of moves, going by its name and its headings. If it lists moves, "
            'take the word for stock out of its name. If it is the stock, name it "inventory" and head its '
            'quantities "on hand".'
        )
    return True


def _has_operations(draft: Draft) -> bool:
    return any(
        match.sure <= Sure.NAME
        or vocabulary.meanings("operation", draft.headings[match.place], draft.codes(match.place))
        for match in draft.matches.get("operation", ())
        if match.sure < Sure.MAYBE
    )


def _has_a_second_amount(draft: Draft) -> bool:
    return len(draft.matches.get(ON_HAND.name, ())) > 1
