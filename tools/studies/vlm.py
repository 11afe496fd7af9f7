"""Our figures beside those of Sgarbossa, Calzavara and Persona, as docs/papers/vlm.md prints them."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import racktwin
from racktwin.warehouse.vlm.site import VlmSite
from racktwin.warehouse.vlm.system import SYSTEM
from racktwin.warehouse.vocabulary.run import Kpis
from tools.targets import Targets

TRAYS = (30, 40, 60)
PICK_TIMES_S = (0, 10, 20, 30, 40)
CYCLE_TIMES_S = {
    "random": {
        30: (21.90, 22.24, 23.48, 30.30, 40.18),
        40: (24.52, 24.76, 25.57, 30.69, 40.19),
        60: (29.44, 29.59, 30.02, 32.75, 40.45),
    },
    "20-30": {
        30: (21.13, 21.54, 23.02, 30.26, 40.16),
        40: (23.57, 23.84, 24.84, 30.58, 40.19),
        60: (27.98, 28.16, 28.74, 32.26, 40.38),
    },
    "20-40": {
        30: (20.13, 20.66, 22.56, 30.23, 40.16),
        40: (22.39, 22.76, 24.12, 30.49, 40.18),
        60: (26.38, 26.65, 27.50, 31.85, 40.34),
    },
    "20-50": {
        30: (18.48, 19.35, 22.05, 30.19, 40.14),
        40: (20.57, 21.22, 23.33, 30.40, 40.16),
        60: (24.28, 24.75, 26.17, 31.45, 40.28),
    },
}
"""The simulated cycle times of Tables 2 and 3, by storage, trays and picking time."""

SHORT_ORDERS = (3, 5, 7)
TRAYS_PER_LINE = {
    "random": (0.935, 0.875, 0.821),
    "20-30": (0.929, 0.866, 0.808),
    "20-40": (0.910, 0.835, 0.772),
    "20-50": (0.874, 0.782, 0.713),
}
"""The analytical columns of Table 4, for 15 trays."""

LONG_ORDERS = (10, 30, 50)
SIMULATED_TRAYS_PER_LINE = {
    "random": (0.8963, 0.7129, 0.5739),
    "20-30": (0.8856, 0.7035, 0.5654),
    "20-40": (0.8585, 0.6629, 0.5348),
    "20-50": (0.7941, 0.5996, 0.4863),
}
"""Part of Table 5, for 40 trays."""


def generated(
    storage: str, trays: int, pick_time_s: float = 0, sequenced: int = 0, occupancy: str = "squared"
) -> Kpis:
    """The paper's 10,000 lines. `sequenced` is the lines of a sequenced order."""
    site = VlmSite.model_validate(
        {
            "rack": {"trays": trays},
            "picker": {"pick_time_s": pick_time_s},
            "policy": {"storage": storage, "sequenced": bool(sequenced)},
            "workload": {"lines": 10_000 - 10_000 % (sequenced or 1), "lines_per_order": sequenced or None},
            "analysis": {"occupancy": occupancy},
        }
    )
    return SYSTEM.simulate(site, SYSTEM.workload(site, None, None), (0, 0), detail=False).kpis


def closed_form_gap(kpis: Kpis, name: str) -> float:
    return float(100 * (kpis[f"analytical_{name}"] / kpis[name] - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def cycle_times(targets: Targets) -> None:
    gaps: dict[str, list[float]] = {"random": [], "class-based": []}
    for storage, by_trays in CYCLE_TIMES_S.items():
        for trays, theirs in by_trays.items():
            ours = [generated(storage, trays, time_s)["cycle_time_s"] for time_s in PICK_TIMES_S]
            pairs = list(zip(ours, theirs, strict=True))
            row(storage, trays, *(f"{one:.2f} ({other:.2f})" for one, other in pairs))
            gaps[storage if storage in gaps else "class-based"] += [
                abs(one / other - 1) for one, other in pairs
            ]
    targets.at_most("Random storage, largest gap to the paper", 100 * max(gaps["random"]), 3, "%")
    targets.at_most("Class-based storage, largest gap to the paper", 100 * max(gaps["class-based"]), 6, "%")


def trays_per_line() -> None:
    for storage, theirs in TRAYS_PER_LINE.items():
        short = [
            generated(storage, 15, sequenced=lines)["analytical_trays_per_line"] for lines in SHORT_ORDERS
        ]
        long = [generated(storage, 40, sequenced=lines)["trays_per_line"] for lines in LONG_ORDERS]
        pairs = zip(short + long, (*theirs, *SIMULATED_TRAYS_PER_LINE[storage]), strict=True)
        row(storage, *(f"{one:.3f} ({other:.3f})" for one, other in pairs))


def closed_forms(targets: Targets) -> None:
    racks = [(storage, trays) for storage in CYCLE_TIMES_S for trays in TRAYS]
    for occupancy in ("squared", "paper"):
        for title, sizes in (("as listed", (0,)), ("sequenced", (10, 50))):
            runs = [
                generated(storage, trays, time_s, size, occupancy)
                for storage, trays in racks
                for time_s in PICK_TIMES_S[:4]
                for size in sizes
            ]
            commands, cycles = (
                [closed_form_gap(kpis, name) for kpis in runs]
                for name in ("dual_command_time_s", "cycle_time_s")
            )
            row(occupancy, title, *(f"{min(gaps):+.1f}% to {max(gaps):+.1f}%" for gaps in (commands, cycles)))
            if occupancy == "squared":
                targets.at_most(
                    f"Closed-form dual command, {title}, largest gap", max(map(abs, commands)), 3, "%"
                )


def slotting(orders: Path) -> None:
    with TemporaryDirectory() as folder:
        site = racktwin.example("vlm", folder)
        for time_s in (10, 40):
            result = racktwin.recommend(
                site, orders=orders, settings={"picker.pick_time_s": time_s}, workers=1
            )
            print(result.summary, *result.run.notes, sep="\n")
            for one in result.alternatives:
                names = ("cycle_time_s", "analytical_cycle_time_s", "trays_per_line", "picker_utilisation")
                row(one.name, *(f"{one.kpis[name]:.2f}" for name in names), f"{one.kpis['skus_moved']:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--order-lines", type=Path, help="a folder with a real orders.csv")
    arguments, targets = parser.parse_args(), Targets()
    cycle_times(targets)
    trays_per_line()
    closed_forms(targets)
    if arguments.order_lines:
        slotting(arguments.order_lines / "orders.csv")
    targets.exit()


if __name__ == "__main__":
    main()
