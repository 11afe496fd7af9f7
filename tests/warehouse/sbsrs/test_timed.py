"""Timed release: its table by hand, a PLC's timers beside the model's, and random crowded days."""

import json
from collections import defaultdict
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis.strategies import integers

import racktwin
from racktwin.errors import InputError
from racktwin.warehouse.sbsrs.planning.margin import on_a_slower_belt, with_a_table
from racktwin.warehouse.sbsrs.stage import COMPLETION_STAGE, Stage
from racktwin.warehouse.sbsrs.timed import release_table
from racktwin.warehouse.sbsrs.workload import SbsrsWorkload
from tests.live import example_plant
from tests.strategies import crowded_day
from tests.support import at, by_id, pick, plant, run, site, stock

seeds = given(integers(0, 10**9))
ALL_TRUCKS = {"workload.sequential_share": 1}
THREE = ALL_TRUCKS | {"policy.candidates": ["ob2", "belt", "sorter"]}
OPENING = [stock("A", tires=5, position=at(6, 1, 45)), stock("B", tires=1, position=at(1, 1, 1))]
FAR_THEN_NEAR = [
    pick("X", 0, "A", (5, 5), shipment="T", label="1"),
    pick("Y", 0, "B", shipment="T", label="2"),
]


def timed(**policy):
    return site(policy={"completion_point": "timed", **policy})


def changed(chosen, **settings):
    for key, value in settings.items():
        chosen = chosen.with_setting(key.replace("__", "."), value)
    return chosen


def test_the_table_by_hand():
    """Ten tires from aisle 6 are in after 30 + 2 + 120 s; one called in aisle 1 takes 4 + 4 + 3 + 2 + 30 s."""
    table = release_table(site(), margin_s=5)
    assert table.delay_s(6, 1, 10) == pytest.approx(152 - 43 + 5 + 0.1)
    assert table.delay_s(1, 6, 15) == table.delay_s(3, 3, 15) == 0


def test_the_first_tire_behind_arrives_one_margin_after_the_last_tire_ahead():
    records = by_id(run(timed(margin_s=5), FAR_THEN_NEAR, OPENING))
    assert records["Y"]["finished_s"] - records["X"]["finished_s"] == pytest.approx(5.1)


def test_a_table_from_the_site_file_is_obeyed_whatever_the_belt():
    table = {"base_s": [[200] * 6] * 6, "per_tire_s": 1}
    records = by_id(run(timed(release_table=table), FAR_THEN_NEAR, OPENING))
    assert records["Y"]["on_lift_s"] == pytest.approx(records["X"]["ob2_s"] + 200 + 10 + 4)


@pytest.mark.parametrize("base_s", [[], [[0] * 6] * 5, [[0] * 6] * 5 + [[0] * 7]])
def test_a_table_of_another_size_is_refused(example, base_s):
    with pytest.raises(InputError, match="needs 6 rows of 6 delays"):
        racktwin.simulate(example, settings={"policy.release_table": {"base_s": base_s, "per_tire_s": 3}})


def crowded_and_timed(seed, **options):
    chosen, trains, opening = crowded_day(seed, sequential=1, **options)
    random = Random(seed)
    chosen = changed(
        chosen,
        policy__completion_point="timed",
        policy__margin_s=random.choice([0, 5, 200]),
        belt__aisle_pitch_m=random.choice([1, 18, 150]),
        belt__merge_s=random.choice([0.5, 2, 7]),
    )
    return chosen, trains, opening


@seeds
def test_on_a_belt_as_believed_no_labels_cross(seed):
    chosen, trains, opening = crowded_and_timed(seed)
    assert run(changed(chosen, belt__capacity=1000), trains, opening).kpis["overlaps"] == 0


@seeds
def test_no_train_is_called_before_a_plc_s_timers_have_run_out(seed):
    """The timers are worked out as the manual tells a PLC programmer to, from the plan as it is sent."""
    chosen, trains, opening = crowded_and_timed(seed, lasting=False)
    chosen = changed(chosen, belt__variation=0.3, unstacker__variation=0.3)
    table = json.loads(json.dumps(with_a_table(chosen, None, 0).policy.plan()))["release_table"]
    model, labels = plant(chosen, trains, opening), defaultdict(dict)
    model.run()
    for move in sorted(model.plan.moves, key=lambda move: move.ticket):
        if move.label:
            labels[move.label.shipment][move.label] = None
    for of_a_truck in labels.values():
        timers = defaultdict(int)
        for label in of_a_truck:
            assert all(m.times[Stage.LIFT_DOWN_CALLED] >= timers[m.channel.tier.aisle] for m in label.moves)
            for move in label.moves:
                for aisle, base_s in enumerate(table["base_s"][move.channel.tier.aisle - 1], 1):
                    delay_ms = round(1000 * max(0, base_s + move.tires * table["per_tire_s"]))
                    timers[aisle] = max(timers[aisle], move.unstacking_ms + delay_ms)


