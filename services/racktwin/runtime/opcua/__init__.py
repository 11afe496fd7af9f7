"""The client's side of OPC UA. Only this file and `tasks` can be imported without the extra."""

from importlib.util import find_spec

from racktwin.errors import InputError


def require_asyncua(needed_by: str = "OPC UA") -> None:
    if find_spec("asyncua") is None:
        raise InputError(f"{needed_by} needs Racktwin's 'opcua' extra.")
