"""The guides, followed line by line. Each `text` block must be in what the command before it printed."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from urllib.request import urlopen

from racktwin.local.ports import PORT_SETTINGS, on_free_ports
from racktwin.runtime.settings import Settings
from tests.kinds import add
from tests.servers import eventually
from tests.support import ROOT

UNTIL_STOPPED = ("up", "emulate")


def has(output, promised):
    """Three dots stand for anything."""
    parts = (re.escape(part.strip()) for part in re.split(r"\.\.\.|\n", promised))
    return re.search(".*?".join(filter(None, parts)), output, re.DOTALL)


class Reader:
    """Its only liberty is to use free ports."""

    def __init__(self, folder):
        self.folder, self.settings = folder, on_free_ports(Settings.model_construct())
        ports = {f"RACKTWIN_{name.upper()}": str(getattr(self.settings, name)) for name in PORT_SETTINGS}
        self._environment = os.environ | ports

    @contextmanager
    def following(self, guide, after_an_edit=lambda site: None):
        """What runs until Ctrl-C gets it on the way out."""
        text = (ROOT / "docs" / "guides" / guide).read_text("utf-8")
        with ExitStack() as self._terminals:
            for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
                if language == "sh":
                    *_, output = [self._type(shlex.split(line)) for line in block.splitlines()]
                elif language == "toml":
                    section, line = block.splitlines()
                    add(site := self.folder / "plant" / "site.toml", section.strip("[]"), line)
                    after_an_edit(site)
                else:
                    self._await(output, block)
            yield

    def view(self):
        with urlopen(f"{self.settings.room_url}api/view", timeout=20) as answer:
            return json.load(answer)

    def _await(self, output, promised):
        try:
            eventually(lambda: has(output(), promised), 100)
        except AssertionError:
            raise AssertionError(f"The guide promises\n{promised}\nbut got\n{output()}") from None

    def _type(self, words):
        """Returns a way to read what the command has printed."""
        if words[0] == "export":
            self._environment.update(word.split("=") for word in words[1:])
            return str
        line = [sys.executable, "-m", *words] if words[0] == "racktwin" else words
        how = {"cwd": self.folder, "env": self._environment, "text": True, "stderr": subprocess.STDOUT}
        if words[1] in UNTIL_STOPPED:
            log = self.folder / f"{words[1]}.log"
            with log.open("w") as file:
                self._terminals.callback(interrupt, subprocess.Popen(line, stdout=file, **how))
            return log.read_text

        def run():
            done = subprocess.run(line, stdout=subprocess.PIPE, timeout=200, **how)
            assert done.returncode == 0, done.stdout
            return done.stdout

        output = run()
        # The plant goes on, so a reader would ask again.
        return run if words[1] == "status" else lambda: output


def interrupt(process):
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0


def plan_cheaply(site):
    add(site, "live", "replications = 2")
    add(site, "live", "horizon_s = 1800")


def test_from_your_export_to_a_decision(tmp_path):
    with Reader(tmp_path).following("decision.md"):
        written = {one.name for one in (tmp_path / "report").iterdir()}
        assert written == {"plc.json", "report.html", "report.xlsx"}


def test_from_your_plc_to_a_live_twin_and_on_to_running_it_in_a_plant(tmp_path):
    reader = Reader(tmp_path)
    with reader.following("live-twin.md", plan_cheaply):
        view = eventually(
            lambda: (one := reader.view())["advice"] and one["exports"]["readings"] and one, 100
        )
        assert [(one["file"], one["is_stock"]) for one in view["exports"]["readings"]] == [
            ("inventory.csv", True)
        ]
        assert (tmp_path / ".racktwin" / "control_token").exists()
    with reader.following("in-a-plant.md"):
        later = reader.view()
        assert (later["exports"]["readings"], later["warnings"]) == (view["exports"]["readings"], [])
        assert int(later["summary"]["time_ms"]) >= int(view["summary"]["time_ms"]) > 0
        assert later["summary"]["stacks"]
        assert later["summary"]["open_orders"]
