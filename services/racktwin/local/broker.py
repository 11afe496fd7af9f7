"""The embedded MQTT broker's process: `python -m racktwin.local.broker ADDRESS FOLDER [PEM]`.

With a PEM, which holds its key and certificate, it speaks TLS and lets nobody in without a login.
"""

import asyncio
import json
import logging
import os
import resource
import signal
import sqlite3
import ssl
import sys
from contextlib import suppress
from pathlib import Path

from racktwin.errors import InputError
from racktwin.local.mqtt.conversation import Conversation
from racktwin.local.mqtt.exchange import Exchange
from racktwin.local.mqtt.rules import PASSWORDS_VARIABLE, Rules
from racktwin.runtime.logs import log_as

_TICK_S = 0.2
_BACKLOG = 2048

log = logging.getLogger("racktwin.broker")


def _tls_from(pem: str) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(pem)
    except OSError as error:
        raise InputError(f"Cannot use the key and certificate in {pem}: {error}.") from error
    return context


async def _serve(address: str, folder: str, pem: str = "") -> None:
    loop, stop, conversations = asyncio.get_running_loop(), asyncio.Event(), set[Conversation]()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    tls = _tls_from(pem) if pem else None
    rules = Rules(json.loads(os.getenv(PASSWORDS_VARIABLE, "{}")), Path(folder), needs_login=bool(pem))
    try:
        exchange = Exchange(Path(folder), rules)
    except sqlite3.Error as error:
        advice = (
            "" if isinstance(error, sqlite3.OperationalError) else " Move the folder away to start empty."
        )
        raise InputError(f"Cannot open the broker's messages in {folder}: {error}.{advice}") from error

    def converse() -> Conversation:
        conversations.add(conversation := Conversation(exchange, tls))
        return conversation

    host, _, port = address.rpartition(":")
    try:
        await loop.create_server(converse, host.strip("[]"), int(port), backlog=_BACKLOG)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {address}: {error.strerror}. RACKTWIN_BROKER_ADDRESS names another address."
        ) from error
    log.info("listening", extra={"address": address})
    while not stop.is_set():
        await asyncio.sleep(_TICK_S)
        rules.refresh()
        exchange.tend()
        for conversation in list(conversations):
            conversations.remove(conversation) if conversation.is_closed else conversation.tend()
    exchange.close()


def _main() -> int:
    log_as("broker")
    # The usual limit of 1,024 open files is fewer than a site may have devices.
    with suppress(ValueError, OSError):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    try:
        asyncio.new_event_loop().run_until_complete(_serve(*sys.argv[1:]))
    except InputError as error:
        log.error("%s", error)
        return 2
    return 0


if __name__ == "__main__":
    # Winding the loop down would end each connection in turn, as if its device had died.
    os._exit(_main())
