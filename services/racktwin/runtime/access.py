"""Who may call what: a read token looks, a control token also changes and commands."""

from collections.abc import Callable
from hmac import compare_digest
from ipaddress import ip_address
from typing import Any

import grpc
from grpc import StatusCode

from racktwin.errors import InputError
from racktwin.runtime.settings import Settings

# Recommend is not here: in auto mode it can lead to a command. A new method needs control until it is listed.
_READING = ("Get", "List", "Watch", "Run", "Sweep", "ServerReflectionInfo")
_OPEN = "/grpc.health.v1.Health/Check"


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_exposure(settings: Settings) -> None:
    """Refuse to listen beyond loopback without tokens and TLS."""
    read, control = settings.read_token, settings.control_token
    if (read is None) != (control is None) or (read is not None and read == control):
        raise InputError("RACKTWIN_READ_TOKEN and RACKTWIN_CONTROL_TOKEN must both be set, and differ.")
    if settings.grpc_tls and settings.cert_file is None:
        raise InputError(
            "RACKTWIN_GRPC_TLS needs RACKTWIN_CERT_FILE, with the service's key and certificate."
        )
    if not is_loopback(settings.listen_host) and (read is None or not settings.grpc_tls):
        raise InputError(
            f"Refusing to listen on {settings.listen_host} without RACKTWIN_READ_TOKEN, RACKTWIN_CONTROL_TOKEN "
            "and RACKTWIN_GRPC_TLS."
        )


def exposure_warnings(settings: Settings) -> list[str]:
    """What is allowed, but unwise."""
    host = settings.broker_address.rpartition(":")[0].strip("[]")
    if settings.mqtt_url or settings.broker_secrets or is_loopback(host):
        return []
    return [
        f"The broker listens on {settings.broker_address} without logins or TLS: whoever reaches it can read "
        "everything, report anything and confirm a command. RACKTWIN_BROKER_SECRETS turns them on."
    ]


def refusal(settings: Settings, authorization: str, *, to_read: bool) -> tuple[StatusCode, str] | None:
    if settings.read_token is None or settings.control_token is None:
        return None
    reads, controls = (
        compare_digest(authorization.encode(), f"Bearer {token.get_secret_value()}".encode())
        for token in (settings.read_token, settings.control_token)
    )
    if controls or (reads and to_read):
        return None
    if reads:
        return StatusCode.PERMISSION_DENIED, "This call needs the control token."
    return StatusCode.UNAUTHENTICATED, "This call needs a valid token, as 'authorization: Bearer TOKEN'."


class Gate(grpc.ServerInterceptor):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def intercept_service(self, continuation: Callable[[Any], Any], handler_call_details: Any) -> Any:
        path = handler_call_details.method
        given = dict(handler_call_details.invocation_metadata).get("authorization", "")
        refused = (
            None
            if path == _OPEN
            else refusal(self._settings, given, to_read=path.rpartition("/")[2].startswith(_READING))
        )
        if refused is None:
            return continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(lambda requests, context: context.abort(*refused))


def guarded_page(settings: Settings, app: Any) -> Any:
    """The metrics name a plant's devices and throughput, so they take the read token too."""

    def page(environment: dict[str, str], respond: Any) -> Any:
        if refusal(settings, environment.get("HTTP_AUTHORIZATION", ""), to_read=True):
            respond("401 Unauthorized", [("WWW-Authenticate", "Bearer")])
            return []
        return app(environment, respond)

    return page
