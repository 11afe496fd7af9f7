"""What the supervisor tells the embedded broker, and the two services that log in to it."""

import json
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from racktwin.errors import InputError
from racktwin.files.output import write_files
from racktwin.files.site_file import SiteFile
from racktwin.local.mqtt.rules import (
    COMMAND_TOPICS_FILE,
    INGESTION,
    INGESTION_SESSION,
    PASSWORDS_VARIABLE,
    PLC,
    RECOMMENDATION,
)
from racktwin.runtime.settings import Settings, mqtt_password_in
from racktwin.runtime.sites import Sites, native_topic
from racktwin.warehouse.vocabulary.site import Site

_PEM = "mosquitto.pem"


class BrokerSetup:
    def __init__(self, settings: Settings, sites: Sites) -> None:
        self._folder = (settings.data / "broker").resolve()
        self._stamps: dict[Path, tuple[int, int] | None] = {site.path: None for site in sites}
        self._topics: dict[str, list[str]] = {}
        self._is_told = False
        for live in sites:
            self._note(live.site)
        self.command = [
            sys.executable,
            "-m",
            "racktwin.local.broker",
            settings.broker_address,
            str(self._folder),
        ]
        if settings.broker_secrets:
            self.command.append(str(settings.broker_secrets / _PEM))
        passwords, url = _passwords(settings.broker_secrets), urlsplit(settings.broker)
        self.environments = {
            name: {
                "RACKTWIN_MQTT_URL": f"{url.scheme}://{name}@{url.netloc.rpartition('@')[2]}",
                "RACKTWIN_MQTT_PASSWORD": passwords[name],
                "RACKTWIN_MQTT_CLIENT_ID": INGESTION_SESSION,
            }
            for name in (INGESTION, RECOMMENDATION)
        }
        self.environments["broker"] = {PASSWORDS_VARIABLE: json.dumps(passwords)}

    def tell_the_command_topics(self) -> None:
        """One that an edit replaces stays guarded: the PLC may still listen there."""
        for path, stamp in self._stamps.items():
            with suppress(OSError, InputError):
                status = path.stat()
                self._stamps[path] = status.st_mtime_ns, status.st_size
                if self._stamps[path] != stamp:
                    self._note(SiteFile.read(path).site())
        if not self._is_told:
            write_files(self._folder, {COMMAND_TOPICS_FILE: json.dumps(self._topics).encode()})
            self._is_told = True

    def _note(self, site: Site) -> None:
        if topic := site.control.topic:
            filters = [f"{native_topic(site.name)}/#", *(device.topic for device in site.devices)]
            self._topics[topic] = [one for one in filters if one.startswith(f"{topic}/")]
            self._is_told = False


def _passwords(folder: Path | None) -> dict[str, str]:
    """Without logins, the two services still prove who they are, by passwords that last for this run."""
    if folder is None:
        return {user: secrets.token_urlsafe(32) for user in (INGESTION, RECOMMENDATION)}
    users = {
        path.name.removeprefix("mqtt_").removesuffix("_password") for path in folder.glob("mqtt_*_password")
    }
    return {user: mqtt_password_in(folder, user) for user in sorted(users | {INGESTION, RECOMMENDATION, PLC})}
