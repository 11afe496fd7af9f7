"""The sites that a service works for.

Ingestion takes up an edit and puts it in the register, which the other services follow. So an edit applies
everywhere or nowhere, and a service that restarts beside the others never depends on what the file has become.
"""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from threading import RLock
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote

from grpc import StatusCode

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.files.site_file import SiteFile
from racktwin.following.site_entry import version_of
from racktwin.following.way import way_of
from racktwin.runtime.opcua import require_asyncua
from racktwin.runtime.outage import STORE_ERRORS
from racktwin.runtime.rpc import Refused
from racktwin.warehouse.vocabulary.site import Site

if TYPE_CHECKING:
    from racktwin.runtime.site_register import SiteRegister

# An editor may save in several writes, and half a file can be a valid one.
_SAVED_WITHIN_S = 0.2
_TAKEN_UP_WITHIN_S = 2.5

log = logging.getLogger(__name__)


def slug(name: str) -> str:
    """A name as one level of a topic or a key, whatever characters it has."""
    return quote(name, safe="")


def native_topic(site: str) -> str:
    """Every site listens for Racktwin's own JSON below this."""
    return f"racktwin/{slug(site)}/in"


class LiveSite:
    def __init__(self, path: Path, register: "SiteRegister | None" = None) -> None:
        """Without a register it follows its file alone."""
        self.path = path
        self.problem: str | None = None
        """Why the file is not what is in force."""
        self.concerns: dict[str, str] = {}
        """This service's reasons to doubt the twin."""
        self._lock = RLock()
        self._register, self._is_joined = register, register is not None
        self._stamp: object = None if register else self._read_stamp()
        self._use(*(self._opening(register) if register else _read(path)))
        self.name = self.site.name

    def set_concern(self, reason: str, detail: str) -> None:
        """An empty one is over."""
        if detail:
            self.concerns[reason] = detail
        else:
            self.concerns.pop(reason, None)

    def enrol(self) -> None:
        if self._register:
            self._register.note_name(self.path, self.name)
            if not self._register.is_served(self.name):
                self._register.put(self.name, self.file.content)

    def join_later(self, register: "SiteRegister") -> None:
        self._register, self._is_joined = register, False

    def join_if_late(self) -> bool:
        """False if the site in force has turned out to have another name or kind. May raise `STORE_ERRORS`."""
        if self._is_joined or self._register is None:
            return True
        with self._lock:
            file, site = self._opening(self._register)
            if (site.name, site.kind) != (self.name, self.site.kind):
                return False
            self._use(file, site)
            self.enrol()
            self._is_joined, self._stamp = True, None
        return True

    def refresh(self) -> Site:
        """The site in force. It is another object after an edit, and a broken edit leaves the last good one."""
        with self._lock, suppress(*STORE_ERRORS):
            if self._register is None:
                self._take_up_an_edit()
            elif not self.join_if_late():
                pass
            elif self._register.takes_edits:
                self._follow(self._register)
                self._take_up_an_edit()
            else:
                self._await_an_edit(self._register)
                self._follow(self._register)
        return self.site

    def _use(self, file: SiteFile, site: Site) -> None:
        self.file, self.site, self._version = file, site, version_of(file.content)

    def _opening(self, register: "SiteRegister") -> tuple[SiteFile, Site]:
        """What the running services have. With none running, the file; if that is broken, the last good one."""
        last_name = register.name_at(self.path)
        last = register.content(last_name) if last_name else None
        if last_name and last and register.is_served(last_name):
            return self._built(last)
        try:
            file, site = _read(self.path)
        except InputError as error:
            if last is None:
                raise
            log.error("starting with the last good site file", extra={"reason": str(error)})
            return self._built(last)
        in_force = register.content(site.name) if register.is_served(site.name) else None
        return self._built(in_force) if in_force else (file, site)

    def _built(self, content: dict[str, Any]) -> tuple[SiteFile, Site]:
        file = SiteFile(str(self.path), content, self.path.parent)
        return file, file.site()

    def _follow(self, register: "SiteRegister") -> None:
        version = register.version(self.name)
        if version is None and register.takes_edits:
            # Redis has been emptied, and perhaps the stream too, which a new object gets the site into again.
            register.put(self.name, self.file.content)
            register.note_name(self.path, self.name)
            self.site = self.site.model_copy()
        elif version not in (None, self._version) and (content := register.content(self.name)):
            try:
                self._use(*self._built(content))
                self._report(None)
            except InputError as error:
                self._report(f"The {register.service} service cannot use the site in force: {error}")

    def _take_up_an_edit(self) -> None:
        if (stamp := self._read_stamp()) == self._stamp:
            return
        if self._stamp is not None:
            time.sleep(_SAVED_WITHIN_S)
        if self._read_stamp() != stamp:
            return
        try:
            file, site = self._edited()
        except InputError as error:
            self._stamp = stamp
            self._report(str(error))
            return
        if self._stamp is not None or version_of(file.content) != self._version:
            if self._register:
                self._register.put(self.name, file.content)
            self._use(file, site)
            log.info("site file reloaded", extra={"site": self.name})
        self._stamp = stamp
        self._report(None)

    def _await_an_edit(self, register: "SiteRegister") -> None:
        """So that a call which comes straight after an edit is answered with it."""
        before, self._stamp = self._stamp, self._read_stamp()
        if before in (None, self._stamp):
            return
        with suppress(InputError):
            file, site = self._edited()
            version, deadline = version_of(file.content), time.monotonic() + _TAKEN_UP_WITHIN_S
            while register.version(self.name) != version and time.monotonic() < deadline:
                time.sleep(0.05)
            if version == self._version:
                # Saved unchanged, to have a file that it names read again.
                self._use(file, site)

    def _edited(self) -> tuple[SiteFile, Site]:
        file, site = _read(self.path)
        if change := _needs_restart(self.site, site):
            raise InputError(
                f"{self.path}: restart needed for {change}. Stop all the services, then start them."
            )
        return file, site

    def _report(self, problem: str | None) -> None:
        if problem and problem != self.problem:
            log.error("site file not reloaded", extra={"site": self.name, "reason": problem})
        self.problem = problem
        self.set_concern(
            "site_file", (problem and f"An edit of the site file is not in force. {problem}") or ""
        )

    def _read_stamp(self) -> tuple[int, ...]:
        try:
            status = self.path.stat()
        except OSError:
            return ()
        return status.st_mtime_ns, status.st_size, status.st_ino


