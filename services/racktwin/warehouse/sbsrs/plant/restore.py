"""Putting trains, tires and vehicles where a snapshot has them."""

from racktwin.warehouse.engine.clock import NEVER
from racktwin.warehouse.engine.outages import Outages
from racktwin.warehouse.sbsrs.booking.plan import Plan
from racktwin.warehouse.sbsrs.plant.plant import Plant
from racktwin.warehouse.sbsrs.site import SbsrsSite
from racktwin.warehouse.sbsrs.snapshot import LastJob, Snapshot
from racktwin.warehouse.sbsrs.stage import BUFFER_STAYS, JOB_AT, Stage
from racktwin.warehouse.sbsrs.workload import Position

_NO_JOB_YET = LastJob(0, -NEVER)


def restored(site: SbsrsSite, plan: Plan, start: Snapshot, *, keeps_times: bool = True) -> Plant:
    plant = Plant(site, plan, start.now_ms, keeps_times=keeps_times)
    _restore_machines(plant, start)
    started = [move for move in plan.moves if move.stage is not Stage.RELEASED]
    for move in sorted(started, key=lambda move: (-move.stage, move.since)):
        aisle, shuttle = plant.aisle_for(move), plant.shuttle_for(move)
        for name, (first, gone) in BUFFER_STAYS.items():
            if first <= move.stage < gone:
                getattr(shuttle if name in ("ib3", "ob3") else aisle, name).loads.append(move)
        if job := JOB_AT.get(move.stage):
            (shuttle if job[0] == "shuttle" else getattr(aisle, job[0])).in_hand = move
    on_ob1 = [(moment, move) for move in started for moment in start.trains[move.train.id].on_ob1_ms]
    for moment, move in sorted(on_ob1, key=lambda tire: tire[0]):
        plant.aisle_for(move).merge.receive(move, moment)
    on_belt = [(moment, move) for move in started for moment in start.trains[move.train.id].on_belt_ms]
    for moment, move in sorted(on_belt, key=lambda tire: tire[0]):
        plant.belt.tires += 1
        plant.belt.carry(move, moment)
    return plant


def _restore_machines(plant: Plant, start: Snapshot) -> None:
    def last(name: str) -> LastJob:
        return start.machines.get(name, _NO_JOB_YET)

    plant.belt.sorter.last_turn_ms = last("sorter").ended_ms
    for aisle in plant.aisles:
        aisle.lift_up.stop = last(aisle.lift_up.name).stop
        aisle.unstacker.last_tire_ms = last(aisle.unstacker.name).ended_ms
        aisle.merge.last_tire_ms = last(f"merge-{aisle.number}").ended_ms
        for tier, shuttle in enumerate(aisle.shuttles, 1):
            job = last(shuttle.name)
            shuttle.stop = job.stop
            if job.satellite_slot is not None:
                back_ms = job.ended_ms + plant.floor.satellite.return_ms(
                    job.satellite_slot, Position(aisle.number, tier)
                )
                returning = Outages([(job.ended_ms, back_ms)])
                shuttle.outages += returning
                shuttle.wake_at_changes_of(returning)
