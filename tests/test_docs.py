"""The examples in the manual run."""

import json
import re
import shlex
import subprocess
import sys

import pytest

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.ingestion.translator import Translator
from racktwin.runtime.sites import LiveSite
from racktwin.sync.metrics import FAMILIES
from racktwin.warehouse.vocabulary.live import Control, Live, Point
from tests.exports.layouts import mb51, workload
from tests.ingestion.device_cases import Plant
from tests.support import ROOT, command

KINDS = ["sbsrs", "avsrs", "mls", "vlm", "hub"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    assert found
    return found


@pytest.mark.parametrize("page", ["commands", "exports", "advice", "calibration", "forecasting", *KINDS])
def test_the_commands(tmp_path, page):
    for line in blocks(f"{page}.md", "sh")[0].replace("\\\n", "").splitlines():
        done = command(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ["commands.md", "avsrs.md"])
def test_the_python_example_runs_as_a_script_without_a_main_guard(tmp_path, page):
    (tmp_path / "script.py").write_text(blocks(page, "python")[0])
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_readme_s_commands_on_files(tmp_path):
    lines = [shlex.split(line, comments=True) for line in blocks("../README.md", "sh")[1].splitlines()]
    (tmp_path / "export.xlsx").write_text(mb51(workload()))
    assert [command(*line[1:], cwd=tmp_path).returncode for line in lines[1:]] == [0, 0]
    assert (tmp_path / "report" / "report.html").exists()


def test_the_site_file_snippets():
    for snippet in (*blocks("files.md", "toml"), *blocks("exports.md", "toml")):
        assert SiteFile.parse(f'kind = "sbsrs"\n{snippet}', "files.md").site().kind == "sbsrs"


@pytest.mark.parametrize(("page", "kind"), [("plant.md", "sbsrs"), ("tasks.md", "hub")])
def test_the_device_mappings_and_native_messages(tmp_path, page, kind):
    (tmp_path / "site.toml").write_text(f'kind = "{kind}"\n{blocks(page, "toml")[0]}')
    translator = Translator(LiveSite(tmp_path / "site.toml").site, {})
    payload = blocks(page, "json")[0].encode()
    events = translator.translate(translator.mappings[-1], "racktwin/site/in/plc", payload, False, 1)
    assert len(events) == len(json.loads(payload))


def test_the_examples_of_mapping():
    plant = Plant(example := blocks("devices.md", "toml")[0])
    plant.send(0, "edge/aisle2/values", re.search("# (.*)", example)[1])
    assert [state for _, *state in plant.availability] == [["lift-2", True]]
    plant = Plant(f"# kind: hub\n{blocks('tasks.md', 'toml')[1]}")
    for second, record in zip((0, 608), json.loads(blocks("tasks.md", "json")[1]), strict=True):
        plant.send(second, "wcs/events", record)
    assert (plant.state.summary.totals.picks, plant.reasons) == (1, [])


def test_the_plant_s_metrics_and_the_live_settings_are_listed():
    pages = "".join(
        (ROOT / "docs" / page).read_text("utf-8")
        for page in ("services.md", "plant.md", "devices.md", "tasks.md", "opcua.md")
    )
    names = [*FAMILIES, *(name for model in (Live, Control, Point) for name in model.model_fields)]
    assert [name for name in names if not re.search(rf"[`. ]{name}(`| =)", pages)] == []


def test_the_whole_public_api_is_listed():
    page = (ROOT / "docs" / "commands.md").read_text("utf-8")
    assert all(f"`{name}`" in page and getattr(racktwin, name) for name in racktwin.__all__)


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
                assert anchor in slugs, (page.name, name, anchor)


def test_the_readme_leads_to_every_page():
    linked = {ROOT / name for name in re.findall(r"\]\((docs/[^)#]*)", PAGES[0].read_text("utf-8"))}
    assert set(PAGES[1:]) - linked == set()


def test_every_picture_is_there_small_and_shown():
    shown = {
        (page.parent / name).resolve()
        for page in PAGES
        for name in re.findall(r'<img src="([^"]*)"', page.read_text("utf-8"))
    }
    assert shown == set((ROOT / "docs").resolve().rglob("*.png"))
    assert [one.name for one in shown if one.stat().st_size > 80_000] == []


def test_every_page_that_the_code_names_is_there():
    sources = [
        one
        for folder in ("services", "tools")
        for end in ("py", "toml")
        for one in (ROOT / folder).rglob(f"*.{end}")
    ]
    named = {name for one in sources for name in re.findall(r"docs/[\w/-]+\.md", one.read_text("utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
