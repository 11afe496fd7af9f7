"""The kinds of warehouse that Racktwin models."""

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


def system_for(kind: object) -> System[Any, Any]:
    if not isinstance(kind, str) or kind not in _MODULES:
        raise InputError(
            f"Unknown kind of warehouse {quoted(kind)}, expected one of: {', '.join(_MODULES)}."
            + did_you_mean(str(kind), _MODULES)
        )
    system: System[Any, Any] = import_module(_MODULES[kind]).SYSTEM
    return system


def decision_of(site: Site) -> Decision:
    return system_for(site.kind).decision(site)


def live_decision_of(site: Site) -> Decision:
    """What a running plant can be told, which for a fleet or a slotting plan is not what `recommend` compares."""
    return (system_for(site.kind).mirror or system_for(site.kind)).decision(site)
