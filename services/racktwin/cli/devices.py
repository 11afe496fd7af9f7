"""The commands for connecting devices."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from racktwin.cli.options import Data, Json, SiteName
from racktwin.errors import InputError


def _payload(file: Path, format_name: str) -> bytes:
    from racktwin.files.text import decode as decode_text
    from racktwin.files.text import read_bytes
    from racktwin.ingestion.formats import MAX_PAYLOAD_BYTES

    data = (
        sys.stdin.buffer.read(MAX_PAYLOAD_BYTES + 1)
        if str(file) == "-"
        else read_bytes(file, MAX_PAYLOAD_BYTES)
    )
    if format_name != "sparkplug":
        # An editor may have saved the sample in UTF-16 or a code page; on the wire it is UTF-8.
        return decode_text(data, str(file))[0].encode()
    return bytes.fromhex(data.decode()) if re.fullmatch(rb"(\s*[0-9a-fA-F]{2})++\s*", data) else data


def decode(
    file: Annotated[
        Path, Argument(metavar="FILE", help="The payload; - for standard input. Sparkplug may be in hex.")
    ],
    format_name: Annotated[str, Option("--format", metavar="NAME", help="Such as zebra, ifm or sparkplug.")],
    topic: Annotated[str, Option(metavar="TOPIC", help="The topic that it came on.")] = "",
    birth: Annotated[
        Path | None, Option(metavar="FILE", help="Sparkplug: the birth that names the aliases.")
    ] = None,
    each_path: Annotated[str | None, Option(metavar="PATH", help="json: the array of records.")] = None,
    time_path: Annotated[str | None, Option(metavar="PATH", help="json: the time in each record.")] = None,
    json: Json = False,
) -> None:
    """Show a device payload's readings, with no broker and no site file."""
    from racktwin.cli.terminal import print_json, print_table
    from racktwin.files.report.summary import TextTable
    from racktwin.following.wall import now_ms
    from racktwin.ingestion import formats
    from racktwin.ingestion.formats.reading import Message
    from racktwin.ingestion.formats.sparkplug import LENIENT

    session: dict[str, Any] = {LENIENT: True}
    if birth is not None:
        formats.decode(
            format_name,
            Message(topic.replace("DATA/", "BIRTH/", 1), _payload(birth, format_name), 0, session),
        )
    message = Message(topic, _payload(file, format_name), now_ms(), session, each_path, time_path)
    try:
        readings = [reading.as_json() for reading in formats.decode(format_name, message)]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if json:
        print_json({"readings": readings})
    elif readings:
        keys = list(dict.fromkeys(key for reading in readings for key in reading))
        blank = dict.fromkeys(keys, "") | {"value": "unknown"}
        rows = [[str(blank[key] if one.get(key) is None else one[key]) for key in keys] for one in readings]
        print_table(TextTable("Readings", keys, rows))
    else:
        print("The payload is valid and holds no readings.")


def dead_letters(
    site: SiteName = "",
    replay: Annotated[
        bool, Option("--replay", help="First retry them all with the site file as it is now.")
    ] = False,
    data: Data = None,
    json: Json = False,
) -> None:
    """List the messages that the running twin could not read, with the reasons."""
    from racktwin.cli.terminal import print_json
    from racktwin.following.wall import iso
    from racktwin.local.status import calling
    from racktwin.runtime.settings import load_settings
    from racktwin.v1 import ingestion_pb2 as api
    from racktwin.v1.ingestion_pb2_grpc import IngestionServiceStub

    letters, token, replayed = [], "", 0
    with calling(load_settings(data), "ingestion") as channel:
        ingestion = IngestionServiceStub(channel)
        if replay:
            replayed = ingestion.ReplayDeadLetters(
                api.ReplayDeadLettersRequest(site=site), timeout=120
            ).replayed
        while True:
            page = ingestion.ListDeadLetters(
                api.ListDeadLettersRequest(site=site, page_token=token), timeout=30
            )
            letters += [
                {
                    "id": one.id,
                    "received": iso(one.received_ms),
                    "source": one.topic or one.file,
                    "reason": one.reason,
                }
                for one in page.dead_letters
            ]
            if not (token := page.next_page_token):
                break
    if json:
        print_json({"replayed": replayed, "dead_letters": letters})
        return
    for letter in letters:
        print(f"{letter['received']}  {letter['source']!r}  {letter['reason']}")
    print(f"{replayed:,} replayed, {len(letters):,} left." if replay else f"{len(letters):,} dead letters.")
