"""What a server has, and how it changes for a while. Nothing is written."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from asyncua import Client, ua

from racktwin.errors import InputError
from racktwin.files.setup.site_text import toml_value
from racktwin.runtime.opcua.nodes import Sample
from racktwin.runtime.opcua.session import FAILURES, session_with, why
from racktwin.runtime.opcua.subscription import Change, Loss, Sampling, Subscription
from racktwin.runtime.opcua.tasks import Server
from racktwin.warehouse.vocabulary.opcua import Login, checked_endpoint, checked_node_id

MAX_VARIABLES, MAX_NODES, VALUES_KEPT = 1000, 20_000, 5

_BROWSE_WITHIN_S = 30
_FIRST_VALUES_WITHIN_S = 3
_LONGEST_VALUE = 2000
_SAMPLING = Sampling(every_ms=100, queue=VALUES_KEPT)
_FOLDERS_A_REQUEST = 5
"""Each may take a continuation point, of which a server has few."""


@dataclass
class Variable:
    node: str
    path: str
    """Its browse names below Objects, joined by slashes."""
    samples: deque[Sample] = field(default_factory=lambda: deque(maxlen=VALUES_KEPT))
    changes: int = 0
    problem: str = ""


@dataclass
class Survey:
    variables: list[Variable]
    is_cut: bool
    """The server has more than the limits let in."""


def survey(endpoint: str, seconds: float, login: Login | None = None, folder: Path = Path()) -> Survey:
    """Ctrl-C ends the watch early. Raises InputError if the server cannot be used."""
    try:
        server = Server(checked_endpoint(endpoint), login or Login(), folder)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    found = Survey([], is_cut=False)
    try:
        asyncio.run(_fill(found, server, seconds))
    except KeyboardInterrupt:
        pass
    except FAILURES as error:
        raise InputError(f"Cannot use {endpoint}. {why(error)}") from None
    return found


def devices_text(endpoint: str, variables: Sequence[Variable], login: Login | None = None) -> str:
    """A valid entry, if any variable is a number. What only the engineer knows is left in comments."""
    lines = ["[[devices]]", f"endpoint = {toml_value(endpoint)}"]
    if login and (keys := login.model_dump(exclude_defaults=True)):
        lines.append(f"login = {toml_value(keys)}")
    lines.append("points = [")
    for variable in filter(_can_be_a_point, variables):
        value = next((one.value for one in reversed(variable.samples) if one.value is not None), None)
        key, name = toml_value(variable.node), toml_value(variable.path[-200:].lstrip("/") or "sensor")
        if isinstance(value, float):
            lines.append(f"  {{ key = {key}, sensor = {name} }},")
        else:
            role = {bool: 'photocell = "PLACE"', int: f"sensor = {name}"}.get(type(value), 'job = "MACHINE"')
            lines.append(f"  # {{ key = {key}, {role} }},")
    return "\n".join([*lines, "]", ""])


def _can_be_a_point(variable: Variable) -> bool:
    try:
        checked_node_id(variable.node)
    except ValueError:
        return False
    is_composite = any(one.is_composite for one in variable.samples)
    return len(variable.node) <= 200 and not variable.problem and not is_composite


async def _fill(found: Survey, server: Server, seconds: float) -> None:
    async with session_with(server) as client:
        await _browse(client, found)
        by_node = {variable.node: variable for variable in found.variables}

        async def note(changes: list[Change], _: list[Loss]) -> None:
            for node, sample, _is_baseline in changes:
                variable, value = by_node[node], sample.value
                variable.changes += bool(variable.samples)
                cut = value[:_LONGEST_VALUE] if isinstance(value, str | bytes) else value
                variable.samples.append(sample._replace(value=cut))

        subscription = Subscription(client, note)
        await subscription.open()
        await subscription.watch(dict.fromkeys(by_node, _SAMPLING))
        for node, reason in subscription.refused.items():
            by_node[node].problem = reason
        began, expected = time.monotonic(), len(by_node) - len(subscription.refused)
        while time.monotonic() - began < max(
            seconds, _FIRST_VALUES_WITHIN_S * (len(subscription.latest) < expected)
        ):
            await asyncio.sleep(0.1)
            if not subscription.is_running():
                raise ConnectionError


async def _browse(client: Client, found: Survey) -> None:
    """Breadth first, so that a cut leaves out the deepest. The server's own nodes and properties are left out."""
    waiting = deque([(ua.NodeId(ua.Int32(ua.ObjectIds.ObjectsFolder)), "")])
    seen, deadline = set[str](), time.monotonic() + _BROWSE_WITHIN_S
    while waiting:
        parents = [waiting.popleft() for _ in range(min(len(waiting), _FOLDERS_A_REQUEST))]
        asked = [
            ua.BrowseDescription(
                node,
                ua.BrowseDirection.Forward,
                ua.NodeId(ua.Int32(ua.ObjectIds.HierarchicalReferences)),
                IncludeSubtypes=True,
                NodeClassMask=ua.NodeClass.Object | ua.NodeClass.Variable,
                ResultMask=ua.BrowseResultMask.All,
            )
            for node, _ in parents
        ]
        results = await client.uaclient.browse(ua.BrowseParameters(NodesToBrowse=asked))
        for (_, path), result in zip(parents, results, strict=True):
            while True:
                for child in filter(_is_the_plants, result.References or ()):
                    node = ua.NodeId(child.NodeId.Identifier, child.NodeId.NamespaceIndex)
                    if (text := node.to_string()) in seen:
                        continue
                    if len(found.variables) >= MAX_VARIABLES or len(seen) >= MAX_NODES:
                        found.is_cut = True
                        return
                    seen.add(text)
                    waiting.append((node, its_path := f"{path}/{child.BrowseName.Name}".removeprefix("/")))
                    if child.NodeClass == ua.NodeClass.Variable:
                        found.variables.append(Variable(text, its_path))
                if time.monotonic() > deadline:
                    found.is_cut = True
                    return
                if not result.ContinuationPoint:
                    break
                (result,) = await client.uaclient.browse_next(
                    ua.BrowseNextParameters(False, [result.ContinuationPoint])
                )


def _is_the_plants(child: ua.ReferenceDescription) -> bool:
    is_elsewhere = getattr(child.NodeId, "ServerIndex", 0)
    is_a_property = child.ReferenceTypeId.Identifier == ua.ObjectIds.HasProperty
    return bool(child.NodeId.NamespaceIndex) and not is_elsewhere and not is_a_property
