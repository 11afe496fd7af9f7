"""The multi-level shuttle against theory, brute force and section 7.1. Method and figures: docs/papers/mls.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from random import Random
from statistics import fmean

from racktwin.warehouse.figures.kpis import averaged
from racktwin.warehouse.mls.missions.batch import Batch
from racktwin.warehouse.mls.missions.search import best_missions
from racktwin.warehouse.mls.physics import Mission, physics_of
from racktwin.warehouse.mls.plant.queues import Queues
from racktwin.warehouse.mls.plant.rack import Rack
from racktwin.warehouse.mls.site import MlsSite
from racktwin.warehouse.mls.stock import OpeningStock, random_totes
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.mls.workload import MlsWorkload
from racktwin.warehouse.vocabulary.run import Kpis
from tools.targets import Targets

BATCHES = 200


def site_for_batches(tasks: int, capacity: int = 2, columns: int = 45, levels: int = 8) -> MlsSite:
    return MlsSite.model_validate(
        {
            "rack": {"aisles": 1, "columns": columns, "levels": levels},
            "machine": {"capacity": capacity},
            "policy": {"batch_size": tasks},
        }
    )


def random_batch(site: MlsSite, seed: int) -> Batch:
    """A full batch, about half storages, as the controller books it. The machine stands anywhere."""
    random = Random(seed)
    rack = Rack(site, OpeningStock(site, random_totes(site, random), random))
    queues, size = Queues(site, rack, 0, random), site.policy.batch_size
    storages = sum(random.random() < 0.5 for _ in range(size))
    for tote in random.sample(range(len(rack.sizes)), size - storages):
        queues.call(tote)
    queues.arrived.extend(rack.add(random.randint(1, 2), random.uniform(5, 25)) for _ in range(storages))
    return queues.next_batch(random.choice(rack.layout.points), size)


def cost_of(site: MlsSite, batch: Batch, missions: Sequence[Mission]) -> tuple[float, float]:
    """Seconds and joules, mission by mission."""
    physics, at, aboard_kg, seconds, joules = physics_of(site), batch.start, 0.0, 0.0, 0.0
    for mission in missions:
        (move_s, move_j, per_kg), (work_s, work_j) = physics.move(at, mission.at), physics.work(mission)
        seconds, joules = seconds + move_s + work_s, joules + move_j + per_kg * aboard_kg + work_j
        at, aboard_kg = mission.at, aboard_kg + mission.gained_kg
    return seconds, joules


def every_order(batch: Batch) -> Iterator[list[Mission]]:
    """All that the machine could physically do with the batch's missions. It knows nothing of the graph."""
    carries = [*batch.storages, *(one for task in batch.retrievals for one in (*task.blockers, task.carry))]

    def is_hindered(mission: Mission, left: list[Mission]) -> bool:
        alike = [one for one in left if one.action == mission.action and one.place == mission.place]
        if mission.action == "load":
            return mission != alike[0]
        if mission.action == "retrieve":
            return any(one.slot > mission.slot for one in alike)
        return mission.action == "store" and any(one.slot < mission.slot for one in alike)

    def onward(done: list[Mission], left: list[Mission], aboard: int) -> Iterator[list[Mission]]:
        if not left:
            yield done
        for take, put in carries:
            mission, change = (take, 1) if take in left else (put, -1)
            if mission in left and aboard + change <= batch.capacity and not is_hindered(mission, left):
                yield from onward([*done, mission], [one for one in left if one != mission], aboard + change)

    return onward([], [mission for carry in carries for mission in carry], 0)


def travel_against_theory(cycles: str, columns: int, levels: int, hours: float) -> tuple[float, float]:
    """A cycle's mean travel, simulated and by Bozer and White. Tasks come faster than the machine can work."""
    site = MlsSite.model_validate(
        {
            "rack": {"aisles": 1, "columns": columns, "levels": levels, "depth": 1},
            "totes": {"mix": [1, 0, 0, 0]},
            "machine": {"capacity": 1, "acceleration_m_s2": 1e6, "lift_acceleration_m_s2": 1e6},
            "policy": {"cycles": cycles, "storage": "random"},
            "workload": {"mode": "shift", "fill": 0.5, "shift_s": hours * 3600}
            | {"storages_per_h": 400, "retrievals_per_h": 400},
        }
    )
    along_s = columns * site.rack.column_pitch_m / site.machine.speed_m_s
    up_s = levels * site.rack.level_pitch_m / site.machine.lift_speed_m_s
    longer, b = max(along_s, up_s), min(along_s, up_s) / max(along_s, up_s)
    task_s = SYSTEM.simulate(site, MlsWorkload(), (0, 0), detail=False).kpis["travel_per_task_s"]
    if cycles == "single":
        return task_s, longer * (1 + b**2 / 3)
    return 2 * task_s, longer * (4 / 3 + b**2 / 2 - b**3 / 30)