def _read(path: Path) -> tuple[SiteFile, Site]:
    file = SiteFile.read(path)
    site = file.site()
    if site.control.endpoint or any(device.endpoint for device in site.devices):
        require_asyncua(f"{path} names an OPC UA endpoint, and so")
    check = way_of(site).checks(site).check_device
    for number, device in enumerate(site.devices, 1):
        try:
            check(device)
        except InputError as error:
            raise InputError(f"{path}: devices[{number}]: {error}") from None
    return file, site


def _needs_restart(old: Site, new: Site) -> str | None:
    """The edits that cost data, and that a slip of the hand must not bring about."""
    if new.name != old.name:
        return f"a new name, under which the site starts empty; its data stays with {quoted(old.name)}"
    if new.kind != old.kind:
        return "another kind"
    return way_of(old).checks(old).costly_edit(new)


def _site_files(path: Path) -> list[Path]:
    """A folder stands for its own site file, or else for that of each folder in it."""
    if not path.is_dir():
        return [path]
    own = path / "site.toml"
    return [own] if own.exists() else sorted(path.glob("*/site.toml")) or [own]


class Sites:
    """They are read when first asked for, so that a service can join the register before that."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._files = [file for path in paths for file in _site_files(path)]

    @cached_property
    def _by_name(self) -> dict[str, LiveSite]:
        return self._opened(None)

    def checked(self) -> Self:
        """Raises InputError unless every file is good."""
        list(self)
        return self

    def join(self, register: "SiteRegister") -> None:
        self._by_name = self._opened(register)
        for site in self:
            site.enrol()

    def join_later(self, register: "SiteRegister") -> None:
        for site in self:
            site.join_later(register)

    def _opened(self, register: "SiteRegister | None") -> dict[str, LiveSite]:
        """Beside sites that are running, a new file that cannot be used is passed over."""
        by_name: dict[str, LiveSite] = {}
        errors = []
        for path in sorted(self._files, key=lambda path: bool(register and not register.name_at(path))):
            try:
                site = LiveSite(path, register)
                if other := by_name.get(site.name):
                    raise InputError(f"{other.path} and {site.path} are both named {quoted(site.name)}.")
                by_name[site.name] = site
            except InputError as error:
                errors.append(error)
        for failure in errors:
            if not (register and any(map(register.is_served, by_name))):
                raise failure
            log.error("a site file was passed over", extra={"reason": str(failure)})
        return dict(sorted(by_name.items(), key=lambda item: self._files.index(item[1].path)))

    def __iter__(self) -> Iterator[LiveSite]:
        return iter(self._by_name.values())

    def named(self, name: str) -> LiveSite:
        """The site that a request means."""
        if not name and len(self._by_name) == 1:
            return next(iter(self))
        if name not in self._by_name:
            known = ", ".join(map(quoted, self._by_name)) or "none"
            code = StatusCode.NOT_FOUND if name else StatusCode.INVALID_ARGUMENT
            raise Refused(
                code, f"No site {quoted(name)}; there are: {known}.{did_you_mean(name, self._by_name)}"
            )
        return self._by_name[name]
