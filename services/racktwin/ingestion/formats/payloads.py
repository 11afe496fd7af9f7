"""Taking an untrusted JSON payload apart, with a reason for each way it can be wrong."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from math import isfinite
from typing import Any

from racktwin.errors import InputError, quoted
from racktwin.following.values import MAX_TEXT, expect
from racktwin.following.wall import LATEST_MS, epoch_ms
from racktwin.ingestion.formats.reading import Value

MAX_PAYLOAD_BYTES = 1_000_000
MAX_DEPTH = 32

_BRACKETS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|([\[\]{}])', re.DOTALL)
_EPC = re.compile(r"(?:[0-9A-F]{2}){2,64}")


def as_text(payload: bytes) -> str:
    try:
        return payload.decode("utf-8-sig").rstrip("\0")
    except UnicodeDecodeError as error:
        raise InputError(f"The payload is not text in UTF-8: {error}.") from None


def loads(payload: bytes) -> Any:
    try:
        text = payload.decode("utf-8-sig").rstrip("\0")
        if text.count("{") + text.count("[") > MAX_DEPTH:
            steps = (1 if bracket in "[{" else -1 for bracket in _BRACKETS.findall(text) if bracket)
            if any(depth > MAX_DEPTH for depth in accumulate(steps)):
                raise InputError(f"The payload is nested deeper than the limit of {MAX_DEPTH} levels.")
        return json.loads(text)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"The payload is not JSON: {error}.") from None


def objects(content: object, name: str = "The payload") -> Iterator[dict[str, Any]]:
    """One object, or each of an array of them."""
    return (expect(item, dict, name) for item in (content if isinstance(content, list) else [content]))


def scalar(value: object) -> Value:
    """What is not a plain, finite value is unknown."""
    if isinstance(value, str):
        return value[:MAX_TEXT].encode(errors="replace").decode()
    if isinstance(value, int):
        return value if abs(value) < 2**64 else None
    return value if isinstance(value, float) and isfinite(value) else None


def number(value: object) -> float | None:
    result = scalar(value)
    return None if isinstance(result, bool | str) else result


def epc(value: object, name: str) -> str:
    upper = expect(value, str, name).upper()
    if not _EPC.fullmatch(upper):
        raise InputError(f"{name} is {quoted(value)}, expected an EPC in hex.")
    return upper


def moment_ms(value: object, name: str, *, local_is_unknown: bool = False) -> int:
    """ISO 8601 with a zone, or a number of seconds, milli-, micro- or nanoseconds since 1970; 0 for none."""
    if value is None:
        return 0
    result = None
    if isinstance(value, str) and not value.replace(".", "", 1).isdecimal():
        try:
            moment = datetime.fromisoformat(value)
            if moment.tzinfo is None and local_is_unknown:
                return 0
            result = epoch_ms(moment)
        except (ValueError, TypeError, OverflowError):
            pass
    elif (count := number(float(value) if isinstance(value, str) else value)) is not None:
        # Each unit's count for any day from 1973 to 2100 lies in a range of its own.
        in_ms = (count * scale for scale in (1000, 1, 1e-3, 1e-6))
        result = next((round(one) for one in in_ms if 0 <= one < 1e14), None)
    if result is None or not 0 <= result <= LATEST_MS:
        raise InputError(
            f"{name} is {quoted(value)}, expected ISO 8601 with a time zone, or a time since 1970."
        )
    return result
