"""Every change of some nodes, in order, or word that some are missing.

asyncua's own Subscription hides keep-alives and sequence numbers, and drops values when its handler is slow.
"""

import time
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count
from typing import NamedTuple

from asyncua import Client, ua
from asyncua.ua.uaerrors import UaError

from racktwin.errors import InputError
from racktwin.runtime.opcua.nodes import Sample, fault, in_requests, node_id, sample_of
from racktwin.runtime.opcua.session import SESSION_KEPT_S, is_connected

PUBLISH_MS = 100

_KEEP_ALIVE_COUNT, _LIFETIME_COUNT = 10, 6000
_QUIET_FOR_S = 15
_RETRY_EVERY_S = 10
_MOST_REPUBLISHED = 100
_DEEP = 10
_NO_TIME = datetime.min.replace(tzinfo=UTC)


class Sampling(NamedTuple):
    every_ms: float
    queue: int


class Change(NamedTuple):
    node: str
    sample: Sample
    is_baseline: bool
    """How the node stands, at first or after a bad status. It changed at some other time."""


class Loss(NamedTuple):
    cause: str
    detail: str
    node: str | None = None
    """None if it may be any."""


Listener = Callable[[list[Change], list[Loss]], Awaitable[None]]


class _Item(NamedTuple):
    handle: int
    server_id: int
    asked: Sampling
    granted: Sampling


def _parameters(handle: int, sampling: Sampling) -> ua.MonitoringParameters:
    return ua.MonitoringParameters(handle, sampling.every_ms, QueueSize=sampling.queue, DiscardOldest=True)


