"""The one place where Racktwin writes to an OPC UA server: a command that stands, to the nodes named for it."""

import asyncio
import logging
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from asyncua import Client, ua
from asyncua.ua.uaerrors import UaStatusCodeError

from racktwin.errors import InputError
from racktwin.following.wall import iso, now_ms
from racktwin.recommendation.node_courier import Errand, NodeCourier
from racktwin.runtime.opcua.nodes import fault, node_id, read
from racktwin.runtime.opcua.session import ANSWER_WITHIN_S, hang_up, is_connected, keep_a_session
from racktwin.runtime.opcua.tasks import Server
from racktwin.warehouse.vocabulary.live import Control
from racktwin.warehouse.vocabulary.opcua import nodes_in

_TICK_S, _CHECK_EVERY_S = 0.05, 10
_WRITABLE = 0b10
_Type = ua.VariantType
_WHOLE = {
    _Type.SByte: range(-(2**7), 2**7),
    _Type.Byte: range(2**8),
    _Type.Int16: range(-(2**15), 2**15),
    _Type.UInt16: range(2**16),
    _Type.Int32: range(-(2**31), 2**31),
    _Type.UInt32: range(2**32),
    _Type.Int64: range(-(2**63), 2**63),
    _Type.UInt64: range(2**64),
}
_TAKES = {
    "id": ({_Type.String}, "a String"),
    "rule": ({_Type.String, *_WHOLE}, "a String or an integer"),
    "expires": (
        {_Type.DateTime, _Type.String, _Type.Int32, _Type.UInt32, _Type.Int64, _Type.UInt64},
        "a DateTime, a String or an integer of 32 bits or more",
    ),
    "message": ({_Type.String, _Type.ByteString}, "a String or a ByteString"),
}

log = logging.getLogger(__name__)


class _Target(NamedTuple):
    name: str
    node: ua.NodeId
    type: ua.VariantType


class NodeWriter:
    def __init__(self, courier: NodeCourier, server: Server) -> None:
        self._courier = courier
        self._server = server
        self._problem = ""

    async def run(self) -> None:
        await keep_a_session(self._server, self._serve, self._report, resumes=False)

    async def _report(self, problem: str) -> None:
        if problem and problem != self._problem:
            log.warning(
                "no command can be written", extra={"site": self._courier.live.name, "reason": problem}
            )
        self._problem = problem
        self._courier.report(problem)

    async def _serve(self, client: Client) -> None:
        checked, checked_at, targets = None, 0.0, dict[str, _Target]()
        while is_connected(client):
            control = self._courier.live.site.control
            if self._courier.server != self._server:
                pass
            elif control != checked or (self._problem and time.monotonic() - checked_at > _CHECK_EVERY_S):
                checked, checked_at = control, time.monotonic()
                try:
                    targets = await _targets(client, control)
                    await self._report("")
                except InputError as error:
                    await self._report(str(error))
            elif (errand := self._courier.take()) and errand.control == control and not self._problem:
                try:
                    await _write_command(client, targets, errand)
                except InputError as error:
                    checked_at = time.monotonic()
                    await self._report(str(error))
            await asyncio.sleep(_TICK_S)
        raise ConnectionError


async def _targets(client: Client, control: Control) -> dict[str, _Target]:
    """Found out beforehand, so that a wrong node shows before a command is needed."""
    assert control.command
    assert control.confirmation
    namespaces, targets = await client.get_namespace_array(), {}
    taken = {node_id(name, namespaces) for name in nodes_in(control.confirmation).values()}
    for role, name in nodes_in(control.command).items():
        if (node := node_id(name, namespaces)) in taken:
            raise InputError(f"The node {name} is named twice, and a command must not confirm itself.")
        taken.add(node)
        (access,) = await read(client, [node], ua.AttributeIds.UserAccessLevel)
        if not isinstance(access.value, int):
            raise InputError(fault(name, access.status))
        if not access.value & _WRITABLE:
            raise InputError(f"The node {name} may not be written by this user.")
        kind = await client.get_node(node).read_data_type_as_variant_type()
        if kind not in _TAKES[role][0]:
            raise InputError(
                f"The node {name} is of type {kind.name}; a command's {role} needs {_TAKES[role][1]}."
            )
        codes = control.rule_codes.values()
        if role == "rule" and kind in _WHOLE and not (codes and all(code in _WHOLE[kind] for code in codes)):
            raise InputError(
                f"The node {name} is of type {kind.name}, so it needs control.rule_codes that fit."
            )
        targets[role] = _Target(name, node, kind)
    return targets


async def _write_command(client: Client, targets: dict[str, _Target], errand: Errand) -> None:
    """The id is blank while the rest changes, and comes last, so a PLC never sees half a command."""
    command, id_target = errand.command, targets["id"]
    (there,) = await read(client, [id_target.node])
    if there.value == command.id:
        return
    rest = [(target, _value(role, target.type, errand)) for role, target in targets.items() if role != "id"]
    for values in ([(id_target, "")], rest, [(id_target, command.id)]):
        if (left_s := (command.expires_ms - now_ms()) / 1000) <= 0:
            return
        try:
            async with asyncio.timeout(min(left_s, ANSWER_WITHIN_S)):
                await _write(client, values)
        except (TimeoutError, asyncio.CancelledError):
            hang_up(client)
            raise


def _value(role: str, kind: ua.VariantType, errand: Errand) -> object:
    command = errand.command
    if role == "rule":
        return command.rule if kind == _Type.String else errand.control.rule_codes[command.rule]
    if role == "message":
        return errand.message if kind == _Type.String else errand.message.encode()
    if kind == _Type.DateTime:
        return datetime.fromtimestamp(command.expires_ms / 1000, UTC)
    return iso(command.expires_ms) if kind == _Type.String else command.expires_ms // 1000


async def _write(client: Client, values: Sequence[tuple[_Target, object]]) -> None:
    # The value alone: many PLCs refuse a write that has a status or a time.
    data = [ua.DataValue(ua.Variant(value, target.type), StatusCode=None) for target, value in values]
    try:
        results = await client.uaclient.write_attributes([target.node for target, _ in values], data)
    except UaStatusCodeError as error:
        raise InputError(f"It refused the command with {ua.StatusCode(error.code).name}.") from None
    for (target, _), result in zip(values, results, strict=True):
        if not result.is_good():
            raise InputError(f"The node {target.name} refused its value with {result.name}.")
