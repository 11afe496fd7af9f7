"""All that a release offers to programs is still there. The release itself says what that is."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.upgrade.compare import assert_unbroken, broken_calls, broken_lines, changed_values, refused_values
from tests.upgrade.versions import TODAY

pytestmark = pytest.mark.xdist_group("surface")


@pytest.fixture(scope="module")
def surfaces(release, released_surface, tmp_path_factory):
    return released_surface, TODAY.probe(
        "surface", release.documented_names(), tmp_path_factory.mktemp("today")
    )


def test_the_two_versions_are_two(release, surfaces):
    old, new = (Path(surface["file"]) for surface in surfaces)
    assert old.is_relative_to(release.python.parents[1])
    assert new.is_relative_to(TODAY.source / "services")


def test_every_command_takes_its_released_arguments_and_flags(surfaces):
    old, new = (surface["commands"] for surface in surfaces)
    assert old.keys() - new.keys() == set()
    assert_unbroken(one for name in old for one in broken_lines(name, old[name], new[name]))


def test_the_documented_python_api_takes_its_released_calls(release, surfaces):
    old, new = (surface["python"] for surface in surfaces)
    assert {".".join(pair) for pair in release.documented_names()} <= old.keys()
    assert old.keys() - new.keys() == set()
    assert_unbroken(
        one for name in old if old[name] for one in broken_calls(name, old[name], new[name] or [])
    )


def test_every_site_key_takes_its_released_values(surfaces):
    old, new = (surface["sites"] for surface in surfaces)
    assert_unbroken(one for kind in old for one in refused_values(old[kind], new[kind], kind))


def test_every_setting_takes_its_released_values_and_has_its_default(surfaces):
    old, new = (surface["settings"] for surface in surfaces)
    assert_unbroken(refused_values(old, new, "settings"))
    defaults = ({name: one["default"] for name, one in schema["properties"].items()} for schema in (old, new))
    assert_unbroken(changed_values(*defaults))


def test_the_control_room_has_its_released_routes(surfaces):
    old, new = (set(surface["routes"]) for surface in surfaces)
    assert old - new == set()


def test_the_protos_do_not_break(release):
    line = [
        Path(sys.executable).with_name("buf"),
        "breaking",
        "protos",
        "--against",
        release.source / "protos",
    ]
    done = subprocess.run(line, cwd=TODAY.source, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_alerts_keep_their_names(release):
    old, new = (
        set(re.findall(r"alert: (\w+)", (one.source / "deploy/prometheus/alerts.yml").read_text()))
        for one in (release, TODAY)
    )
    assert old
    assert old - new == set()


def test_the_cluster_finds_its_volumes_and_keeps_its_ports(release):
    old, new = release.compose(), TODAY.compose()
    assert old["name"] == new["name"]
    for name, service in old["services"].items():
        now = new["services"][name]
        volumes = {one for one in service.get("volumes", ()) if one.partition(":")[0] in old["volumes"]}
        assert volumes - set(now.get("volumes", ())) == set()
        assert set(service.get("ports", ())) - set(now.get("ports", ())) == set()


def test_the_released_secrets_are_kept_and_are_all_that_the_cluster_needs(release, tmp_path):
    assert release.command("secrets", tmp_path).returncode == 0
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert TODAY.command("secrets", tmp_path).returncode == 0
    assert {name: (tmp_path / name).read_bytes() for name in before} == before
    needed = {Path(one["file"]).name for one in TODAY.compose()["secrets"].values()}
    assert needed - {path.name for path in tmp_path.iterdir()} == set()
