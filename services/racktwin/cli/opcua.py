"""The command that prepares an encrypted connection to an OPC UA server."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from racktwin.errors import InputError

_CLIENT = "racktwin"


def opcua_login(
    endpoint: Annotated[str, Argument(metavar="ENDPOINT", help="As opc.tcp://plc-1:4840.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="For the files; best beside the site file.")],
) -> None:
    """Make a client certificate, fetch an OPC UA server's, and print the login that names them."""
    from racktwin.runtime.opcua import require_asyncua

    require_asyncua()
    import asyncio
    import re
    from urllib.parse import urlsplit

    from racktwin.files.output import write_files
    from racktwin.files.setup.site_text import toml_value
    from racktwin.runtime.opcua import credentials
    from racktwin.runtime.opcua.session import FAILURES, certificate_of, why
    from racktwin.warehouse.vocabulary.opcua import checked_endpoint

    try:
        url = urlsplit(checked_endpoint(endpoint))
    except ValueError as error:
        raise InputError(f"{error}.") from None
    own = credentials.make_identity(folder, _CLIENT)
    print(f"# Have the server trust {folder / _CLIENT}.der, thumbprint {credentials.thumbprint(own)}.")
    try:
        theirs = asyncio.run(certificate_of(endpoint))
    except FAILURES as error:
        raise InputError(f"Cannot fetch the certificate of {endpoint}. {why(error)}") from None
    host = re.sub(r"[^\w.-]", "-", url.netloc)
    path, content = folder / f"server-{host}.der", theirs.public_bytes(credentials.DER)
    if path.exists() and path.read_bytes() != content:
        raise InputError(
            f"The server now has another certificate than {path}, with thumbprint {credentials.thumbprint(theirs)}. "
            "If that is right, remove the file and run this again."
        )
    write_files(folder, {path.name: content})
    login = {
        "server_certificate": path,
        "certificate": folder / f"{_CLIENT}.der",
        "private_key": folder / f"{_CLIENT}.key",
    }
    print(f"# Check that the server itself shows the thumbprint {credentials.thumbprint(theirs)}.")
    print(f"endpoint = {toml_value(endpoint)}")
    print(f"login = {toml_value({key: one.resolve().as_posix() for key, one in login.items()})}")
