"""MQTT to Redis state, through the embedded broker and through Mosquitto. Method: docs/benchmarks.md."""

import argparse
import json
import statistics
import tempfile
import time
from collections.abc import Sequence
from datetime import date
from itertools import count
from pathlib import Path
from threading import Thread
from typing import cast

import numpy as np
import psutil

import racktwin
from racktwin.following.emulation import Said
from racktwin.local.emulator.setup import emulated_plant
from racktwin.local.ports import on_free_ports
from racktwin.local.stack import Stack
from racktwin.runtime import store
from racktwin.runtime.channels import channel_to
from racktwin.runtime.settings import Settings
from racktwin.runtime.sites import native_topic
from racktwin.v1.recommendation_pb2 import RecommendRequest
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.sync_pb2 import ListSitesRequest, WatchStateRequest
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tools.benchmarks.mqtt_load import Publisher, bare_rate, mosquitto
from tools.targets import Targets

_DAY_MS, _STEADY_RATE, _STEADY_S = 86_400_000, 500, 20
# The fitting service keeps months, so its stores reach their limits long after a million events.
_STILL_FILLING = ("history", "models", "calibrations")


def packets_of(said: Sequence[Said], day: int) -> list[bytes]:
    """The emulated day, moved on by some days."""
    packets = []
    for number, (time_ms, device, content) in enumerate(said):
        moved = content | {"time": time_ms + day * _DAY_MS}
        if "orders" in content:
            moved["orders"] = [one | {"release": one["release"] + day * _DAY_MS} for one in content["orders"]]
        packets.append(
            Publisher.packet(f"{native_topic('tire-hub')}/{device}", json.dumps(moved).encode(), number)
        )
    return packets


class Bench:
    def __init__(self, settings: Settings, port: int) -> None:
        self._settings = settings
        self._publisher = Publisher(port)
        self._sync = SyncServiceStub(channel_to(settings, "sync"))
        self.sent = 0

    def burst(self, packets: Sequence[bytes]) -> float:
        """Seconds until the state in Redis has them all. Each message is one event."""
        start = time.perf_counter()
        self._publisher.send(packets)
        self.sent += len(packets)
        while self._sync.ListSites(ListSitesRequest()).sites[0].events.received < self.sent:
            if time.perf_counter() - start > 300:
                raise SystemExit("Events were lost, or the pipeline has stalled.")
            time.sleep(0.02)
        return time.perf_counter() - start

    def steady_delays_ms(self, packets: Sequence[bytes]) -> list[float]:
        """From each publication until a watcher sees a state that holds it."""
        sent_at: list[float] = []
        seen_at: list[float] = []

        def publish() -> None:
            start = time.perf_counter()
            for number, packet in enumerate(packets):
                time.sleep(max(0, start + number / _STEADY_RATE - time.perf_counter()))
                sent_at.append(start + number / _STEADY_RATE)
                self._publisher.write(packet)
            # As from many devices: to wait for each in turn would allow one message for each write to disk.
            self._publisher.await_acknowledgements(len(packets))

        watch = self._sync.WatchState(WatchStateRequest(interval_ms=10), timeout=10 * _STEADY_S)
        next(watch)
        (publisher := Thread(target=publish)).start()
        for update in watch:
            events = update.summary.events
            seen_at += [time.perf_counter()] * (events.received - events.pending - self.sent - len(seen_at))
            if len(seen_at) == len(packets):
                break
        watch.cancel()
        publisher.join()
        self.sent += len(packets)
        return [1000 * (seen - sent) for sent, seen in zip(sent_at, seen_at, strict=True)]

    def recommendation_s(self) -> float:
        adviser = RecommendationServiceStub(channel_to(self._settings, "recommendation"))
        times = []
        for _ in range(4):
            start = time.perf_counter()
            adviser.Recommend(RecommendRequest(replications=10), timeout=120)
            times.append(time.perf_counter() - start)
        # The first may have queued behind a plan that the service began by itself.
        return statistics.median(times[1:])

    def memory_mb(self, stack: Stack) -> dict[str, float]:
        processes = {name: stack.children[name].process for name in ("ingestion", "sync", "valkey")}
        sizes = {name: psutil.Process(one.pid).memory_info().rss for name, one in processes.items() if one}
        with store.connect(self._settings) as redis:
            filling = sum(
                cast(int, redis.memory_usage(store.key("tire-hub", name), 0)) for name in _STILL_FILLING
            )
            sizes["valkey's other data"] = cast(dict[str, int], redis.info("memory"))["used_memory"] - filling
        return {name: size / 1e6 for name, size in sizes.items()}


