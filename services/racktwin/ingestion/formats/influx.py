"""InfluxDB's line protocol. A key is `MEASUREMENT,TAG=VALUE.FIELD`, with all of a line's tags in order of name."""

import re
from collections.abc import Iterator

from racktwin.errors import InputError, quoted
from racktwin.following.values import text
from racktwin.ingestion.formats.payloads import as_text, moment_ms, scalar
from racktwin.ingestion.formats.reading import Message, Reading, Record, Series, Value
from racktwin.ingestion.formats.spellings import is_no_value, numeric

_MOST_TAGS = 50

_NAME, _WORD = r"(?:[^\\,= \n]|\\.)++", r"(?:[^\\, \n]|\\.)++"
_VALUE = r'(?:"(?:[^"\\]|\\[\s\S])*+"|[^",\s]++)'
_TAG, _FIELD = re.compile(f",({_NAME})=({_WORD})"), re.compile(f",({_NAME})=({_VALUE})")
# A string may hold a line break, so the payload cannot be split into lines first.
_LINE = re.compile(
    rf"\s*+(?:#.*+|({_WORD})((?:,{_NAME}={_WORD})*+) ++({_NAME}={_VALUE}(?:,{_NAME}={_VALUE})*+)"
    r"(?: ++(-?[0-9]{1,19}))?[ \t\r]*+(?:\n|\Z)|(.++)|\Z)"
)
_WHOLE = re.compile(r"-?[0-9]{1,20}[iu]")
_BOOLEANS = {"t": True, "true": True, "f": False, "false": False}


def influx(message: Message) -> Iterator[Reading]:
    for entry, line in enumerate(_LINE.finditer(as_text(message.payload))):
        try:
            if line[5]:
                raise InputError(f"{quoted(line[5])} is not MEASUREMENT[,TAG=VALUE] FIELD=VALUE [TIME].")
            if line[1]:
                yield from _line(line, entry, message)
        except InputError as error:
            message.refuse(error)


def _line(line: re.Match[str], entry: int, message: Message) -> Iterator[Reading]:
    if len(tags := {_name(name): _name(value) for name, value in _TAG.findall(line[2])}) > _MOST_TAGS:
        raise InputError(f"A line has more than the limit of {_MOST_TAGS} tags.")
    measurement, fields = _name(line[1]), dict[str, object]()
    record = Record(entry, (fields, tags, {"_measurement": measurement}))
    record.time_ms = moment_ms(line[4] and int(line[4]), "A line's time")
    labels = [f"{name}={value}" for name, value in sorted(tags.items())]
    for written_name, written in _FIELD.findall(f",{line[3]}"):
        try:
            fields[name := _name(written_name)] = value = _value(written_name, written)
        except InputError as error:
            message.refuse(error)
            continue
        key, series = f"{','.join([measurement, *labels])}.{name}", Series(measurement, labels, name)
        yield Reading(key, value, record.time_ms, entry=entry, record=record, series=series)


def _name(written: str) -> str:
    return text(re.sub(r"\\([,= ])", r"\1", written), "A name")


def _value(name: str, written: str) -> Value:
    if written.startswith('"'):
        return scalar(re.sub(r'\\(["\\])', r"\1", written[1:-1]))
    if written.lower() in _BOOLEANS:
        return _BOOLEANS[written.lower()]
    number = numeric(written[:-1] if _WHOLE.fullmatch(written) else written)
    if number is None and not is_no_value(written):
        raise InputError(
            f"{quoted(name)} is {quoted(written)}, expected a number, true, false or text in quotes."
        )
    return scalar(number)
