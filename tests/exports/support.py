"""Reading an export as a kind would, without running it."""

from racktwin.files.site_file import SiteFile
from racktwin.files.tables import parse_table
from racktwin.warehouse.registry import system_for


def read(text, kind="hub", toml="", *, stock=False):
    site, system = SiteFile.parse(f'kind = "{kind}"\n{toml}', "site.toml").site(), system_for(kind)
    data = text.encode() if isinstance(text, str) else text
    table = parse_table(data, "export.csv", system.inventory_columns if stock else system.order_columns, site)
    assert (
        table.reading.rows_used == len(table) - sum(one is not None and one <= 0 for one in table["quantity"])
        or stock
    )
    return table


def picks(text, toml=""):
    """What a kind that only picks is asked for."""
    table = read(text, toml=toml)
    return [(sku, pieces) for sku, pieces in zip(table["sku"], table["quantity"], strict=True) if pieces > 0]


def moves(text, toml=""):
    table = read(text, "avsrs", toml)
    return list(zip(table["operation"], table["sku"], table["quantity"], strict=True))


def said(table, *words):
    return any(all(word in note for word in words) for note in table.notes)
