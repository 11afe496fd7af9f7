import socket
from threading import Event, Thread

import pytest

from racktwin.local import status, watchdog
from racktwin.local.status import Part, processes_of
from racktwin.local.watchdog import Watchdog
from racktwin.runtime.settings import SERVICES, Settings


def test_only_the_silence_of_one_of_our_own_processes_counts(monkeypatch):
    problems = {"sync": "not answering", "ingestion": "cannot watch /share"}
    monkeypatch.setattr(status, "_problem_of", lambda _, name: problems.get(name))
    monkeypatch.setattr(status, "_WITHIN_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as frozen, socket.create_server(("127.0.0.1", 0)) as live:
        Thread(target=lambda: live.accept()[0].close(), daemon=True).start()
        settings = Settings.model_construct(
            valkey_port=frozen.getsockname()[1],
            room_address=f"127.0.0.1:{live.getsockname()[1]}",
            mqtt_url=f"mqtt://127.0.0.1:{frozen.getsockname()[1]}",
        )
        parts = processes_of(settings)
    assert [part.name for part in parts] == ["redis", "room", *SERVICES]
    assert [part.name for part in parts if part.problem] == ["redis", "sync"]


@pytest.fixture
def looks(monkeypatch):
    """Who is silent at each look; the last holds from then on."""
    script = []

    def look(_):
        return [Part(name, "", "not answering") for name in (script.pop(0) if script[1:] else script[0])]

    monkeypatch.setattr(watchdog, "processes_of", look)
    monkeypatch.setattr(watchdog, "_LOOK_EVERY_S", 0.01)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    return script


def test_it_gives_up_on_one_that_stays_silent_and_not_on_those_that_come_back(looks):
    looks += [["sync"], ["room"]] * 5 + [["broker"]]
    gave_up = Event()
    with Watchdog(Settings.model_construct(), 0.02, gave_up.set) as dog:
        assert gave_up.wait(30)
    assert dog.verdict == "Gave up: no answer from broker for 0.02 s."


def test_systemd_hears_good_news_only_while_all_answer(looks, monkeypatch, tmp_path):
    looks += [[], ["sync"], []]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        systemd.settimeout(30)
        with Watchdog(Settings.model_construct(), None, pytest.fail):
            heard = [systemd.recv(100).decode().partition("\n")[0] for _ in range(4)]
    assert heard == ["READY=1", "WATCHDOG=1", "STATUS=Not answering: sync.", "WATCHDOG=1"]
