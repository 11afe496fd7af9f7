"""Browsing an OPC UA server."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from racktwin.errors import InputError, counted
from racktwin.files.setup.site_text import toml_value
from racktwin.ingestion.formats.payloads import scalar
from racktwin.local.listen.entries import HOW_TO_USE, shown
from racktwin.runtime.opcua.survey import MAX_VARIABLES, Variable, devices_text, survey
from racktwin.warehouse.vocabulary.opcua import Login, checked_endpoint

_FILES = ("password_file", "server_certificate", "certificate", "private_key")


def browse_server(
    endpoint: str, given: list[str], seconds: float, say: Callable[[str], None]
) -> tuple[list[str], dict[str, Any]]:
    """The lines to print, and the same as JSON. `given` has KEY=VALUE for a device's `login`."""
    try:
        checked_endpoint(endpoint)
    except ValueError as error:
        raise InputError(f"{error}.") from None
    login = _login(given)
    say(f"Browsing {endpoint}, and watching it for {seconds:g} s. Ctrl-C ends it sooner.")
    found = survey(endpoint, seconds, login)
    variables = found.variables
    notes = [f"The server has more than is shown: {MAX_VARIABLES:,} variables at most."] * found.is_cut
    lines = [f"# {endpoint}: {counted(len(variables), 'variable')}.", *(f"# {note}" for note in notes)]
    for one in variables:
        is_composite = any(sample.is_composite for sample in one.samples)
        what = one.problem or ("an array or a structure" if is_composite else shown(_values(one)))
        lines.append(f"#   {toml_value(one.path)}, {toml_value(one.node)}: {what}")
    if variables:
        lines += [f"# {HOW_TO_USE}", "", *devices_text(endpoint, variables, login).rstrip("\n").split("\n")]
    keys = [
        {"key": one.node, "path": one.path, "values": _values(one), "changes": one.changes}
        | ({"problem": one.problem} if one.problem else {})
        for one in variables
    ]
    device = {"endpoint": endpoint, "format": "opcua", "keys": keys, "notes": []}
    return lines, {"address": endpoint, "devices": [device], "notes": notes}


def _values(variable: Variable) -> list[object]:
    return [scalar(one.plain) if one.is_good else None for one in variable.samples]


def _login(given: list[str]) -> Login:
    """With whole paths, since the site file may be in another folder."""
    if not all("=" in pair for pair in given):
        raise InputError("--login takes KEY=VALUE, as in --login user=twin.")
    keys: dict[str, object] = {name: value for name, _, value in (pair.partition("=") for pair in given)}
    if "unencrypted" in keys:
        keys["unencrypted"] = keys["unencrypted"] == "true"
    paths = {name: Path(str(keys[name])).resolve().as_posix() for name in _FILES if name in keys}
    try:
        return Login.model_validate(keys | paths)
    except ValidationError as error:
        # The value stays out of the message: it may be a password.
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{' '.join(['--login', *map(str, first['loc'])])}: {reason}.") from None
