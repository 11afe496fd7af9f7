"""gRPC: status codes for our errors, deadlines, and counts of calls."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from grpc import StatusCode
from prometheus_client import CollectorRegistry, Counter, Histogram
from redis import RedisError

from racktwin.errors import InputError, NotReady
from racktwin.runtime.outage import KafkaDown

MAX_REQUEST_BYTES = 64_000_000

log = logging.getLogger(__name__)


class Refused(Exception):
    def __init__(self, code: StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


def deadline_s(context: grpc.ServicerContext | None, longest_s: float) -> float:
    """The caller's deadline carries over to the calls that are made on its behalf."""
    return longest_s if context is None else min(longest_s, context.time_remaining())


def status_of(error: Exception) -> tuple[StatusCode, str]:
    if isinstance(error, Refused):
        return error.code, str(error)
    if isinstance(error, NotReady):
        return StatusCode.FAILED_PRECONDITION, str(error)
    if isinstance(error, InputError):
        return StatusCode.INVALID_ARGUMENT, str(error)
    if isinstance(error, RedisError):
        return StatusCode.UNAVAILABLE, "Redis is not answering."
    if isinstance(error, KafkaDown):
        return StatusCode.UNAVAILABLE, "Kafka is not answering."
    if isinstance(error, grpc.RpcError):
        return error.code(), error.details() or "Another service failed."
    log.error("a call failed", exc_info=error)
    return StatusCode.INTERNAL, "An internal error; the service's log has it."


class Guard(grpc.ServerInterceptor):
    """Gives every error of our own methods its status code, and counts and times the calls."""

    def __init__(self, registry: CollectorRegistry) -> None:
        self._calls = Counter("racktwin_grpc_calls", "Calls answered.", ["method", "code"], registry=registry)
        self._seconds = Histogram(
            "racktwin_grpc_call_seconds", "Their duration.", ["method"], registry=registry
        )

    def intercept_service(self, continuation: Callable[[Any], Any], handler_call_details: Any) -> Any:
        handler, path = continuation(handler_call_details), handler_call_details.method
        if handler is None or not path.startswith("/racktwin."):
            return handler
        method = path.rpartition("/")[2]

        def once(request: Any, context: grpc.ServicerContext) -> Any:
            with self._guarded(method, context):
                return handler.unary_unary(request, context)

        def streamed(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._guarded(method, context):
                yield from handler.unary_stream(request, context)

        codecs = (handler.request_deserializer, handler.response_serializer)
        if handler.response_streaming:
            return grpc.unary_stream_rpc_method_handler(streamed, *codecs)
        return grpc.unary_unary_rpc_method_handler(once, *codecs)

    @contextmanager
    def _guarded(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        start, code = time.monotonic(), StatusCode.CANCELLED
        try:
            yield
            code = StatusCode.OK if context.is_active() else code
        except Exception as error:
            code, message = status_of(error)
            context.abort(code, message[:2000])
        finally:
            self._calls.labels(method, code.name).inc()
            self._seconds.labels(method).observe(time.monotonic() - start)
