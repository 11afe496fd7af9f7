"""A small OPC UA server with named variables, in a thread of its own."""

import asyncio
import secrets
from collections.abc import Callable, Collection, Coroutine, Iterable, Mapping
from datetime import datetime
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit

from asyncua import Server, ua
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.user_managers import UserManager

from racktwin.errors import InputError
from racktwin.runtime.opcua import credentials
from racktwin.runtime.opcua.session import why, with_port
from racktwin.runtime.opcua.tasks import Server as Address
from racktwin.warehouse.vocabulary.opcua import Login

NAMESPACE = "urn:racktwin:emulator"

_NAME = "emulator"
_CLIENT, _USER, _PASSWORD_FILE = "racktwin", "racktwin", "password"

T = TypeVar("T")


class Write(NamedTuple):
    name: str
    value: object
    time: datetime | None = None
    status: int = 0


def node_of(name: str) -> str:
    return f"ns=2;s={name}"


def make_login(endpoint: str, site_folder: Path, folder_name: str) -> Address:
    """Both ends' certificates and a password. They are made once, so that a site file goes on fitting."""
    folder = site_folder / folder_name
    credentials.make_identity(folder, _NAME, [urlsplit(endpoint).hostname or ""])
    credentials.make_identity(folder, _CLIENT)
    if not (folder / _PASSWORD_FILE).exists():
        credentials.write_secret(folder / _PASSWORD_FILE, secrets.token_urlsafe(24).encode())
    login = Login(
        user=_USER,
        password_file=f"{folder_name}/{_PASSWORD_FILE}",
        server_certificate=f"{folder_name}/{_NAME}.der",
        certificate=f"{folder_name}/{_CLIENT}.der",
        private_key=f"{folder_name}/{_CLIENT}.key",
    )
    return Address(endpoint, login, site_folder)


class _OneUser(UserManager):
    """asyncua opens a plain channel for anyone, so this is also what insists on the client's certificate."""

    def __init__(self, address: Address) -> None:
        certificate = credentials.read_certificate(
            credentials.path_of(address, address.login.certificate or "")
        )
        self._expected = (
            address.login.user,
            credentials.password_of(address),
            certificate.public_bytes(credentials.DER),
        )

    def get_user(
        self, iserver: Any, username: Any = None, password: Any = None, certificate: Any = None
    ) -> Any:
        user, expected_password, trusted = self._expected
        is_right = secrets.compare_digest(str(password).encode(), expected_password.encode())
        return User(role=UserRole.User) if (username, certificate) == (user, trusted) and is_right else None


class NodeServer:
    def __init__(
        self,
        address: Address,
        values: Mapping[str, object],
        writable: Collection[str] = (),
        on_write: Callable[[str], None] = lambda _: None,
    ) -> None:
        """With a login from `make_login` it takes no other. A dot in a name stands for a folder."""
        self.address = address
        self.values = {name: ua.DataValue(_variant(value)) for name, value in values.items()}
        """They outlive a restart, as a PLC's retentive memory does."""
        self._writable = writable
        self._on_write = on_write
        self._server: Server | None = None

    def start(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            self._server = self._call(self._started())
        except OSError as error:
            self.stop()
            raise InputError(f"Cannot listen on {self.address.endpoint}. {why(error)}") from None

    def stop(self) -> None:
        if self._loop.is_closed():
            return
        server, self._server = self._server, None
        self._call(_stopped(server))
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def value(self, name: str) -> Any:
        return (self.values[name].Value or ua.Variant()).Value

    def write(self, writes: Iterable[Write]) -> None:
        data = [
            (name, ua.DataValue(_variant(value), ua.StatusCode(ua.UInt32(status)), time))  # type: ignore[arg-type]
            for name, value, time, status in writes
        ]
        self.values.update(data)
        if self._server and data:
            self._call(_written(self._server, data))

    def backlogs(self) -> list[int]:
        """For each subscription with nodes, the values that its client has not yet taken and acknowledged."""
        return self._call(_backlogs(self._server)) if self._server else []

    def watched(self) -> int:
        """How many nodes are subscribed to."""
        return self._call(_watched(self._server)) if self._server else 0

    def _call(self, coroutine: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    async def _started(self) -> Server:
        address = self.address
        server = Server(user_manager=_OneUser(address) if address.login.user else None)
        await server.init()
        server.set_endpoint(with_port(address.endpoint))
        server.set_server_name("Racktwin's emulated plant")
        server.allow_remote_admin(False)
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        if address.login.server_certificate:
            await _secure(server, credentials.path_of(address, address.login.server_certificate))
        await server.register_namespace(NAMESPACE)
        folders = {"": server.nodes.objects}
        for name, data in self.values.items():
            folder, _, leaf = name.rpartition(".")
            if folder not in folders:
                folders[folder] = await folders[""].add_folder(node_of(folder), ua.QualifiedName(folder, 2))
            node = await folders[folder].add_variable(node_of(name), ua.QualifiedName(leaf, 2), data.Value)
            await server.write_attribute_value(node.nodeid, data)
            if name in self._writable:
                await node.set_writable()
                server.iserver.aspace.add_datachange_callback(
                    node.nodeid, ua.AttributeIds.Value, self._noter(name)
                )
        await server.start()
        return server

    def _noter(self, name: str) -> Callable[..., Coroutine[Any, Any, None]]:
        async def note(_: int, data: ua.DataValue) -> None:
            self.values[name] = data
            self._on_write(name)

        return note


def _variant(value: object) -> ua.Variant:
    return value if isinstance(value, ua.Variant) else ua.Variant(value)


async def _secure(server: Server, path: Path) -> None:
    certificate = credentials.read_certificate(path)
    await server.set_application_uri(credentials.application_uri(certificate))
    await server.load_certificate(certificate.public_bytes(credentials.DER))
    await server.load_private_key(credentials.read_key(path.with_suffix(".key"), certificate))
    server.set_security_policy([ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt])
    server.set_identity_tokens([ua.UserNameIdentityToken])


async def _stopped(server: Server | None) -> None:
    if server and server.bserver and (listener := server.bserver._server):
        # asyncua closes its listener last, and would wait for ever for a client that has come straight back.
        listener.close()
        await asyncio.sleep(0.05)
        await server.stop()
    # Sessions with subscriptions outlive their connections, and the server's stop.
    left = asyncio.all_tasks() - {asyncio.current_task()}
    for task in left:
        task.cancel()
    await asyncio.gather(*left, return_exceptions=True)


async def _written(server: Server, data: list[tuple[str, ua.DataValue]]) -> None:
    for name, value in data:
        await server.write_attribute_value(ua.NodeId(ua.String(name), ua.Int16(2)), value)


# asyncua has no public view of its subscriptions' queues.
async def _backlogs(server: Server) -> list[int]:
    return [
        sum(map(len, one._triggered_datachanges.values())) + len(one._not_acknowledged_results)
        for one in server.iserver.subscription_service.subscriptions.values()
        if one.monitored_item_srv._monitored_items
    ]


async def _watched(server: Server) -> int:
    subscriptions = server.iserver.subscription_service.subscriptions.values()
    return sum(len(one.monitored_item_srv._monitored_items) for one in subscriptions)
