"""How often the advice is a sure "Switch": where no plan can gain, and where one gains a planted 10%.

The workloads are generated. Each kind's `strength` is set so that a plan which knows the truth gains 10% of the cost.
"""

import argparse
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from statistics import fmean

import racktwin
from racktwin.files.output import csv_bytes
from racktwin.warehouse.engine.clock import DAY_S
from racktwin.warehouse.vlm.shaft import Shaft
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vocabulary.run import Record
from tools.targets import Targets

PLANTED = 0.1
_OPENS_S, _OPEN_S = 8 * 3600, 8 * 3600
_SKUS, _TRAYS = 480, 40


def written(folder: Path, kind: str, orders: Sequence[Record], inventory: Sequence[Record] = ()) -> Path:
    (folder / "orders.csv").write_bytes(csv_bytes(orders))
    text = f'kind = "{kind}"\ndata.orders = "orders.csv"\n'
    if inventory:
        (folder / "inventory.csv").write_bytes(csv_bytes(inventory))
        text += 'data.inventory = "inventory.csv"\n'
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


def lift_orders(random: Random, strength: float, days: int) -> list[Record]:
    """Independent lines. A share `strength` of them goes to the first fifth of the SKUs, and the rest to any."""
    return [
        {
            "time": day * DAY_S + second,
            "order": f"{day}-{second}",
            "sku": f"S{random.randrange(_SKUS // 5 if random.random() < strength else _SKUS)}",
        }
        for day in range(days)
        for second in sorted(random.sample(range(_OPENS_S, _OPENS_S + _OPEN_S), 170))
        for _ in range(random.randint(1, 11))
    ]


def lift_site(folder: Path, seed: int, strength: float, days: int) -> Path:
    random = Random(f"vlm {seed}")
    trays = random.sample(range(_SKUS), _SKUS)
    inventory = [{"sku": f"S{sku}", "tray": place % _TRAYS + 1} for sku, place in enumerate(trays)]
    return written(folder, "vlm", lift_orders(random, strength, days), inventory)


def lift_gain(folder: Path, strength: float) -> float:
    """Of the layout that has the truly popular SKUs nearest, over a long file."""
    site, settings = lift_site(folder, -1, strength, 30), {"policy.sequenced": True}
    today_s = racktwin.simulate(site, settings=settings).kpis["cycle_time_s"]
    nearest = Shaft(VlmSite()).nearest_first.tolist()
    best = [{"sku": f"S{sku}", "tray": nearest[sku * _TRAYS // _SKUS] + 1} for sku in range(_SKUS)]
    (folder / "inventory.csv").write_bytes(csv_bytes(best))
    return float(1 - racktwin.simulate(site, settings=settings).kpis["cycle_time_s"] / today_s)


def shuttle_orders(random: Random, strength: float, days: int) -> list[Record]:
    """A wave a day of orders that share no SKU. All have four lines, but a share `strength` has one or ten."""
    rows: list[Record] = []
    for day in range(days):
        sizes = [random.choice((1, 1, 10)) if random.random() < strength else 4 for _ in range(30)]
        skus = iter(random.sample(range(_SKUS), sum(sizes)))
        for number, size in enumerate(sizes):
            order = {"time": day * DAY_S + _OPENS_S, "order": f"{day}-{number}"}
            rows += [order | {"sku": f"S{next(skus)}"} for _ in range(size)]
    return rows


def shuttle_site(folder: Path, seed: int, strength: float, days: int) -> Path:
    return written(folder, "mls", shuttle_orders(Random(f"mls {seed}"), strength, days))


def shuttle_gain(folder: Path, strength: float) -> float:
    """Of the smallest orders first, over many waves."""
    rows = shuttle_orders(Random("mls truth"), strength, 30)
    names = [row["order"] for row in rows]
    plan = {
        "policy.sequence": "optimised",
        "sequencing.follow": sorted(dict.fromkeys(names), key=names.count),
    }
    runs = [racktwin.simulate(written(folder, "mls", rows), settings=one).kpis for one in ({}, plan)]
    today, planned = (kpis["makespan_per_day_s"] + kpis["lead_time_s"] for kpis in runs)
    return float(1 - planned / today)


@dataclass(frozen=True)
class Kind:
    site: Callable[[Path, int, float, int], Path]
    true_gain: Callable[[Path, float], float]
    settings: Mapping[str, object]
    days: tuple[int, ...]


KINDS = {
    # Sequencing gains on any orders, so it is already in use: only the slotting is in question.
    "vlm": Kind(lift_site, lift_gain, {"policy.sequenced": True}, (1, 5)),
    # A sequence is planned anew for each wave.
    "mls": Kind(shuttle_site, shuttle_gain, {}, (1,)),
}


def strength_for(kind: Kind, folder: Path) -> float:
    low, high = 0.0, 1.0
    for _ in range(7):
        middle = (low + high) / 2
        low, high = (middle, high) if kind.true_gain(folder, middle) < PLANTED else (low, middle)
    return (low + high) / 2


def switches(kind: Kind, folder: Path, strength: float, days: int, workloads: int) -> float:
    """In percent."""
    results = (
        racktwin.recommend(kind.site(folder, seed, strength, days), settings=kind.settings, seed=seed)
        for seed in range(workloads)
    )
    return 100 * fmean(result.verdict == "switch" for result in results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workloads", type=int, default=40)
    parser.add_argument("--kind", choices=KINDS, action="append")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as name:
        for title in arguments.kind or KINDS:
            kind, folder = KINDS[title], Path(name)
            strength = strength_for(kind, folder)
            targets.show(
                f"{title}: the planted gain, at strength {strength:.2f}",
                100 * kind.true_gain(folder, strength),
                "%",
            )
            for days in kind.days:
                null, planted = (
                    switches(kind, folder, one, days, arguments.workloads) for one in (0, strength)
                )
                targets.at_most(f"{title}, {days} days: Switch where nothing can be gained", null, 10, "%")
                targets.at_least(f"{title}, {days} days: Switch where 10% is planted", planted, 90, "%")
    targets.exit()


if __name__ == "__main__":
    main()
