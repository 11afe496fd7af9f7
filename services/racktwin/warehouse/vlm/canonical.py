"""One arrangement of a file for testing a plan, whatever the order of its rows and the names of its SKUs."""

from dataclasses import replace
from zlib import crc32

from racktwin.warehouse.vlm.workload import Listed, Order


def canonical(listed: Listed, *, keeps_the_listing: bool) -> Listed:
    """A plan breaks its ties by the order of the SKUs, and an inventory sorted by family would lend it that knowledge.

    Within an order, the order of the rows is real for a module that picks its lines as listed.
    """
    by_turn = sorted(
        listed.orders, key=lambda order: (order.release_ms, len(order.name or ""), order.name or "")
    )
    asked: list[list[int]] = [[] for _ in listed.skus]
    for turn, order in enumerate(by_turn):
        for line in order.lines:
            asked[listed.line_skus[line]].append(turn)

    def lot(sku: int) -> tuple[int, list[int]]:
        return crc32(repr((asked[sku][:1], listed.skus[sku].tray, listed.skus[sku].space)).encode()), asked[
            sku
        ]

    drawn = sorted(range(len(listed.skus)), key=lot)
    place = {sku: number for number, sku in enumerate(drawn)}
    line_skus = [place[sku] for sku in listed.line_skus]
    orders: list[Order] = []
    lines: list[int] = []
    for order in by_turn:
        orders.append(order._replace(lines=range(len(lines), len(lines) + len(order.lines))))
        lines += order.lines if keeps_the_listing else sorted(order.lines, key=line_skus.__getitem__)
    return replace(
        listed,
        orders=orders,
        lines=[listed.lines[line] for line in lines],
        line_skus=[line_skus[line] for line in lines],
        skus=[listed.skus[sku] for sku in drawn],
    )
