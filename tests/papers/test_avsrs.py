"""The AVS/RS paper's findings, on the example. Its own log and motion table are not published in our copy."""

import pytest

import racktwin
from racktwin.files.site_file import SiteFile
from racktwin.warehouse.avsrs.booking.plan import book
from racktwin.warehouse.avsrs.plant.plant import Plant
from racktwin.warehouse.avsrs.system import SYSTEM
from tests.warehouse.avsrs.support import FLEETS


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return SiteFile.read(racktwin.example("avsrs", tmp_path_factory.mktemp("avsrs")))


@pytest.fixture(scope="module")
def by_fleet(file):
    workload = file.workload(file.site())

    def kpis(fleets=FLEETS, **settings):
        sites = {
            name: file.site({"fleet": FLEETS[name], "requirement.throughput_per_h": 0, **settings})
            for name in fleets
        }
        return [SYSTEM.simulate(site, workload, (0, 0), detail=False).kpis for site in sites.values()]

    return kpis


def test_the_rack_has_6080_places(file):
    assert file.site().rack.places == 6080


def test_analysis_1_fleets_shorten_service_but_the_log_sets_the_throughput(by_fleet):
    fixed, one, two = by_fleet(("1NFS", "1FS", "2FS"))
    assert fixed["service_time_s"] > one["service_time_s"] > two["service_time_s"]
    assert fixed["waiting_time_s"] > two["waiting_time_s"]
    assert two["throughput_per_h"] == pytest.approx(fixed["throughput_per_h"], rel=0.01)
    assert fixed["unserved"] == 0
    assert fixed["bottleneck"].startswith("shuttle")


def test_analysis_2_batch_near_stores_faster_than_random(by_fleet):
    near, random = (
        by_fleet(["2FS"], **{"policy.storage": policy})[0]["operations"]["store"]["service_time_s"]
        for policy in ("batch-near", "random")
    )
    assert near < 0.95 * random


def test_analysis_3_a_third_satellite_adds_little_and_finite_bays_cost_throughput(file):
    def in_sequence(fleet, limited):
        site = file.site({"fleet": fleet, "workload.saturate": True, "bays.limited": limited})
        return Plant(site, plan.afresh()).run().throughput_per_h

    plan = book(file.site(), file.workload(file.site()), (0, 0))
    limited, unlimited = ([in_sequence(fleet, flag) for fleet in FLEETS.values()] for flag in (True, False))
    fixed, one, two, three = limited
    assert fixed < one < two
    assert three == pytest.approx(two, rel=0.05)
    assert all(ours < theirs for ours, theirs in zip(limited, unlimited, strict=True))
