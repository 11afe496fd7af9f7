"""One site's latest recommendation and command, and the audit trail behind them."""

import logging
from collections.abc import Callable, Iterable
from threading import RLock
from typing import cast
from uuid import uuid4

from grpc import StatusCode
from redis import Redis

from racktwin.errors import quoted
from racktwin.following.wall import now_ms
from racktwin.recommendation.commands import messages_of, objection_of_the_nodes, whole_message
from racktwin.recommendation.node_courier import Errand
from racktwin.recommendation.policy import rule_issued_ms
from racktwin.recommendation.sizes import fitted
from racktwin.runtime.rpc import Refused
from racktwin.runtime.sites import LiveSite
from racktwin.runtime.store import key
from racktwin.runtime.streams.port import AUDIT, START, Streams
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.events_pb2 import RuleReport
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.registry import live_decision_of
from racktwin.warehouse.vocabulary.site import Site

AUDIT_KEPT = 10_000
_REPEAT_MS = 5000
_NO_CONTROL = "The site file has no control.topic or control.endpoint, so it allows no command."

log = logging.getLogger(__name__)

Publish = Callable[[str, bytes], bool]
Write = Callable[[Errand], bool]


class Desk:
    """A step is in the audit trail before it is in force, and a command is stored before it is sent."""

    def __init__(
        self, live: LiveSite, redis: Redis, streams: Streams, publish: Publish, write: Write
    ) -> None:
        self.live = live
        self.lock = RLock()
        self.is_loaded = False
        self.recommendation: api.Recommendation | None = None
        self.command: api.Command | None = None
        self._basis = api.Recommendation()
        self._redis = redis
        self._streams = streams
        self._publish = publish
        self._write_nodes = write
        self._key = key(live.name, "desk")
        self._sent_ms = 0

    def load(self) -> None:
        stored = cast(dict[bytes, bytes], self._redis.hgetall(self._key)) or self._from_the_audit_trail()
        with self.lock:
            if b"recommendation" in stored:
                self.recommendation = api.AuditEntry.FromString(stored[b"recommendation"]).recommendation
            if b"command" in stored:
                entry = api.AuditEntry.FromString(stored[b"command"])
                self.command, self._basis = entry.command, entry.recommendation
            self.is_loaded = True

    def file(self, recommendation: api.Recommendation) -> None:
        with self.lock:
            self._write("recommendation", api.AuditEntry(time_ms=now_ms(), recommendation=recommendation))
            self.recommendation = recommendation

    def approve(
        self, recommendation_id: str, approved_by: str, rule_in_use: str, *, keep_the_rule: bool = False
    ) -> api.Command:
        with self.lock:
            site = self.live.refresh()
            latest, last, control = self.recommendation, self.command, site.control
            # A command that only brought the plan leaves the change of rule open to approval.
            if (
                last is not None
                and last.recommendation_id == recommendation_id
                and last.rule == self._basis.recommended
            ):
                return last
            if latest is None:
                raise Refused(StatusCode.NOT_FOUND, "There is no recommendation yet.")
            rule, decision = latest.current if keep_the_rule else latest.recommended, live_decision_of(site)
            objections = {
                _NO_CONTROL: not control.allows_commands,
                f"{quoted(recommendation_id)} is not the latest recommendation.": recommendation_id
                != latest.id,
                f"The site file does not allow the rule '{rule}'.": rule not in decision.alternatives,
                "It is too old. Ask for a new one.": now_ms() - latest.made_ms > ms(control.approve_within_s),
                f"'{latest.recommended}' is already in use.": latest.recommended == rule_in_use
                and not latest.plan,
                "Its plan was lost with Redis. Ask for a new one.": latest.plan_left_out,
                "The last command has not been answered yet.": self._is_pending(),
            }
            for objection, stands in objections.items():
                if stands:
                    raise Refused(StatusCode.FAILED_PRECONDITION, objection)
            if objection := objection_of_the_nodes(site, rule, latest):
                raise Refused(StatusCode.FAILED_PRECONDITION, objection)
            issued_ms = now_ms()
            command = api.Command(
                id=uuid4().hex,
                recommendation_id=latest.id,
                rule=rule,
                approved_by=approved_by,
                issued_ms=issued_ms,
                expires_ms=issued_ms + ms(control.expiry_s),
                state=api.COMMAND_STATE_PENDING,
            )
            if command.rule == rule_in_use:
                command.rule_issued_ms = rule_issued_ms(last) if last else 0
            self._record(command, latest)
            self._sent_ms = 0
            self.follow_up(())
            return command

    def follow_up(self, answers: Iterable[RuleReport]) -> None:
        """Settle the last command, or repeat it. An answer that comes after the expiry is still recorded."""
        with self.lock:
            last, site = self.command, self.live.site
            if last is None or last.state in (api.COMMAND_STATE_CONFIRMED, api.COMMAND_STATE_REFUSED):
                return
            is_allowed = last.rule in live_decision_of(site).alternatives
            if answer := next((one for one in answers if one.command_id == last.id), None):
                refusal = answer.refusal or ("" if answer.rule == last.rule else f"it runs '{answer.rule}'")
                self._settle(
                    last, api.COMMAND_STATE_REFUSED if refusal else api.COMMAND_STATE_CONFIRMED, refusal
                )
            elif self._is_pending() and now_ms() >= last.expires_ms:
                self._settle(last, api.COMMAND_STATE_EXPIRED, "")
            elif self._is_pending() and is_allowed and now_ms() - self._sent_ms >= _REPEAT_MS:
                self._sent_ms = now_ms() if self._send(site, last) else 0

    def _send(self, site: Site, command: api.Command) -> bool:
        control = site.control
        if control.topic:
            return all(self._publish(*one) for one in messages_of(site, control.topic, command, self._basis))
        if control.endpoint and not objection_of_the_nodes(site, command.rule, self._basis):
            return self._write_nodes(Errand(control, command, whole_message(site, command, self._basis)))
        return False

    def _from_the_audit_trail(self) -> dict[bytes, bytes]:
        """Where Redis has been lost and the stream has not, the last command and its hold time still stand."""
        stored, position = {}, START
        while entries := self._streams.read(AUDIT, self.live.name, position, 1000):
            position = entries[-1].position
            for _, value in entries:
                stored[
                    b"command" if api.AuditEntry.FromString(value).HasField("command") else b"recommendation"
                ] = value
        return stored

    def _is_pending(self) -> bool:
        return self.command is not None and self.command.state == api.COMMAND_STATE_PENDING

    def _settle(self, command: api.Command, state: api.CommandState.ValueType, refusal: str) -> None:
        settled = api.Command()
        settled.CopyFrom(command)
        settled.state, settled.refusal = state, refusal
        self._record(settled, self._basis)

    def _record(self, command: api.Command, basis: api.Recommendation) -> None:
        self._write("command", api.AuditEntry(time_ms=now_ms(), recommendation=basis, command=command))
        self.command, self._basis = command, basis
        state = api.CommandState.Name(command.state)
        log.info(
            "command", extra={"site": self.live.name, "id": command.id, "rule": command.rule, "state": state}
        )

    def _write(self, field: str, entry: api.AuditEntry) -> None:
        self._streams.append(AUDIT, self.live.name, [fitted(entry).SerializeToString()], keep=AUDIT_KEPT)
        self._redis.hset(self._key, field, entry.SerializeToString())