class Subscription:
    def __init__(self, client: Client, listener: Listener) -> None:
        """The server keeps a notification, and queues what follows it, until the listener has returned."""
        self.refused: dict[str, str] = {}
        """Why, by node."""
        self.latest: dict[str, Sample] = {}
        self.heard = time.monotonic()
        self.is_in_order = True
        """False if a change of the nodes was cut short, which leaves open what the server has."""
        self._client = client
        self._listener = listener
        self._token = client.uaclient.session.authentication_token
        self._items: dict[str, _Item] = {}
        self._nodes: dict[int, str] = {}
        self._handles = count(1)
        self._id, self._next = 0, 1
        self._tried = 0.0
        self._quiet_for_s: float = _QUIET_FOR_S
        self._connected = time.monotonic()
        self._is_busy = False
        self._failure: Exception | None = None

    async def open(self) -> None:
        parameters = ua.CreateSubscriptionParameters(
            PUBLISH_MS,
            _LIFETIME_COUNT,
            _KEEP_ALIVE_COUNT,
            MaxNotificationsPerPublish=0,
            PublishingEnabled=True,
        )
        result = await self._client.uaclient.create_subscription(parameters, self._on_publish)
        self._id = result.SubscriptionId
        self._quiet_for_s += 2 * result.RevisedPublishingInterval * result.RevisedMaxKeepAliveCount / 1000

    def granted(self, node: str) -> Sampling | None:
        return self._items[node].granted if node in self._items else None

    def is_running(self) -> bool:
        """False while the connection is being mended. Raises once the subscription is beyond that."""
        now = time.monotonic()
        if self._failure:
            raise self._failure
        if self._is_busy:
            self.heard = now
        if not is_connected(self._client):
            self._connected = now
            if now - self.heard > SESSION_KEPT_S:
                raise TimeoutError
            return False
        if self._client.uaclient.session.authentication_token != self._token:
            raise InputError("It has forgotten the session, as after a restart.")
        if now - max(self.heard, self._connected) > self._quiet_for_s:
            raise InputError("It has stopped publishing.")
        return True

    async def watch(self, wanted: Mapping[str, Sampling]) -> None:
        """Nodes that stay miss nothing. Refused ones are tried again now and then: a PLC's program can change."""
        self.is_in_order = False
        gone = [node for node in self._items if node not in wanted]
        for nodes in in_requests(gone):
            items = [self._items.pop(node) for node in nodes]
            for node, item in zip(nodes, items, strict=True):
                del self._nodes[item.handle]
                self.latest.pop(node, None)
            await self._client.uaclient.delete_monitored_items(
                ua.DeleteMonitoredItemsParameters(self._id, [item.server_id for item in items])
            )
        for nodes in in_requests([node for node, item in self._items.items() if item.asked != wanted[node]]):
            await self._modify({node: wanted[node] for node in nodes})
        self.refused = {node: reason for node, reason in self.refused.items() if node in wanted}
        is_due = time.monotonic() - self._tried > _RETRY_EVERY_S
        if new := [one for one in wanted if one not in self._items and (is_due or one not in self.refused)]:
            self._tried, namespaces = time.monotonic(), await self._client.get_namespace_array()
            for nodes in in_requests(new):
                await self._add({node: wanted[node] for node in nodes}, namespaces)
        self.is_in_order = True

    async def _modify(self, wanted: Mapping[str, Sampling]) -> None:
        requests = [
            ua.MonitoredItemModifyRequest(
                self._items[node].server_id, _parameters(self._items[node].handle, asked)
            )
            for node, asked in wanted.items()
        ]
        results = await self._client.uaclient.modify_monitored_items(
            ua.ModifyMonitoredItemsParameters(self._id, ua.TimestampsToReturn.Both, requests)
        )
        for (node, asked), result in zip(wanted.items(), results, strict=True):
            item, granted = (
                self._items[node],
                Sampling(result.RevisedSamplingInterval, result.RevisedQueueSize),
            )
            self._items[node] = item._replace(
                asked=asked, granted=granted if result.StatusCode.is_good() else item.granted
            )

    async def _add(self, wanted: Mapping[str, Sampling], namespaces: list[str]) -> None:
        requests = {}
        for node, sampling in wanted.items():
            try:
                target = ua.ReadValueId(node_id(node, namespaces), ua.AttributeIds.Value)
            except InputError as error:
                self.refused[node] = str(error)
                continue
            # Its first value can come before the answer does.
            self._nodes[handle := next(self._handles)] = node
            asked = _parameters(handle, sampling)
            requests[node] = ua.MonitoredItemCreateRequest(target, ua.MonitoringMode.Reporting, asked)
        if not requests:
            return
        results = await self._client.uaclient.create_monitored_items(
            ua.CreateMonitoredItemsParameters(self._id, ua.TimestampsToReturn.Both, list(requests.values()))
        )
        for (node, request), result in zip(requests.items(), results, strict=True):
            handle = request.RequestedParameters.ClientHandle
            if result.StatusCode.is_good():
                granted = Sampling(result.RevisedSamplingInterval, result.RevisedQueueSize)
                self._items[node] = _Item(handle, result.MonitoredItemId, wanted[node], granted)
                self.refused.pop(node, None)
            else:
                del self._nodes[handle]
                self.refused[node] = fault(node, result.StatusCode.value)

    async def _on_publish(self, result: ua.PublishResult) -> None:
        """asyncua would only log what this raises, and go on without the values."""
        self._is_busy = True
        try:
            message = result.NotificationMessage
            if not self._failure and not self._has_ended(message):
                await self._catch_up(result.SubscriptionId, message.SequenceNumber)
                await self._take(message)
        except Exception as error:
            self._failure = error
        finally:
            self._is_busy, self.heard = False, time.monotonic()

    def _has_ended(self, message: ua.NotificationMessage) -> bool:
        for data in message.NotificationData or ():
            if isinstance(data, ua.StatusChangeNotification):
                self._failure = InputError(f"It has ended the subscription ({data.Status.name}).")
        return self._failure is not None

    async def _catch_up(self, subscription_id: int, number: int) -> None:
        """A keep-alive bears the number of the next notification, so it too shows one that went astray."""
        missing, lost = range(self._next, number), False
        for one in missing[-_MOST_REPUBLISHED:]:
            again = None
            with suppress(UaError, OSError):
                again = await self._client.uaclient.session.republish(subscription_id, one)
            if again and again.NotificationData:
                await self._take(again)
            else:
                lost = True
        self._next = number
        if lost or len(missing) > _MOST_REPUBLISHED:
            await self._listener([], [Loss("notification", "A notification was lost on the way.")])

    async def _take(self, message: ua.NotificationMessage) -> None:
        if message.NotificationData:
            self._next = message.SequenceNumber + 1
        timed: list[tuple[datetime, Change]] = []
        newest: dict[str, datetime] = {}
        for data in message.NotificationData or ():
            for item in (data.MonitoredItems or ()) if isinstance(data, ua.DataChangeNotification) else ():
                if node := self._nodes.get(item.ClientHandle):
                    before, sample = self.latest.get(node), sample_of(item.Value)
                    self.latest[node] = sample
                    # A notification lists its values node by node. A node's own order stands even if its clock jumps.
                    newest[node] = max(newest.get(node, _NO_TIME), sample.time or _NO_TIME)
                    timed.append((newest[node], Change(node, sample, not before or not before.is_good)))
        if changes := [change for _, change in sorted(timed, key=lambda pair: pair[0])]:
            await self._listener(changes, self._overflows(changes))

    def _overflows(self, changes: list[Change]) -> list[Loss]:
        """Not every server sets the bit, asyncua's for one, so a deep queue that comes full counts too."""
        nodes = {change.node for change in changes if change.sample.follows_an_overflow}
        for node, values in Counter(change.node for change in changes).items():
            if (granted := self.granted(node)) and values >= max(granted.queue, _DEEP):
                nodes.add(node)
        return [Loss("overflow", f"The queue of {node} overflowed.", node) for node in sorted(nodes)]
