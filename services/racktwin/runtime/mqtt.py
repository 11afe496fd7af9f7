"""A paho client that keeps trying, and subscribes again each time it gets through."""

import logging
import socket
import ssl
import sys
from collections.abc import Callable, Iterable
from threading import Event, Lock
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import MQTT_LOG_ERR, PUBACK, Client, ConnectFlags, MQTTMessage, WebsocketConnectionError
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from racktwin.errors import InputError
from racktwin.runtime.settings import MQTT_PORTS, Settings, mqtt_password_in
from racktwin.runtime.tls import client_context

IN_FLIGHT = 500
"""How many of our own publications may await the broker's acknowledgement."""

_CHECK_THE_URL = "check the scheme (mqtt, mqtts, ws or wss) and the port"

log = logging.getLogger(__name__)
_logged_failures: dict[str, str] = {}
"""By broker, since a client that keeps trying may be made anew for each try."""


class Connection:
    """With a `session`, the broker keeps messages while we are away, and until we acknowledge each."""

    def __init__(
        self, settings: Settings, session: str | None = None, *, mqtt_5: bool = False, reconnects: bool = True
    ) -> None:
        parts, secrets = urlsplit(settings.broker), settings.broker_secrets
        has_tls, is_websocket = parts.scheme in ("mqtts", "wss"), parts.scheme in ("ws", "wss")
        self.mqtt_5 = mqtt_5
        self.client = Client(
            CallbackAPIVersion.VERSION2,
            session or "",
            clean_session=None if mqtt_5 else not session,
            protocol=MQTTProtocolVersion.MQTTv5 if mqtt_5 else MQTTProtocolVersion.MQTTv311,
            manual_ack=bool(session),
            transport="websockets" if is_websocket else "tcp",
        )
        self.is_understood = False
        """The broker has shown that it speaks our version of MQTT, or TLS has failed before it could."""
        self.failure = ""
        """Why the last try did not make us ready."""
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
        self._url = settings.broker
        self._is_accepted = self._is_explained = False
        self._lacks_certificate = has_tls and not settings.mqtt_cert_file
        self._suspects = _CHECK_THE_URL
        if has_tls:
            self._suspects += ", and whether the broker takes our client certificate"
        self._reconnects = reconnects
        if user := unquote(parts.username or ""):
            secret = settings.mqtt_password.get_secret_value() if settings.mqtt_password else None
            password = unquote(parts.password or "") or secret
            self.client.username_pw_set(
                user, password or (mqtt_password_in(secrets, user) if secrets else None)
            )
        if context := _tls_context(settings, has_tls=has_tls):
            self.client.tls_set_context(context)
        if is_websocket:
            self.client.ws_set_options((parts.path or "/mqtt") + f"?{parts.query}" * bool(parts.query))
        self.client.on_pre_connect = self._trying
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
        self.client.connect_async(parts.hostname or "", parts.port or MQTT_PORTS[parts.scheme], 30)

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
            self._note_failure(logging.ERROR, "the broker refused the connection", str(code))
            return
        self._is_accepted, client.on_log = True, None
        # An acknowledgement is four bytes; held back for company, it stalls the broker's window.
        if isinstance(link := getattr(client.socket(), "_socket", client.socket()), socket.socket):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        log.info("connected to the broker")
        if not flags.session_present:
            self.on_new_session()
        self.failure = _logged_failures[self._url] = ""
        with self._changing:
            self._change_filters(self._filters)
        if not self._filters:
            self.ready.set()

    def _trying(self, client: Client, userdata: Any) -> None:
        """Only paho's log tells why a socket failed. It slows every message, so it ends with the handshake."""
        self._is_accepted = self._is_explained = False
        client.on_log = lambda _, __, level, text: self._failed() if level == MQTT_LOG_ERR else None

    def _failed(self, *_: Any) -> None:
        """paho calls this while it handles the error, which may be a certificate for another name."""
        if not isinstance(error := sys.exception(), OSError):
            return
        if isinstance(error, ssl.SSLCertVerificationError):
            advice = "the URL must name the broker as its certificate does, and RACKTWIN_MQTT_CA_FILE its authority"
        elif isinstance(error, ssl.SSLError) and "ALERT" in str(error.reason):
            advice = "the broker does not accept our client certificate, or our TLS"
            if self._lacks_certificate:
                advice = "the broker may want a client certificate, from RACKTWIN_MQTT_CERT_FILE"
        elif isinstance(error, WebsocketConnectionError):
            advice = f"{self._suspects}, and the path"
        elif isinstance(error, ssl.SSLError | ConnectionResetError | BrokenPipeError) or "handshake" in str(
            error
        ):
            advice = self._suspects
        else:
            self._note_failure(logging.INFO, "cannot reach the broker", str(error))
            return
        self.is_understood |= isinstance(error, ssl.SSLError)
        self._note_failure(logging.ERROR, "the handshake with the broker failed", f"{error}; {advice}")

    def _note_failure(self, level: int, what: str, reason: str) -> None:
        self.failure, self._is_explained = f"{what}: {reason}", True
        if _logged_failures.get(self._url) != self.failure:
            _logged_failures[self._url] = self.failure
            log.log(level, what, extra={"reason": reason})

    def _unsubscribed(self, client: Client, userdata: Any, mid: int, *_: Any) -> None:
        with self._changing:
            self._stale -= self._leaving.pop(mid, set())

    def _disconnected(self, client: Client, userdata: Any, flags: Any, code: ReasonCode, _: Any) -> None:
        if not self._reconnects:
            client.disconnect()
        self.number += 1
        self.ready.clear()
        if not code.is_failure:
            return
        reason = "the connection was closed" if code == "Unspecified error" else str(code)
        if self._is_accepted:
            self._note_failure(logging.WARNING, "lost the broker", reason)
        elif not self._is_explained:
            reason = f"{reason} before the broker answered; {self._suspects}"
            self._note_failure(logging.ERROR, "the handshake with the broker failed", reason)

    def _subscribed(self, client: Client, userdata: Any, mid: int, codes: list[ReasonCode], _: Any) -> None:
        if any(code.is_failure for code in codes):
            self.ready.clear()
            self.failure = "the broker refused a subscription"
            log.error("the broker refused a subscription", extra={"filters": sorted(self._filters)})
        else:
            self.ready.set()


def _tls_context(settings: Settings, *, has_tls: bool) -> ssl.SSLContext | None:
    if settings.mqtt_key_file and not settings.mqtt_cert_file:
        raise InputError("RACKTWIN_MQTT_KEY_FILE needs RACKTWIN_MQTT_CERT_FILE.")
    if not has_tls:
        if settings.mqtt_cert_file:
            raise InputError(
                "RACKTWIN_MQTT_CERT_FILE needs a broker's URL that starts with mqtts:// or wss://."
            )
        return None
    secrets = settings.broker_secrets
    ca_file = settings.mqtt_ca_file or (secrets / "ca.pem" if secrets else settings.ca_file)
    return client_context(
        ca_file, settings.mqtt_cert_file, settings.mqtt_key_file, settings.mqtt_key_password
    )
