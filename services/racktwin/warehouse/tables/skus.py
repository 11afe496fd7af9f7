"""The one rule for when two spellings are the same SKU."""

from collections import Counter
from collections.abc import Iterable

from racktwin.errors import quoted


def spellings(ordered: Iterable[str], known_skus: Iterable[str], notes: list[str]) -> dict[str, str]:
    """Codes that differ only in letter case are one SKU, unless `known_skus` lists them apart."""
    known = dict.fromkeys(known_skus)
    used = [sku for sku, _ in Counter(ordered).most_common()]
    usual: dict[str, str] = {}
    for sku in (*known, *used):
        usual.setdefault(sku.casefold(), sku)
    spelling = {sku: sku if sku in known else usual[sku.casefold()] for sku in used}
    by_digits = {sku.lstrip("0"): sku for sku in sorted(known)}
    if near := sorted(sku for sku in spelling.values() if sku not in known and sku.lstrip("0") in by_digits):
        notes.append(
            f"The orders have SKU {quoted(near[0])} and the inventory {quoted(by_digits[near[0].lstrip('0')])}. "
            "They count as different SKUs; a spreadsheet may have dropped leading zeros."
        )
    if respelt := [sku for sku in used if spelling[sku] != sku]:
        notes.append(
            f"{len(respelt):,} SKU codes were read as another that differs only in letter case, "
            f"such as {quoted(respelt[0])} as {quoted(spelling[respelt[0]])}."
        )
    return spelling
