"""The columns of the order, inventory and log tables, with the paper's names among the aliases."""

from dataclasses import replace

from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE
from racktwin.warehouse.tables.columns import IN_OR_OUT, OPERATIONS, POSITION, SHIPMENT, SIDE, SKU, TIME, part
from racktwin.warehouse.vocabulary.table import Column

_QUANTITY = Column("quantity", "whole", minimum=1, words=("quantity", "pieces"))
_POSITION = (
    part("aisle"),
    part("tier", "level"),
    part("channel"),
    SIDE,
    POSITION,
)

ORDER_COLUMNS = (
    TIME,
    IN_OR_OUT,
    SKU,
    SHIPMENT,
    Column("label", "text"),
    Column("unit_load", "text", ("ul number", "ul", "train")),
    Column("stack", "text", ("stack number",)),
    _QUANTITY,
    *_POSITION,
    Column("exit_lane", "whole", ("lane",)),
    Column("tag", "text", ("epc",)),
    Column("priority", "text"),
    Column("overlap_weight", "number"),
)

INVENTORY_COLUMNS = (
    SKU,
    Column("count", "whole", ("stacks",)),
    replace(_QUANTITY, minimum=0, words=(*_QUANTITY.words, "stock")),
    SHIPMENT,
    *_POSITION,
    Column("depth_mm", "number", ("depth",)),
)

# A log has `seconds`; or `time`, `place` and `event`; or the columns of a span.
SPAN_COLUMNS = (Column("start", "time", words=("start",)), Column("end", "time", words=("end",)))
LOG_COLUMNS = (
    Column(
        "seconds",
        "number",
        ("duration", "duration_s", "service time", "service_time_s", "dauer", "durata", "durée"),
    ),
    replace(TIME, required=False),
    Column("place", "text", ("photocell",)),
    Column(
        "event",
        "code",
        ("state", "edge"),
        codes={
            "blocked": ("1", "true", "on"),
            "clear": ("0", "false", "off"),
            "released": (),
            "down": (),
            "up": (),
        },
    ),
    Column("unit_load", "text", ("ul number", "ul", "train")),
    Column("operation", "code", codes=OPERATIONS, words=("operation",)),
    Column("depth_mm", "number", ("depth",)),
    Column("stacks", "whole", ("stack count", "number of stacks"), minimum=1),
    Column("tires", "whole", ("tyres",), minimum=1),
    Column("channel", "whole", minimum=1),
    SIDE,
    SHIPMENT,
    Column("label", "text"),
    Column("rule", "code", ("completion point",), codes=dict.fromkeys(COMPLETION_STAGE, ())),
    Column("machine", "text", ("satellite",)),
)
