"""What each packet from a client means."""

import ssl
import time
from collections import deque
from uuid import uuid4

from racktwin.local.mqtt import packets
from racktwin.local.mqtt.complaints import complain
from racktwin.local.mqtt.exchange import Exchange
from racktwin.local.mqtt.link import Link
from racktwin.local.mqtt.packets import V3_1_1, V5, Publish
from racktwin.local.mqtt.sessions import Session
from racktwin.local.mqtt.wire import Property, Reader, Reason, Violation
from racktwin.runtime.topics import is_filter

_CONNECT_WITHIN_S = 10
_KEEP_ALIVE_GRACE = 1.5
_MOST_HELD_BYTES, _BYTES_A_MESSAGE = 1_000_000, 300
_MOST_LEVELS = 200


class Conversation(Link):
    def __init__(self, exchange: Exchange, tls: ssl.SSLContext | None) -> None:
        super().__init__(tls)
        self._exchange = exchange
        self._session: Session | None = None
        self._given_id, self._is_resumed = "", False
        self._version, self._is_bridge = V3_1_1, False
        self._patience_s: float = _CONNECT_WITHIN_S
        # Not taken, so not acknowledged: if the connection ends, they are still the client's.
        self._held: deque[Publish] = deque()
        self._held_bytes = 0

    def take(self, kind: int, flags: int, body: Reader) -> None:
        if (session := self._session) is None:
            self._connect(body)
            return
        match kind:
            case packets.PUBLISH:
                self._publish_or_hold(session, packets.read_publish(flags, body, self._version))
            case packets.PUBACK:
                session.outbox.acknowledge(body.number(2))
                self._exchange.serve(session)
            case packets.PUBREL:
                self._exchange.sessions.release(session, packet_id := body.number(2))
                self._acknowledge(packets.PUBCOMP, packet_id)
            case packets.SUBSCRIBE:
                packet_id, filters = packets.read_filters(body, self._version, with_options=True)
                codes = [self._subscribe(session, *one) for one in filters]
                self._exchange.answer(
                    self, packets.filters_answer(self._version, packets.SUBACK, packet_id, codes)
                )
            case packets.UNSUBSCRIBE:
                packet_id, filters = packets.read_filters(body, self._version, with_options=False)
                codes = [self._unsubscribe(session, one) for one, _ in filters]
                self._exchange.answer(
                    self, packets.filters_answer(self._version, packets.UNSUBACK, packet_id, codes)
                )
            case packets.PINGREQ:
                self.write(packets.packet(packets.PINGRESP))
            case packets.DISCONNECT:
                self._disconnect(session, body)
            case _:
                raise Violation(Reason.PROTOCOL_ERROR, f"a packet of type {kind} is out of place")

    def refuse(self, violation: Violation) -> None:
        what = "refused a client" if self._session is None else "disconnected a client"
        complain(what, client=self._given_id, address=self.peer, reason=str(violation))
        if self._session is not None:
            self.write(packets.packet(packets.DISCONNECT, bytes((violation.reason,))) * (self._version == V5))
        elif violation.reason not in (Reason.MALFORMED, Reason.PROTOCOL_ERROR, Reason.KEEP_ALIVE_TIMEOUT):
            self.write(packets.connack(self._version, violation.reason))
        self.close()

    def ended(self) -> None:
        self._held.clear()
        if self._session is not None:
            self._exchange.leave(self._session)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._session is not None:
            self._exchange.serve(self._session)

    def tend(self) -> None:
        if self._session is not None and self._held and not self._exchange.problem:
            while self._held:
                self._publish(self._session, self._held.popleft())
            self._held_bytes, self.heard_at = 0, time.monotonic()
            self.listen(True)
        if self._patience_s and time.monotonic() - self.heard_at > self._patience_s:
            self.refuse(Violation(Reason.KEEP_ALIVE_TIMEOUT, f"nothing came for {self._patience_s:g} s"))

    def _connect(self, body: Reader) -> None:
        self._version, self._is_bridge = packets.read_protocol(body)
        client, rules = packets.read_connect(body, self._version), self._exchange.rules
        self._given_id = client.client_id
        if not client.client_id and not client.is_clean and self._version != V5:
            raise Violation(Reason.BAD_CLIENT_ID, "a lasting session needs a client id")
        user = rules.log_in(client.user, client.password)
        if client.will and (bar := rules.bar_to_publishing(user, client.will.message.topic)):
            complain("refused a will", client=self._given_id, topic=client.will.message.topic, reason=bar)
        assigned_id = "" if client.client_id else uuid4().hex
        self._session, self._is_resumed = self._exchange.join(
            self, self._version, client._replace(client_id=client.client_id or assigned_id), user
        )
        self._patience_s = _KEEP_ALIVE_GRACE * client.keep_alive_s
        self.write(
            packets.connack(
                self._version, Reason.SUCCESS, session_present=self._is_resumed, assigned_id=assigned_id
            )
        )

    def _publish_or_hold(self, session: Session, publish: Publish) -> None:
        """While the disk is full we read on for as long as we can, so that pings are answered."""
        if self._held or self._exchange.problem:
            self._held.append(publish)
            self._held_bytes += len(publish.message.payload) + _BYTES_A_MESSAGE
            self.listen(self._held_bytes < _MOST_HELD_BYTES)
        else:
            self._publish(session, publish)

    def _publish(self, session: Session, publish: Publish) -> None:
        message, exchange, reason = publish.message, self._exchange, Reason.SUCCESS
        if bar := exchange.rules.bar_to_publishing(session.user, message.topic):
            complain(
                "refused a message", client=self._given_id, address=self.peer, topic=message.topic, reason=bar
            )
            reason = Reason.NOT_AUTHORISED
        elif not message.qos:
            exchange.route(message, session)
        elif message.qos == 1:
            if exchange.repeats.is_new(self._given_id, publish):
                exchange.route(message, session)
        elif publish.packet_id not in session.unreleased:
            session.unreleased.add(publish.packet_id)
            exchange.sessions.touch(session)
            if self._is_new_at_qos_2(session, publish):
                exchange.route(message, session)
        if message.qos:
            self._acknowledge(
                packets.PUBACK if message.qos == 1 else packets.PUBREC, publish.packet_id, reason
            )

    def _is_new_at_qos_2(self, session: Session, publish: Publish) -> bool:
        """A session that goes on has the protocol's own guarantee. A fresh one starts such messages over."""
        may_repeat = publish.packet_id in session.in_doubt or (publish.is_repeat and not self._is_resumed)
        session.in_doubt.discard(publish.packet_id)
        return self._exchange.repeats.is_new(self._given_id, publish._replace(is_repeat=may_repeat))

    def _acknowledge(self, kind: int, packet_id: int, reason: Reason = Reason.SUCCESS) -> None:
        self._exchange.answer(self, packets.acknowledgement(self._version, kind, packet_id, reason))

    def _subscribe(self, session: Session, topic_filter: str, options: int) -> int:
        is_shared = topic_filter.startswith("$share/")
        if is_shared or not is_filter(topic_filter) or topic_filter.count("/") >= _MOST_LEVELS:
            reason = "shared subscriptions are not offered" if is_shared else "it is not a valid filter"
            complain("refused a subscription", client=self._given_id, filter=topic_filter, reason=reason)
            return Reason.NO_SHARED_SUBSCRIPTIONS if is_shared else Reason.BAD_FILTER
        is_new, qos = topic_filter not in session.filters, min(options & packets.QOS_BITS, 1)
        kept = packets.NO_LOCAL | packets.RETAIN_AS_PUBLISHED
        self._exchange.sessions.subscribe(
            session, topic_filter, qos | (kept if self._is_bridge else options & kept)
        )
        if not options & packets.NO_RETAINED and (is_new or not options & packets.RETAINED_IF_NEW):
            self._exchange.send_retained(session, topic_filter, qos)
        return qos

    def _unsubscribe(self, session: Session, topic_filter: str) -> int:
        existed = self._exchange.sessions.unsubscribe(session, topic_filter)
        return Reason.SUCCESS if existed else Reason.NO_SUBSCRIPTION

    def _disconnect(self, session: Session, body: Reader) -> None:
        if not body.has_more or body.number(1) == Reason.SUCCESS:
            session.will = None
        properties, _ = packets.read_properties(body, self._version)
        if session.expiry_s and Property.SESSION_EXPIRY in properties:
            self._exchange.keep(session, properties[Property.SESSION_EXPIRY])
        self.close()
