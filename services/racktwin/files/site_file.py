"""Reading a site file, with overrides, and the tables that it names."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from pydantic import ValidationError

from racktwin.errors import InputError, did_you_mean, quoted, refuse_newer_format
from racktwin.files.model_file import read_model
from racktwin.files.reader.grids import MAX_BYTES
from racktwin.files.reader.headings import check_renames
from racktwin.files.tables import parse_table, read_orders, read_table
from racktwin.files.text import decode, read_bytes
from racktwin.files.validation import explained
from racktwin.warehouse.engine.memory import collector_paused
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.tables.growth import grown
from racktwin.warehouse.vocabulary.site import SITE_FORMAT, Site
from racktwin.warehouse.vocabulary.system import Workload
from racktwin.warehouse.vocabulary.table import Table, Tables

MAX_SITE_BYTES = 5_000_000
MAX_NAMED_BYTES = 50_000_000

Settings = Mapping[str, object]
Orders = Path | Sequence[Path] | None


@dataclass(frozen=True)
class SiteFile:
    """A site file's content, not yet validated."""

    source: str
    content: dict[str, Any]
    folder: Path | None
    """None for a site that came over the network, which may name no file of ours."""
    readable: frozenset[str] | None = None
    """The only names that may be read, where overrides come over the network."""

    @classmethod
    def read(cls, path: Path) -> "SiteFile":
        path = path / "site.toml" if path.is_dir() else path
        text, _ = decode(read_bytes(path, MAX_SITE_BYTES), str(path))
        return cls.parse(text, str(path), path.parent)

    @classmethod
    def parse(cls, text: str, source: str, folder: Path | None = None) -> "SiteFile":
        try:
            # Word processors and web pages leave no-break spaces and lone carriage returns behind.
            content = tomllib.loads(text.replace("\xa0", " ").replace("\r\n", "\n").replace("\r", "\n"))
        except tomllib.TOMLDecodeError as error:
            hint = " Write a Windows path in 'single quotes'." if "\\" in text else ""
            raise InputError(f"{source} is not valid TOML: {error}.{hint}") from error
        except (RecursionError, ValueError) as error:
            raise InputError(
                f"{source} is not valid TOML: a value is too long or nested too deeply."
            ) from error
        return cls(source, content, folder)

    def site(self, settings: Settings | None = None) -> Site:
        content = deepcopy(self.content)
        for key, value in (settings or {}).items():
            _set(content, key, value)
        source = f"{self.source} (with overrides)" if settings else self.source
        refuse_newer_format(source, content.get("format"), SITE_FORMAT)
        if "kind" not in content:
            hints = [
                f" Is {quoted(key)} a misspelling of it?" for key in content if did_you_mean(key, ["kind"])
            ]
            raise InputError(f'{source}: kind is missing, as in kind = "sbsrs".{"".join(hints[:1])}')
        try:
            system = system_for(content["kind"])
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        try:
            site: Site = system.site_type.model_validate(content)
        except ValidationError as error:
            raise explained(error, system.site_type, source) from None
        check_renames(
            site.columns, [*system.order_columns, *system.inventory_columns, *system.log_columns], source
        )
        if site.calibration.model and system.model_type:
            if (path := self.data_path(site.calibration.model)) is None:
                raise InputError(
                    f"{source}: calibration.model names a file, and this site came without its folder."
                )
            model = read_model(path, system.model_type)
            site = system.with_model(site, model, self.content, keys_in(settings or {}), str(path))
        return cast(Site, system.with_files(site, self._read_named))

    def _read_named(self, name: str, most_bytes: int = MAX_NAMED_BYTES) -> bytes:
        if (path := self.data_path(name)) is None:
            raise InputError(f"{self.source} names the file {quoted(name)}, and came without its folder.")
        return read_bytes(path, most_bytes)

    def sealed(self) -> "SiteFile":
        """Overrides can then name no file that the site file itself does not."""
        sections = [section for section in self.content.values() if isinstance(section, dict)]
        values = (value for section in sections for value in section.values())
        texts = (
            one
            for value in values
            for one in (value if isinstance(value, list) else [value])
            if isinstance(one, str)
        )
        return replace(self, readable=frozenset(texts))

    def data_path(self, name: str | None) -> Path | None:
        """A data file that the site file names, relative to the site file."""
        if name and self.readable is not None and name not in self.readable:
            raise InputError("A request cannot name a model file, or any other.")
        return self.folder / name.replace("\\", "/") if name and self.folder else None

    def tables(self, site: Site, orders: Orders = None, inventory: Path | None = None) -> Tables:
        """Those that are given, or else those that the site names."""
        system = system_for(site.kind)
        paths = [orders] if isinstance(orders, Path) else orders
        paths = paths or list(filter(None, map(self.data_path, site.data.order_files)))
        inventory = inventory or self.data_path(site.data.inventory)
        if not paths and system.needs_orders(site):
            raise InputError(f"{self.source} names no order file. Set data.orders, or pass --orders.")
        return Tables(
            read_orders(paths, system.order_columns, site, inventory) if paths else None,
            read_table(inventory, system.inventory_columns, site) if inventory else None,
        )

    def workload(self, site: Site, orders: Orders = None, inventory: Path | None = None) -> Workload:
        return self.workload_of(site, self.tables(site, orders, inventory))

    @collector_paused()
    def workload_of(self, site: Site, tables: Tables) -> Workload:
        system, orders = system_for(site.kind), tables.orders
        workload: Workload = system.workload(site, *grown(site, tables))
        if not (name := site.forecast.history) or not site.forecast.apply:
            return workload

        def read_past() -> Table:
            return parse_table(self._read_named(name, MAX_BYTES), name, system.order_columns, site)

        if orders is None or (expected := system.with_history(site, workload, orders, read_past)) is None:
            raise InputError(f"{self.source}: forecast.history is for sbsrs sites only.")
        return cast(Workload, expected)


def keys_in(settings: Iterable[str]) -> set[str]:
    return {".".join(part.strip() for part in key.split(".")) for key in settings}


def parse_value(text: str) -> object:
    """A value from the command line: TOML if it reads as that, else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def _set(content: dict[str, Any], key: str, value: object) -> None:
    """A number in a key counts into a list from 1, as in `faults.2.end`."""
    *path, last = (part.strip() for part in key.split("."))
    table: Any = content
    try:
        for part in path:
            table = table[_place(part)] if isinstance(table, list) else table.setdefault(part, {})
        table[_place(last) if isinstance(table, list) else last] = value
    except (AttributeError, IndexError, TypeError, ValueError):
        raise InputError(f"Cannot set {quoted(key)}: the site has no such table or entry.") from None


def _place(part: str) -> int:
    if int(part) < 1:
        raise IndexError(part)
    return int(part) - 1
