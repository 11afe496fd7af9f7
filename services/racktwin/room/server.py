"""The page's routes, and the life of its process."""

import asyncio
import json
import ssl
from collections.abc import AsyncIterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import TypeVar

import grpc
from aiohttp import web
from google.protobuf.json_format import Parse, ParseError
from google.protobuf.message import Message
from grpc import StatusCode

from racktwin.errors import InputError
from racktwin.following.messages import json_of
from racktwin.room.advice import what_if_of
from racktwin.room.client import Client
from racktwin.room.guard import Guard, Handler, add_headers
from racktwin.runtime.access import check_exposure
from racktwin.runtime.logs import log_as
from racktwin.runtime.rpc import Refused, status_of
from racktwin.runtime.settings import ROOM, Settings
from racktwin.v1.recommendation_pb2 import ApproveRequest, RunWhatIfRequest
from racktwin.warehouse.vocabulary.run import Record

_STATIC = Path(__file__).with_name("static")
_SAMPLE_EVERY_S = 0.5
_MOST_REQUEST_BYTES = 64_000
_HTTP_STATUS = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.UNAUTHENTICATED: 401,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.FAILED_PRECONDITION: 409,
    StatusCode.RESOURCE_EXHAUSTED: 429,
}
_FAILURES = (Refused, InputError, grpc.RpcError)

MessageT = TypeVar("MessageT", bound=Message)


class Room:
    def __init__(self, settings: Settings) -> None:
        self._guard, self._client = Guard(settings), Client(settings)
        self.app = app = web.Application(
            middlewares=[_explain, self._guard.admit], client_max_size=_MOST_REQUEST_BYTES
        )
        app.on_response_prepare.append(add_headers)
        app.cleanup_ctx.append(self._sampling)
        app.add_routes(
            [
                web.get("/", _page),
                web.get("/plotly.js", _plotly),
                web.static("/static", _STATIC),
                web.get("/api/sites", self._sites),
                web.get("/api/view", self._view),
                web.post("/api/what-if", self._what_if),
                web.post("/api/approve", self._approve),
            ]
        )

    async def _sampling(self, app: web.Application) -> AsyncIterator[None]:
        """The trends grow whether or not anybody is looking."""

        async def sample() -> None:
            while True:
                with suppress(grpc.RpcError):
                    await asyncio.to_thread(self._client.sites)
                await asyncio.sleep(_SAMPLE_EVERY_S)

        task = asyncio.create_task(sample())
        yield
        task.cancel()
        self._client.close()

    async def _sites(self, request: web.Request) -> web.Response:
        return web.json_response({"sites": await asyncio.to_thread(self._client.sites)})

    async def _view(self, request: web.Request) -> web.Response:
        site, known = request.query.get("site", ""), request.query.get("advice", "")
        return web.json_response(await asyncio.to_thread(self._client.view, site, known))

    async def _approve(self, request: web.Request) -> web.Response:
        self._guard.require_control(request)
        approval = await _read(request, ApproveRequest())
        return web.json_response({"command": await asyncio.to_thread(self._client.approve, approval)})

    async def _what_if(self, request: web.Request) -> web.StreamResponse:
        """One JSON object a line: progress, then the result or an error."""
        call = self._client.start_what_if(await _read(request, RunWhatIfRequest()))
        response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})

        def next_line() -> Record | None:
            try:
                step = next(call, None)
            except grpc.RpcError as error:
                return {"error": _reason(error)}
            if step is None:
                return None
            return {"result": what_if_of(step.result)} if step.HasField("result") else json_of(step)

        try:
            await response.prepare(request)
            while line := await asyncio.to_thread(next_line):
                await response.write(json.dumps(line).encode() + b"\n")
                if "error" in line:
                    break
        except ConnectionError:
            pass
        finally:
            call.cancel()
        return response


async def _read(request: web.Request, message: MessageT) -> MessageT:
    # A form on another site cannot send this type.
    if request.content_type != "application/json":
        raise InputError("Expected Content-Type: application/json.")
    try:
        return Parse(await request.read(), message)
    except (ParseError, UnicodeError) as error:
        raise InputError(f"Cannot read the request: {error}") from None


def _reason(error: Exception) -> str:
    code, reason = status_of(error)
    return "The twin's services are not answering." if code is StatusCode.UNAVAILABLE else reason


@web.middleware
async def _explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except _FAILURES as error:
        return web.json_response({"error": _reason(error)}, status=_HTTP_STATUS.get(status_of(error)[0], 503))


async def _page(request: web.Request) -> web.FileResponse:
    return web.FileResponse(_STATIC / "index.html")


async def _plotly(request: web.Request) -> web.FileResponse:
    script = files("plotly") / "package_data" / "plotly.min.js"
    return web.FileResponse(str(script), headers={"Cache-Control": "no-cache"})


def serve(settings: Settings) -> None:
    """Until SIGTERM or Ctrl-C."""
    log_as(ROOM)
    check_exposure(settings)
    host, port, tls = settings.listen_host, int(settings.room_address.rpartition(":")[2]), None
    app = Room(settings).app
    try:
        if settings.grpc_tls and settings.cert_file:
            tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            tls.load_cert_chain(settings.cert_file)
        web.run_app(
            app,
            host=host,
            port=port,
            ssl_context=tls,
            shutdown_timeout=1,
            handler_cancellation=True,
            print=None,
        )
    except OSError as error:
        raise InputError(
            f"Cannot serve the control room on {host}:{port}: {error}. RACKTWIN_ROOM_ADDRESS names another port."
        ) from error