def example_day(folder: Path) -> tuple[Path, list[Said], int]:
    """A site without a reorder window, its emulated day, and how many of the messages come before 08:00."""
    site = racktwin.example("sbsrs", folder / "site")
    site.write_text(site.read_text().replace("reorder_s = 5", "replications = 2\nreorder_s = 0"))
    plant = emulated_plant(site, day=date(2026, 1, 1))
    morning = plant.run_until(8 * 3_600_000)
    return site, morning + plant.run_out(), len(morning)


def first_day(bench: Bench, said: Sequence[Said], morning: int) -> list[float]:
    """From 08:00 on, with its first part at the steady rate. Returns that part's delays."""
    packets, steady_end = packets_of(said, 0), morning + _STEADY_RATE * _STEADY_S
    delays = bench.steady_delays_ms(packets[morning:steady_end])
    bench.burst(packets[steady_end:])
    return delays


def through_the_embedded_broker(targets: Targets) -> None:
    with tempfile.TemporaryDirectory() as name:
        site, said, morning = example_day(Path(name))
        with Stack(on_free_ports(Settings.model_construct(data=Path(name) / "data")), [site]) as stack:
            bench = Bench(stack.settings, int(stack.settings.broker_address.rpartition(":")[2]))
            bench.burst(packets_of(said[:morning], 0))
            delays, before = first_day(bench, said, morning), bench.sent
            elapsed = sum(bench.burst(packets_of(said, day)) for day in range(1, 4))
    targets.at_least("Embedded broker to Redis state", (bench.sent - before) / elapsed, 2000, "events/s")
    targets.show("Embedded broker, delay at 500 events/s, median", statistics.median(delays), "ms")
    targets.at_most(
        "Embedded broker, delay at 500 events/s, p99", float(np.percentile(delays, 99)), 100, "ms"
    )


def through_mosquitto(targets: Targets, wanted: int) -> None:
    with tempfile.TemporaryDirectory() as name, mosquitto(Path(name)) as port:
        site, said, morning = example_day(Path(name))
        baseline = bare_rate(port, [packet for day in range(3) for packet in packets_of(said, day)])
        settings = Settings.model_construct(data=Path(name) / "data", mqtt_url=f"mqtt://127.0.0.1:{port}")
        with Stack(on_free_ports(settings), [site]) as stack:
            bench = Bench(stack.settings, port)
            bench.burst(packets_of(said[:morning], 0))
            targets.at_most("A recommendation, 3 x 10 runs of 12 hours", bench.recommendation_s(), 5, "s")
            delays = first_day(bench, said, morning)
            targets.show("Delay at 500 events/s, median", statistics.median(delays), "ms")
            targets.at_most("Delay at 500 events/s, p99", float(np.percentile(delays, 99)), 100, "ms")
            before, elapsed, settled = bench.sent, 0.0, dict[str, float]()
            for day in count(1):
                elapsed += bench.burst(packets_of(said, day))
                if not settled and bench.sent >= 0.6 * wanted:
                    settled = bench.memory_mb(stack)
                if bench.sent >= wanted:
                    break
            rate = (bench.sent - before) / elapsed
            targets.show("Bare paho subscriber", baseline, "messages/s")
            targets.show(f"MQTT to Redis state, over {bench.sent:,} events", rate, "events/s")
            targets.at_least("The pipeline over the bare subscriber", rate / baseline, 0.25)
            for process, size in bench.memory_mb(stack).items():
                targets.at_most(
                    f"Memory of {process} ({size:.0f} MB) over that at 60%", size / settled[process], 1.1
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000, help="how many to send through Mosquitto")
    parser.add_argument("--embedded", action="store_true", help="measure only the embedded broker")
    options, targets = parser.parse_args(), Targets()
    through_the_embedded_broker(targets)
    if not options.embedded:
        through_mosquitto(targets, options.events)
    targets.exit()


if __name__ == "__main__":
    main()
