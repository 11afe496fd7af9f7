"""Who may log in, publish and read."""

import json
from collections.abc import Mapping
from contextlib import suppress
from hmac import compare_digest
from pathlib import Path

from racktwin.local.mqtt.wire import Reason, Violation
from racktwin.runtime.topics import covers

INGESTION, RECOMMENDATION, PLC = "ingestion", "recommendation", "plc"
INGESTION_SESSION = "racktwin-ingestion"
PASSWORDS_VARIABLE = "RACKTWIN_BROKER_PASSWORDS"
COMMAND_TOPICS_FILE = "command-topics.json"

_USUAL_COMMANDS, _FROM_THE_PLC = "racktwin/+/command/#", "racktwin/+/plc/#"
_REBIRTHS, _DEVICE_COMMANDS = "spBv1.0/+/NCMD/+", "spBv1.0/+/DCMD/+/+"


class Rules:
    """Without logins, everyone but our two services is nobody in particular, and may do all except command."""

    def __init__(self, passwords: Mapping[str, str], folder: Path, *, needs_login: bool) -> None:
        self._passwords = passwords
        self._needs_login = needs_login
        self._file = folder / COMMAND_TOPICS_FILE
        self._commands: dict[str, list[str]] = {}
        self.refresh()

    def refresh(self) -> None:
        """The supervisor lists each `control.topic`, with the devices' filters that lie below it."""
        with suppress(OSError, ValueError):
            self._commands = json.loads(self._file.read_bytes())

    def log_in(self, user: str | None, password: bytes) -> str | None:
        if user and user in self._passwords and compare_digest(self._passwords[user].encode(), password):
            return user
        if self._needs_login:
            raise Violation(
                Reason.BAD_LOGIN, "the user or the password is wrong" if user else "it has no login"
            )
        return None

    def bar_to_publishing(self, user: str | None, topic: str) -> str | None:
        if self._is_command(topic):
            return None if user == RECOMMENDATION else "only the recommendation service may command"
        if not self._needs_login:
            return None
        if covers(_FROM_THE_PLC, topic) and user != PLC:
            return "only the PLC's login may publish there"
        if (covers(_REBIRTHS, topic) and user != INGESTION) or covers(_DEVICE_COMMANDS, topic):
            return "a device may not command another"
        return None

    def may_read(self, user: str | None, topic: str) -> bool:
        if not self._needs_login or user == INGESTION:
            return True
        return covers(_REBIRTHS, topic) or (user == PLC and self._is_command(topic))

    def _is_command(self, topic: str) -> bool:
        if topic in self._commands:
            return True
        above = [command for command in self._commands if topic.startswith(f"{command}/")]
        if not above:
            return covers(_USUAL_COMMANDS, topic)
        return not all(any(covers(device, topic) for device in self._commands[one]) for one in above)
