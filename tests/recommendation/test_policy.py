import pytest

from racktwin.recommendation.policy import (
    Circumstances,
    bar_to_any_command,
    hold_back,
    is_racing,
    is_worth_another_try,
    trigger,
)
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.state_pb2 import Summary
from racktwin.warehouse.vocabulary.live import Control, Live
from racktwin.warehouse.vocabulary.results import Recommendation
from tests.recommendation.test_ranking import ranked

NOW = 10_000_000
CLEAR_GAIN = {"ob2": [100, 101, 102], "belt": [90, 91, 93]}


def summary(**changes):
    return Summary(
        **{"open_orders": 100, "received_ms": NOW, "active_rule": "ob2", "totals": {"orders": 100}} | changes
    )


@pytest.mark.parametrize(
    ("now", "since_s", "cause"),
    [
        (summary(), 1, None),
        (summary(), 900, "schedule"),
        (summary(machines_down=["lift-1"]), 1, "fault"),
        (summary(totals={"orders": 115}), 1, None),
        (summary(totals={"orders": 115, "withdrawn": 10}), 1, "orders"),
        (summary(open_orders=0), 900, None),
    ],
)
def test_what_causes_a_new_plan(now, since_s, cause):
    assert trigger(Live(), summary(), NOW - since_s * 1000, now, NOW) == cause


def test_new_orders_wait_while_a_replay_races_but_a_fault_does_not():
    assert is_racing(summary(time_ms=0), summary(time_ms=3_600_000))
    assert not is_racing(summary(time_ms=0), summary(time_ms=60_000))
    busier, broken = summary(totals={"orders": 200}), summary(machines_down=["lift-1"])
    assert trigger(Live(), summary(), NOW, busier, NOW, raced_ms=NOW - 200) is None
    assert trigger(Live(), summary(), NOW, busier, NOW, raced_ms=NOW - 1000) == "orders"
    assert trigger(Live(), summary(), NOW, broken, NOW, raced_ms=NOW) == "fault"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, ""),
        ({"control": Control(mode="auto")}, "the site file has no control.topic"),
        ({"control": Control(topic="plc")}, "it waits for an approval"),
        (
            {"result": ranked(ob2=[100, 110, 90], belt=[101, 95, 89])},
            "the gain is too small or too uncertain",
        ),
        ({"result": ranked(ob2=[100, 100], belt=[99.5, 99.5])}, "the gain is too small or too uncertain"),
        ({"result": ranked("belt", **CLEAR_GAIN)}, "the rule is already in use"),
        ({"state": summary(received_ms=NOW - 61_000)}, "the plant has not been heard for over 60 s"),
        ({"state": summary(lag_events=5000)}, "the twin is behind the plant"),
        ({"unvalidated": True}, "the twin is unvalidated"),
        ({"state": None}, "the twin is behind the plant"),
        ({"last": api.Command(state=api.COMMAND_STATE_PENDING)}, "the last command has not been answered"),
        ({"last": api.Command(issued_ms=NOW - 1_799_000)}, "the last command is less than 1800 s old"),
        ({"last": api.Command(issued_ms=NOW - 1_800_000)}, ""),
    ],
)
def test_auto_sends_only_a_significant_gain_on_a_fresh_state_after_the_hold_time(changes, reason):
    usual = {
        "control": Control(topic="plc", mode="auto"),
        "result": ranked(**CLEAR_GAIN),
        "state": summary(),
        "last": None,
    }
    given = usual | changes
    result = given.pop("result")
    assert hold_back(Circumstances(**given, wall_ms=NOW), result) == reason


def test_a_new_plan_under_the_same_rule_needs_no_gain_and_no_hold_time_but_all_else():
    now = Circumstances(
        Control(topic="plc", mode="auto"), summary(active_rule="belt"), api.Command(issued_ms=NOW), NOW
    )
    result = ranked("belt", **CLEAR_GAIN)
    assert hold_back(now, result, has_plan=True) == ""
    assert hold_back(now._replace(unvalidated=True), result, has_plan=True) == "the twin is unvalidated"
    assert (
        hold_back(now._replace(control=Control(topic="plc")), result, has_plan=True)
        == "it waits for an approval"
    )


def test_a_site_that_works_in_cycles_is_planned_once_a_cycle():
    planned = summary(cycle=7)
    assert trigger(Live(), planned, 0, summary(cycle=7, totals={"orders": 500}), NOW) is None
    assert trigger(Live(), planned, NOW, summary(cycle=8), NOW) == "cycle"


def test_the_evidence_gives_the_recommendation_back():
    result = ranked(**CLEAR_GAIN)
    assert Recommendation.from_json(result.as_json()).as_json() == result.as_json()


def test_an_unvalidated_hub_gets_its_lists_but_keeps_its_mode_and_none_changes_in_mid_cycle():
    now, result = (
        Circumstances(Control(topic="plc", mode="auto"), summary(cycle=7), None, NOW),
        ranked(**CLEAR_GAIN),
    )
    doubted = now._replace(unvalidated=True)
    assert (hold_back(doubted, result, has_plan=True), bar_to_any_command(doubted, result)) == (
        "the twin is unvalidated",
        "",
    )
    assert (hold_back(now, result, has_plan=True), hold_back(now, result)) == ("", "the cycle is not over")


def test_auto_tries_again_only_where_the_moment_was_wrong():
    now, result = Circumstances(Control(topic="plc", mode="auto"), summary(), None, NOW), ranked(**CLEAR_GAIN)
    waiting = now._replace(last=api.Command(state=api.COMMAND_STATE_PENDING))
    cases = (now, waiting, waiting._replace(control=Control(topic="plc")))
    assert [is_worth_another_try(one, result, has_plan=False) for one in cases] == [False, True, False]
