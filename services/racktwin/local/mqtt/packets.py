"""The packets of MQTT 3.1, 3.1.1 and 5 that a server reads and writes."""

import math
import time
from typing import NamedTuple

from racktwin.local.mqtt.wire import Property, Reader, Reason, Violation, counted, field

CONNECT, CONNACK, PUBLISH, PUBACK, PUBREC, PUBREL, PUBCOMP = range(1, 8)
SUBSCRIBE, SUBACK, UNSUBSCRIBE, UNSUBACK, PINGREQ, PINGRESP, DISCONNECT = range(8, 15)
V3_1, V3_1_1, V5 = 3, 4, 5
MAX_PACKET_BYTES = 64_000_000
FOR_EVER_S = 0xFFFF_FFFF
# A subscription's options, as MQTT 5 packs them.
QOS_BITS, NO_LOCAL, RETAIN_AS_PUBLISHED, RETAINED_IF_NEW, NO_RETAINED = 0x03, 0x04, 0x08, 0x10, 0x20

_PROTOCOLS = {("MQIsdp", V3_1), ("MQTT", V3_1), ("MQTT", V3_1_1), ("MQTT", V5)}
_BRIDGE = 0x80
_MOST = 65_535
_OLD_CONNACK_CODES = {
    Reason.SUCCESS: 0,
    Reason.UNSUPPORTED_VERSION: 1,
    Reason.BAD_CLIENT_ID: 2,
    Reason.BAD_LOGIN: 4,
}
_OLD_NOT_AUTHORISED, _OLD_FAILURE = 5, 0x80


