"""One client's socket: TLS, whole packets in, and answers out in their turn."""

import asyncio
import socket
import ssl
import time
from abc import ABC, abstractmethod
from typing import cast

from racktwin.local.mqtt.complaints import complain
from racktwin.local.mqtt.packets import CONNECT, MAX_PACKET_BYTES
from racktwin.local.mqtt.wire import Reader, Reason, Violation, varint_at

_MAX_CONNECT_BYTES = 400_000
_TLS_HELLO = 0x16


class Link(asyncio.Protocol, ABC):
    def __init__(self, tls: ssl.SSLContext | None) -> None:
        self.peer = ""
        self.heard_at = time.monotonic()
        self.is_closed = False
        self.is_writable = True
        self._tls = tls
        self._transport: asyncio.Transport
        self._handshake: asyncio.Task[None] | None = None
        self._received = bytearray()
        self._answers = bytearray()
        self._has_spoken = False

    @abstractmethod
    def take(self, kind: int, flags: int, body: Reader) -> None: ...

    @abstractmethod
    def refuse(self, violation: Violation) -> None: ...

    @abstractmethod
    def ended(self) -> None: ...

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self.peer = str((transport.get_extra_info("peername") or ("",))[0])
        # For a client that has turned MQTT's own keep-alive off.
        transport.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        if self._tls is not None:
            self._transport.pause_reading()
            self._handshake = asyncio.create_task(self._secure(self._tls))

    def connection_lost(self, exc: Exception | None) -> None:
        self.close()

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        self._received += data
        if self._handshake is None:
            try:
                self._take_whole_packets()
            except Violation as violation:
                self.refuse(violation)

    def pause_writing(self) -> None:
        self.is_writable = False

    def resume_writing(self) -> None:
        self.is_writable = True

    def listen(self, on: bool) -> None:
        if not self.is_closed:
            self._transport.resume_reading() if on else self._transport.pause_reading()

    def write(self, data: bytes) -> None:
        if data and not self.is_closed and not self._transport.is_closing():
            self._transport.write(data)

    def owe(self, answer: bytes) -> None:
        self._answers += answer

    def pay(self) -> None:
        self.write(bytes(self._answers))
        self._answers.clear()

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            # A dead client would never take what is still to be written.
            self._transport.abort() if self._transport.get_write_buffer_size() else self._transport.close()
            self.ended()

    async def _secure(self, tls: ssl.SSLContext) -> None:
        """Started by hand, because asyncio would keep the reason for a failed handshake to itself."""
        try:
            secured = await asyncio.get_running_loop().start_tls(self._transport, self, tls, server_side=True)
        except OSError as error:
            secured = None
            if isinstance(error, ssl.SSLError):
                complain("refused a client", address=self.peer, reason=f"TLS failed: {error.reason}")
        if secured is None or self.is_closed:
            self.close()
        else:
            self._transport, self._handshake = secured, None
            self.data_received(b"")

    def _take_whole_packets(self) -> None:
        data, at = self._received, 0
        while at < len(data) and not self.is_closed:
            if (not self._has_spoken and data[at] >> 4 != CONNECT) or data[at] == _TLS_HELLO:
                what = (
                    "TLS, which is not turned on" if data[at] == _TLS_HELLO else "something other than MQTT"
                )
                raise Violation(Reason.PROTOCOL_ERROR, f"it speaks {what}")
            if (header := varint_at(data, at + 1)) is None:
                break
            size, start = header
            if size > (limit := MAX_PACKET_BYTES if self._has_spoken else _MAX_CONNECT_BYTES):
                raise Violation(Reason.TOO_LARGE, f"a packet has {size:,} bytes; the limit is {limit:,}")
            if start + size > len(data):
                break
            first, at, self._has_spoken = data[at], start + size, True
            self.take(first >> 4, first & 0x0F, Reader(bytes(data[start:at])))
        del data[:at]
