"""The columns that several kinds of warehouse share."""

from racktwin.warehouse.table import SIGNED, Column

SIDES = {"left": ("l", "1", "sx"), "right": ("r", "2", "dx")}
OPERATIONS: dict[str, tuple[str, ...]] = {"store": (), "retrieve": ()}

TIME = Column("time", "time", required=True, words=("time",))
SKU = Column("sku", "text", required=True, words=("sku",))
ORDER = Column("order", "text", words=("order",))
SHIPMENT = Column("shipment", "text", words=("shipment",))
SIDE = Column("side", "code", ("left/right",), codes=SIDES)
POSITION = Column("position", "text", ("rack position",), words=("location",))
QUANTITY = Column("quantity", "amount", minimum=SIGNED, words=("quantity", "pieces"))
ON_HAND = Column("quantity", "amount", words=("stock", "quantity", "pieces"))

IN_OR_OUT = Column("operation", "direction", required=True, codes=OPERATIONS, words=("operation",))
PICKS_ONLY = Column("operation", "direction", codes={"retrieve": ()}, words=("operation",))

LINE_COLUMNS = (TIME, PICKS_ONLY, SKU, ORDER, QUANTITY)
