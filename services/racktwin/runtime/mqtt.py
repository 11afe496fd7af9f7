"""A paho client that keeps trying, and subscribes again each time it gets through."""

import logging
import socket
import sys
from collections.abc import Callable, Iterable
from threading import Event, Lock
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import PUBACK, Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from racktwin.errors import InputError
from racktwin.runtime.settings import Settings, mqtt_password_in

IN_FLIGHT = 500
"""How many of our own publications may await the broker's acknowledgement."""

log = logging.getLogger(__name__)


class Connection:
    """With a `session`, the broker keeps messages while we are away, and until we acknowledge each."""

    def __init__(
        self, settings: Settings, session: str | None = None, *, mqtt_5: bool = False, reconnects: bool = True
    ) -> None:
        parts, secrets = urlsplit(settings.broker), settings.broker_secrets
        ca_file = settings.mqtt_ca_file or (secrets / "ca.pem" if secrets else settings.ca_file)
        self.mqtt_5 = mqtt_5
        self.client = Client(
            CallbackAPIVersion.VERSION2,
            session or "",
            clean_session=None if mqtt_5 else not session,
            protocol=MQTTProtocolVersion.MQTTv5 if mqtt_5 else MQTTProtocolVersion.MQTTv311,
            manual_ack=bool(session),
        )
        self.is_understood = False
        """The broker has shown that it speaks our version of MQTT."""
        self.number = 0
        """Counts connections: a packet id means nothing on a later one."""
        self.ready = Event()
        """Connected, with every subscription granted."""
        self.on_message: Callable[[MQTTMessage], None] = lambda message: None
        self.on_new_session: Callable[[], None] = lambda: None
        self._filters: set[str] = set()
        self._stale: set[str] = set()
        self._leaving: dict[int | None, set[str]] = {}
        self._changing = Lock()
        self._last_failure = ""
        self._reconnects = reconnects
        if user := unquote(parts.username or ""):
            secret = settings.mqtt_password.get_secret_value() if settings.mqtt_password else None
            password = unquote(parts.password or "") or secret
            self.client.username_pw_set(
                user, password or (mqtt_password_in(secrets, user) if secrets else None)
            )
        if parts.scheme == "mqtts":
            try:
                self.client.tls_set(str(ca_file) if ca_file else None)
            except OSError as error:
                raise InputError(f"Cannot use the CA file {ca_file}: {error}.") from error
        self.client.on_connect = self._connected
        self.client.on_disconnect = self._disconnected
        self.client.on_connect_fail = self._failed
        self.client.on_subscribe = self._subscribed
        self.client.on_unsubscribe = self._unsubscribed
        self.client.on_message = lambda client, userdata, message: self.on_message(message)
        # An exception in a callback would end the network thread and leave the process looking well.
        self.client.suppress_exceptions = True
        self.client.max_inflight_messages = IN_FLIGHT
        self.client.reconnect_delay_set(1, 2)
        self.client.connect_async(
            parts.hostname or "", parts.port or (8883 if parts.scheme == "mqtts" else 1883), 30
        )

    def start(self) -> None:
        self.client.loop_start()

    def close(self) -> None:
        self.client.disconnect()
        self.client.loop_stop()

    @property
    def has_stale_filters(self) -> bool:
        return bool(self._stale)

    def listen_to(self, filters: Iterable[str], stale: Iterable[str] = ()) -> None:
        """`stale` ones may be left in the session from before."""
        with self._changing:
            before, self._filters = self._filters, set(filters)
            self._stale = {*self._stale, *before, *stale} - self._filters
            if self.client.is_connected():
                self._change_filters(self._filters - before)

    def _change_filters(self, new: set[str]) -> None:
        """The new before the old go, so that nothing falls between them."""
        if new:
            self.client.subscribe([(one, 1) for one in sorted(new)])
        self._leaving = (
            {self.client.unsubscribe(sorted(self._stale))[1]: set(self._stale)} if self._stale else {}
        )

    def acknowledge(self, packet_ids: Iterable[int]) -> None:
        """In one write. `Client.ack` wakes the network thread for each, which costs a third of our rate."""
        if packets := b"".join(bytes((PUBACK, 2)) + packet_id.to_bytes(2) for packet_id in packet_ids):
            self.client._packet_queue(PUBACK, packets, 0, 1)

    def _connected(
        self, client: Client, userdata: Any, flags: ConnectFlags, code: ReasonCode, _: Any
    ) -> None:
        self.is_understood = code != "Unsupported protocol version"
        if code.is_failure:
            log.error("the broker refused the connection", extra={"reason": str(code)})
            return
        # An acknowledgement is four bytes; held back for company, it stalls the broker's window.
        if isinstance(link := client.socket(), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        log.info("connected to the broker")
        if not flags.session_present:
            self.on_new_session()
        self._last_failure = ""
        with self._changing:
            self._change_filters(self._filters)
        if not self._filters:
            self.ready.set()

    def _failed(self, *_: Any) -> None:
        """paho calls this while it handles the error, which may be a certificate for another name."""
        if (reason := str(sys.exception())) != self._last_failure:
            self._last_failure = reason
            log.info("cannot reach the broker", extra={"reason": reason})

    def _unsubscribed(self, client: Client, userdata: Any, mid: int, *_: Any) -> None:
        with self._changing:
            self._stale -= self._leaving.pop(mid, set())

    def _disconnected(self, client: Client, userdata: Any, flags: Any, code: ReasonCode, _: Any) -> None:
        if not self._reconnects:
            client.disconnect()
        self.number += 1
        self.ready.clear()
        if code.is_failure:
            log.warning("lost the broker", extra={"reason": str(code)})

    def _subscribed(self, client: Client, userdata: Any, mid: int, codes: list[ReasonCode], _: Any) -> None:
        if any(code.is_failure for code in codes):
            self.ready.clear()
            log.error("the broker refused a subscription", extra={"filters": sorted(self._filters)})
        else:
            self.ready.set()
