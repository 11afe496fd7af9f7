"""The columns that several kinds of warehouse share."""

from racktwin.warehouse.vocabulary.table import SIGNED, Column

SIDES = {"left": ("l", "1", "sx"), "right": ("r", "2", "dx")}
OPERATIONS: dict[str, tuple[str, ...]] = {"store": (), "retrieve": ()}

TIME = Column("time", "time", required=True, words=("time",))
SKU = Column("sku", "text", required=True, words=("sku",))
ORDER = Column("order", "text", words=("order",))
SHIPMENT = Column("shipment", "text", words=("shipment",))
SIDE = Column("side", "code", ("left/right",), codes=SIDES, is_a_part=True)
POSITION = Column("position", "text", ("rack position",), words=("location",))
QUANTITY = Column("quantity", "amount", minimum=SIGNED, words=("quantity", "pieces"))
ON_HAND = Column("quantity", "amount", words=("stock", "quantity", "pieces"))

IN_OR_OUT = Column("operation", "direction", required=True, codes=OPERATIONS, words=("operation",))
PICKS_ONLY = Column("operation", "direction", codes={"retrieve": ()}, words=("operation",))

LINE_COLUMNS = (TIME, PICKS_ONLY, SKU, ORDER, QUANTITY)


def part(name: str, *aliases: str) -> Column:
    """A number of a place in the rack, from 1."""
    hint = ". A whole location code is read by its pattern, data.position"
    return Column(name, "whole", aliases, minimum=1, is_a_part=True, hint=hint)
