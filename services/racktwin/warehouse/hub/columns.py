"""The columns of the order lines and of the SKU list."""

from dataclasses import replace

from racktwin.warehouse.tables.columns import LINE_COLUMNS, ON_HAND, SIDE, SKU, part
from racktwin.warehouse.vocabulary.table import Column

_CONTAINERS = {
    "piece": (),
    "p": ("p-container", "pack"),
    "h": ("h-container", "box", "case", "carton"),
    "t": ("t-container", "pallet"),
}
_YES_OR_NO = {"yes": ("y", "true", "1", "x"), "no": ("n", "false", "0")}

ORDER_COLUMNS = (*LINE_COLUMNS, Column("container", "code", ("uom", "unit of measure"), codes=_CONTAINERS))

INVENTORY_COLUMNS = (
    SKU,
    Column("weight_kg", "number", ("weight", "kg", "piece kg", "unit weight")),
    Column("forward", "code", ("in forward", "stored in forward area"), codes=_YES_OR_NO),
    Column("forward_slot", "whole"),
    Column(
        "reserve_slot",
        "whole",
        hint=". For a location code, name the column as columns.bin and set data.position",
    ),
    Column("forward_stock", "amount", ("forward quantity", "forward qty", "current stock level")),
    replace(ON_HAND, name="reserve_stock", aliases=("reserve quantity", "reserve qty")),
    Column("replenish_point", "whole", ("replenishment point", "reorder point", "min")),
    Column("preferred_stock", "whole", ("preferred stock level", "preferred level", "max")),
    Column("pieces_per_p", "whole", ("pieces per pack",), minimum=1),
    Column("p_per_h", "whole", ("packs per box",), minimum=1),
    Column("h_per_t", "whole", ("boxes per pallet",), minimum=1),
    Column("bin", "text", ("position", "rack position"), words=("location", "area", "batch", "warehouse")),
    *(
        replace(one, has_heading=False)
        for one in (part("aisle"), part("bay", "column", "channel"), part("level", "tier"), SIDE)
    ),
)