def bozer_and_white(targets: Targets) -> None:
    for cycles, (columns, levels) in product(("single", "dual"), ((200, 20), (160, 57), (100, 80))):
        ours_s, theirs_s = travel_against_theory(cycles, columns, levels, 24)
        name = f"{cycles}, {columns}x{levels}: {ours_s:.2f} s against {theirs_s:.2f} s"
        targets.at_most(name, 100 * abs(ours_s / theirs_s - 1), 2, "% apart")


def brute_force(targets: Targets) -> None:
    for capacity in (1, 2):
        site, gaps = site_for_batches(3, capacity), []
        for batch in (random_batch(site, seed) for seed in range(BATCHES)):
            if sum(len(one.blockers) for one in batch.retrievals) <= 3:
                least_s = min(cost_of(site, batch, missions)[0] for missions in every_order(batch))
                ours_s = cost_of(site, batch, best_missions(physics_of(site), batch, 1))[0]
                gaps.append(100 * (ours_s / least_s - 1))
        name = f"Capacity {capacity}, {len(gaps)} batches of 3"
        targets.show(f"{name}: mean above brute force", fmean(gaps), "%")
        targets.show(f"{name}: worst", max(gaps), "%")


def beam_gaps(tasks: int, widths: Sequence[int], batches: int) -> dict[int, list[float]]:
    """Percentages above the exact search, in the thesis's mix of time and energy at alpha 0.5."""
    site, gaps = site_for_batches(tasks), defaultdict(list)
    for batch in (random_batch(site, seed) for seed in range(batches)):
        fastest, thriftiest, exact = (
            cost_of(site, batch, best_missions(physics_of(site), batch, alpha)) for alpha in (1, 0, 0.5)
        )
        for width in widths:
            beam = cost_of(site, batch, best_missions(physics_of(site), batch, 0.5, width))
            ours, least = (seconds / fastest[0] + joules / thriftiest[1] for seconds, joules in (beam, exact))
            gaps[width].append(100 * (ours / least - 1))
    return gaps


def beam(targets: Targets) -> None:
    for tasks, batches in ((8, BATCHES), (10, 40), (12, 20)):
        for width, gaps in beam_gaps(tasks, (10, 100), batches).items():
            name = f"Beam of {width}, {batches} batches of {tasks}: worst {max(gaps):.2f}%, mean"
            targets.show(name, fmean(gaps), "% above exact")


def main_effects(targets: Targets) -> None:
    """The same 108 runs as the sweep in the docs."""
    factors: dict[str, list[object]] = {
        "rack.size": ["45x8", "60x9", "75x10"],
        "workload.fill": [0.55, 0.7, 0.85],
        "policy.alpha": [0, 0.5, 1],
        "policy.batch_size": [4, 8],
        "machine.capacity": [1, 2],
    }
    runs: defaultdict[tuple[str, object], list[Kpis]] = defaultdict(list)
    for values in product(*factors.values()):
        site = MlsSite.model_validate({"rack": {"aisles": 1}, "workload": {"mode": "shift"}})
        for key, value in zip(factors, values, strict=True):
            site = site.with_setting(key, value)
        kpis = SYSTEM.simulate(site, MlsWorkload(), (0, 0), detail=False).kpis
        for level in zip(factors, values, strict=True):
            runs[level].append(kpis)
    means = {(key, value): averaged(runs[key, value]) for key in factors for value in factors[key]}
    for (key, value), kpis in means.items():
        print(f"{key} = {value}:", *(f"{kpi} {kpis[kpi]:,.2f}" for kpi in (*SYSTEM.sweep_kpis, "unserved")))
    for key, less, more in (("machine.capacity", 1, 2), ("policy.batch_size", 4, 8)):
        saved = 1 - means[key, more]["cycle_time_s"] / means[key, less]["cycle_time_s"]
        targets.at_least(f"{key} {more} against {less}: off the cycle time", 100 * saved, 0, "%")


def main() -> None:
    targets = Targets()
    for study in (bozer_and_white, brute_force, beam, main_effects):
        study(targets)
    targets.exit()


if __name__ == "__main__":
    main()
