import json

import pytest

import racktwin
from racktwin.errors import InputError
from racktwin.files.site_file import SiteFile
from tests.support import command


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    """A site, and the photocell log of four days on satellites far slower than it says."""
    site = racktwin.example("sbsrs", tmp_path_factory.mktemp("worn"), days=4)
    log = site.with_name("log.csv")
    options = ("--worn", 1.8, "--fault", "lift-2@80:00-80:20", "--slow", "satellite-4-4=1.3@40:00")
    assert command("emulate", site, *options, "--log", log).returncode == 0
    return site, log


@pytest.mark.xdist_group("worn")
def test_calibration_brings_the_error_on_unseen_days_from_over_10_to_under_2_percent(worn):
    result = json.loads(command("validate", *worn, "--json").stdout)
    before, after = result["configured"], result["calibrated"]
    assert (before["validated"], after["validated"]) == (False, True)
    assert before["kpis"]["cycle_time_s"]["error"] < -0.1
    assert all(
        abs(after["kpis"][name]["error"]) < 0.02
        for name in ("cycle_time_s", "stocking_cycle_time_s", "throughput_per_h")
    )
    assert before["stages"]["pick_satellite"]["error"] < -0.4
    assert abs(before["stages"]["pick_to_ob3"]["error"]) < 0.02
    assert after["cycle_time_ks"] < 0.05 < before["cycle_time_ks"]


@pytest.mark.xdist_group("worn")
def test_a_saved_model_is_used_by_the_site_file_that_names_it(worn, tmp_path):
    site, log = worn
    fit = racktwin.fit(log, out=tmp_path)
    assert fit.slowdown == {"satellite-4-4": pytest.approx(1.3, abs=0.05)}
    assert "observed" in (tmp_path / "report.html").read_text("utf-8")
    named = {"calibration.model": str(tmp_path / "model.json")}
    assert SiteFile.read(site).site(named).satellite.slowdown == fit.slowdown
    (day := tmp_path / "day.csv").write_text(
        "".join((site.parent / "orders.csv").read_text().splitlines(True)[:600])
    )
    plain, fitted = (
        racktwin.recommend(site, orders=day, settings=one, replications=2, workers=1) for one in ({}, named)
    )
    assert (plain.model_version, fitted.model_version) == (0, 1)
    assert fitted.run.kpis["cycle_time_s"] > 1.1 * plain.run.kpis["cycle_time_s"]


def test_a_replay_of_a_plant_that_is_just_as_its_site_file_says_has_no_error(example, tmp_path):
    exact = {"satellite.variation": 0, "policy.completion_point": "sorter"}
    options = [part for key, value in exact.items() for part in ("--set", f"{key}={value}")]
    command("emulate", example, *options, "--log", log := tmp_path / "log.csv")
    # The site file says ob2: the rule comes from the log.
    accuracy = racktwin.validate(example, log, settings={"satellite.variation": 0}).configured
    assert abs(accuracy["kpis"]["cycle_time_s"]["error"]) < 0.005
    assert accuracy["stages"]["pick_satellite"]["error"] == 0


def test_bare_photocell_edges_give_times_and_operations(tmp_path):
    rows = [
        "10:00:00;shuttle-1-2;0",
        "10:00:10;Satellite-1-2;1",
        "10:00:12;satellite-2-2;1",
        "10:00:40;satellite-1-2;0",
    ]
    rows += ["10:01:02;satellite-2-2;0", "10:01:30;satellite-2-2;0"]
    (log := tmp_path / "log.csv").write_text("\n".join(["Timestamp;Photocell;State", *rows]))
    assert [(one["operation"], one["samples"], one["mean_s"]) for one in racktwin.fit(log).strata] == [
        ("retrieve", 1, 50),
        ("store", 1, 30),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2", "needs a column 'seconds'"),
        ("seconds\n", "has no row"),
        ("seconds\n0\n0", "no service time above zero"),
        ("seconds,stacks\n,1", "row 2, column 'seconds': the cell is empty"),
        ("seconds\n-4", "row 2, column 'seconds'"),
        ("seconds\n1e9", "at most 86,400"),
        ("seconds,depth_mm\n4,1\n4,1e11", "Is depth_mm in millimetres"),
        ("time,place,event\n1,sorter,blocked", "no satellite-A-T"),
    ],
)
def test_a_log_that_cannot_be_fitted_says_why(tmp_path, content, message):
    (log := tmp_path / "log.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        racktwin.fit(log)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seconds\n4", "needs a photocell log"),
        ("time,place,event\n1,sortr,1", "row 2: The site has no place 'sortr'"),
        ("time,place,event\n1,sorter,1", "under 20 picks"),
    ],
)
def test_a_log_that_cannot_be_replayed_says_why(example, tmp_path, content, message):
    (log := tmp_path / "log.csv").write_text(content)
    with pytest.raises(InputError, match=message):
        racktwin.validate(example, log)


@pytest.mark.parametrize(
    ("content", "message"),
    [("[", "not a model file"), ('{"format": 3}', "Upgrade"), ('{"format": 1}', "strata is missing")],
)
def test_a_bad_model_file_says_why(example, tmp_path, content, message):
    (model := tmp_path / "model.json").write_text(content)
    with pytest.raises(InputError, match=message):
        SiteFile.read(example).site({"calibration.model": str(model)})


def test_a_unit_load_that_goes_in_and_out_is_two_trains_and_stray_rows_are_noted(tmp_path):
    rows = [
        "0,satellite-1-1,1,U,store",
        "20,satellite-1-1,0,U,",
        "90,satellite-1-1,1,U,pick",
        "150,satellite-1-1,0,U,",
    ]
    (log := tmp_path / "log.csv").write_text(
        "\n".join(["time,place,event,unit_load,operation", *rows, "9,satelite-1-2,1,,"])
    )
    fit = racktwin.fit(log)
    assert [(one["operation"], one["mean_s"]) for one in fit.strata] == [("retrieve", 60), ("store", 20)]
    assert "1 satellite rows were left out" in fit.notes[0]


def test_a_site_that_came_over_the_network_cannot_name_a_file():
    with pytest.raises(InputError, match="came without its folder"):
        SiteFile.parse('kind = "sbsrs"\ncalibration.model = "model.json"', "site_toml").site()
