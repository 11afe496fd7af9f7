import sys

import pytest
from distributed import Client

import racktwin
from racktwin.following.messages import dict_of
from racktwin.local.ports import answers, free_ports
from racktwin.local.process import Child
from racktwin.v1.simulation_pb2 import SweepRequest
from tests.servers import eventually, running
from tests.support import command


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    (port,), folder = free_ports(1), tmp_path_factory.mktemp("dask")
    address, local = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    worker = ["worker", address, "--nthreads", "1", "--no-nanny"]
    lines = {"scheduler": ["scheduler", "--port", str(port)], "one": worker, "two": worker}
    children = [
        Child(name, [sys.executable, "-m", "dask", *line, *local], {}, folder) for name, line in lines.items()
    ]
    try:
        for child in children:
            child.tend()
        eventually(lambda: answers(address))
        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address
    finally:
        for child in children:
            child.ask_to_stop()
            child.wait()


def runs_by_worker(address):
    with Client(address) as client:
        return sorted(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_two_workers_give_the_same_bytes_as_one_machine(address, example):
    for line in (["recommend", "--replications", 3], ["sweep", "--vary", "policy.storage=random,nearest"]):
        here, there = (
            command(line[0], example, *line[1:], "--json", *more) for more in ([], ["--dask", address])
        )
        assert (there.returncode, there.stdout) == (0, here.stdout)
    counts = runs_by_worker(address)
    rules, replications, points = 4, 3, 2
    assert (sum(counts), counts[0] > 0) == (rules * replications + points, True)


def test_the_service_runs_its_sweeps_there(address, example, tmp_path):
    files = {"site_toml": example.read_text()} | {
        name: (example.parent / f"{name}.csv").read_bytes() for name in ("orders", "inventory")
    }
    request = SweepRequest(
        scenario={"submitted": files}, vary=[{"key": "belt.capacity", "values": ["20", "120"]}]
    )
    with running(tmp_path, example, dask_address=address) as live:
        before = sum(runs_by_worker(address))
        kpis = [dict_of(step.point.kpis) for step in live.simulation.Sweep(request) if step.HasField("point")]
    assert kpis == [
        point.kpis for point in racktwin.sweep(example, {"belt.capacity": [20, 120]}, workers=1).runs
    ]
    assert sum(runs_by_worker(address)) == before + 2
