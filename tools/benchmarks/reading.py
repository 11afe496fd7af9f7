"""Reading an order file: ten times the rows, and real files against a released version."""

import argparse
import subprocess
import sys
import tarfile
import tempfile
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from random import Random

from tools.targets import Targets

RELEASE = "e054623"
ROOT = Path(__file__).parents[2]

# It runs under either version, in a process of its own.
_TIMER = """
import gc, sys, time
from pathlib import Path
sys.path.insert(0, sys.argv[1])
from racktwin.files.site_file import SiteFile
from racktwin.files.tables import read_table
from racktwin.warehouse.registry import system_for
kind, path, best = sys.argv[2], Path(sys.argv[3]), 1e9
file = SiteFile.parse(f'kind = "{kind}"', "site.toml")
site = file.site()
gc.disable()
for _ in range(3):
    start = time.process_time()
    file.workload(site, path) if sys.argv[4] == "workload" else read_table(path, system_for(kind).order_columns, site)
    best = min(best, time.process_time() - start)
    gc.collect()
print(best)
"""


def seconds_to_read(path: Path, kind: str, services: Path = ROOT / "services", to: str = "table") -> float:
    line = [sys.executable, "-c", _TIMER, str(services), kind, str(path), to]
    return float(subprocess.run(line, capture_output=True, text=True, check=True).stdout)


def over_release(path: Path, kind: str, release: Path, to: str = "table") -> float:
    """In turns, so that a busy moment slows both alike."""
    turns = [[seconds_to_read(path, kind, one, to) for one in (ROOT / "services", release)] for _ in range(3)]
    return min(now for now, _ in turns) / min(then for _, then in turns)


def movement_list(path: Path, rows: int) -> Path:
    """Made up, in the shape of SAP's MB51, so that every step of the reader has work to do."""
    random, start = Random(0), datetime(2026, 3, 2)
    lines = ["Material;Plant;Movement Type;Posting Date;Time of Entry;Qty in Un. of Entry;Unit of Entry"]
    for row in range(rows):
        code, quantity = random.choice([("101", "1.000"), ("311", "5-"), *[("261", f"{row % 40 + 1}-")] * 6])
        moment = start + timedelta(seconds=17 * row)
        lines.append(
            f"{400_000 + random.randrange(rows // 50)};1000;{code};{moment:%d.%m.%Y;%H:%M:%S};{quantity};ST"
        )
    path.write_text("\n".join(lines))
    return path


def released(folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "services"], cwd=ROOT, capture_output=True, check=True
    )
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "services"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pallets", type=Path, help="the folder with the real pallet moves")
    parser.add_argument("--order-lines", type=Path, help="the folder with the real order lines")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, many = (
            seconds_to_read(movement_list(folder / "mb51.csv", rows), "hub") for rows in (30_000, 300_000)
        )
        targets.show("300,000 rows of a movement list", many, "s")
        targets.at_most("Ten times the rows", many / few, 12, "times")
        release = released(folder) if arguments.pallets or arguments.order_lines else folder
        if arguments.pallets:
            moves = arguments.pallets / "orders.csv"
            targets.show("138,923 real pallet moves", seconds_to_read(moves, "sbsrs"), "s")
            targets.at_most(
                f"The same over release {RELEASE}", over_release(moves, "sbsrs", release), 1, "times"
            )
            targets.at_most(
                "The same, made into trains", over_release(moves, "sbsrs", release, "workload"), 1, "times"
            )
        if arguments.order_lines:
            ratio = over_release(arguments.order_lines / "orders.csv", "hub", release)
            targets.at_most(f"99,602 real order lines over release {RELEASE}", ratio, 1, "times")
    targets.exit()


if __name__ == "__main__":
    main()
