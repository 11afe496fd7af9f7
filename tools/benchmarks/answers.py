"""How soon an answer comes, beside the first release on that release's own site files. Method: docs/benchmarks.md."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from racktwin.files.output import write_example
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import load_settings
from racktwin.v1.recommendation_pb2 import RecommendRequest
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.warehouse.registry import system_for
from tools.benchmarks.live import Bench, example_day, packets_of
from tools.benchmarks.mqtt_load import mosquitto
from tools.benchmarks.reading import RELEASE, ROOT, released
from tools.targets import Targets

_WORKING_DAYS_A_YEAR = 250

_ONE_RUN = """
import sys, time
from pathlib import Path
from racktwin.files.site_file import SiteFile
from racktwin.simulation.jobs import Job
file, times = SiteFile.read(Path(sys.argv[1])), []
for _ in range(7):
    job = Job(file.site(), file.workload(file.site()), 0)
    start = time.process_time()
    job.run()
    times.append(time.process_time() - start)
print(min(times))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Version(NamedTuple):
    services: Path

    def start(self, *arguments: object, **variables: str) -> "subprocess.Popen[str]":
        environment = os.environ | variables | {"PYTHONPATH": str(self.services)}
        line = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(line, env=environment, stdout=subprocess.PIPE, text=True)

    def command(self, *arguments: object) -> Cost:
        """The whole command, and the memory of its largest process."""
        start = time.perf_counter()
        with self.start("-m", "racktwin", *arguments) as process:
            assert process.stdout is not None
            process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"racktwin {arguments[0]} failed.")
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)

    def recommend_s(self, *arguments: object) -> float:
        return self.command("recommend", *arguments, "--json", "--workers", 2).seconds

    def one_run_s(self, site: Path) -> float:
        return float(self.start("-c", _ONE_RUN, site).communicate()[0])

    def live_s(self, site: Path, morning: Sequence[bytes]) -> float:
        with tempfile.TemporaryDirectory() as name, mosquitto(Path(name)) as port:
            options = ("--free-ports", "--data", data := Path(name) / "data")
            up = self.start(
                "-um", "racktwin", "up", site, *options, RACKTWIN_MQTT_URL=f"mqtt://127.0.0.1:{port}"
            )
            try:
                next(line for line in up.stdout or () if "http" in line)
                Bench(settings := load_settings(data), port).burst(morning)
                adviser, times = RecommendationServiceStub(channel_to(settings, "recommendation")), []
                for _ in range(6):
                    start = time.perf_counter()
                    adviser.Recommend(RecommendRequest(), timeout=120)
                    times.append(time.perf_counter() - start)
            finally:
                up.terminate()
                up.communicate()
        # The first may have queued behind a plan that the service began by itself.
        return statistics.median(times[1:])


def a_year(folder: Path, now: Version, targets: Targets) -> None:
    costs = {}
    for days in (_WORKING_DAYS_A_YEAR // 10, _WORKING_DAYS_A_YEAR):
        site = write_example(system_for("sbsrs").example(days), folder / f"{days} days")[0]
        costs[days] = now.command("simulate", site, "--json")
    tenth, year = costs.values()
    targets.show("A year of the example, simulate", year.seconds, "s")
    targets.at_most("  Over a tenth of it", year.seconds / tenth.seconds, 12, "times")
    targets.at_most("  Peak memory", year.megabytes, 400, "MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with pallets/ and order-lines/")
    data, targets = parser.parse_args().data, Targets()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        then, now = Version(released(folder)), Version(ROOT / "services")

        def compare(title: str, least: float, measure: Callable[[Version], float], turns: int = 1) -> None:
            """In turns, so that a busy moment slows both alike."""
            before, after = map(min, zip(*[(measure(then), measure(now)) for _ in range(turns)], strict=True))
            targets.show(f"{title}: {before:.2f} s in {RELEASE}, now", after, "s")
            targets.at_least("  Faster", before / after, least, "times")

        def recommend(*arguments: object) -> Callable[[Version], float]:
            return lambda version: version.recommend_s(*arguments)

        sites = {kind: folder / kind / "site.toml" for kind in ("sbsrs", "hub", "mls")}
        for kind, site in sites.items():
            then.command("example", kind, site.parent)
        compare("The example day", 2.5, recommend(sites["sbsrs"]), 3)
        compare("One run of it", 2, partial(Version.one_run_s, site=sites["sbsrs"]), 3)
        _, said, morning = example_day(folder)
        packets = packets_of(said[:morning], 0)
        compare("Live, from 08:00", 3, partial(Version.live_s, site=sites["sbsrs"], morning=packets))
        compare("The hub example", 4, recommend(sites["hub"]))
        if data:
            files = ("--orders", data / "pallets/orders.csv", "--inventory", data / "pallets/inventory.csv")
            compare("The real pallet month", 4, recommend(sites["sbsrs"], *files))
            compare(
                "mls, real lines", 4, recommend(sites["mls"], "--orders", data / "order-lines/orders.csv")
            )
        a_year(folder, now, targets)
    targets.exit()


if __name__ == "__main__":
    main()
