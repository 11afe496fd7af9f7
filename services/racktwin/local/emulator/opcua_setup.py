"""What `emulate --opcua` needs. asyncua is imported only once it is known to be there."""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from racktwin.errors import InputError
from racktwin.following.emulation import EmulatedPlant
from racktwin.local.emulator.noise import Network
from racktwin.local.emulator.playing import Playing
from racktwin.runtime.access import is_loopback
from racktwin.runtime.opcua import require_asyncua
from racktwin.runtime.opcua.tasks import Server
from racktwin.warehouse.vocabulary.opcua import checked_endpoint

FOLDER = "emulator-login"


def address_for(endpoint: str, site: Path, *, encrypt: bool) -> Server:
    require_asyncua("--opcua")
    from racktwin.local.emulator.opcua_server import make_login

    try:
        host = urlsplit(checked_endpoint(endpoint)).hostname or ""
    except ValueError as error:
        raise InputError(f"--endpoint: {error}.") from None
    if not encrypt and not is_loopback(host):
        raise InputError("Beyond loopback, anyone could command the emulated plant. Add --encrypt.")
    return (
        make_login(endpoint, site if site.is_dir() else site.parent, FOLDER) if encrypt else Server(endpoint)
    )


def served(plant: EmulatedPlant[Any], network: Network, address: Server) -> Playing:
    from racktwin.local.emulator.opcua_player import OpcuaPlayer

    return OpcuaPlayer(plant, network, address)


def instructions(plant: EmulatedPlant[Any], address: Server) -> str:
    """The entries are left out once the site file has them."""
    from racktwin.local.emulator.opcua_nodes import PlantNodes

    nodes, site, parts = PlantNodes(plant), plant.site, []
    if not any((one.endpoint, one.login) == address[:2] for one in site.devices):
        parts.append(f"# Add these to the end of the site file:\n\n{nodes.device_entries(address)}")
    if (site.control.endpoint, site.control.login) != address[:2]:
        parts.append(
            f"# For commands, put these under [control], in place of its topic:\n\n{nodes.control_keys(address)}"
        )
    return "\n".join([*parts, f"Serving on {address.endpoint}. The plant runs while a client is subscribed."])