@settings(max_examples=150)
@seeds
def test_faults_scatter_and_changes_of_rule_leave_no_train_stuck(seed):
    chosen, trains, opening = crowded_and_timed(seed)
    model = plant(changed(chosen, belt__variation=0.2, unstacker__variation=0.5), trains, opening)
    random = Random(seed)
    for _ in range(random.randint(0, 25)):
        model.env.run(model.env.now + random.randint(1, 200_000))
        by_shipment = {truck: random.choice(["ob2", "belt", "sorter"]) for truck in "STU"}
        rule = random.choice([*COMPLETION_STAGE, "timed", "timed"])
        model.floor.set_completion_point(rule, by_shipment=by_shipment, margin_s=random.choice([0, 90]))
    model.run()
    assert all(move.finished_ms is not None or move.dropped for move in model.plan.moves)


def trucks(count):
    trains = [
        train._replace(id=f"{train.id}{n}", release_ms=n * 900_000, shipment=f"T{n}")
        for n in range(count)
        for train in (FAR_THEN_NEAR[0]._replace(stacks=(5,)), FAR_THEN_NEAR[1])
    ]
    return trains, [stock("A", count, 5, at(6, 1, None, None)), stock("B", count, 1, at(1, 1, None, None))]


def test_the_margin_follows_the_scatter_and_the_weights():
    workload = SbsrsWorkload(*trucks(25))

    def margin_s(variation, weight):
        chosen = changed(timed(), belt__variation=variation, weights__overlap=weight)
        return with_a_table(chosen, workload, seed=0).policy.margin_s

    assert margin_s(0, 100) == margin_s(0.1, 0) == 0
    assert 0 < margin_s(0.1, 3) < margin_s(0.1, 300)


def test_a_slower_belt_crosses_labels_until_the_margin_covers_it():
    def overlaps(margin_s):
        believed = with_a_table(timed(margin_s=margin_s), SbsrsWorkload([]), seed=0)
        return run(on_a_slower_belt(believed), *trucks(5)).kpis["overlaps"]

    assert (overlaps(0), overlaps(10)) == (5, 0)
    assert "5.0 overlaps a day instead of 0.0. policy.margin_s = 10 " in run(timed(), *trucks(5)).notes[0]


@pytest.mark.parametrize("share", [0.3, 1])
def test_the_example_keeps_its_loading_order_for_a_fraction_of_the_wait(example, share):
    ob2, sorter, ours = (
        racktwin.simulate(
            example, settings={"policy.completion_point": rule, "workload.sequential_share": share}
        ).kpis
        for rule in ("ob2", "sorter", "timed")
    )
    assert ours["overlaps"] <= 0.02 * ob2["overlaps"]
    assert ours["cycle_time_s"] - ob2["cycle_time_s"] <= 0.3 * (sorter["cycle_time_s"] - ob2["cycle_time_s"])


def test_a_plc_of_three_rules_is_told_one_of_them_and_the_report_says_what_timed_would_gain(
    short_day, tmp_path
):
    assert site().policy.candidates == ("ob2", "belt", "sorter")
    result = racktwin.recommend(short_day, settings=THREE, replications=3, workers=1, out=tmp_path)
    (prospect,) = result.prospects
    assert {one.name for one in result.alternatives} == {"ob2", "belt", "sorter"}
    assert (prospect.name, prospect.kpis["overlaps"]) == ("timed", 0)
    assert prospect.versus_recommended["cost"].low < prospect.versus_recommended["cost"].high < 0
    assert "is not in policy.candidates, so it is not advised" in (tmp_path / "report.html").read_text()
    assert json.loads((tmp_path / "plc.json").read_text()).keys() == {
        "format",
        "site",
        "completion_point",
        "too_close_to_call",
    }


def test_the_plc_s_file_has_the_very_table_that_was_simulated(short_day, tmp_path):
    result = racktwin.recommend(short_day, settings=ALL_TRUCKS, replications=3, workers=1, out=tmp_path)
    told = json.loads((tmp_path / "plc.json").read_text())
    assert told["completion_point"] == "timed"
    again = {f"policy.{key}": told[key] for key in ("completion_point", "release_table")}
    assert racktwin.simulate(short_day, settings=ALL_TRUCKS | again).records == result.run.records


@pytest.mark.parametrize(
    "plan", [{}, {"release_table": {"base_s": [[1]], "per_tire_s": 3}}, {"release_table": 5}]
)
def test_the_emulated_plc_refuses_timed_without_a_usable_table(short_day, plan):
    emulated = example_plant(short_day)
    emulated.obey("c1", "timed", plan)
    answer = emulated.run_until(emulated.now_ms)
    (answer,) = (one.content for one in answer if one.content.get("command_id"))
    assert (answer["rule"], answer["refusal"]) == ("ob2", "the plan is missing or unusable")


@pytest.mark.parametrize("candidates", [[], ["ob2"], "timed", ["ob2", "ob2"], ["ob2", "timd"]])
def test_candidates_must_be_two_known_rules(example, candidates):
    with pytest.raises(InputError, match=r"policy\.candidates"):
        racktwin.simulate(example, settings={"policy.candidates": candidates})
