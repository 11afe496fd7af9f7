"""The hub from cycle to cycle, in each of its four modes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import groupby
from math import inf

import numpy as np

from racktwin.errors import InputError
from racktwin.warehouse.demand.cycles import Cycles
from racktwin.warehouse.hub.crew import Crew
from racktwin.warehouse.hub.hall import Hall
from racktwin.warehouse.hub.lookahead import Lookahead
from racktwin.warehouse.hub.sharing import Batch
from racktwin.warehouse.hub.site import HubSite
from racktwin.warehouse.hub.stockroom import MAX_LOADS_A_LINE, Stockroom, Work
from racktwin.warehouse.hub.trips import TripPlanner
from racktwin.warehouse.hub.workload import HubWorkload
from racktwin.warehouse.tables.order_lines import Line

MAX_LOADS = 200_000
MAX_FORECASTS_A_DAY = 2_500_000

_KNOWN_SHARE = 0.9


class Operation:
    def __init__(self, site: HubSite, workload: HubWorkload, seed: Sequence[int]) -> None:
        workload = _by_place(workload)
        self.site, self.workload = site, workload
        self.cycles = Cycles(site.policy.cycle_min * 60)
        self.hall = Hall(site.layout, workload.skus.values())
        search_seed = int(np.random.SeedSequence([*seed]).generate_state(1)[0])
        self._planner = TripPlanner(site, workload.skus, self.hall, search_seed)
        _check_size(workload, site.forecast.demand, self._planner.limits.load)
        if site.policy.mode == "joint_lookahead":
            _check_forecasts(workload, self.cycles)
        self.stockroom = Stockroom(workload.skus, self._planner.limits.load)
        self.crew = Crew(site.handlers, self.hall.aisles, workload.skus, workload.lines, seed)
        self.lookahead = Lookahead(site.forecast, self.cycles, workload.skus)
        self.handler_of: Mapping[int, str] = {}
        """By row, in a replay: whom the plant gave it to."""
        self.zones_wanted: list[int] = []
        """For each batch: over how many handlers it would best be shared, if none were lacking."""
        self.without_last_lookahead: Operation | None = None
        """The same run, had its last cycle brought nothing forward for a cycle that the run does not see."""

    def run(self) -> "Operation":
        mode = self.site.policy.mode
        cycles = groupby(self.workload.lines, lambda line: self.cycles.at(line.time_s))
        for cycle, group in cycles:
            lines = list(group)
            end_s = lines[-1].time_s if self.workload.is_live else self.cycles.start_s(cycle + 1)
            self.close_cycle(mode, cycle, lines, end_s, is_last=lines[-1] is self.workload.lines[-1])
        return self

    def close_cycle(
        self,
        mode: str,
        cycle: int,
        lines: list[Line],
        end_s: float,
        *,
        is_last: bool = False,
        earliest_s: float = -inf,
    ) -> None:
        admitted = self.stockroom.admit(lines)
        if mode == "per_order":
            self._per_order(cycle, admitted, end_s, earliest_s)
        elif mode == "separate":
            self._send_batch(self.stockroom.pick(self.stockroom.demand(admitted)), admitted, cycle, end_s)
            self._replenish(cycle, end_s)
        else:
            self._joint(cycle, admitted, end_s, looks_ahead=mode == "joint_lookahead", is_last=is_last)

    def send_order(self, cycle: int, order: list[Line], release_s: float) -> None:
        trips = self._planner.plan(self.stockroom.pick(self.stockroom.demand(order))).trips
        self.crew.send(trips, order, cycle, release_s)

    def _per_order(self, cycle: int, lines: list[Line], end_s: float, earliest_s: float) -> None:
        orders = defaultdict(list)
        for line in lines:
            orders[line.order].append(line)
        for order in sorted(orders.values(), key=lambda order: order[-1].time_s):
            self.send_order(cycle, order, max(earliest_s, order[-1].time_s))
        self._replenish(cycle, end_s)

    def _joint(
        self, cycle: int, lines: list[Line], end_s: float, *, looks_ahead: bool, is_last: bool
    ) -> None:
        demand = self.stockroom.demand(lines)
        forecast = self.lookahead.after(cycle, demand) if looks_ahead else {}
        if is_last and any(forecast.values()):
            other = copy(self)
            other.stockroom, other.crew, other.zones_wanted = self.stockroom.fork(), self.crew.fork(), []
            other._send_batch(other.stockroom.pick_and_replenish(demand, {}), lines, cycle, end_s)
            self.without_last_lookahead = other
        self._send_batch(self.stockroom.pick_and_replenish(demand, forecast), lines, cycle, end_s)

    def _send_batch(self, work: list[Work], lines: list[Line], cycle: int, release_s: float) -> None:
        known = [self.handler_of[line.row] for line in lines if line.row in self.handler_of]
        zones = len(set(known)) if len(known) >= _KNOWN_SHARE * len(lines) else 0
        trips, wanted = self._planner.plan(work, Batch(lines, self.crew.free_in_s(release_s), zones))
        self.zones_wanted.append(wanted)
        self.crew.send(trips, lines, cycle, release_s)

    def _replenish(self, cycle: int, release_s: float) -> None:
        trips = self._planner.plan(self.stockroom.pick_and_replenish({}, {})).trips
        self.crew.send(trips, [], cycle, release_s)


def _by_place(workload: HubWorkload) -> HubWorkload:
    """Lines of one moment, and SKUs, in an order that owes nothing to a file's rows or to a SKU's name."""
    skus = dict(sorted(workload.skus.items(), key=lambda item: item[1].reserve_slot))
    lines = sorted(
        workload.lines,
        key=lambda line: (line.time_s, skus[line.sku].reserve_slot, -line.quantity, line.order),
    )
    return replace(workload, lines=lines, skus=skus)


def _check_forecasts(workload: HubWorkload, cycles: Cycles) -> None:
    forward = sum(1 for sku in workload.skus.values() if sku.forward_slot)
    if forward * cycles.a_day > MAX_FORECASTS_A_DAY:
        raise InputError(
            f"{forward:,} forward SKUs in {cycles.a_day:,} cycles a day make {forward * cycles.a_day:,} "
            f"forecasts; the limit is {MAX_FORECASTS_A_DAY:,}. Raise policy.cycle_min."
        )


def _check_size(workload: HubWorkload, forecast: Mapping[str, float], capacity_mg: int) -> None:
    """Lines that will be refused for their size do not count."""
    ordered = (line.quantity * workload.skus[line.sku].piece_mg for line in workload.lines)
    total_mg = sum(mg for mg in ordered if mg <= MAX_LOADS_A_LINE * capacity_mg)
    for name, sku in workload.skus.items():
        fullest = sku.preferred + min(sku.preferred, round(forecast.get(name, 0)))
        total_mg += max(0, fullest - sku.forward_stock) * sku.piece_mg
    if (loads := total_mg // capacity_mg) > MAX_LOADS:
        raise InputError(
            f"The orders and the refills make {loads:,} full loads; the limit is {MAX_LOADS:,}. "
            "Check handlers.capacity_kg, and that weights are in kilograms a piece."
        )
