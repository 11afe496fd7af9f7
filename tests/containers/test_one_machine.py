"""`racktwin up` for years: in one container, and under a real systemd that is the first process of another."""

import json
import signal

import pytest

from racktwin.runtime.channels import channel_to
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from racktwin.v1.sync_pb2_grpc import SyncServiceStub
from tests.containers.checkout import PATIENCE_S, Checkout, podman
from tests.containers.images import BASE
from tests.kinds import close_the_loop, holdings_in, small_site
from tests.servers import connected, eventually
from tests.support import ROOT

pytestmark = pytest.mark.timeout(1500)

IMAGE = "racktwin-one-racktwin"
HANG_S = 15


@pytest.fixture(scope="module")
def one(tmp_path_factory):
    one = Checkout(tmp_path_factory.mktemp("clone"), "one")
    small_site("vlm", one.deploy / "sites/vlm")
    try:
        one.make("up", f"RACKTWIN_GIVE_UP_AFTER={HANG_S}")
        yield one
    finally:
        print(*one.last_words(), sep="\n")
        one.make("down")


def send(container, data, number, child):
    pid = json.loads(podman("exec", container, "cat", f"{data}/stack.json").stdout)["children"][child]
    podman("exec", container, "sh", "-c", f"kill -{number:d} {pid}")


def test_one_container_closes_the_loop_outlasts_a_hang_and_keeps_its_state_on_the_volume(one):
    container, settings = one.name_of("racktwin"), one.settings()
    with (
        channel_to(settings, "sync") as sync,
        channel_to(settings, "recommendation", control=True) as adviser,
    ):
        site = one.deploy / "sites/vlm/site.toml"
        plant = close_the_loop(
            site, settings, SyncServiceStub(sync), RecommendationServiceStub(adviser)
        ).plant
    name, started = plant.site.name, one.starts()

    # A doubt about the data is for people to see to, and no reason for a restart.
    with connected(one.settings("device")) as device:
        device.client.publish(f"racktwin/{name}/in/d", "junk", qos=1).wait_for_publish(30)
    one.state_when(name, lambda summary: summary.doubts)
    assert podman("exec", container, "racktwin", "status", check=False).returncode == 1
    assert one.is_healthy("racktwin")

    send(container, "/data", signal.SIGSTOP, "broker")
    assert not one.is_healthy("racktwin")
    eventually(lambda: one.starts() != started and one.is_healthy("racktwin"), PATIENCE_S)
    assert f"Gave up: no answer from broker for {HANG_S} s." in one.log("racktwin")

    one.make("down")
    one.make("up")
    assert holdings_in(one.state_when(name, lambda summary: summary.totals.picks)) == plant.stock


def test_the_systemd_unit_starts_is_restarted_when_it_hangs_and_stops_cleanly(one, tmp_path):
    one.make("down")
    (shorter := tmp_path / "shorter.conf").write_text(
        f"[Service]\nWatchdogSec={HANG_S}\nTimeoutStartSec=240\n"
    )
    mounts = (
        f"--mount=type=image,source={IMAGE},destination=/image",
        f"--volume={ROOT}/deploy/systemd/racktwin.service:/etc/systemd/system/racktwin.service:ro",
        f"--volume={shorter}:/etc/systemd/system/racktwin.service.d/shorter.conf:ro",
    )
    # The unit's own sandbox takes the right to mount.
    options = ("--detach", "--name=machine", "--network=none", "--systemd=always", "--cap-add=SYS_ADMIN")
    podman("run", *options, *mounts, BASE, "/lib/systemd/systemd", "--unit=basic.target")

    def inside(line, check=True):
        return podman("exec", "machine", "sh", "-ec", line, check=check)

    def shown(key):
        return inside(f"systemctl show --value --property={key} racktwin").stdout.strip()

    try:
        eventually(lambda: not inside("systemctl is-active basic.target", check=False).returncode, PATIENCE_S)
        inside("ln -s /image/opt/racktwin /opt/racktwin")
        inside(installation())
        assert inside("systemd-analyze verify racktwin.service").stderr == ""
        assert (shown("ActiveState"), shown("UnitFileState")) == ("active", "enabled")
        inside("/opt/racktwin/bin/racktwin status --alive")
        eventually(lambda: shown("StatusText") == "Every process answers.")
        assert shown("NRestarts") == "0"

        send("machine", "/var/lib/racktwin/data", signal.SIGSTOP, "sync")
        eventually(lambda: shown("StatusText") == "Not answering: sync.")
        eventually(lambda: (shown("NRestarts"), shown("ActiveState")) == ("1", "active"), PATIENCE_S)
        assert "Watchdog timeout" in inside("journalctl --unit=racktwin").stdout

        inside("systemctl stop racktwin")
        assert (shown("Result"), shown("ExecMainStatus")) == ("success", "0")
    finally:
        print(inside("journalctl --lines=60", check=False).stdout, podman("logs", "machine").stdout)
        podman("rm", "--force", "--time=0", "machine")


def installation():
    """The manual's lines, but for those that the image has seen to."""
    blocks = (ROOT / "docs/operations.md").read_text().split("```sh\n")
    (lines,) = [block.partition("```")[0].splitlines() for block in blocks if "systemctl enable" in block]
    return "\n".join(line for line in lines if not any(word in line for word in ("venv", "pip ", "deploy/")))
