"""The columns of the inventory table. Orders have the columns that all piece picking shares."""

from racktwin.warehouse.tables.columns import ON_HAND, POSITION, SKU, part
from racktwin.warehouse.vocabulary.table import Column

INVENTORY_COLUMNS = (
    SKU,
    part("tray", "tray no", "tray number", "tray id", "carrier", "shelf"),
    ON_HAND,
    Column("space", "whole", ("bins", "compartments"), minimum=1),
    Column("minimum", "whole", ("min", "min qty", "reorder point")),
    Column("maximum", "whole", ("max", "max qty")),
    POSITION,
)
