"""The file commands, on files that the release wrote: both versions run the same lines."""

import json
import re
import shlex
from concurrent.futures import ThreadPoolExecutor

import pytest
from python_calamine import CalamineWorkbook

from tests.upgrade.compare import assert_unbroken, changed_values, lost_keys
from tests.upgrade.versions import TODAY

pytestmark = pytest.mark.xdist_group("files")

LIVE_COMMANDS = {"status", "dead-letters"}
FITTED = "calibration.model='../stored/fit/model.json'"
TRAINED = "sequencing.model='../stored/train/surrogate.json'"
STORING = {
    "emulate": "emulate sbsrs --orders day/orders.csv --worn 1.8 --log OUT/log.csv",
    "fit": "fit stored/emulate/log.csv --out OUT",
    "train": "train mls --sets 10 --epochs 1 --workers 1 --out OUT",
}


def lines_for(kinds, topics):
    lines = {
        "validate": "validate sbsrs stored/emulate/log.csv",
        "forecast": "forecast days/orders.csv --top 3",
        "backtest": "forecast days/orders.csv --top 3 --backtest",
        "fitted": f'simulate sbsrs --set "{FITTED}"',
        "trained": f'simulate mls --set "{TRAINED}" --set sequencing.method=surrogate --set policy.sequence=optimised',
    }
    for kind in kinds:
        lines[f"simulate-{kind}"] = f"simulate {kind} --out OUT"
        lines[f"recommend-{kind}"] = f"recommend {kind} --replications 2 --workers 1 --out OUT"
        lines[f"sweep-{kind}"] = f"sweep {kind} --vary live.repair_s=60,120 --workers 1 --out OUT"
    return lines | {
        f"decode-{name}": f"decode --format {name} --topic '{topic}' {name}.payload"
        for name, topic in topics.items()
    }


def run(version, lines, folder, out):
    asked = {
        name: shlex.split(f"{line} --json".replace("OUT", f"{out}/{name}")) for name, line in lines.items()
    }
    done = version.probe("commands", asked, folder)
    assert_unbroken(
        f"{name} fails on {version.name}: {one['error']}" for name, one in done.items() if one["status"]
    )
    return {name: json.loads(one["out"]) for name, one in done.items()}


@pytest.fixture(scope="module")
def folder(release, tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.fixture(scope="module")
def samples(release, released_surface, folder):
    return release.probe("samples", list(released_surface["sites"]), folder)


@pytest.fixture(scope="module")
def lines(released_surface, samples):
    return lines_for(released_surface["sites"], samples["topics"])


@pytest.fixture(scope="module")
def stored(release, samples, folder):
    return run(release, STORING, folder, "stored")


@pytest.fixture(scope="module")
def answers(release, lines, stored, folder):
    with ThreadPoolExecutor() as threads:
        new = threads.submit(run, TODAY, STORING | lines, folder, "new")
        return stored | run(release, lines, folder, "stored"), new.result()


@pytest.fixture(scope="module")
def readings(release, released_surface, samples, stored, folder):
    """Of what the release does not refuse."""
    sites = {}
    for kind in released_surface["sites"]:
        sites[f"{kind} defaults"] = [f'kind = "{kind}"', kind]
        sites[f"{kind} example"] = [(folder / kind / "site.toml").read_text(), kind]
        for number, (page, block) in enumerate(release.blocks("toml")):
            sites[f"{kind} {page} {number}"] = [f'kind = "{kind}"\n{block}', kind]
    sites["fitted"] = [f'kind = "sbsrs"\n{FITTED}', "sbsrs"]
    old, new = (
        one.probe("reading", {"sites": sites, "tables": samples["tables"]}, folder)
        for one in (release, TODAY)
    )
    return {
        part: {name: one for name, one in old[part].items() if not isinstance(one, str)} for part in old
    }, new


def test_every_released_command_with_json_is_run(released_surface, lines):
    commands = released_surface["commands"]
    with_json = {name for name in commands if any("--json" in one["names"] for one in commands[name])}
    assert with_json == {line.split()[0] for line in (STORING | lines).values()} | LIVE_COMMANDS


def test_the_json_has_its_released_keys_and_types(answers):
    old, new = answers
    assert_unbroken(one for name in old for one in lost_keys(old[name], new[name], name))


def test_payloads_decode_as_they_did(answers):
    old, new = ({name: one for name, one in each.items() if name.startswith("decode")} for each in answers)
    assert old
    assert_unbroken(changed_values(old, new))


def test_a_released_model_gives_the_released_times(answers):
    old, new = (one["fitted"]["kpis"]["cycle_time_s"] for one in answers)
    assert new == pytest.approx(old, rel=0.01)
    assert new > 1.05 * answers[1]["simulate-sbsrs"]["kpis"]["cycle_time_s"]


def test_the_same_files_are_written_with_their_keys_and_sheets(answers, folder):
    breaks = []
    for old in (folder / "stored").glob("*/*"):
        name = old.relative_to(folder / "stored")
        if not (new := folder / "new" / name).exists():
            breaks.append(f"{name} is gone")
        elif old.suffix == ".json":
            breaks += lost_keys(json.loads(old.read_text()), json.loads(new.read_text()), str(name))
        elif old.suffix == ".xlsx":
            before, after = (set(CalamineWorkbook.from_path(one).sheet_names) for one in (old, new))
            breaks += [f"{name} has lost the sheet {sheet}" for sheet in before - after]
    assert list((folder / "stored").glob("*/plc.json"))
    assert_unbroken(breaks)


def test_site_files_and_models_mean_what_they_meant(released_surface, readings):
    old, new = (one["sites"] for one in readings)
    assert {"fitted", *(f"{kind} example" for kind in released_surface["sites"])} <= old.keys()
    assert_unbroken(one for one in changed_values(old, new) if not is_a_documented_default(one))


def is_a_documented_default(change):
    """The manual names the key in a row, with both values."""
    found = re.fullmatch(r"[^.]+\.(\S+) was (\S+), and is (\S+)", change)
    rows = (TODAY.source / "docs" / "upgrading.md").read_text().splitlines()
    return found and any(f"`{found[1]}`" in row and found[2] in row and found[3] in row for row in rows)


def test_tables_are_read_under_every_released_heading_and_code(samples, readings):
    old, new = (one["tables"] for one in readings)
    assert len(old) > 0.9 * len(samples["tables"])
    assert_unbroken(changed_values(old, new))
