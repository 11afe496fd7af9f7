"""The pipeline through Kafka, beside Redis Streams and a bare paho subscriber. Method: docs/benchmarks.md."""

import statistics
import tempfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from racktwin.local.ports import on_free_ports
from racktwin.local.stack import Stack
from racktwin.runtime.settings import Settings
from tools.benchmarks.live import Bench, example_day, first_day, packets_of
from tools.benchmarks.mqtt_load import bare_rate, mosquitto
from tools.kafka.server import plain_kafka
from tools.targets import Targets

_DAYS = range(1, 4)


def main() -> None:
    targets = Targets()
    with tempfile.TemporaryDirectory() as name, mosquitto(folder := Path(name)) as port:
        site, said, morning = example_day(folder)
        days = [packet for day in _DAYS for packet in packets_of(said, day)]
        baseline = bare_rate(port, days)
        targets.show("Bare paho subscriber", baseline, "messages/s")
        for streams, server in (("Redis Streams", nullcontext()), ("Kafka", plain_kafka(folder))):
            with server as kafka_url:
                urls = {"mqtt_url": f"mqtt://127.0.0.1:{port}", "kafka_url": kafka_url}
                settings = Settings.model_construct(data=folder / streams).model_copy(update=urls)
                with Stack(on_free_ports(settings), [site]) as stack:
                    bench = Bench(stack.settings, port)
                    bench.burst(packets_of(said[:morning], 0))
                    # Also waits out the plan that the first orders set off.
                    bench.recommendation_s()
                    delays = first_day(bench, said, morning)
                    rate = len(days) / bench.burst(days)
            targets.at_least(f"{streams}: MQTT to Redis state", rate, 2000, "events/s")
            targets.show(f"{streams}: the same over the bare subscriber", rate / baseline)
            targets.show(f"{streams}: delay at 500 events/s, median", statistics.median(delays), "ms")
            targets.at_most(
                f"{streams}: delay at 500 events/s, p99", float(np.percentile(delays, 99)), 250, "ms"
            )
    targets.exit()


if __name__ == "__main__":
    main()
