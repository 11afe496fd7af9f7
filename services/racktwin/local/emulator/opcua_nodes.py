"""An emulated plant as a PLC's variables, and the site-file entries that go with them."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from racktwin.files.setup.site_text import toml_value
from racktwin.following.emulation import EmulatedPlant, Said, Signal
from racktwin.local.emulator.opcua_server import Write, node_of
from racktwin.runtime.opcua.tasks import Server

COMMAND = {role: f"Command.{role.capitalize()}" for role in ("id", "rule", "expires", "message")}
CONFIRMATION = {role: f"Confirmation.{role.capitalize()}" for role in ("id", "rule", "refusal")}

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SUFFIXES = {"photocell": "Blocked", "reader": "Tag", "job": "Job"}


class PlantNodes:
    """Photocells, readers and jobs are plain variables. The rest is native JSON, in one String for each device."""

    def __init__(self, plant: EmulatedPlant[Any]) -> None:
        self._devices = plant.devices
        self._signals = plant.signals
        self._names = {signal[:3]: _name_of(signal) for signal in self._signals}
        self._pulses = {_name_of(signal) for signal in self._signals if signal.is_a_pulse}
        self._last = 0, 0
        self.values: dict[str, object] = {
            **{_name_of(one): False if one.role == "photocell" else "" for one in self._signals},
            **dict.fromkeys(
                [*map(_messages_of, self._devices), *COMMAND.values(), *CONFIRMATION.values()], ""
            ),
            COMMAND["expires"]: _EPOCH,
        }

    def writes(self, said: Said) -> Iterator[Write]:
        for name, value in self._changes(said):
            # Microseconds keep the order of what happens in one millisecond.
            self._last = said.time_ms, min(999, self._last[1] + 1) if self._last[0] == said.time_ms else 0
            self.values[name] = value
            yield Write(
                name, value, _EPOCH + timedelta(milliseconds=said.time_ms, microseconds=self._last[1])
            )

    def _changes(self, said: Said) -> Iterator[tuple[str, object]]:
        content = said.content
        if content["type"] == "rule":
            yield CONFIRMATION["rule"], content["rule"]
            if "command_id" in content:
                yield CONFIRMATION["refusal"], content["refusal"]
                yield CONFIRMATION["id"], content["command_id"]
            return
        match content:
            case {"type": "photocell", "place": place, "blocked": value}:
                name = self._names[said.device, "photocell", place]
            case {"type": "rfid", "place": place, "epc": value}:
                name = self._names[said.device, "reader", place]
            case {"type": "machine", "machine": machine, "job": value}:
                name = self._names[said.device, "job", machine]
            case _:
                name, value = _messages_of(said.device), json.dumps(content, separators=(",", ":"))
        # A value that stays is not notified, and the model says only the edges that mean something.
        if self.values[name] == value:
            yield name, not value if isinstance(value, bool) else ""
        yield name, value
        if name in self._pulses:
            yield name, False

    def control_keys(self, server: Server) -> str:
        nodes = {
            table: {role: node_of(name) for role, name in names.items()}
            for table, names in (("command", COMMAND), ("confirmation", CONFIRMATION))
        }
        return _lines(_reaching(server) | nodes)

    def device_entries(self, server: Server) -> str:
        entries = []
        for device in self._devices:
            head = f"[[devices]]\n{_lines({'name': device} | _reaching(server))}"
            entries.append(head + _lines({"format": "native", "nodes": [node_of(_messages_of(device))]}))
            points = "".join(
                f"  {toml_value({'key': node_of(_name_of(one)), one.role: one.name})},\n"
                for one in self._signals
                if one.device == device
            )
            if points:
                entries.append(f"{head}debounce_ms = 0\npoints = [\n{points}]\n")
        return "\n".join(entries)


def _name_of(signal: Signal) -> str:
    return f"{signal.name}.{_SUFFIXES[signal.role]}"


def _messages_of(device: str) -> str:
    return f"Messages.{device}"


def _reaching(server: Server) -> dict[str, object]:
    login = server.login.model_dump(exclude_defaults=True)
    return {"endpoint": server.endpoint, **({"login": login} if login else {})}


def _lines(keys: dict[str, Any]) -> str:
    return "".join(f"{key} = {toml_value(value)}\n" for key, value in keys.items())
