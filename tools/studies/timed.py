"""Timed release and a rule for each truck, against the paper's three points. Method: docs/timed.md."""

import argparse
import csv
import tempfile
from pathlib import Path
from typing import Any
from zlib import crc32

import racktwin
from racktwin.warehouse.vocabulary.run import Kpis
from tools.targets import Targets

MOST_OVERLAPS, MOST_OF_THE_WAIT = 0.02, 0.3
ALL_RULES = ["ob2", "belt", "sorter", "timed", "per_shipment"]


def figures(site: Path, settings: dict[str, Any], **options: Any) -> dict[str, Kpis]:
    result = racktwin.recommend(site, settings=settings, **{"replications": 10, **options})
    print(f"  advised: {result.recommended}", *(note for note in result.notes if "'timed'" in note))
    for one in sorted(result.alternatives, key=lambda one: ALL_RULES.index(one.name)):
        kpis, extra = one.kpis, one.versus_recommended["cost"]
        print(
            f"  {one.name:<13}{kpis['cycle_time_s']:8.1f} s{kpis['overlaps']:10.1f} overlaps   cost {one.cost:.1f}, "
            f"over the advised by {extra.low} to {extra.high}"
        )
    return {one.name: one.kpis for one in result.alternatives}


def timed(name: str, site: Path, share: float, targets: Targets, **options: Any) -> None:
    for variation in (0, 0.1):
        print(f"{name}, {share:.0%} sequential, {variation:.0%} belt scatter")
        settings = {"workload.sequential_share": share, "belt.variation": variation}
        kpis = figures(site, settings | {"policy.candidates": ["ob2", "sorter", "timed"]}, **options)
        ob2, sorter, ours = (kpis[rule]["cycle_time_s"] for rule in ("ob2", "sorter", "timed"))
        overlaps, wait = kpis["timed"]["overlaps"] / kpis["ob2"]["overlaps"], (ours - ob2) / (sorter - ob2)
        if variation:
            targets.show("  Share of ob2's overlaps", overlaps)
            targets.show("  Share of sorter's extra time", wait)
        else:
            targets.at_most("  Share of ob2's overlaps", overlaps, MOST_OVERLAPS)
            targets.at_most("  Share of sorter's extra time", wait, MOST_OF_THE_WAIT)


def per_shipment(site: Path) -> None:
    candidates = {"policy.candidates": ["ob2", "belt", "sorter", "per_shipment"]}
    for weight in (1, 0.3):
        print(f"A rule for each truck, all trucks alike, weights.overlap = {weight}")
        figures(site, candidates | {"weights.overlap": weight})
    print("A rule for each truck, where about half do not mind overlaps")
    figures(site, candidates, orders=with_indifferent_trucks(site.parent / "orders.csv"))


def with_indifferent_trucks(orders: Path) -> Path:
    with orders.open(newline="") as file:
        rows = [row | {"overlap_weight": crc32(row["shipment"].encode()) % 2} for row in csv.DictReader(file)]
    with (weighted := orders.with_name("weighted.csv")).open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return weighted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pallets", type=Path, help="a folder with a real orders.csv and inventory.csv")
    data, targets = parser.parse_args().pallets, Targets()
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("sbsrs", folder)
        for share in (0.3, 1):
            timed("The example", site, share, targets)
        per_shipment(site)
        if data:
            files = {"orders": data / "orders.csv", "inventory": data / "inventory.csv"}
            timed("The real pallet month", site, 0.3, targets, replications=3, **files)
    targets.exit()


if __name__ == "__main__":
    main()
