"""Racktwin's own JSON, described in docs/plant.md."""

from collections.abc import Callable, Iterator

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.following.messages import RETRIEVE, STORE
from racktwin.following.values import expect, text
from racktwin.ingestion.formats import native_tasks
from racktwin.ingestion.formats.items import Item, optional, whole
from racktwin.ingestion.formats.payloads import epc, loads, moment_ms, number, objects, scalar
from racktwin.ingestion.formats.reading import CELSIUS, Message, Reading, celsius, presence
from racktwin.v1 import events_pb2
from racktwin.v1.events_pb2 import Event

_OPERATIONS = {"store": STORE, "retrieve": RETRIEVE}


def native(message: Message) -> Iterator[Reading]:
    for item in objects(loads(message.payload)):
        kind = expect(item.get("type"), str, "type")
        if kind not in _READERS:
            raise InputError(
                f"type is {quoted(kind)}, expected one of: {', '.join(_READERS)}.{did_you_mean(kind, _READERS)}"
            )
        event = Event(time_ms=moment_ms(item.get("time"), "time"), sequence=whole(item, "seq", 2**64))
        reading = _READERS[kind](item, event)
        reading.time_ms, reading.event = event.time_ms, event
        yield reading


def _position(item: Item) -> events_pb2.Position:
    aisle, tier, channel = (whole(item, name) for name in ("aisle", "tier", "channel"))
    return events_pb2.Position(aisle=aisle, tier=tier, channel=channel, side=optional(item, "side"))


def _stacks(item: Item) -> list[int]:
    return [whole({"stacks": tires}, "stacks") for tires in expect(item.get("stacks", [0]), list, "stacks")]


def _photocell(item: Item, event: Event) -> Reading:
    place, blocked = text(item.get("place"), "place"), item.get("blocked", "missing")
    if blocked is None:
        event.presence.SetInParent()
    else:
        event.passage.place, event.passage.blocked = place, expect(item.get("blocked"), bool, "blocked")
    return Reading(place, blocked, is_edge=True)


def _rfid(item: Item, event: Event) -> Reading:
    read = event.tag_read
    read.place, read.epc = text(item.get("place"), "place"), epc(item.get("epc"), "epc")
    return Reading(read.place, read.epc, epc=read.epc)


def _sensor(item: Item, event: Event) -> Reading:
    measurement, value, unit = event.measurement, number(item.get("value")), optional(item, "unit")
    if value is None and item.get("value", "missing") is not None:
        raise InputError(f"value is {quoted(item.get('value', 'missing'))}, expected a number or null.")
    measurement.sensor, measurement.quantity = (
        text(item.get("sensor"), "sensor"),
        text(item.get("quantity"), "quantity"),
    )
    if measurement.quantity == "temperature":
        if unit not in ("", "C", "F", "K"):
            raise InputError(f"unit is {quoted(unit)}, expected C, F or K.")
        value, unit = celsius(value, unit), CELSIUS
    if value is not None:
        measurement.value = value
    return Reading(measurement.sensor, value, quantity=measurement.quantity, unit=unit)


def _machine(item: Item, event: Event) -> Reading:
    if not item.keys() & {"available", "job"}:
        raise InputError("A machine message needs `available` or `job`.")
    status = event.machine
    status.machine, status.job = text(item.get("machine"), "machine"), optional(item, "job")
    status.until_ms = moment_ms(item.get("until"), "until")
    if item.get("available") is not None:
        status.available = expect(item["available"], bool, "available")
    if item.get("channel") is not None:
        status.position.CopyFrom(_position(item))
    return Reading(status.machine, status.job or item.get("available"))


def _orders(item: Item, event: Event) -> Reading:
    event.orders.SetInParent()
    for order in objects(expect(item.get("orders"), list, "orders"), "An order"):
        operation = expect(order.get("operation"), str, "operation")
        if operation not in _OPERATIONS:
            raise InputError(f"operation is {quoted(operation)}, expected store or retrieve.")
        if (weight := number(order.get("overlap_weight"))) is None and order.get(
            "overlap_weight"
        ) is not None:
            raise InputError(f"overlap_weight is {quoted(order['overlap_weight'])}, expected a number.")
        event.orders.orders.add(
            overlap_weight=weight,
            unit_load=text(order.get("unit_load"), "unit_load"),
            operation=_OPERATIONS[operation],
            release_ms=moment_ms(order.get("release"), "release"),
            stacks=_stacks(order),
            position=_position(order),
            exit_lane=whole(order, "exit_lane"),
            cancelled=expect(order.get("cancelled", False), bool, "cancelled"),
            **{name: optional(order, name) for name in ("sku", "shipment", "label", "tag")},
            priority="" if (priority := scalar(order.get("priority"))) is None else str(priority),
        )
    return Reading("orders", len(event.orders.orders))


def _inventory(item: Item, event: Event) -> Reading:
    if "rows" in item:
        return native_tasks.stock_rows(item, event)
    event.inventory.SetInParent()
    event.inventory.counted_ms = event.time_ms
    for channel in objects(expect(item.get("stock"), list, "stock"), "An entry of stock"):
        event.inventory.stock.add(
            position=_position(channel), sku=text(channel.get("sku"), "sku"), stacks=_stacks(channel)
        )
    return Reading("inventory", sum(len(channel.stacks) for channel in event.inventory.stock))


def _rule(item: Item, event: Event) -> Reading:
    report = event.rule
    report.rule = text(item.get("rule"), "rule")
    report.command_id, report.refusal = optional(item, "command_id"), optional(item, "refusal")
    return Reading("rule", report.rule)


def _heartbeat(item: Item, event: Event) -> Reading:
    event.presence.offline = not expect(item.get("online", True), bool, "online")
    return presence(not event.presence.offline)


_READERS: dict[str, Callable[[Item, Event], Reading]] = {
    "photocell": _photocell,
    "rfid": _rfid,
    "sensor": _sensor,
    "machine": _machine,
    "orders": _orders,
    "inventory": _inventory,
    "lines": native_tasks.lines,
    "task": native_tasks.task,
    "position": native_tasks.position,
    "count": native_tasks.count,
    "rule": _rule,
    "heartbeat": _heartbeat,
}
