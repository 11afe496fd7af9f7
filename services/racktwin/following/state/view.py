"""The twin's memory as the `State` that callers see, with what can be derived from it."""

from collections.abc import Iterator, Mapping

from racktwin.following.state.tallies import RECONCILIATION
from racktwin.following.state.trust import doubts_of
from racktwin.following.state.twin import Twin
from racktwin.v1.state_pb2 import Device, Sensor, State, Summary
from racktwin.warehouse.engine.clock import ms

_PART_BYTES = 1_000_000


def summary_of(twin: Twin, wall_ms: int = 0, concerns: Mapping[str, str] | None = None) -> Summary:
    """With `wall_ms`, the time since the last event counts towards a device's silence."""
    ledger, devices = twin.memory.ledger, devices_of(twin, wall_ms)
    summary = Summary(
        site=twin.site.name,
        kind=twin.site.kind,
        time_ms=ledger.time_ms,
        received_ms=ledger.received_ms,
        active_rule=twin.rule,
        answers=ledger.answers,
        totals=ledger.totals,
        events=ledger.events,
        machines_down=twin.machines_down(),
        silent_devices=[device.name for device in devices if device.silent],
        notices=ledger.notices,
        doubts=doubts_of(twin.memory, devices, wall_ms, concerns or {}),
    )
    twin.summarise(summary)
    return summary


def devices_of(twin: Twin, wall_ms: int = 0) -> list[Device]:
    ledger, site = twin.memory.ledger, twin.site
    # A repeated value moves no time on, but shows how late it was when it came.
    heard_ms = max([ledger.time_ms, *(one.last_seen_ms for one in twin.memory.devices)])
    now_ms = heard_ms + max(0, wall_ms - ledger.received_ms)
    named = {one.name or one.topic: one for one in site.devices if one.name or not set(one.topic) & set("+#")}
    devices = {name: Device(name=name) for name in named}
    for known in twin.memory.devices:
        if known.name:
            devices[known.name] = Device()
            devices[known.name].CopyFrom(known)
    for name, device in devices.items():
        silent_s = (named[name].silent_s if name in named else None) or site.live.silent_s
        device.silent = (
            device.offline or now_ms - device.last_seen_ms > ms(silent_s) or not device.last_seen_ms
        )
    return [devices[name] for name in sorted(devices)]


def sensors_of(twin: Twin) -> list[Sensor]:
    return [sensor for _, sensor in sorted(twin.memory.sensors.by_key.items())]


def state_of(twin: Twin, wall_ms: int = 0, concerns: Mapping[str, str] | None = None) -> State:
    state = State(
        summary=summary_of(twin, wall_ms, concerns),
        machines=sorted(twin.memory.machines, key=lambda machine: machine.name),
        devices=devices_of(twin, wall_ms),
        sensors=sensors_of(twin),
        reconciliation=twin.memory.reports.get(RECONCILIATION),
    )
    twin.describe(state)
    return state


def parts_of(state: State) -> Iterator[State]:
    part, size = State(), 0
    for field, value in state.ListFields():
        for item in value if field.is_repeated else [value]:
            if size > _PART_BYTES:
                yield part
                part, size = State(), 0
            target = getattr(part, field.name)
            (target.add() if field.is_repeated else target).CopyFrom(item)
            size += item.ByteSize()
    yield part
