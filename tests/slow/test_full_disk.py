"""The data folder is a small file system of the stack's own, which the test fills to the last byte."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.mqtt_clients import HUB, Device, lost_and_doubled, moving
from tests.servers import eventually
from tests.up import Up


def on_a_small_disk(folder):
    folder.mkdir()
    wrapper = [
        "unshare",
        "-rm",
        "sh",
        "-c",
        'mount -t tmpfs -o size=40m tmpfs "$0" && exec "$@"',
        str(folder),
    ]
    with suppress(FileNotFoundError):
        if not subprocess.run([*wrapper, "true"], capture_output=True).returncode:
            return wrapper
    pytest.skip("a user may not mount a file system here")


def test_a_full_disk_stops_the_acknowledgements_and_all_goes_on_when_there_is_room(tmp_path):
    (tmp_path / "site.toml").write_text(HUB)
    with (
        Up(tmp_path, tmp_path / "site.toml", on_a_small_disk(tmp_path / "data")) as up,
        Device(up.address) as device,
    ):
        up.data = Path(f"/proc/{up.process.pid}/root{up.data}")
        with moving([(device, "racktwin/shop/in/gate", 1)], rate=100) as skus:
            eventually(lambda: len(device.acknowledged) > 50)
            with (up.data / "filler").open("wb", buffering=0) as filler, suppress(OSError):
                while filler.write(bytes(2**20)):
                    pass
            eventually(lambda: up.has_said("must wait until there is room: the disk of"))
            time.sleep(0.5)
            promised = len(device.acknowledged)
            # A part that dies meanwhile is started again, though the list of processes cannot be written.
            pid = up.children()["broker"]
            os.kill(pid, signal.SIGKILL)
            eventually(lambda: up.has_said("Cannot list the processes"))
            # A log is due to be copied aside, too. It is all hole, so it frees nothing.
            os.truncate(log := up.data / "logs/room.log", 11_000_000)
            eventually(lambda: log.stat().st_size < 10_000)
            time.sleep(3)
            assert len(device.acknowledged) == promised < len(skus) - 200
            (up.data / "filler").unlink()
            eventually(lambda: len(device.acknowledged) > promised)
        assert lost_and_doubled(up.state, skus, device) == (0, 0)
        assert up.has_said("There is room on the disk again")
        assert up.children()["broker"] != pid
        up.wait_until_healthy()
