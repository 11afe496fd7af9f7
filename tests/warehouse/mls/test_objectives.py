"""What each weight means, for a day, a week and the last orders of a day."""

import pytest

from racktwin.warehouse.mls.kpis import kpis_of
from racktwin.warehouse.mls.sequencing.trial import Trial
from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.tables.order_lines import LINE_ID
from tests.warehouse.mls.support import advised, cost, order, run, site, tote, workload

STOCK = [tote(sku, f"1-L-{column}-1") for column, sku in enumerate("abcdefghij", 1)]
ONE_AT_A_TIME = {"count": 1, "open_orders": 1}


def days(count):
    sizes = {"A": "abcde", "B": "fgh", "C": "i", "D": "j"}
    return [
        line
        for day in range(count)
        for name, skus in sizes.items()
        for line in order(f"{day}{name}", skus, 28_800 + 86_400 * day)
    ]


def test_the_same_day_five_times_costs_the_same_and_gets_the_same_advice():
    chosen = site(stations=ONE_AT_A_TIME, weights={"energy": 1}, sequencing={"simulated_lines": 100})
    one, five = (advised(chosen, workload(chosen, days(count), STOCK)) for count in (1, 5))
    assert one.recommended == five.recommended == "optimised"
    for day, week in zip(one.alternatives, five.alternatives, strict=True):
        assert week.cost == pytest.approx(day.cost, rel=0.03)
        for total, daily in (("makespan_s", "makespan_per_day_s"), ("energy_kj", "energy_per_day_kj")):
            assert day.kpis[daily] == day.kpis[total]
            assert week.kpis[daily] == pytest.approx(week.kpis[total] / 5)


def test_the_records_add_up_to_each_day_s_figures():
    one, two = (run(site(), days(count), STOCK) for count in (1, 2))
    for result, records in ((one, two.records[:4]), (two, two.records)):
        assert sum(row["working_s"] for row in records) == pytest.approx(result.kpis["makespan_s"], rel=0.03)
        assert sum(row["energy_kj"] for row in records) == pytest.approx(result.kpis["energy_kj"], rel=0.03)
    assert sum(row["working_s"] for row in two.records) == pytest.approx(two.kpis["makespan_s"])
    assert sum(row["energy_kj"] for row in two.records) == pytest.approx(two.kpis["energy_kj"])


@pytest.mark.parametrize(("day_picks", "days_of_work"), [(None, 2), (1000, None)])
def test_the_search_minimises_the_cost_that_is_reported(day_picks, days_of_work):
    chosen = site(weights={"makespan": 2, "energy": 3, "lead_time": 4}, advice={"day_picks": day_picks})
    work = workload(chosen, days(2) + order("short", "az"), STOCK)
    trial = Trial.of(chosen, work, 0)
    plant = trial.run(range(9), "any")
    # The search adds up the days, in units of the largest weight.
    a_day = trial.rates.cost(plant) * 4 / (days_of_work or trial.lines / day_picks)
    assert a_day == pytest.approx(cost(chosen, kpis_of(plant), SYSTEM.decision(chosen)))


@pytest.mark.parametrize("left", [4, 1])
def test_live_a_second_of_waiting_is_worth_as_much_work_however_few_orders_are_left(left):
    chosen = site(weights={"makespan": 1, "lead_time": 10}, advice={"day_picks": 200})
    lines = [line | {LINE_ID: sku} for sku in "abcd"[:left] for line in order(sku, sku)]
    result = run(chosen, lines, STOCK)
    waited_s = sum(row["finished_s"] for row in result.records)
    share_of_the_day = cost(chosen, result.kpis, SYSTEM.mirror.decision(chosen)) * left / 200
    assert share_of_the_day == pytest.approx(result.kpis["makespan_s"] + waited_s * 10 / 200)


def test_live_orders_arrive_as_the_twin_lists_them():
    lines = [line | {LINE_ID: sku} for sku in "cab" for line in order(sku, sku)]
    assert [one.id for one in workload(site(), lines, STOCK).orders] == list("cab")


@pytest.mark.parametrize(
    ("weights", "lead_time"),
    [
        ({}, 1),
        ({"makespan": 0.01}, 0.01),
        ({"makespan": 0, "energy": 1}, 0),
        ({"makespan": 2, "lead_time": 5}, 5),
    ],
)
def test_lead_time_weighs_as_the_makespan_unless_it_is_given(weights, lead_time):
    assert site(weights=weights).weights.lead_time == lead_time


def test_where_no_sequence_can_gain_the_advice_is_seldom_sure():
    """Equal orders that share nothing, on stock whose places are not known."""
    chosen = site(stations={"variation": 0.5}, policy={"cycles": "dual"}, workload={"fill": 0.05})
    chosen = chosen.with_setting("sequencing.simulated_lines", 300)
    lines = [line for number in range(7) for line in order(f"O{number}", [f"{number}"])]
    answers = [advised(chosen, workload(chosen, lines), seed, 10) for seed in range(10)]
    assert sum(one.recommended == "optimised" and not one.too_close_to_call for one in answers) <= 1
