"""The pieces that MQTT's packets are made of, and the properties of version 5."""

from enum import IntEnum


class Reason(IntEnum):
    """MQTT 5's reason codes. Earlier versions get the nearest of theirs, or a closed connection."""

    SUCCESS = 0x00
    NO_SUBSCRIPTION = 0x11
    MALFORMED = 0x81
    PROTOCOL_ERROR = 0x82
    UNSUPPORTED_VERSION = 0x84
    BAD_CLIENT_ID = 0x85
    BAD_LOGIN = 0x86
    NOT_AUTHORISED = 0x87
    BAD_AUTHENTICATION_METHOD = 0x8C
    KEEP_ALIVE_TIMEOUT = 0x8D
    TAKEN_OVER = 0x8E
    BAD_FILTER = 0x8F
    BAD_TOPIC = 0x90
    BAD_TOPIC_ALIAS = 0x94
    TOO_LARGE = 0x95
    NO_SHARED_SUBSCRIPTIONS = 0x9E


class Property(IntEnum):
    MESSAGE_EXPIRY = 0x02
    SESSION_EXPIRY = 0x11
    ASSIGNED_CLIENT_ID = 0x12
    AUTHENTICATION_METHOD = 0x15
    WILL_DELAY = 0x18
    RECEIVE_MAXIMUM = 0x21
    TOPIC_ALIAS = 0x23
    MAXIMUM_PACKET_SIZE = 0x27
    SUBSCRIPTION_IDS_AVAILABLE = 0x29
    SHARED_SUBSCRIPTIONS_AVAILABLE = 0x2A


_NUMBER_BYTES = {0x01: 1, 0x02: 4, 0x11: 4, 0x17: 1, 0x18: 4, 0x19: 1, 0x21: 2, 0x22: 2, 0x23: 2, 0x27: 4}
_FIELDS = {0x03: 1, 0x08: 1, 0x09: 1, 0x15: 1, 0x16: 1, 0x1C: 1, 0x1F: 1, 0x26: 2}
_SUBSCRIPTION_ID = 0x0B
# Payload format, content type, response topic, correlation data and the user's own.
_PASSED_ON = {0x01, 0x03, 0x08, 0x09, 0x26}


class Violation(Exception):
    """Why a connection must end."""

    def __init__(self, reason: Reason, words: str) -> None:
        super().__init__(words)
        self.reason = reason


class Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    @property
    def has_more(self) -> bool:
        return self._at < len(self._data)

    def take(self, count: int) -> bytes:
        start, self._at = self._at, self._at + count
        if self._at > len(self._data):
            raise Violation(Reason.MALFORMED, "a packet ends too soon")
        return self._data[start : self._at]

    def rest(self) -> bytes:
        return self.take(len(self._data) - self._at)

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def field(self) -> bytes:
        return self.take(self.number(2))

    def text(self) -> str:
        """A device that names a topic in Latin-1 would resend it for ever if we hung up on it."""
        return self.field().decode(errors="replace")

    def varint(self) -> int:
        found = varint_at(self._data, self._at)
        if found is None:
            raise Violation(Reason.MALFORMED, "a packet ends too soon")
        value, self._at = found
        return value

    def properties(self) -> tuple[dict[int, int], bytes]:
        """Each by its id, with 0 for a value that is no number; and, still packed, those that subscribers get."""
        block, numbers, passed_on = Reader(self.take(self.varint())), {}, []
        while block.has_more:
            start, name = block._at, block.number(1)
            if name in _NUMBER_BYTES:
                numbers[name] = block.number(_NUMBER_BYTES[name])
            elif name == _SUBSCRIPTION_ID:
                numbers[name] = block.varint()
            elif name in _FIELDS:
                numbers[name] = 0
                for _ in range(_FIELDS[name]):
                    block.field()
            else:
                raise Violation(Reason.MALFORMED, f"a packet has the unknown property {name}")
            if name in _PASSED_ON:
                passed_on.append(block._data[start : block._at])
        return numbers, b"".join(passed_on)


def varint_at(data: bytes | bytearray, start: int) -> tuple[int, int] | None:
    """The number and where it ends, or None if it is not all there."""
    value = 0
    for place, byte in enumerate(data[start : start + 4]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, start + place + 1
    if len(data) >= start + 4:
        raise Violation(Reason.MALFORMED, "a length has more than four bytes")
    return None


def counted(data: bytes) -> bytes:
    """After its length as a variable integer."""
    length, left = bytearray(), len(data)
    while left > 0x7F:
        length.append(left & 0x7F | 0x80)
        left >>= 7
    length.append(left)
    return bytes(length) + data


def field(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2) + data
