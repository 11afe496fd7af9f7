"""Writes a release's own samples: a short day of each kind, a payload of each format, and each name of each column."""

import csv
import io
import json
import sys
from pathlib import Path

import racktwin
from racktwin.warehouse.registry import system_for
from tests.ingestion.samples import SAMPLES
from tests.kinds import small_site

# The shuttle warehouse's day begins with storages.
ROWS = {"sbsrs": 400}


def spellings(example, columns):
    """The example's first row, with one heading or one code in another of its spellings."""
    first = next(csv.DictReader(example.read_text("utf-8-sig").splitlines()))
    for column in columns:
        others = {name: cell for name, cell in first.items() if name != column.name}
        cell = first.get(column.name) or next(iter(column.codes), "1")
        codes = [code for meaning, codes in column.codes.items() for code in (meaning, *codes)]
        for pair in [
            *((name, cell) for name in (column.name, *column.aliases)),
            *((column.name, c) for c in codes),
        ]:
            csv.writer(text := io.StringIO()).writerows(zip(*others.items(), pair, strict=True))
            yield " = ".join(pair), text.getvalue()


racktwin.example("sbsrs", "day")
racktwin.example("hub", "days", days=3)
tables = {}
for kind in json.load(sys.stdin):
    site, system = small_site(kind, Path(kind)), system_for(kind)
    orders = site.with_name("orders.csv")
    orders.write_text("\n".join(orders.read_text().splitlines()[: ROWS.get(kind, 40)]))
    for table, columns in (("orders", "order_columns"), ("inventory", "inventory_columns")):
        for name, text in spellings(site.with_name(f"{table}.csv"), getattr(system, columns)):
            tables[f"{kind} {table}: {name}"] = [kind, columns, text]
for name, (_, payload, _) in SAMPLES.items():
    Path(f"{name}.payload").write_bytes(payload)
json.dump({"tables": tables, "topics": {name: sample[0] for name, sample in SAMPLES.items()}}, sys.stdout)