class Message(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool
    properties: bytes = b""
    expires: float | None = None
    """Seconds since 1970, so that it holds over a restart."""

    @property
    def has_expired(self) -> bool:
        return self.expires is not None and self.expires <= time.time()


class Will(NamedTuple):
    message: Message
    delay_s: int
    expiry_s: int | None

    def now(self) -> Message:
        return self.message._replace(expires=_from_now(self.expiry_s))


class Connect(NamedTuple):
    client_id: str
    is_clean: bool
    keep_alive_s: int
    session_expiry_s: int
    receive_maximum: int
    max_packet_bytes: int
    will: Will | None
    user: str | None
    password: bytes


class Publish(NamedTuple):
    message: Message
    packet_id: int
    is_repeat: bool


def read_protocol(body: Reader) -> tuple[int, bool]:
    """The version, and whether the client is another broker's bridge."""
    name, level = body.text(), body.number(1)
    if (name, level & ~_BRIDGE) not in _PROTOCOLS:
        raise Violation(
            Reason.UNSUPPORTED_VERSION, f"it speaks {name[:20]!r} level {level}, not MQTT 3.1, 3.1.1 or 5"
        )
    return level & ~_BRIDGE, bool(level & _BRIDGE)


def read_connect(body: Reader, version: int) -> Connect:
    flags, keep_alive_s = body.number(1), body.number(2)
    is_clean, (properties, _) = bool(flags & 0x02), read_properties(body, version)
    if Property.AUTHENTICATION_METHOD in properties:
        raise Violation(Reason.BAD_AUTHENTICATION_METHOD, "only a user and a password can log in")
    client_id, will = body.text(), None
    if flags & 0x04:
        its, passed_on = read_properties(body, version)
        message = Message(_topic(body), body.field(), _qos(flags >> 3), bool(flags & 0x20), passed_on)
        will = Will(message, its.get(Property.WILL_DELAY, 0), its.get(Property.MESSAGE_EXPIRY))
    return Connect(
        client_id,
        is_clean,
        keep_alive_s,
        properties.get(Property.SESSION_EXPIRY, 0 if is_clean or version == V5 else FOR_EVER_S),
        properties.get(Property.RECEIVE_MAXIMUM) or _MOST,
        properties.get(Property.MAXIMUM_PACKET_SIZE) or 2 * MAX_PACKET_BYTES,
        will,
        # MQTT 3.1 lets a client set these flags and leave the fields out.
        body.text() if flags & 0x80 and body.has_more else None,
        body.field() if flags & 0x40 and body.has_more else b"",
    )


def read_publish(flags: int, body: Reader, version: int) -> Publish:
    topic, qos = _topic(body), _qos(flags >> 1)
    packet_id = body.number(2) if qos else 0
    properties, passed_on = read_properties(body, version)
    if Property.TOPIC_ALIAS in properties:
        raise Violation(Reason.BAD_TOPIC_ALIAS, "it uses a topic alias, and none was offered")
    expires = _from_now(properties.get(Property.MESSAGE_EXPIRY))
    return Publish(
        Message(topic, body.rest(), qos, bool(flags & 0x01), passed_on, expires),
        packet_id,
        bool(flags & 0x08),
    )


def read_filters(body: Reader, version: int, *, with_options: bool) -> tuple[int, list[tuple[str, int]]]:
    """The packet id and the filters of a SUBSCRIBE or an UNSUBSCRIBE."""
    packet_id, filters = body.number(2), []
    read_properties(body, version)
    while body.has_more:
        filters.append((body.text(), body.number(1) if with_options else 0))
    return packet_id, filters


def read_properties(body: Reader, version: int) -> tuple[dict[int, int], bytes]:
    return body.properties() if version == V5 and body.has_more else ({}, b"")


def connack(version: int, reason: Reason, *, session_present: bool = False, assigned_id: str = "") -> bytes:
    present = session_present and version != V3_1
    if version != V5:
        return packet(CONNACK, bytes((present, _OLD_CONNACK_CODES.get(reason, _OLD_NOT_AUTHORISED))))
    properties = bytes((Property.SUBSCRIPTION_IDS_AVAILABLE, 0, Property.SHARED_SUBSCRIPTIONS_AVAILABLE, 0))
    properties += bytes((Property.MAXIMUM_PACKET_SIZE,)) + MAX_PACKET_BYTES.to_bytes(4)
    if assigned_id:
        properties += bytes((Property.ASSIGNED_CLIENT_ID,)) + field(assigned_id)
    return packet(CONNACK, bytes((present, reason)) + counted(properties))


def publish(version: int, message: Message, packet_id: int, *, is_repeat: bool) -> bytes:
    head = field(message.topic) + (packet_id.to_bytes(2) if message.qos else b"")
    if version == V5:
        expiry = b""
        if message.expires is not None:
            left_s = min(max(1, math.ceil(message.expires - time.time())), FOR_EVER_S)
            expiry = bytes((Property.MESSAGE_EXPIRY,)) + left_s.to_bytes(4)
        head += counted(expiry + message.properties)
    flags = (is_repeat and message.qos > 0) << 3 | message.qos << 1 | message.retain
    return packet(PUBLISH, head + message.payload, flags)


def acknowledgement(version: int, kind: int, packet_id: int, reason: Reason = Reason.SUCCESS) -> bytes:
    return packet(kind, packet_id.to_bytes(2) + (bytes((reason,)) if reason and version == V5 else b""))


def filters_answer(version: int, kind: int, packet_id: int, codes: list[int]) -> bytes:
    if version == V5:
        return packet(kind, packet_id.to_bytes(2) + counted(b"") + bytes(codes))
    old = [min(code, _OLD_FAILURE) for code in codes] if kind == SUBACK else []
    return packet(kind, packet_id.to_bytes(2) + bytes(old))


def packet(kind: int, body: bytes = b"", flags: int = 0) -> bytes:
    return bytes((kind << 4 | flags,)) + counted(body)


def _topic(body: Reader) -> str:
    topic = body.text()
    if not topic or "+" in topic or "#" in topic or len(topic.encode()) > _MOST:
        raise Violation(Reason.BAD_TOPIC, f"the topic {topic[:200]!r} is empty, too long, or has + or #")
    return topic


def _qos(bits: int) -> int:
    if bits & QOS_BITS == QOS_BITS:
        raise Violation(Reason.MALFORMED, "there is no QoS 3")
    return bits & QOS_BITS


def _from_now(seconds: int | None) -> float | None:
    """Some clients send an interval of 0 for none."""
    return time.time() + seconds if seconds else None
