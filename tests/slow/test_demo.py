"""The demo's control room. The minute of its closed loop is cut short here: test_closed_loop.py has that loop."""

import json
import re
from types import SimpleNamespace
from urllib.request import urlopen

from racktwin.local import demo
from racktwin.local.emulator.player import Player
from tests.servers import eventually

DAY_MS = 86_400_000


def test_the_demo_names_its_room_and_with_keep_plays_the_next_day_until_ctrl_c(tmp_path, monkeypatch):
    said, first_day, times_ms, play = [], [], [], Player.play

    def room_reaches(time_ms):
        url = re.search(r"Watch in the control room: (\S+)", "\n".join(said))[1]

        def shown_ms():
            with urlopen(f"{url}api/view", timeout=20) as answer:
                return int(json.load(answer)["summary"]["time_ms"])

        eventually(lambda: shown_ms() > time_ms)
        times_ms.append(shown_ms())

    def a_few_minutes(player):
        plant = player.plant
        play(player, 0, plant.now_ms + 300_000)
        room_reaches(plant.midnight_ms)

    def the_loop(settings, player, out, say):
        first_day.append(player.plant.midnight_ms)
        a_few_minutes(player)
        return []

    def until_ctrl_c(player, speed):
        a_few_minutes(player)
        raise KeyboardInterrupt

    monkeypatch.setattr(demo.racktwin, "recommend", lambda *_, **__: SimpleNamespace(summary=""))
    monkeypatch.setattr(demo, "_close_the_loop", the_loop)
    monkeypatch.setattr(Player, "play", until_ctrl_c)
    demo.demo(tmp_path, said.append, print, keep=True)
    assert [(one - first_day[0]) // DAY_MS for one in times_ms] == [0, 1]
    assert any("control_token" in line for line in said)
