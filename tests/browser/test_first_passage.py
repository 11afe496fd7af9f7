"""The first screen of docs/plant.md, followed as an engineer would."""

import os
import shlex
import subprocess
import sys
import time
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.browser.test_control_room import page  # noqa: F401 - a fixture
from tests.mqtt_clients import Device
from tests.support import ROOT, command
from tests.test_docs import blocks
from tests.up import Up
from tools.benchmarks.mqtt_load import mosquitto


def wave(gateway):
    for level in (False, True, False):
        now = datetime.now(UTC).isoformat()
        values = [{"id": "101", "ts": now, "val": True}, {"id": "102", "ts": now, "val": level}]
        gateway.say("edge/aisle2/values", {"vals": values})
        time.sleep(0.1)


def test_from_listen_to_a_first_passage(tmp_path, page):  # noqa: F811
    first_screen = (ROOT / "docs" / "plant.md").read_text("utf-8").partition("\n## ")[0]
    assert first_screen.count("\n") <= 35
    export, example, listen, up = (
        shlex.split(one, comments=True) for one in blocks("plant.md", "sh")[0].splitlines()
    )
    variable, site = export[1].partition("=")[0], tmp_path / up[-1]
    assert (listen[-2:], up[:2]) == ([">>", up[-1]], ["racktwin", "up"])
    assert command(*example[1:], cwd=tmp_path).returncode == 0
    with mosquitto(tmp_path) as port, Device(f"127.0.0.1:{port}") as gateway:
        url, line = f"mqtt://127.0.0.1:{port}", [sys.executable, "-m", *listen[:-2], "--seconds", "3"]
        with (
            site.open("a") as end,
            subprocess.Popen(
                line, stdout=end, stderr=subprocess.PIPE, env=os.environ | {variable: url}
            ) as listening,
        ):
            assert listening.stderr.readline().startswith(b"Listening")
            wave(gateway)
        with Up(tmp_path, site, mqtt_url=url) as running:
            found = '# { key = "102.val", photocell = "PLACE"'
            site.write_text(site.read_text().replace(found, '{ key = "102.val", photocell = "ib1-2"'))
            assert site.read_text().endswith(blocks("plant.md", "toml")[0])
            page.goto(running.settings.room_url)
            # A busy machine may take longer over the edit than the page says.
            time.sleep(3)
            wave(gateway)
            expect(page.locator("#devices")).to_contain_text(promised := "ib1-2 (fits no order)")
            assert promised in first_screen
            page.screenshot(path=tmp_path / "room.png", full_page=True)
