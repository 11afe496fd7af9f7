"""gRPC channels to the services, with the TLS and the token that the settings give."""

from collections.abc import Callable
from typing import Any

import grpc

from racktwin.files.text import read_bytes
from racktwin.runtime.settings import Settings

MAX_PEM_BYTES = 1_000_000
PROBLEM = "racktwin-problem-bin"
"""The trailing metadata in which a health check says why the service is not serving."""

# A restarted service is back within a second, so a channel does not back off for longer.
_OPTIONS = (
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.min_reconnect_backoff_ms", 3000),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.enable_http_proxy", 0),
    # A plan is one message, and grows with the waiting lines.
    ("grpc.max_receive_message_length", -1),
)


class _Bearer(grpc.UnaryUnaryClientInterceptor, grpc.UnaryStreamClientInterceptor):
    def __init__(self, token: str) -> None:
        self._header = ("authorization", f"Bearer {token}")

    def intercept_unary_unary(
        self, continuation: Callable[..., Any], client_call_details: Any, request: Any
    ) -> Any:
        metadata = [*(client_call_details.metadata or ()), self._header]
        return continuation(client_call_details._replace(metadata=metadata), request)

    intercept_unary_stream = intercept_unary_unary


def channel_to(settings: Settings, service: str, *, control: bool = False) -> grpc.Channel:
    """It carries the read token, unless the caller must change something."""
    if settings.grpc_tls:
        roots = read_bytes(settings.ca_file, MAX_PEM_BYTES) if settings.ca_file else None
        channel = grpc.secure_channel(
            settings.address(service), grpc.ssl_channel_credentials(roots), _OPTIONS
        )
    else:
        channel = grpc.insecure_channel(settings.address(service), _OPTIONS)
    token = (
        (settings.control_token if control else settings.read_token)
        or settings.read_token
        or settings.control_token
    )
    return grpc.intercept_channel(channel, _Bearer(token.get_secret_value())) if token else channel
