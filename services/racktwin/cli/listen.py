"""The command that finds out what a plant sends."""

import sys
from typing import Annotated

from typer import Argument, Option

from racktwin.cli.options import Data, Json
from racktwin.errors import InputError

_LONGEST_S = 86_400


def listen(
    address: Annotated[
        str | None,
        Argument(
            metavar="[ADDRESS]",
            help="A broker as mqtt://, mqtts://, ws:// or wss://, or an OPC UA server as opc.tcp://. "
            "[default: the twin's broker]",
            show_default=False,
        ),
    ] = None,
    topic: Annotated[
        list[str] | None, Option(metavar="FILTER", help="MQTT: only these topics. Repeatable. [default: #]")
    ] = None,
    seconds: Annotated[float, Option(metavar="S", help="How long to listen.")] = 30,
    login: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="OPC UA: a key of the device's login. Repeatable.")
    ] = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Show what a plant sends, as [[devices]] entries for the site file. It publishes and writes nothing."""
    from racktwin.cli.terminal import print_json
    from racktwin.local.listen.entries import as_text
    from racktwin.runtime.settings import load_settings, with_broker

    def say(text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    if not 0 <= seconds <= _LONGEST_S:
        raise InputError(f"--seconds is {seconds:g}, expected 0 to {_LONGEST_S:,}.")
    is_opcua = (address or "").startswith("opc.")
    if topic if is_opcua else login:
        raise InputError("--topic is for a broker, and --login for an OPC UA server.")
    if address and is_opcua:
        from racktwin.runtime.opcua import require_asyncua

        require_asyncua()
        from racktwin.local.listen.server import browse_server

        lines, found = browse_server(address, login or [], seconds, say)
    else:
        from racktwin.local.listen.broker import listen_to_broker

        settings = with_broker(load_settings(data), address) if address else load_settings(data)
        lines, found = listen_to_broker(settings, topic or [], seconds, say)
    if json:
        print_json(found | {"toml": as_text(lines, "utf-8")})
    else:
        # A site file is UTF-8, whatever the code page of the console that this is sent on from.
        is_utf_8 = sys.stdout.encoding.lower().replace("-", "") == "utf8"
        print(f"\n{as_text(lines, 'utf-8' if is_utf_8 else 'ascii')}", end="")
