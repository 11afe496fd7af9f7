"""Real Apache Kafka in KRaft mode, from the jars that `make test-cluster` fetches."""

import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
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


def format_storage(properties: Path, *options: str) -> None:
    if not JARS.is_dir():
        sys.exit("Kafka's jars are missing. make test-cluster fetches them.")
    arguments = ("format", "--ignore-formatted", "--cluster-id", CLUSTER_ID, "--config", str(properties))
    subprocess.run(java("kafka.tools.StorageTool", *arguments, *options), check=True, capture_output=True)


@contextmanager
def plain_kafka(
    folder: Path,
    more_listeners: Mapping[str, tuple[int, str]] | None = None,
    more_properties: Mapping[str, object] | None = None,
    format_options: Sequence[str] = (),
) -> Iterator[str]:
    """The cluster's configuration without TLS, on free ports. Yields its URL.

    Each further listener has a name, a port and a security protocol.
    """
    port, controller = free_ports(2)
    listeners = {"CLIENT": (port, "PLAINTEXT"), **(more_listeners or {})}
    addresses = ",".join(f"{name}://127.0.0.1:{number}" for name, (number, _) in listeners.items())
    protocols = ",".join(f"{name}:{protocol}" for name, (_, protocol) in listeners.items())
    overrides = {
        "listeners": f"{addresses},CONTROLLER://127.0.0.1:{controller}",
        "advertised.listeners": addresses,
        "listener.security.protocol.map": f"{protocols},CONTROLLER:PLAINTEXT",
        "controller.quorum.voters": f"1@127.0.0.1:{controller}",
        "log.dirs": folder / "kafka",
        **(more_properties or {}),
    }
    shared = (ROOT / "deploy" / "kafka" / "server.properties").read_text()
    (properties := folder / "kafka.properties").write_text(
        shared + "".join(f"{k}={v}\n" for k, v in overrides.items())
    )
    format_storage(properties, *format_options)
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
