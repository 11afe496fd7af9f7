"""Live, a weight means at 17:00 what it meant at 06:00."""

import pytest

from racktwin.files.site_file import SiteFile
from racktwin.following.state.tallies import count_picks_by_day
from racktwin.following.state.view import state_of
from racktwin.runtime.sites import Sites
from racktwin.simulation.scenarios import source_of
from racktwin.v1.fitting_pb2 import Calibration
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.simulation_pb2 import Scenario
from racktwin.v1.state_pb2 import Totals
from racktwin.warehouse.registry import system_for
from tests.kinds import add, small_site
from tests.live import example_plant, twin_after

DAY_MS = 86_400_000


class Frozen:
    def __init__(self, state):
        self.state = lambda *_: state
        self.calibration = lambda _: Calibration()
        self.forecast = lambda _: Forecast()


def live_run(path, minutes, **settings):
    plant = example_plant(path, settings={"workload.demand_factor": 1})
    state = state_of(twin_after(plant.site, plant.run_until(plant.start_ms + minutes * 60_000)))
    source = source_of(Scenario(live={"horizon_s": 86_400}, settings=settings), Sites([path]), Frozen(state))
    site = source.site({})
    return site, system_for(site.kind).simulate(site, source.workload(site), (0, 0), detail=True)


def test_late_in_the_day_overlaps_still_count_as_a_whole_day_s(example):
    (early, morning), (late, evening) = (live_run(example, minutes) for minutes in (1, 600))
    assert early.advice.day_picks == late.advice.day_picks
    picks = sum(record["operation"] == "retrieve" for record in evening.records)
    assert picks < late.advice.day_picks / 2
    assert evening.kpis["overlaps_per_day"] == pytest.approx(
        evening.kpis["overlaps"] * late.advice.day_picks / picks
    )
    assert morning.kpis["overlaps_per_day"] == pytest.approx(morning.kpis["overlaps"], rel=0.01)


def test_the_last_working_day_is_remembered_over_a_weekend():
    totals = Totals()
    for day, picks in ((0, 300), (0, 200), (3, 7)):
        count_picks_by_day(totals, day * DAY_MS, picks)
    assert (totals.last_day_picks, totals.day_picks) == (500, 7)


def test_the_site_file_s_demand_factor_never_reaches_a_live_plan_but_a_what_if_s_does(tmp_path):
    add(path := small_site("vlm", tmp_path), "workload", "demand_factor = 3")
    assert SiteFile.read(path).site().workload.demand_factor == 3
    (site, usual), (_, doubled) = live_run(path, 20), live_run(path, 20, **{"workload.demand_factor": "2"})
    assert (site.workload.demand_factor, doubled.kpis["lines"]) == (
        1,
        pytest.approx(2 * usual.kpis["lines"], rel=0.1),
    )
