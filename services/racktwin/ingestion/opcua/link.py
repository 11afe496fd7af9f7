"""One server's subscription, kept as the site wants it for as long as the site names the server."""

import asyncio
import time
from collections.abc import Callable, Iterator

from asyncua import Client

from racktwin.errors import quoted
from racktwin.following.wall import now_ms
from racktwin.ingestion.opcua.doorway import Doorway
from racktwin.ingestion.opcua.health import Condition
from racktwin.ingestion.opcua.messages import message_of, report_of
from racktwin.ingestion.opcua.needs import Needs, nodes_of
from racktwin.runtime.opcua.nodes import fault, is_a_mistake, node_id, read, status_name
from racktwin.runtime.opcua.session import FAILURES, keep_a_session
from racktwin.runtime.opcua.subscription import Change, Loss, Sampling, Subscription
from racktwin.runtime.opcua.tasks import Server
from racktwin.v1.events_pb2 import Event, Presence, RuleReport
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.opcua import nodes_in

_TEND_EVERY_S = 0.25
_SIGN_OF_LIFE_S = 30
_SLOWEST_FOR_A_BEAM_MS = 250
"""Assumed."""
_LOST = "The connection is lost."


class Link:
    def __init__(
        self, server: Server, needs: Callable[[], Needs], doorway: Doorway, condition: Condition
    ) -> None:
        self._server = server
        self._needs = needs
        self._doorway = doorway
        self._condition = condition
        self._alive_at: dict[str, float] = {}
        """When each device that counts as online last showed it."""
        self._before = Needs()
        self._told = RuleReport()
        self._has_an_answer = False

    async def run(self) -> None:
        await self._condition.recall()
        await keep_a_session(self._server, self._follow, self._failed, resumes=True)

    async def _failed(self, reason: str) -> None:
        self._condition.has([reason], is_connected=False)
        await self._tell_who_is_alive(Needs(), None)

    async def _follow(self, client: Client) -> None:
        subscription = Subscription(client, self._take)
        await subscription.open()
        is_new = True
        while True:
            if subscription.is_running():
                try:
                    await self._tend(client, subscription, is_new=is_new)
                    is_new = False
                except (ConnectionError, TimeoutError):
                    # An answer can wait for the session to be resumed. Nodes that are half added cannot.
                    if is_new or not subscription.is_in_order:
                        raise
            else:
                await self._failed(_LOST)
            await asyncio.sleep(_TEND_EVERY_S)

    async def _tend(self, client: Client, subscription: Subscription, *, is_new: bool) -> None:
        needs = self._needs()
        await subscription.watch(
            {node: Sampling(its.every_ms, its.queue) for node, its in needs.nodes.items()}
        )
        if is_new:
            self._condition.starts_afresh(counts=needs.counts(None))
        await self._tell_the_newly_mapped(needs, subscription)
        await self._tell_the_answer(client, needs, subscription)
        self._condition.has(list(self._problems(needs, subscription)), is_connected=True)
        await self._tell_who_is_alive(needs, subscription)
        await self._condition.heard(now_ms() - round(1000 * (time.monotonic() - subscription.heard)))

    async def _take(self, changes: list[Change], losses: list[Loss]) -> None:
        needs, received_ms, messages = self._needs(), now_ms(), []
        answers = (
            nodes_in(needs.control.confirmation).values()
            if needs.control and needs.control.confirmation
            else ()
        )
        self._condition.count(len(changes))
        for change in changes:
            if (its := needs.nodes.get(change.node)) is None:
                continue
            self._has_an_answer |= change.node in answers
            if its.is_counted and not (change.sample.is_good or change.is_baseline):
                losses.append(Loss("quality", f"{change.node} was {status_name(change.sample.status)}."))
            for device in its.devices:
                if message := message_of(device, change, received_ms):
                    messages.append(message)
                    if not change.is_baseline and device.name in self._alive_at:
                        self._alive_at[device.name] = time.monotonic()
        for cause, detail, node in losses:
            self._condition.gap(cause, detail, counts=needs.counts(node))
        await self._doorway.pass_in(messages)

    async def _tell_the_newly_mapped(self, needs: Needs, subscription: Subscription) -> None:
        """A node that an edit gives another meaning stays subscribed, so its server will not say how it stands."""
        if needs is not self._before:
            before, self._before = self._before, needs
            self._has_an_answer |= needs.control != before.control
            messages = (
                message_of(device, Change(node, subscription.latest[node], True), now_ms())
                for node, its in needs.nodes.items()
                if node in before.nodes
                and node in subscription.latest
                and its.meaning != before.nodes[node].meaning
                for device in its.devices
            )
            await self._doorway.pass_in(list(filter(None, messages)))

    async def _tell_the_answer(self, client: Client, needs: Needs, subscription: Subscription) -> None:
        """Read afresh, the id first: the nodes are sampled apart, so a new id could be notified beside an old rule."""
        control = needs.control
        if not (self._has_an_answer and control and control.confirmation):
            return
        nodes = nodes_in(control.confirmation)
        if not subscription.refused.keys().isdisjoint(nodes.values()):
            return
        self._has_an_answer = False
        try:
            namespaces = await client.get_namespace_array()
            samples = await read(client, [node_id(node, namespaces) for node in nodes.values()])
        except FAILURES:
            self._has_an_answer = True
            raise
        report = report_of(control, dict(zip(nodes, samples, strict=True)))
        if report is not None and report != self._told:
            is_an_answer, self._told = report.command_id != self._told.command_id, report
            await self._doorway.pass_in(
                [Event(rule=report if is_an_answer else RuleReport(rule=report.rule))]
            )

    async def _tell_who_is_alive(self, needs: Needs, subscription: Subscription | None) -> None:
        """A value that does not change is not sent, so a device lives while its server vouches for one."""
        latest, now = subscription.latest if subscription else {}, time.monotonic()
        usual_s, alive, events = self._doorway.intake.live.site.live.silent_s, set(), []
        for device in needs.devices:
            if (name := device.name or "") in alive or not any(
                node in latest and latest[node].is_good for node in nodes_of(device)
            ):
                continue
            alive.add(name)
            every_s = min(_SIGN_OF_LIFE_S, (device.silent_s or usual_s) / 3)
            if now - self._alive_at.get(name, -every_s) >= every_s:
                self._alive_at[name] = now
                events.append(Event(device=name, presence=Presence()))
        for name in self._alive_at.keys() - alive:
            del self._alive_at[name]
            events.append(Event(device=name, presence=Presence(offline=True)))
        await self._doorway.pass_in(events)

    def _problems(self, needs: Needs, subscription: Subscription) -> Iterator[str]:
        yield from subscription.refused.values()
        for node, sample in subscription.latest.items():
            its, granted = needs.nodes.get(node), subscription.granted(node)
            if its is None:
                continue
            if sample.is_composite:
                yield f"The node {node} is an array or a structure. Name one of its members."
            elif not sample.is_good and (its.is_counted or not its.devices or is_a_mistake(sample.status)):
                yield fault(node, sample.status)
            elif not granted or not its.is_counted:
                continue
            elif granted.queue == 1 < its.queue:
                yield f"It keeps no queue for {node}, so changes can be lost unnoticed. queue = 1 accepts that."
            elif granted.every_ms > max(its.every_ms, _SLOWEST_FOR_A_BEAM_MS) and any(
                one.photocell for one in its.points
            ):
                yield (
                    f"It samples {node} only every {granted.every_ms:g} ms, and misses a quicker load. "
                    f"sampling_ms = {granted.every_ms:g} accepts that."
                )
        rule, known = self._told.rule, live_decision_of(self._doorway.intake.live.site).known
        if needs.control and rule and rule not in known:
            yield f"Its rule is {quoted(rule)}, which is neither in control.rule_codes nor one of: {', '.join(known)}."
