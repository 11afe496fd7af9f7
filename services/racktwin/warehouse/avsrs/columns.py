"""The columns of the order and inventory tables, with the paper's names among the aliases."""

from dataclasses import replace

from racktwin.warehouse.columns import IN_OR_OUT, POSITION, SHIPMENT, SIDE, SKU, TIME
from racktwin.warehouse.table import Column

_COUNT = Column(
    "count", "whole", ("pallets", "unit loads", "paletten", "palettes", "bancali", "palets", "paletes")
)
_QUANTITY = Column("quantity", "whole", ("qty",), words=("quantity",))
_POSITION = (
    Column("tier", "whole", ("level", "y"), minimum=1),
    Column("lane", "whole", ("channel", "x"), minimum=1),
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
    Column("depth", "whole", ("place", "z"), minimum=1),
)
INVENTORY_COLUMNS = (SKU, _COUNT, replace(_QUANTITY, words=("quantity", "stock")), *_POSITION)
