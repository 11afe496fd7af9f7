"""Nothing outside this folder knows the crane."""

import json
import os
from urllib.request import urlopen

import pytest

import racktwin
from racktwin.v1.fitting_pb2 import GetAccuracyRequest
from racktwin.warehouse.registry import register
from tests.kinds import add, close_the_loop
from tests.mirror_contract import check_mirror
from tests.servers import eventually, running
from tests.support import ROOT


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("RACKTWIN_KINDS", "")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    register("crane", "tests.crane.system")
    return racktwin.example("crane", tmp_path / "site")


def test_it_keeps_the_contract_of_its_way(site, tmp_path):
    check_mirror("crane", tmp_path / "other")


def test_recommend_and_its_report(site, tmp_path):
    """Shortest job first gives the least mean time in a queue."""
    result = racktwin.recommend(site, replications=2, workers=2, out=tmp_path / "out")
    assert (result.verdict, result.recommended) == ("switch", "nearest")
    assert "the nearest bin goes first" in (tmp_path / "out" / "report.html").read_text()
    assert json.loads((tmp_path / "out" / "plc.json").read_text())["rule"] == "nearest"


def test_the_live_stack_mirrors_commands_and_validates_it(site, tmp_path):
    add(site, "calibration", "every_trains = 50")
    with running(tmp_path, site, with_room=True) as live:
        player = close_the_loop(site, live.settings, live.sync, live.recommendation)
        assert player.obeyed == ["nearest"]
        eventually(lambda: live.fitting.GetAccuracy(GetAccuracyRequest()).accuracy.validated)
        with urlopen(f"{live.settings.room_url}api/view?site=one-crane") as answer:
            shapes = json.load(answer)["shapes"]
    assert sum(shape.get("quantity", 0) for shape in shapes) == 40 * 100 - 200
