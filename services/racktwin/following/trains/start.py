"""A shuttle warehouse's live state as a site and a workload to run."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from racktwin.errors import InputError
from racktwin.following.messages import RETRIEVE
from racktwin.following.start import LiveStart
from racktwin.following.trains.messages import model_of, position_of, stock_of, tires_of, train_of
from racktwin.warehouse.engine.clock import ms
from racktwin.warehouse.sbsrs.calibration import calibrated
from racktwin.warehouse.sbsrs.faults import fault_at, position_of_fault, standing_faults
from racktwin.warehouse.sbsrs.forecast_picks import Expected, with_forecast_picks
from racktwin.warehouse.sbsrs.places import Places, machine_name, machine_position
from racktwin.warehouse.sbsrs.rows import spelt_like_the_stock
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.snapshot import LastJob, Snapshot, Underway
from racktwin.warehouse.sbsrs.stage import FINISHED, Stage
from racktwin.warehouse.sbsrs.workload import ANYWHERE, SbsrsWorkload
from racktwin.warehouse.tables.growth import scaled


class TrainStart(LiveStart[SbsrsSite]):
    @property
    def now_ms(self) -> int:
        return self.state.summary.time_ms - self.midnight_ms

    def calibrated(self, site: SbsrsSite, changed: set[str]) -> SbsrsSite:
        return calibrated(site, model_of(self.calibration.model), changed)

    def as_it_stands(self, site: SbsrsSite, on_file: SbsrsSite) -> SbsrsSite:
        """What the plant reports overrules the file, but not a what-if."""
        back_up = set(standing_faults(on_file)) - set(self.state.summary.machines_down)
        faults = [
            fault
            for fault in site.faults
            if not (
                fault in on_file.faults
                and fault.end is None
                and machine_name(position_of_fault(fault)) in back_up
            )
        ]
        for machine in self.state.machines:
            position = machine_position(machine.name)
            if position and machine.HasField("available") and not machine.available:
                end_ms = machine.until_ms - self.midnight_ms
                if end_ms <= self.now_ms:
                    end_ms = self.now_ms + ms(site.live.repair_s)
                faults.append(fault_at(position, self.now_ms / 1000, end_ms / 1000))
        for name in self.request.machines_out:
            if position := machine_position(Places(site.rack).check_machine(name)):
                faults.append(fault_at(position, self.now_ms / 1000, self.now_ms / 1000 + site.live.repair_s))
        return site.model_copy(update={"faults": tuple(faults)})

    def open_picks(self) -> list[int]:
        picks = (
            one for one in self.state.trains if one.order.operation == RETRIEVE and one.stage not in FINISHED
        )
        return [one.order.release_ms for one in picks]

    def workload(self, site: SbsrsSite) -> SbsrsWorkload:
        state, midnight = self.state, self.midnight_ms
        places, until_ms = Places(site.rack), state.summary.time_ms + ms(self.horizon_s(site))
        for position in (
            *(one.position for one in state.stock),
            *(one.order.position for one in state.trains),
        ):
            if not places.holds(position_of(position)):
                raise InputError(f"The live state has {position_of(position)}, which this rack lacks.")
        trains, progress, ids = [], {}, set()
        for known in state.trains:
            if not known.stage and known.order.release_ms > until_ms:
                continue
            train = train_of(known.order, midnight)
            # One unit load can be on order both ways.
            while train.id in ids:
                train = train._replace(id=train.id + "~")
            ids.add(train.id)
            if known.stage >= Stage.FETCHED:
                train = train._replace(stacks=tuple(known.taken))
            trains.append(train)
            if known.stage:
                progress[train.id] = Underway(
                    Stage(known.stage),
                    known.since_ms - midnight,
                    tires_of(known),
                    tuple(moment - midnight for moment in known.on_ob1_ms),
                    tuple(moment - midnight for moment in known.on_belt_ms),
                    known.tires_sorted,
                    known.seen_ms[Stage.OB2] - midnight if Stage.OB2 in known.seen_ms else None,
                )
        machines = {
            one.name: LastJob(
                one.stop,
                one.last_ms - midnight,
                one.satellite_slot if one.HasField("satellite_slot") else None,
            )
            for one in state.machines
            if one.last_ms
        }
        labels = {
            one.name: (list(one.open_labels), one.last_release_ms - midnight) for one in state.shipments
        }
        start = Snapshot(self.now_ms, progress, machines, labels)
        stock, notes = stock_of(state.stock), list[str]()
        workload = SbsrsWorkload(spelt_like_the_stock(trains, stock, notes), stock, notes, start)
        if site.forecast.apply:
            workload = with_forecast_picks(workload, list(self._expected(until_ms)))
        return self._with_demand_scaled(workload, progress.keys(), self.demand_factor(site))

    def _expected(self, until_ms: int) -> Iterator[Expected]:
        """Of a cycle that is partly past or beyond the horizon, the part between."""
        forecast, cycle_ms = self.forecast, ms(self.forecast.cycle_s)
        for place, start_ms in enumerate(forecast.starts_ms):
            first_ms, last_ms = max(start_ms, self.state.summary.time_ms), min(start_ms + cycle_ms, until_ms)
            if (share := (last_ms - first_ms) / cycle_ms) > 0:
                trains = {one.sku: one.mean[place] * share for one in forecast.skus}
                yield Expected(first_ms - self.midnight_ms, last_ms - self.midnight_ms, trains)

    def _with_demand_scaled(
        self, workload: SbsrsWorkload, started: Collection[str], factor: float
    ) -> SbsrsWorkload:
        """A repeated pick is of the same SKU from anywhere; a repeated truck is another truck."""
        if factor == 1:
            return workload
        picks = [one for one in workload.trains if one.operation == "retrieve" and one.id not in started]
        changed = {one.id for one in picks}
        trains = [one for one in workload.trains if one.id not in changed]
        for train, copy in scaled(picks, factor):
            shipment = train.shipment and f"{train.shipment}+{copy}"
            trains.append(
                train._replace(id=f"{train.id}+{copy}", shipment=shipment, position=ANYWHERE)
                if copy
                else train
            )
        return replace(workload, trains=trains)
