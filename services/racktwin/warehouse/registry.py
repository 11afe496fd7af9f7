"""The kinds of warehouse that Racktwin models."""

import os
from importlib import import_module
from typing import Any

from racktwin.errors import InputError, did_you_mean, quoted
from racktwin.warehouse.vocabulary.decision import Decision
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.system import System

_MODULES = {
    "sbsrs": "racktwin.warehouse.sbsrs.system",
    "avsrs": "racktwin.warehouse.avsrs.system",
    "mls": "racktwin.warehouse.mls.system",
    "vlm": "racktwin.warehouse.vlm.system",
    "hub": "racktwin.warehouse.hub.system",
}
_MORE_KINDS = "RACKTWIN_KINDS"


def register(kind: str, module: str) -> None:
    """A kind from outside this package. The environment carries it to the services and workers started from here."""
    os.environ[_MORE_KINDS] = f"{os.environ.get(_MORE_KINDS, '')} {kind}={module}".strip()


def system_for(kind: object) -> System[Any, Any]:
    modules = _MODULES | dict(one.partition("=")[::2] for one in os.environ.get(_MORE_KINDS, "").split())
    if not isinstance(kind, str) or kind not in modules:
        raise InputError(
            f"Unknown kind of warehouse {quoted(kind)}, expected one of: {', '.join(modules)}."
            + did_you_mean(str(kind), modules)
        )
    system: System[Any, Any] = import_module(modules[kind]).SYSTEM
    return system


def decision_of(site: Site) -> Decision:
    return system_for(site.kind).decision(site)


def live_decision_of(site: Site) -> Decision:
    """What a running plant can be told, which for a fleet or a slotting plan is not what `recommend` compares."""
    return (system_for(site.kind).mirror or system_for(site.kind)).decision(site)


def cycle_s_of(site: Site) -> float | None:
    """How often the site needs a new plan, if it works in cycles."""
    mirror = system_for(site.kind).mirror
    return mirror.cycle_s(site) if mirror else None
