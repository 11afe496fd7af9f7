"""One made-up workload, and the same as five systems would export it. The headings are those of real exports."""

from datetime import datetime, timedelta
from random import Random
from typing import NamedTuple


class Move(NamedTuple):
    at: datetime
    is_receipt: bool
    order: str
    sku: str
    pieces: int


def workload(seed=0, rows=36):
    random, moves = Random(seed), []
    for row in range(rows):
        at = datetime(2026, 3, 12 + 3 * row // rows, 8) + timedelta(seconds=row * 431)
        is_receipt = row % 6 == 5
        pieces = random.choice([40, 1200, 2000]) if is_receipt else random.randint(1, 4)
        moves.append(Move(at, is_receipt, f"{7000 + row // 2}", f"{400100 + random.randrange(7)}", pieces))
    return moves


def demand(moves):
    return sum(move.pieces for move in moves if not move.is_receipt)


def mb51(moves):
    rows = [
        f"{m.sku},1000,000{1 + m.is_receipt},{101 if m.is_receipt else (261, 601)[m.pieces % 2]},{m.at:%m/%d/%Y},"
        f'{m.at:%H:%M:%S},"{m.pieces if m.is_receipt else -m.pieces:,}",PC'
        for m in moves
    ]
    heading = (
        "Material,Plant,Storage Location,Movement Type,Posting Date,Time of Entry,"
        "Qty in Un. of Entry,Unit of Entry"
    )
    others = [
        "400100,1000,0001,311,03/13/2026,09:00:00,-5,PC",
        "400100,1000,0002,311,03/13/2026,09:00:00,5,PC",
    ]
    return "\n".join([heading, *rows, *others, ",,,,,,123,PC"])


def sap_list(moves):
    rows = [
        f"|{m.order}|BR01|D001|{m.at:%d.%m.%Y}|{101 if m.is_receipt else 'Z61'}|{m.sku}|UN |{m.pieces:7,}|".replace(
            ",", "."
        )
        for m in moves
    ]
    rule = "-" * 60
    heading = "|Reserva|Cen.|Dep.|Data base |TMv|Material|UMB|   Qtd.|"
    return "\n".join(["12.03.2026   Lista de reservas   1", rule, heading, rule, *rows, rule]).encode(
        "cp1252"
    )


def _odoo_places(move):
    return "Partners/Vendors,WH/Stock" if move.is_receipt else "WH/Stock,Partners/Customers"


def odoo_lines(moves):
    rows = [f"{m.at},WH/{m.order},[{m.sku}] Part,{_odoo_places(m)},{m.pieces}.0,Units,Done" for m in moves]
    count = f"{moves[0].at},Count,[400100] Part,Virtual Locations/Inventory adjustment,WH/Stock,9.5,kg,Done"
    return "\n".join(["Date,Reference,Product,From,To,Done,Unit of Measure,Status", *rows, count])


def odoo_moves(moves):
    rows = [f"{m.at},[{m.sku}] Part,{_odoo_places(m)},{m.pieces}.00,Units,Done" for m in moves]
    others = [
        f"{moves[0].at},[400100] Part,WH/Stock,Partners/Customers,9,Dozens,{state}"
        for state in ("Cancelled", "New")
    ]
    return "\n".join(
        ["Date Scheduled,Product,Source Location,Destination Location,Demand,UoM,Status", *rows, *others]
    )


def picking_log(moves):
    rows = [f"{m.at:%Y-%m-%d},{m.order},{m.sku},{m.pieces},A11{m.sku[1:]}" for m in moves if not m.is_receipt]
    return "\n".join(["DATE,OrderNumber,SKU,PCS,Location", *rows])


LAYOUTS = {one.__name__: one for one in (mb51, sap_list, odoo_lines, odoo_moves, picking_log)}
