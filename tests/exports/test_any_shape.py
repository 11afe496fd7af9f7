"""One workload in random combinations of shapes gives the same KPIs, at worst after answering a refusal."""

import csv
from functools import cache
from io import StringIO
from random import Random

import pytest

import racktwin
from racktwin.errors import Unsettled
from tests.exports.layouts import workload

MOVES = [move._replace(pieces=2000) if row == 7 else move for row, move in enumerate(workload(1, 24))]

DATES = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%Y%m%d", "%d-%b-%y")
CLOCKS = ("%H:%M:%S", "%H%M%S", "%I:%M:%S %p")
CODES = (
    ("store", "pick"),
    ("101", "601"),
    ("Wareneingang", "Warenausgang"),
    ("carico", "scarico"),
    ("I", "O"),
)
PLACES = (("Partners/Vendors", "WH/Stock"), ("WH/Stock", "Partners/Customers"))


def shaped(random):
    """Each column's heading, and how a move fills it."""
    one, columns = random.choice, {}
    day, clock = one(DATES), one(CLOCKS)
    if random.random() < 0.3:
        columns[one(["time", "Date", "Zeitpunkt", "Data e ora"])] = lambda m: m.at.strftime(
            f"{day} {CLOCKS[0]}"
        )
    else:
        columns[one(["Entry Date", "Datum", "Fecha", "Order Date", "Pick day"])] = lambda m: m.at.strftime(
            day
        )
        columns[one(["Time of Entry", "Uhrzeit", "Hora", "time"])] = lambda m: m.at.strftime(clock)
    if random.random() < 0.2:
        columns |= {"Model": lambda m: m.sku[:4], "Size": lambda m: m.sku[4:]}
    else:
        columns[one(["sku", "Material", "Cod. Articolo", "Item No.", "Produit"])] = lambda m: (
            f"{m.sku[:4]}-{m.sku[4:]}"
        )
    columns[one(["order", "Auftrag", "Pedido", "Document No."])] = lambda m: m.order
    group, minus, fraction = one(["", ",", ".", " "]), one(["-{}", "{}-", "({})"]), random.random() < 0.2

    def number(move, is_signed):
        text = f"{move.pieces:,}".replace(",", group)
        if fraction and move.pieces < 10:
            text = f"{move.pieces - 1}{',' if group == '.' else '.'}5"
        return minus.format(text) if is_signed and not move.is_receipt else text

    way, codes = one(["code", "signed code", "sign", "places", "two columns"]), one(CODES)
    if "code" in way:
        columns[one(["operation", "Movement Type", "Causale", "Type"])] = lambda m: codes[not m.is_receipt]
    if way == "places":
        columns |= {
            "From": lambda m: PLACES[not m.is_receipt][0],
            "To": lambda m: PLACES[not m.is_receipt][1],
        }
    if way == "two columns":
        columns["In Qty"] = lambda m: number(m, False) if m.is_receipt else ""
        columns["Out Qty"] = lambda m: "" if m.is_receipt else number(m, False)
    else:
        columns[one(["qty", "PCS", "Menge", "Qtd.", "Picked qty (ea)"])] = lambda m: number(m, "sign" in way)
    return columns, "," if group == "." else "."


def written(random, folder):
    """Returns the settings that no file could stand in for, and the decimal mark."""
    (columns, decimal), settings = shaped(random), {}
    rows = [{heading: cell(move) for heading, cell in columns.items()} for move in MOVES]
    if "Model" in columns:
        settings["columns.sku"] = ["Model", "Size"]
    for heading, ours, other in (("Plant", "1000", "2000"), ("Status", "Done", "Cancelled")):
        if random.random() < 0.3:
            rows = [
                row | {heading: value}
                for row in rows
                for value in (ours, other)[: 1 + (random.random() < 0.3)]
            ]
            settings |= {"select.warehouse": ours} if heading == "Plant" else {}
    headings, delimiter = random.sample(list(rows[0]), len(rows[0])), random.choice(",;\t|")
    cut = random.choice([len(rows), len(rows) // 2])
    for number, part in enumerate(filter(None, (rows[:cut], rows[cut:]))):
        writer = csv.DictWriter(text := StringIO(), headings, delimiter=delimiter, lineterminator="\n")
        writer.writeheader()
        writer.writerows(part)
        lines = text.getvalue().splitlines()
        if delimiter == "|":
            lines = [f"|{line}|" for line in lines]
            lines = ["Movement list   1", "-" * 40, lines[0], "-" * 40, *lines[1:], "-" * 40]
        (folder / f"part{number}.csv").write_text("\n".join(lines), random.choice(["utf-8-sig", "utf-16"]))
    return settings, decimal


@pytest.fixture(scope="module")
def kpis(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    rows = [
        f"{m.at},{'store' if m.is_receipt else 'retrieve'},{m.order},{m.sku[:4]}-{m.sku[4:]},{m.pieces}"
        for m in MOVES
    ]
    (folder / "orders.csv").write_text("\n".join(["time,operation,order,sku,quantity", *rows]))
    (folder / "site.toml").write_text('kind = "vlm"\ndata.orders = "orders.csv"')

    def run(kind, orders=None, settings=None):
        own = (
            {"workload.infer_stock": True, "workload.split_rows": True, "load.max_tires": 100}
            if kind == "sbsrs"
            else {}
        )
        result = racktwin.simulate(folder, orders=orders, settings={"kind": kind} | own | (settings or {}))
        return result.kpis, result.reading["pieces"], result.reading["first"], result.reading["last"]

    return run, cache(run)


@pytest.mark.parametrize("kind", ["vlm", "hub", "sbsrs"])
def test_the_same_workload_in_any_shape(tmp_path, kpis, kind):
    run, clean = kpis
    for seed in range(60 if kind == "vlm" else 15):
        (folder := tmp_path / str(seed)).mkdir()
        settings, decimal = written(Random(f"{kind} {seed}"), folder)
        settings["data.round_up"] = kind == "sbsrs"
        try:
            found = run(kind, folder, settings)
        except Unsettled as refusal:
            # 2.000 is the one thing in these shapes that can be read in two ways.
            found = "expected data.decimal" in str(refusal) and run(
                kind, folder, settings | {"data.decimal": decimal}
            )
        assert found == clean(kind), seed
