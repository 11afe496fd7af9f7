"""Whether an event makes sense for a shuttle warehouse."""

from racktwin.errors import InputError, quoted
from racktwin.following.checks import Checks
from racktwin.following.messages import RETRIEVE, STORE
from racktwin.following.trains.messages import position_of, stock_of
from racktwin.following.values import text
from racktwin.following.wall import EARLIEST_MS, LATEST_MS
from racktwin.v1 import events_pb2
from racktwin.warehouse.sbsrs.booking.ledger import Ledger
from racktwin.warehouse.sbsrs.booking.opening import place_opening_stock
from racktwin.warehouse.sbsrs.faults import Faults
from racktwin.warehouse.sbsrs.overlap_weights import weight_of_priority
from racktwin.warehouse.sbsrs.places import Places
from racktwin.warehouse.sbsrs.policy import MAX_WEIGHT
from racktwin.warehouse.sbsrs.rows import label_of
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.vocabulary.live import DeviceMapping, Point


class TrainChecks(Checks[SbsrsSite]):
    def __init__(self, site: SbsrsSite) -> None:
        super().__init__(site)
        self._places = Places(site.rack)

    def check_device(self, device: DeviceMapping) -> None:
        if device.records:
            raise InputError("An sbsrs site has no tasks or order lines to make from records.")
        super().check_device(device)

    def check_point(self, point: Point) -> None:
        if point.task or point.position or point.count:
            raise InputError("An sbsrs site has no task, position or count points.")
        if place := point.photocell or point.reader:
            self._places.check(place)
        if machine := point.machine or point.job:
            self._places.check_machine(machine, takes_jobs=point.job is not None)

    def costly_edit(self, new: SbsrsSite) -> str | None:
        sizes = ("aisles", "tiers", "channels", "depth")
        is_smaller = any(getattr(new.rack, size) < getattr(self._site.rack, size) for size in sizes)
        return "a smaller rack, which withdraws the orders for what is gone" if is_smaller else None

    def _check(self, event: events_pb2.Event) -> None:
        """Also brings an order's label and tag to their usual spelling."""
        match event.WhichOneof("body"):
            case "passage":
                self._places.check(event.passage.place)
            case "tag_read":
                self._places.check(event.tag_read.place)
            case "machine":
                self._places.check_machine(event.machine.machine, takes_jobs=bool(event.machine.job))
                self._check_position(event.machine.position)
            case "orders":
                for number, order in enumerate(event.orders.orders, 1):
                    try:
                        self._check_order(order)
                    except InputError as error:
                        raise InputError(f"Order {number} ({quoted(order.unit_load)}): {error}") from None
            case "inventory":
                self._check_inventory(event.inventory)
            case "lines" | "stock_rows" | "task" | "count":
                raise InputError(
                    "An sbsrs site takes orders, stock by channel and photocells, not lines, tasks or counts."
                )

    def _check_position(self, message: events_pb2.Position) -> None:
        if not self._places.holds(position := position_of(message)):
            raise InputError(f"The rack has no {quoted(position)}.")

    def _check_tires(self, stacks: list[int]) -> None:
        if max(stacks, default=0) > self._site.load.max_tires:
            raise InputError(
                f"A stack has {max(stacks)} tires; load.max_tires is {self._site.load.max_tires}."
            )

    def _check_order(self, order: events_pb2.Order) -> None:
        for name in ("unit_load", "sku", "shipment", "label", "tag"):
            text(getattr(order, name), name)
        if not order.unit_load or order.operation not in (STORE, RETRIEVE):
            raise InputError("It needs a unit_load and an operation.")
        if order.cancelled:
            return
        if not order.sku or not EARLIEST_MS <= order.release_ms <= LATEST_MS:
            raise InputError("It needs a sku, and a release time between the years 2000 and 2100.")
        if len(order.stacks) > self._site.load.max_stacks:
            raise InputError(
                f"It has {len(order.stacks)} stacks; load.max_stacks is {self._site.load.max_stacks}."
            )
        if order.exit_lane > self._site.sorter.exit_lanes:
            raise InputError(
                f"Its exit_lane is {order.exit_lane}; sorter.exit_lanes is {self._site.sorter.exit_lanes}."
            )
        self._check_tires(list(order.stacks))
        self._check_position(order.position)
        order.label = label_of(order.label) if order.operation == RETRIEVE else ""
        self._weigh(order)
        order.tag = order.tag.upper()

    def _weigh(self, order: events_pb2.Order) -> None:
        if not 0 <= order.overlap_weight <= MAX_WEIGHT:
            raise InputError(
                f"Its overlap_weight is {order.overlap_weight:g}, expected 0 to {MAX_WEIGHT:,.0f}."
            )
        try:
            weight = weight_of_priority(order.priority, self._site.policy.priorities)
        except InputError as error:
            raise InputError(f"Its priority is {quoted(order.priority)}, expected {error}.") from None
        if weight is not None and not order.HasField("overlap_weight"):
            order.overlap_weight = weight

    def _check_inventory(self, inventory: events_pb2.Inventory) -> None:
        for channel in inventory.stock:
            if not text(channel.sku, "sku"):
                raise InputError("An entry of the inventory has no sku.")
            self._check_tires(list(channel.stacks))
            self._check_position(channel.position)
        place_opening_stock(Ledger(self._site, Faults(self._site)), stock_of(inventory.stock))
