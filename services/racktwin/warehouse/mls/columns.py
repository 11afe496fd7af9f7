"""The columns of the order and inventory tables."""

from dataclasses import replace

from racktwin.warehouse.tables.columns import (
    ON_HAND,
    ORDER,
    PICKS_ONLY,
    POSITION,
    QUANTITY,
    SIDE,
    SKU,
    TIME,
    part,
)
from racktwin.warehouse.vocabulary.table import Column

# A wave that is released at once needs no times.
ORDER_COLUMNS = (replace(TIME, required=False), PICKS_ONLY, SKU, ORDER, QUANTITY)

INVENTORY_COLUMNS = (
    SKU,
    Column("count", "whole", ("totes",)),
    ON_HAND,
    Column(
        "type",
        "code",
        ("tote type", "ul type", "size"),
        codes={"UL1": ("1", "large"), "UL2": ("2", "small"), "UL3": ("3",), "UL4": ("4",)},
    ),
    part("aisle"),
    SIDE,
    part("column", "bay"),
    part("level", "tier"),
    part("slot"),
    Column("depth", "number", ("depth_mm",)),
    POSITION,
)
