"""A replay reads the plan that a plant was given from what its trains did."""

from statistics import fmean

import pytest

from racktwin.files.site_file import SiteFile
from racktwin.warehouse.sbsrs.plan_seen import with_the_plan_seen
from racktwin.warehouse.sbsrs.plant.running import run_plant
from racktwin.warehouse.sbsrs.relabel import relabelled
from racktwin.warehouse.sbsrs.replay import History, Journey, replay
from racktwin.warehouse.sbsrs.stage import Stage

AT_ALL_TRUCKS = {"workload.sequential_share": 1, "satellite.variation": 0}


def day_under(path, rule, **plan):
    file = SiteFile.read(path)
    site = file.site(AT_ALL_TRUCKS)
    workload = relabelled(site, file.workload(site))
    trucks = sorted({train.shipment for train in workload.trains})
    plan["by_shipment"] = {name: ("ob2", "belt", "sorter")[n % 3] for n, name in enumerate(trucks)}
    told = {f"policy.{key}": value for key, value in (plan | {"completion_point": rule}).items()}
    journeys = [
        Journey(
            move.train._replace(position=move.channel.position, stacks=move.stacks),
            move.slots[0],
            move.tires,
            {Stage(stage): moment for stage, moment in enumerate(move.times) if stage and moment},
        )
        for move in run_plant(file.site(AT_ALL_TRUCKS | told), workload, (0, 0), keeps_times=True).plan.moves
    ]
    return site, History(journeys, rules=[(0, rule)])


def cycle_time_ms(history, times):
    pairs = zip(history.journeys, times, strict=True)
    return fmean(its[Stage.SORTER] - one.train.release_ms for one, its in pairs if Stage.SORTER in its)


@pytest.mark.parametrize("rule", ["timed", "per_shipment"])
def test_a_replay_matches_a_plant_whose_plan_it_was_not_told(short_day, rule):
    site, history = day_under(short_day, rule, margin_s=30)
    real = cycle_time_ms(history, [one.times_ms for one in history.journeys])
    assert cycle_time_ms(history, replay(site, history, (0, 0))) == pytest.approx(real, rel=0.005)


def test_the_margin_is_found(short_day):
    assert with_the_plan_seen(*day_under(short_day, "timed", margin_s=30)).policy.margin_s == pytest.approx(
        30
    )
