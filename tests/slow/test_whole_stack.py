"""The stack through kills, and as `racktwin up` starts and ends it."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from racktwin.local.emulator.noise import Network, Noise
from racktwin.local.emulator.player import Player
from tests.live import MIDNIGHT, assert_adds_up, assert_mirrors, example_plant
from tests.servers import eventually, is_settled, refusal, running
from tests.support import command
from tests.up import Up


def test_kill_9_of_each_service_and_of_valkey_loses_and_repeats_nothing(tmp_path, short_day):
    """Beside the plant, a photocell without a clock toggles: its repeats cannot be told by their content."""
    with short_day.open("a") as file:
        file.write(
            '[[devices]]\ntopic = "eye"\nformat = "json"\npoints = [{ key = "value", photocell = "lift-1-up" }]\n'
        )
    plant, toggles = example_plant(short_day, settings={"faults": [{"kind": "lift", "aisle": 1}]}), []
    victims = ["ingestion", "sync", "valkey", "simulation", "recommendation", "ingestion", "valkey", "sync"]
    with (
        running(tmp_path, short_day, retention_events=4000) as live,
        Player(plant, Network(Noise(), 0), live.settings) as player,
    ):

        def toggle():
            for _ in range(4):
                toggles.append(live.mqtt.client.publish("eye", json.dumps(len(toggles) % 2 == 0), qos=1))

        for step, victim in enumerate(victims):
            player.play(0, plant.start_ms + (step + 1) * 20 * 60_000, toggle)
            live.kill(victim)
            player.play(0, plant.now_ms + 60_000, toggle)
            live.stack.wait_until_healthy()
        player.play(0)
        eventually(toggles[-1].is_published)
        acknowledged = player.published + len(toggles)
        end = live.state_when(lambda state: is_settled(state) and not state.summary.open_orders)
        events = end.summary.events
        assert_mirrors(end, plant.truth())
        assert_adds_up(events)
        # The aisle is down, so the toggles are counted, and the clear edges among them find no train.
        assert events.applied + sum(events.rejected.values()) == acknowledged > 4000

        code, reason = refusal(lambda: live.state(time_ms=MIDNIGHT + 1))
        assert (code, "Retention reaches back" in reason) == ("OUT_OF_RANGE", True)
        assert live.state(time_ms=end.summary.time_ms - 600_000).summary.open_orders > 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_up_status_and_emulate_and_nothing_is_left_running(tmp_path, short_day, ending):
    line = [sys.executable, "-m", "racktwin", "up", str(short_day), "--free-ports"]
    up = subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True, start_new_session=True)
    try:
        assert any("Racktwin is up" in said for said in up.stdout)
        family = psutil.Process(up.pid).children(recursive=True)
        listening = [
            one.laddr.ip for process in family for one in process.net_connections() if one.status == "LISTEN"
        ]
        assert listening
        assert all(address.endswith("127.0.0.1") for address in listening)
        if ending == signal.SIGINT:
            played = json.loads(command("emulate", short_day, "--speed", 0, "--json", cwd=tmp_path).stdout)

            def picks():
                return json.loads(command("status", "--json", cwd=tmp_path).stdout)["sites"][0]["totals"][
                    "picks"
                ]

            eventually(lambda: int(picks()) == played["kpis"]["picks"])
            assert command("status", cwd=tmp_path).returncode == 0
            assert "already running" in command("up", short_day, cwd=tmp_path).stderr
    finally:
        os.killpg(up.pid, ending)
        status = up.wait(30)
    assert status == (0 if ending == signal.SIGINT else -signal.SIGKILL)
    eventually(
        lambda: not any(one.is_running() and one.status() != psutil.STATUS_ZOMBIE for one in family), 15
    )


def test_up_gives_up_on_a_frozen_broker_and_leaves_nothing_running(tmp_path, short_day):
    up = Up(tmp_path, short_day, options=["--give-up-after", "3"])
    up.start()
    try:
        children = up.children()
        os.kill(children["broker"], signal.SIGSTOP)
        assert up.process.wait(100) == 1
    finally:
        up.process.kill()
    eventually(lambda: any(line.startswith("Gave up") and "broker" in line for line in up.said))
    assert not any(map(psutil.pid_exists, children.values()))
