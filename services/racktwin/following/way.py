"""A way of following a plant. A kind names its way, and `way_of` is the one place that turns the name into code."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Generic, cast

from racktwin.following.calibration import Calibrator
from racktwin.following.checks import Checks
from racktwin.following.emulation import EmulatedPlant, Script
from racktwin.following.rows import Rows
from racktwin.following.site_entry import site_from
from racktwin.following.start import LiveStart
from racktwin.following.state.entities import Fields, stored_site_text
from racktwin.following.state.twin import Twin
from racktwin.v1.fitting_pb2 import FittingState
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.site import Site, SiteT


@dataclass(frozen=True)
class Way(Generic[SiteT]):
    checks: type[Checks[SiteT]]
    rows: type[Rows[SiteT]]
    twin: type[Twin]
    start: type[LiveStart[SiteT]]
    calibrator: Callable[[SiteT, FittingState], Calibrator]
    emulated: Callable[[SiteT, Script], EmulatedPlant[SiteT]]
    plans_need_detail: bool = False
    """Whether only a run in detail has the plan that goes to the plant."""


def way_of(site: Site) -> Way[Any]:
    return cast(Way[Any], import_module(f"racktwin.following.{system_for(site.kind).way}.way").WAY)


def twin_of(site: Site, stored: Fields | None = None) -> Twin:
    """A state that has met a site file in the stream goes on with that one."""
    return way_of(site).twin(site_from(stored_site_text(stored or {}), site), stored)
