"""The hub's four modes on the paper's 20 days, and on real order lines. docs/papers/hub.md gives the results."""

import argparse
import csv
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

import racktwin
from racktwin.files.output import csv_bytes
from racktwin.warehouse.hub.example import PAPER_DAYS
from racktwin.warehouse.hub.site import Mode
from racktwin.warehouse.vocabulary.run import Kpis
from tools.targets import Targets

MODES: tuple[str, ...] = get_args(Mode)
_AS_IN_THE_PAPER = {"policy.sharing": "least_walking"}
_SHOWN = ("distance_m", "trips", "reserve_visits", "reserve_stops", "forward_stockouts", "order_delay_min")


def first_days(orders: Path, folder: Path) -> tuple[Path, list[dict[str, str]]]:
    """A file of the first 20 days that have orders, and its rows."""
    rows = list(csv.DictReader(orders.read_text("utf-8").splitlines()))
    days = sorted({row["time"][:10] for row in rows})[:PAPER_DAYS]
    rows = [row for row in rows if row["time"][:10] in days]
    (folder / "real.csv").write_bytes(csv_bytes(rows))
    return folder / "real.csv", rows


def modes(title: str, site: Path, orders: Path | None, settings: Mapping[str, object]) -> dict[str, Kpis]:
    print(f"\n{title:<26}" + "".join(f"{key:>19}" for key in _SHOWN))
    kpis = {}
    for mode in MODES:
        kpis[mode] = racktwin.simulate(
            site, orders=orders, settings={**_AS_IN_THE_PAPER, **settings, "policy.mode": mode}
        ).kpis
        print(f"{mode:<26}" + "".join(f"{kpis[mode][key]:>19,.1f}" for key in _SHOWN), flush=True)
    for baseline in MODES[:-1]:
        print(f"joint_lookahead saves {saving(kpis, 'joint_lookahead', baseline):.1f}% of {baseline}")
    return kpis


def saving(kpis: Mapping[str, Kpis], mode: str, baseline: str) -> float:
    return float(100 * (1 - kpis[mode]["distance_m"] / kpis[baseline]["distance_m"]))


def real_lines(site: Path, orders: Path, targets: Targets) -> None:
    file, rows = first_days(orders, site.parent)
    quantities = [int(row["quantity"]) for row in rows]
    kpis = modes("Real order lines", site, file, {}).values()
    targets.show("Rows", len(rows))
    targets.show("Largest line", max(quantities), "pieces")
    lost = max(abs(len(rows) - one["lines_filled"] - one["cancellations"]) for one in kpis)
    targets.at_most("Rows neither filled nor cancellations, in any mode", lost, 0)
    ordered = sum(pieces for pieces in quantities if pieces > 0)
    targets.at_most("Pieces not packed, in any mode", max(abs(ordered - one["pieces"]) for one in kpis), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as folder:
        site = racktwin.example("hub", folder)
        kpis = modes("The example", site, None, {})
        targets.at_least(
            "joint_lookahead against per_order", saving(kpis, "joint_lookahead", "per_order"), 80, "%"
        )
        targets.at_least("joint against separate", saving(kpis, "joint", "separate"), 0, "%")
        modes("At most 16 SKUs a trip", site, None, {"handlers.max_skus": 16})
        if arguments.order_lines:
            real_lines(site, arguments.order_lines / "orders.csv", targets)
    targets.exit()


if __name__ == "__main__":
    main()
