"""The AVS/RS paper's three analyses, as docs/papers/avsrs.md prints them, and a check of our capacity."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import numpy as np

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.capacity import flat_out
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.site import AvsrsSite
from racktwin.warehouse.avsrs.system import SYSTEM
from racktwin.warehouse.avsrs.workload import AvsrsWorkload
from racktwin.warehouse.registry import system_for
from racktwin.warehouse.vocabulary.run import Kpis
from racktwin.warehouse.vocabulary.system import Workload
from tools.targets import Targets

GENERATED_DAYS = 20
PLACEMENTS = 5
PACES = (3, 4, 5, 6, 8, 10, 14, 20, 50)
RUNS: dict[str, dict[str, object]] = {
    "log": {},
    "random": {"policy.storage": "random"},
    "saturated": {"workload.saturate": True},
    "unlimited": {"workload.saturate": True, "bays.limited": False},
}


def by_fleet(file: SiteFile, workload: Workload, settings: dict[str, object]) -> list[Kpis]:
    site = file.site({"requirement.throughput_per_h": 0, **settings})
    system = system_for(site.kind)
    decision = system.decision(site)
    fleets = (decision.applied(site, name) for name in decision.alternatives)
    return [system.simulate(fleet, workload, (0, 0), detail=False).kpis for fleet in fleets]


def row(title: str, cells: Iterable[str]) -> None:
    print(f"| {title} | {' | '.join(cells)} |")


def gains(title: str, runs: list[Kpis], figure: Callable[[Kpis], float]) -> None:
    fixed, *free = map(figure, runs)
    row(title, [f"{fixed:.1f}", *(f"{value:.1f} ({value / fixed - 1:+.0%})" for value in free)])


def changes(title: str, ours: list[Kpis], base: list[Kpis], figure: Callable[[Kpis], float]) -> None:
    row(title, (f"{figure(one) / figure(other) - 1:+.0%}" for one, other in zip(ours, base, strict=True)))


def report(runs: dict[str, list[Kpis]]) -> None:
    log, saturated = runs["log"], runs["saturated"]
    row("", (kpis["fleet"] for kpis in log))
    gains("Service time (s)", log, lambda kpis: kpis["service_time_s"])
    gains("Shuttle time, without a free shuttle's idle wait (s)", log, lambda kpis: kpis["shuttle_time_s"])
    gains("Service a pallet (s)", log, lambda kpis: kpis["service_per_pallet_s"])
    gains("Waiting at the tier (s)", log, lambda kpis: kpis["tier_waiting_time_s"])
    for operation in ("store", "retrieve"):

        def service_s(kpis: Kpis, operation: str = operation) -> float:
            return float(kpis["operations"][operation]["service_time_s"])

        gains(f"Service time, {operation} (s)", log, service_s)
        gains("The same, saturated (s)", saturated, service_s)
        changes(f"Batch-near against random, {operation}", log, runs["random"], service_s)
    changes("Batch-near against random, waiting", log, runs["random"], lambda kpis: kpis["waiting_time_s"])
    gains("Service time, saturated (s)", saturated, lambda kpis: kpis["service_time_s"])
    gains("Saturated, time to finish (h)", saturated, lambda kpis: kpis["makespan_s"] / 3600)
    gains("Saturated, pallets an hour", saturated, lambda kpis: kpis["throughput_per_h"])
    gains("Capacity, pallets an hour", saturated, lambda kpis: kpis["max_throughput_per_h"])
    changes("Bays of three against none", saturated, runs["unlimited"], lambda kpis: kpis["throughput_per_h"])


def judge(runs: dict[str, list[Kpis]], targets: Targets) -> None:
    limited, unlimited = (
        [one["throughput_per_h"] for one in runs[name]] for name in ("saturated", "unlimited")
    )
    fixed, one, two, three = limited
    targets.at_least("Saturated, 1FS over 1NFS", one / fixed, 1.01)
    targets.at_least("Saturated, 2FS over 1FS", two / one, 1.01)
    targets.at_most("Saturated, 3FS over 2FS", three / two, 1.05)
    most = max(ours / theirs for ours, theirs in zip(limited, unlimited, strict=True))
    targets.at_most("Finite bays over unlimited ones, at most", most, 0.99)
    targets.at_most("Pallets unserved", max(kpis["unserved"] for its in runs.values() for kpis in its), 0)


def judge_capacity(file: SiteFile, targets: Targets) -> None:
    """The example's day at many paces, under each fleet and each of a recommendation's opening placements."""
    site = cast(AvsrsSite, file.site())
    workload, decision = cast(AvsrsWorkload, file.workload(site)), SYSTEM.decision(site)
    over_the_mean, over_its_own = [], []
    for name in decision.alternatives:
        fleet = decision.applied(site, name)
        plans = [book(fleet, workload, (0, number)) for number in range(PLACEMENTS)]
        capacity = np.array([flat_out(Plant(fleet, plan).run()).fastest.throughput_per_h for plan in plans])
        for pace in PACES:
            achieved = np.array(
                [Plant(fleet, plan.afresh(), time_scale=1 / pace).run().throughput_per_h for plan in plans]
            )
            over_the_mean.append(achieved.mean() / capacity.mean())
            over_its_own.append((achieved / capacity).max())
    targets.at_most("Any pace, of the capacity that sizes a fleet", 100 * max(over_the_mean), 100, "%")
    targets.at_most("Any pace, of the capacity of one placement", 100 * max(over_its_own), 100, "%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--pallets-small", type=Path, help="a folder with a real orders.csv and inventory.csv"
    )
    real, targets = parser.parse_args().pallets_small, Targets()
    with TemporaryDirectory() as folder:
        file = SiteFile.read(racktwin.example("avsrs", folder, days=GENERATED_DAYS))
        data = real or Path(folder)
        workload = file.workload(file.site(), data / "orders.csv", data / "inventory.csv")
    runs = {name: by_fleet(file, workload, settings) for name, settings in RUNS.items()}
    report(runs)
    judge(runs, targets)
    with TemporaryDirectory() as folder:
        judge_capacity(SiteFile.read(racktwin.example("avsrs", folder)), targets)
    targets.exit()


if __name__ == "__main__":
    main()
