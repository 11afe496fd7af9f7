"""The commands for connecting devices."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from racktwin.cli.options import Data, Json, SiteName
from racktwin.errors import InputError


def _payload(file: Path, format_name: str) -> bytes:
    from racktwin.files.text import decode as decode_text
    from racktwin.files.text import read_bytes
    from racktwin.ingestion.formats import MAX_PAYLOAD_BYTES
    from racktwin.ingestion.formats.opcua import GZIP

    data = (
        sys.stdin.buffer.read(MAX_PAYLOAD_BYTES + 1)
        if str(file) == "-"
        else read_bytes(file, MAX_PAYLOAD_BYTES)
    )
    if format_name != "sparkplug" and not data.startswith(GZIP):
        # An editor may have saved the sample in UTF-16 or a code page; on the wire it is UTF-8.
        return decode_text(data, str(file))[0].encode()
    return bytes.fromhex(data.decode()) if re.fullmatch(rb"(\s*[0-9a-fA-F]{2})++\s*", data) else data


def decode(
    file: Annotated[
        Path, Argument(metavar="FILE", help="The payload; - for standard input. Sparkplug may be in hex.")
    ],
    format_name: Annotated[
        str | None, Option("--format", metavar="NAME", help="Such as json, opcua, ifm or sparkplug.")
    ] = None,
    topic: Annotated[str, Option(metavar="TOPIC", help="The topic that it came on.")] = "",
    site: Annotated[
        Path | None,
        Option("--site", metavar="SITE", help="Read it as this site file does, and show its events."),
    ] = None,
    birth: Annotated[
        Path | None, Option(metavar="FILE", help="Sparkplug: the birth that names the aliases.")
    ] = None,
    each_path: Annotated[str | None, Option(metavar="PATH", help="json: the array of records.")] = None,
    key_path: Annotated[str | None, Option(metavar="PATH", help="json: what identifies a record.")] = None,
    time_path: Annotated[str | None, Option(metavar="PATH", help="json: the time in each record.")] = None,
    quality_path: Annotated[
        str | None, Option(metavar="PATH", help="json: the quality in each record.")
    ] = None,
    good: Annotated[
        list[str] | None,
        Option(metavar="VALUE", help="json: a good quality, or several with commas. Repeatable."),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(metavar="ZONE", help="Of times that have none, such as Europe/Rome. [default: UTC]"),
    ] = None,
    json: Json = False,
) -> None:
    """Show a device payload's readings, and with --site the events that it would become. It needs no broker."""
    from racktwin.cli import trial
    from racktwin.cli.terminal import print_json

    paths = {
        "each_path": each_path,
        "key_path": key_path,
        "time_path": time_path,
        "quality_path": quality_path,
    }
    qualities = [one.strip() for listed in good or () for one in listed.split(",")]
    keys = {name: one for name, one in (paths | {"good": qualities, "timezone": timezone}).items() if one}
    if site is not None:
        if keys:
            raise InputError(f"With --site, {min(keys)} comes from the site file.")
        attempt = trial.Trial.at_site(site, topic, format_name)
    elif format_name is None:
        raise InputError("Give --format, or --site to take it from a site file.")
    else:
        attempt = trial.Trial.alone(format_name, topic, keys)
    payloads = [_payload(one, attempt.mapping.format) for one in (birth, file) if one is not None]
    try:
        found = attempt.read(*reversed(payloads))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    (print_json if json else trial.show)(found)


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
