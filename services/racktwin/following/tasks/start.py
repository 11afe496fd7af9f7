"""The live state of a site that reports its tasks, as a site and a workload to run."""

from itertools import chain
from typing import cast

from racktwin.errors import NotReady
from racktwin.following.cycles import SiteCycles
from racktwin.following.messages import dict_of
from racktwin.following.start import LiveStart
from racktwin.following.tasks.calibration.learnt import with_learnt
from racktwin.following.tasks.layout import Layout, mirror_of
from racktwin.v1.events_pb2 import OrderLine
from racktwin.warehouse.engine.clock import DAY_S, ms
from racktwin.warehouse.registry import cycle_s_of, system_for
from racktwin.warehouse.tables.growth import grown_orders
from racktwin.warehouse.tables.order_lines import LINE_ID, first_orders
from racktwin.warehouse.vocabulary.site import Site
from racktwin.warehouse.vocabulary.system import Workload
from racktwin.warehouse.vocabulary.table import Table


class TaskStart(LiveStart[Site]):
    """The machines start idle, and lines that a task has already served are left to finish by themselves."""

    def calibrated(self, site: Site, changed: set[str]) -> Site:
        return with_learnt(site, self.calibration.model, changed)

    def as_it_stands(self, site: Site, on_file: Site) -> Site:
        layout, forecast = Layout(site), self.forecast
        down = {*self.state.summary.machines_down, *map(layout.check_machine, self.request.machines_out)}
        if down := down & set(layout.machines):
            site = layout.mirror.without(site, sorted(down))
        now_ms, factor = self.state.summary.time_ms, self.demand_factor(site)
        # The present cycle's forecast may be a moment away; the last one covers that cycle too.
        coming = [
            place for place, start in enumerate(forecast.starts_ms) if start + ms(forecast.cycle_s) > now_ms
        ]
        if site.forecast.apply and coming:
            demand = {one.sku: one.mean[coming[0]] * factor for one in forecast.skus}
            site = site.model_copy(update={"forecast": site.forecast.model_copy(update={"demand": demand})})
        return site

    def open_picks(self) -> list[int]:
        return [one.line.release_ms for one in self.state.lines]

    def can_be_followed(self, site: Site) -> bool:
        """A site that works in cycles needs lists only for lines whose cycle is over."""
        cycles = SiteCycles(site)
        start_ms = cycles.start_ms(cycles.at(self.state.summary.time_ms))
        return not cycle_s_of(site) or any(
            not one.served_ms and one.line.release_ms < start_ms for one in self.state.lines
        )

    def workload(self, site: Site) -> Workload:
        state = self.state
        waiting = sorted(
            (one.line for one in state.lines if not one.served_ms), key=lambda line: line.release_ms
        )
        timed = self._of_one_cycle(site, waiting) if cycle_s_of(site) else self._within_horizon(site, waiting)
        rows = [dict_of(line.cells) | {"time": time_ms / 1000, LINE_ID: line.id} for line, time_ms in timed]
        orders = first_orders(rows, len(rows) if cycle_s_of(site) else site.live.plan_lines)
        lines = Table.of("The open lines", sorted(chain.from_iterable(orders), key=lambda row: row["time"]))
        if self.demand_factor(site) != 1:
            lines = grown_orders(lines, self.demand_factor(site))
        if not len(lines):
            raise NotReady("No order is open within the horizon.")
        if not state.counted:
            raise NotReady("The twin has had no inventory of this site yet.")
        stock = {(one.place, one.sku): one.quantity for one in state.holdings}
        inventory = mirror_of(site).inventory(site, [dict_of(row) for row in state.counted], stock)
        tables = lines, Table.of("The live stock", inventory)
        if left_out := len(timed) - sum(map(len, orders)):
            tables[0].notes.append(
                f"{left_out:,} later lines are beyond live.plan_lines, and left for the next plan."
            )
        if not self.can_be_followed(site):
            tables[0].notes.append(
                f"The cycle is not over, so this rests on its first {len(timed):,} lines alone."
            )
        return cast(Workload, system_for(site.kind).workload(site, *tables))

    def _within_horizon(self, site: Site, waiting: list[OrderLine]) -> list[tuple[OrderLine, int]]:
        now_ms = self.state.summary.time_ms
        until_ms = now_ms + ms(self.horizon_s(site))
        return [
            (line, max(line.release_ms, now_ms) - self.midnight_ms)
            for line in waiting
            if line.release_ms <= until_ms
        ]

    def _of_one_cycle(self, site: Site, waiting: list[OrderLine]) -> list[tuple[OrderLine, int]]:
        """What still waits from before this cycle, as the last cycle's lines; failing that, this cycle's so far."""
        cycles, now_ms = SiteCycles(site), self.state.summary.time_ms
        present = cycles.at(now_ms)
        is_late = self.can_be_followed(site)
        start_ms = cycles.start_ms(present - is_late)
        last_ms = cycles.start_ms(present) - 1 if is_late else now_ms
        # The model's cycles start at its own midnight, which on a day with a change of clocks is not ours.
        model_ms = ms(cycles.cycles.start_s(present - is_late) % DAY_S)
        length_ms = ms(cycles.cycles.length_s)
        return [
            (line, model_ms + min(max(0, line.release_ms - start_ms), length_ms - 1))
            for line in waiting
            if line.release_ms <= last_ms
        ]
