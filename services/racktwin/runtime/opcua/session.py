"""A session with a server, and why there is none."""

import asyncio
import logging
import os
import socket
import struct
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from urllib.parse import urlsplit

from asyncua import Client, ua
from asyncua.client.ua_client import UaClientState
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaError, UaStatusCodeError
from cryptography import x509

from racktwin.errors import InputError
from racktwin.runtime.opcua import credentials
from racktwin.runtime.opcua.tasks import Server

ANSWER_WITHIN_S = 5
SESSION_KEPT_S = 60
"""How long a server is asked to keep a session, and its queues, while the network is away."""

_USUAL_PORT = 4840
_AGAIN_AFTER_S, _AFTER_A_REFUSAL_S = 1, 30
_CLOSE_WITHIN_S = 1
# The strongest first. Older ones are broken, and never used.
_POLICIES: tuple[type[security_policies.SecurityPolicy], ...] = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_UNTRUSTED = "Has it been told to trust Racktwin's certificate?"
_WRONG_USER = "Check the login's user and password."
_HINTS = {
    "BadSecurityChecksFailed": _UNTRUSTED,
    "BadCertificateUntrusted": _UNTRUSTED,
    "BadUserAccessDenied": _WRONG_USER,
    "BadIdentityTokenRejected": _WRONG_USER,
    "BadIdentityTokenInvalid": _WRONG_USER,
}
FAILURES = (OSError, UaError, InputError)

log = logging.getLogger(__name__)
# It logs a traceback for every lost connection, and at debug level whole requests, passwords included.
logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)


def why(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, UaStatusCodeError):
        name = ua.StatusCode(error.code).name
        return f"It answered {name}. {_HINTS.get(name, '')}".strip()
    if isinstance(error, TimeoutError):
        return "It does not answer."
    if isinstance(error, OSError) and error.errno:
        return f"{os.strerror(error.errno) if error.errno > 0 else error.strerror}."
    if isinstance(error, ConnectionError):
        return "The connection was closed."
    return f"{type(error).__name__}: {str(error)[:200]}."


def is_connected(client: Client) -> bool:
    return client.state is UaClientState.CONNECTED


@asynccontextmanager
async def session_with(server: Server, *, resumes: bool = False) -> AsyncIterator[Client]:
    """One that `resumes` holds requests back while it reconnects, so it must never carry a command."""
    client = _client(server.endpoint)
    if server.login.user:
        client.set_user(server.login.user)
        client.set_password(credentials.password_of(server))
    await _agree_on_security(client, server)
    try:
        await _connect(client, server, resumes=resumes)
        yield client
    finally:
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(client.disconnect(), _CLOSE_WITHIN_S)
        finally:
            hang_up(client)


def hang_up(client: Client) -> None:
    """With a reset. Otherwise the system goes on trying, and could deliver a request long after it was given up."""
    if (protocol := client.uaclient.protocol) and protocol.transport:
        with suppress(OSError):
            linger = struct.pack("ii", 1, 0)
            protocol.transport.get_extra_info("socket").setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, linger
            )
        protocol.transport.abort()


async def keep_a_session(
    server: Server,
    use: Callable[[Client], Awaitable[None]],
    failed: Callable[[str], Awaitable[None]],
    *,
    resumes: bool,
) -> None:
    """Until it is cancelled. A refused password is tried seldom, lest the server lock the user out."""
    while True:
        pause_s = _AGAIN_AFTER_S
        try:
            async with session_with(server, resumes=resumes) as client:
                await use(client)
        except Exception as error:
            if not isinstance(error, FAILURES):
                log.error("an OPC UA session met a bug", exc_info=error, extra={"endpoint": server.endpoint})
            await failed(reason := why(error))
            if reason.endswith(_WRONG_USER) or not isinstance(error, FAILURES):
                pause_s = _AFTER_A_REFUSAL_S
        await asyncio.sleep(pause_s)


async def certificate_of(endpoint: str) -> x509.Certificate:
    """What the server claims, which nothing has verified."""
    return _encrypted(await _offers(endpoint))[0][1]


def with_port(endpoint: str) -> str:
    url = urlsplit(endpoint)
    return endpoint if url.port else url._replace(netloc=f"{url.netloc.rstrip(':')}:{_USUAL_PORT}").geturl()


def _client(endpoint: str) -> Client:
    client = Client(with_port(endpoint), timeout=ANSWER_WITHIN_S, watchdog_intervall=ANSWER_WITHIN_S)
    client.name = client.description = "Racktwin"
    client.application_uri = client.product_uri = "urn:racktwin"
    client.session_timeout = SESSION_KEPT_S * 1000
    return client


async def _connect(client: Client, server: Server, *, resumes: bool) -> None:
    """A server that turns a certificate away may hang up, or answer in a way that trips an assertion in asyncua."""
    try:
        await client.connect(auto_reconnect=resumes, reconnect_max_delay=2, reconnect_request_timeout=1)
    except Exception as error:
        if not server.login.server_certificate or isinstance(error, UaStatusCodeError):
            raise
        cause = f" {why(error)}" if isinstance(error, FAILURES) else ""
        raise InputError(f"No encrypted session came about.{cause} {_UNTRUSTED}") from error


async def _offers(endpoint: str) -> list[ua.EndpointDescription]:
    try:
        return await _client(endpoint).connect_and_get_server_endpoints()
    except FAILURES:
        raise
    except Exception as error:
        raise InputError("It does not say how it can be connected to.") from error


def _encrypted(
    offers: list[ua.EndpointDescription],
) -> list[tuple[type[security_policies.SecurityPolicy], x509.Certificate]]:
    try:
        found = [
            (policy, uacrypto.x509_from_der(offer.ServerCertificate))  # type: ignore[no-untyped-call]
            for policy in _POLICIES
            for offer in offers
            if offer.SecurityPolicyUri == policy.URI
            and offer.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt
            and offer.ServerCertificate
        ]
    except ValueError:
        raise InputError("Its certificate cannot be read.") from None
    if not found:
        names = ", ".join(policy.URI.rpartition("#")[2] for policy in _POLICIES)
        raise InputError(f"It offers no SignAndEncrypt with any of {names}.")
    return found


async def _agree_on_security(client: Client, server: Server) -> None:
    """What a server offers only picks the policy and words the error: the channel is keyed to the trusted file."""
    login = server.login
    if not (login.server_certificate and login.certificate and login.private_key):
        offers = await _offers(server.endpoint)
        if not any(offer.SecurityMode == ua.MessageSecurityMode.None_ for offer in offers):
            raise InputError("It takes only secured connections. racktwin opcua-login makes a login for it.")
        return
    trusted_path = credentials.path_of(server, login.server_certificate)
    trusted = credentials.read_certificate(trusted_path)
    own = credentials.read_certificate(credentials.path_of(server, login.certificate))
    key = credentials.read_key(credentials.path_of(server, login.private_key), own)
    client.application_uri = credentials.application_uri(own)
    offered = _encrypted(await _offers(server.endpoint))
    policy = next((policy for policy, certificate in offered if certificate == trusted), None)
    if policy is None:
        raise InputError(
            f"Its certificate, with thumbprint {credentials.thumbprint(offered[0][1])}, "
            f"is not the trusted one in {trusted_path}."
        )
    await client.set_security(
        policy,
        own.public_bytes(credentials.DER),
        key,
        server_certificate=uacrypto.CertProperties(trusted.public_bytes(credentials.DER)),
        mode=ua.MessageSecurityMode.SignAndEncrypt,
    )
