"""What a request asks to simulate: the live state, or files that it brought along."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, cast

from racktwin.errors import InputError, NotReady
from racktwin.files.site_file import Settings, SiteFile, keys_in, parse_value
from racktwin.files.tables import parse_table, with_rows
from racktwin.following.start import LiveStart
from racktwin.following.wall import midnight_ms
from racktwin.following.way import way_of
from racktwin.runtime.sites import Sites
from racktwin.v1.fitting_pb2 import Accuracy, Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.simulation_pb2 import LiveSource, Scenario, SubmittedSource
from racktwin.v1.state_pb2 import State
from racktwin.warehouse.engine.clock import LATEST_S
from racktwin.warehouse.registry import live_decision_of, system_for
from racktwin.warehouse.tables.growth import grown
from racktwin.warehouse.vocabulary.run import Record
from racktwin.warehouse.vocabulary.site import MAX_DEMAND_FACTOR, Site
from racktwin.warehouse.vocabulary.system import Workload
from racktwin.warehouse.vocabulary.table import Tables


class Twin(Protocol):
    def state(self, site: str, time_ms: int) -> State: ...

    def calibration(self, site: str) -> Calibration: ...

    def forecast(self, site: str) -> Forecast: ...


@dataclass(frozen=True)
class Source:
    site: Callable[[Settings], Site]
    workload: Callable[[Site], Workload]
    start: LiveStart[Any] | None = None
    accuracy: Accuracy | None = None
    unchanged: "Source | None" = None
    """For a live source: the same state without the request's changes."""
    reading: Record | None = None
    """For submitted files: what was made of them, once `workload` has read them."""


def source_of(scenario: Scenario, sites: Sites, twin: Twin) -> Source:
    settings = {key: parse_value(text) for key, text in scenario.settings.items()}
    if scenario.HasField("live"):
        return _live(scenario.live, settings, sites, twin)
    if scenario.HasField("submitted"):
        return _submitted(scenario.submitted, settings)
    raise InputError("The scenario needs a source: live or submitted.")


def _submitted(source: SubmittedSource, settings: Settings) -> Source:
    file = SiteFile.parse(source.site_toml.removeprefix("\ufeff"), "site_toml")
    reading: Record = {}

    def workload(site: Site) -> Workload:
        system = system_for(site.kind)
        has_orders = source.orders or system.needs_orders(site)
        orders = parse_table(source.orders, "orders", system.order_columns, site) if has_orders else None
        stock = (
            parse_table(source.inventory, "inventory", system.inventory_columns, site)
            if source.inventory
            else None
        )
        made = system.workload(
            site, *grown(site, Tables(None if orders is None else with_rows(orders), stock))
        )
        reading.update(reading or Tables(orders, stock).reading() or {})
        return cast(Workload, made)

    return Source(lambda varied: file.site({**settings, **varied}), workload, reading=reading)


def _live(source: LiveSource, settings: Settings, sites: Sites, twin: Twin) -> Source:
    if not 0 <= source.horizon_s <= LATEST_S:
        raise InputError(f"horizon_s is {source.horizon_s}, expected 0 to {LATEST_S}.")
    if not 0 <= source.demand_factor <= MAX_DEMAND_FACTOR:
        raise InputError(f"demand_factor is {source.demand_factor}, expected up to {MAX_DEMAND_FACTOR}.")
    live = sites.named(source.site)
    on_file, file = live.refresh(), live.file.sealed()
    state = twin.state(live.name, source.time_ms)
    if not state.summary.time_ms:
        raise NotReady("The twin has had no event of this site yet.")
    latest, forecast, midnight = (
        twin.calibration(live.name),
        twin.forecast(live.name),
        midnight_ms(state.summary.time_ms, on_file.live.zone),
    )
    # A run from the past must not know what was forecast later.
    forecast = forecast if forecast.time_ms <= state.summary.time_ms else Forecast()
    rule = live_decision_of(on_file).settings_of(state.summary.active_rule)

    def source_for(request: LiveSource, settings: Settings, unchanged: Source | None) -> Source:
        start = way_of(on_file).start(state, midnight, request, latest, forecast)

        def site(varied: Settings) -> Site:
            # The file's own factor is for its files: the plant must get no plan for orders that do not exist.
            chosen = file.site({**rule, "workload.demand_factor": 1, **settings, **varied})
            chosen = chosen.with_setting("advice.day_picks", start.day_picks(chosen))
            if chosen.kind != on_file.kind:
                raise InputError("A live site cannot change its kind.")
            if latest.model.version and chosen.calibration.apply:
                chosen = start.calibrated(chosen, keys_in([*settings, *varied]))
            return cast(Site, start.as_it_stands(chosen, on_file))

        return Source(
            site, start.workload, start, latest.accuracy if latest.HasField("accuracy") else None, unchanged
        )

    as_it_is = LiveSource(horizon_s=source.horizon_s)
    return source_for(source, settings, source_for(as_it_is, {}, None))
