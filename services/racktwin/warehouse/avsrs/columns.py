"""The columns of the order and inventory tables, with the paper's names among the aliases."""

from dataclasses import replace

from racktwin.warehouse.tables.columns import IN_OR_OUT, POSITION, SHIPMENT, SIDE, SKU, TIME, part
from racktwin.warehouse.vocabulary.table import Column

_COUNT = Column(
    "count", "whole", ("pallets", "unit loads", "paletten", "palettes", "bancali", "palets", "paletes")
)
_QUANTITY = Column("quantity", "whole", ("qty",), words=("quantity",))
_POSITION = (
    part("tier", "level", "y"),
    part("lane", "channel", "x"),
    SIDE,
    POSITION,
)

ORDER_COLUMNS = (
    TIME,
    IN_OR_OUT,
    SKU,
    replace(_COUNT, minimum=1),
    replace(_QUANTITY, minimum=1),
    Column("unit_load", "text", ("ul number", "ul", "pallet id", "sscc")),
    SHIPMENT,
    *_POSITION,
    part("depth", "place", "z"),
)
INVENTORY_COLUMNS = (SKU, _COUNT, replace(_QUANTITY, words=("quantity", "stock")), *_POSITION)
