"""Real Apache Kafka in KRaft mode, from the jars that `make test-cluster` fetches."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from racktwin.local.ports import answers, free_ports

ROOT = Path(__file__).parents[2]
JARS = ROOT / ".venv" / "kafka"
CLUSTER_ID = "cmFja3R3aW4tY2x1c3RlcQ"


def java(*arguments: str) -> list[str]:
    options = (
        "-Xmx512m",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    )
    return ["java", *options, "-cp", f"{JARS}/*", *arguments]


def format_storage(properties: Path) -> None:
    if not JARS.is_dir():
        sys.exit("Kafka's jars are missing. make test-cluster fetches them.")
    arguments = ("format", "--ignore-formatted", "--cluster-id", CLUSTER_ID, "--config", str(properties))
    subprocess.run(java("kafka.tools.StorageTool", *arguments), check=True, capture_output=True)


@contextmanager
def plain_kafka(folder: Path) -> Iterator[str]:
    """The cluster's configuration without TLS, on free ports. Yields its URL."""
    port, controller = free_ports(2)
    overrides = {
        "listeners": f"CLIENT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}",
        "advertised.listeners": f"CLIENT://127.0.0.1:{port}",
        "listener.security.protocol.map": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT",
        "controller.quorum.voters": f"1@127.0.0.1:{controller}",
        "log.dirs": folder / "kafka",
    }
    shared = (ROOT / "deploy" / "kafka" / "server.properties").read_text()
    (properties := folder / "kafka.properties").write_text(
        shared + "".join(f"{k}={v}\n" for k, v in overrides.items())
    )
    format_storage(properties)
    with (
        (folder / "kafka.log").open("w") as log,
        subprocess.Popen(java("kafka.Kafka", str(properties)), stdout=log, stderr=log) as process,
    ):
        try:
            while not answers(url := f"kafka://127.0.0.1:{port}"):
                if process.poll() is not None:
                    sys.exit((folder / "kafka.log").read_text())
                time.sleep(0.1)
            yield url
        finally:
            process.kill()
