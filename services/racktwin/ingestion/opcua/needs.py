"""What a site wants of each of its servers."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from racktwin.runtime.opcua.tasks import Server
from racktwin.warehouse.vocabulary.live import Control, DeviceMapping, Point
from racktwin.warehouse.vocabulary.opcua import nodes_in
from racktwin.warehouse.vocabulary.site import Site

_SENSOR_EVERY_MS, _ANSWER_EVERY_MS = 1000, 100
_FASTEST_MS = 0
_ANSWERS_QUEUED = 100


@dataclass
class NodeNeeds:
    every_ms: float
    queue: int
    devices: list[DeviceMapping] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    is_counted: bool = False
    """Every change matters. Of a sensor or a confirmation, only the present value does."""

    @property
    def meaning(self) -> object:
        return self.points, [device.topic for device in self.devices]


@dataclass
class Needs:
    nodes: dict[str, NodeNeeds] = field(default_factory=dict)
    devices: list[DeviceMapping] = field(default_factory=list)
    control: Control | None = None
    """If this is the server that confirms commands."""

    def counts(self, node: str | None) -> bool:
        """Whether missing a change of this node, or of any, is a reason to doubt the twin."""
        return any(its.is_counted for name, its in self.nodes.items() if node in (None, name))

    def add(self, node: str, every_ms: float, queue: int) -> NodeNeeds:
        needs = self.nodes.setdefault(node, NodeNeeds(every_ms, queue))
        needs.every_ms, needs.queue = min(needs.every_ms, every_ms), max(needs.queue, queue)
        return needs


def nodes_of(device: DeviceMapping) -> list[str]:
    return list(dict.fromkeys(device.nodes or (point.key or "" for point in device.points)))


def needs_of(site: Site, folder: Path) -> dict[Server, Needs]:
    servers = defaultdict[Server, Needs](Needs)
    for device in site.devices:
        if device.endpoint:
            needs = servers[Server(device.endpoint, device.login, folder)]
            needs.devices.append(device)
            counted = {*device.nodes, *(point.key for point in device.points if not point.sensor)}
            for node in nodes_of(device):
                usual_ms = _FASTEST_MS if node in counted else _SENSOR_EVERY_MS
                its = needs.add(
                    node, usual_ms if device.sampling_ms is None else device.sampling_ms, device.queue
                )
                its.devices.append(device)
                its.is_counted |= node in counted
            for point in () if device.nodes else device.points:
                needs.nodes[point.key or ""].points.append(point)
    control = site.control
    if control.endpoint and control.confirmation:
        needs = servers[Server(control.endpoint, control.login, folder)]
        needs.control = control
        for node in nodes_in(control.confirmation).values():
            needs.add(node, _ANSWER_EVERY_MS, _ANSWERS_QUEUED)
    return dict(servers)
