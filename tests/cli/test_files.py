import json
import subprocess
import sys

import pytest

from tests.support import command


def test_the_same_seed_gives_the_same_bytes_on_any_number_of_workers(example):
    one, two, other = (
        command("recommend", example, "--replications", 2, "--json", "--workers", workers, "--seed", seed)
        for workers, seed in ((1, 5), (2, 5), (2, 6))
    )
    assert one.stdout == two.stdout != other.stdout
    assert two.stderr == ""
    result = json.loads(one.stdout)
    assert result["recommended"] == result["alternatives"][0]["name"]
    assert {alternative["name"] for alternative in result["alternatives"]} == {
        "ob2",
        "belt",
        "sorter",
        "timed",
    }


def test_simulate_prints_the_documented_kpis(example):
    kpis = json.loads(
        command("simulate", example, "--json", "--set", "policy.completion_point=sorter").stdout
    )["kpis"]
    assert kpis["overlaps"] == kpis["overlap_share"] == 0
    assert 0 < kpis["stocking_cycle_time_s"] < kpis["cycle_time_s"] < kpis["cycle_time_p95_s"]
    assert kpis["machines"][kpis["bottleneck"]].keys() >= {"utilisation", "waiting_s", "distance_m"}


def test_a_sweep_over_the_motion_profile_writes_its_report(example, tmp_path):
    done = command("sweep", example, "--vary", "motion.profile=installed,fast", "--json", "--out", tmp_path)
    installed, fast = json.loads(done.stdout)["runs"]
    assert fast["settings"] == {"motion.profile": "fast"}
    assert fast["kpis"]["cycle_time_s"] < installed["kpis"]["cycle_time_s"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "report.xlsx"]


def test_unserved_orders_are_shown_as_text(example, tmp_path):
    (orders := tmp_path / "orders.csv").write_text("time,operation,sku\n0,retrieve,[red]\n")
    assert "holds 0 of 1 stacks of '[red]'" in command("simulate", example, "--orders", orders).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "--orders", "nowhere.csv"], "Cannot read nowhere.csv"),
        (["simulate", "--set", "weights.overlp=2"], "Did you mean 'overlap'"),
        (["simulate", "--set", "weights"], "expected KEY=VALUE"),
        (["simulate", "--set", "kind.x.y=1"], "Cannot set"),
        (["simulate", "--seed", "-1"], "The seed is -1"),
        (["recommend", "--replications", "0"], "expected 1 to 1,000"),
        (["recommend", "--set", "rack.channels=2", "--set", "faults=[]"], "rack.channels"),
        (["sweep", "--vary", "rack.depth=10,deep"], "rack.depth is 'deep'"),
        (["sweep", "--vary", "rack.depth=" + "10," * 11, "--replications", "1000"], "the limit is 10,000"),
    ],
)
def test_bad_input_exits_2_without_a_traceback(example, arguments, message):
    done = command(arguments[0], example, *arguments[1:], "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_example_does_not_replace_a_changed_file(tmp_path):
    (tmp_path / "orders.csv").write_text("mine")
    assert command("example", "sbsrs", tmp_path).returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_command_line_starts_without_the_heavy_libraries():
    code = "import sys, racktwin.cli; print(*{'numpy', 'pydantic', 'simpy', 'grpc'} & sys.modules.keys())"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "\n"
