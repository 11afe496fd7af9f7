"""The twin of the kinds that report their tasks."""

import json

import pytest

from racktwin.errors import InputError
from racktwin.files.site_file import SiteFile
from racktwin.following.messages import HISTORY
from racktwin.following.state.view import state_of
from racktwin.following.tasks.calibration.calibrator import HandlingCalibrator
from racktwin.following.tasks.start import TaskStart
from racktwin.following.way import twin_of
from racktwin.ingestion.exports import events_from_export
from racktwin.ingestion.translator import Translator
from racktwin.v1.fitting_pb2 import Calibration, FittingState
from racktwin.v1.forecasting_pb2 import Forecast
from racktwin.v1.history_pb2 import Fact
from racktwin.v1.simulation_pb2 import LiveSource
from racktwin.warehouse.registry import system_for
from tests.kinds import MINUTE, TASK_KINDS, holdings_in, small_site
from tests.live import LULL, MIDNIGHT, Script, assert_adds_up, entries, example_plant, noisy, twin_after

# One worker makes the sites once.
pytestmark = pytest.mark.xdist_group("tasks")


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    return {kind: small_site(kind, tmp_path_factory.mktemp(kind)) for kind in TASK_KINDS}


def start_of(state, **request):
    return TaskStart(state, MIDNIGHT, LiveSource(**request), Calibration(), Forecast())


@pytest.mark.parametrize("kind", TASK_KINDS)
def test_the_twin_equals_the_plant_through_repeats_delays_and_restarts(sites, kind):
    plant = example_plant(sites[kind])
    twin, stored = twin_of(plant.site), {}
    for number, entry in enumerate(
        (*entries(plant.site, noisy(plant.run_out(), duplicates=0.1, delay_s=5)), LULL)
    ):
        twin.offer(entry)
        if number % 400 == 399:
            stored = {
                field: value for field, value in (stored | twin.memory.changes()).items() if value is not None
            }
            twin = twin_of(plant.site, stored)
    state, kpis = state_of(twin), plant.kpis()
    totals = state.summary.totals
    assert holdings_in(state) == plant.stock
    assert (totals.picks, totals.storages, totals.corrections) == (kpis["picks"], kpis["storages"], 0)
    assert totals.picking_ms / totals.picks / 1000 == pytest.approx(kpis["cycle_time_s"])
    assert (state.summary.open_orders, dict(state.summary.events.rejected)) == (0, {})
    assert state.summary.events.duplicate > 20
    assert_adds_up(state.summary.events)


@pytest.mark.parametrize("kind", TASK_KINDS)
def test_hidden_handling_times_are_learnt_and_used_by_the_next_run(sites, kind):
    site = SiteFile.read(sites[kind]).site({"calibration.every_trains": 50})
    twin = twin_after(site, example_plant(sites[kind], worn=1.5).run_out())
    calibrator = HandlingCalibrator(site, FittingState())
    calibrations = filter(
        None, (calibrator.take(Fact.FromString(one)) for one in twin.outbox.drain()[HISTORY])
    )
    # So short a period may hold just one of a hub's packs, of which the day has too few to learn from.
    first, *_, last = (one for one in calibrations if set(one.accuracy.stages) - {"pack", "travel"})
    assert first.accuracy.kpis["handling_time_s"].error == pytest.approx(-1 / 3, abs=0.05)
    assert not first.accuracy.validated
    # Fifty tasks are few, so much of what is left is chance.
    assert abs(last.accuracy.kpis["handling_time_s"].error) < 0.12
    calibrated = TaskStart(state_of(twin), MIDNIGHT, LiveSource(), last, Forecast()).calibrated(site, set())
    assert last.model.handling
    for one in last.model.handling:
        factor = 1 if one.activity == "travel" else 1.5
        assert calibrated.setting(one.key) == pytest.approx(factor * site.setting(one.key), rel=0.1)


@pytest.mark.parametrize("kind", TASK_KINDS)
def test_a_run_from_mid_shift_serves_the_waiting_lines_and_scales_with_demand(sites, kind):
    plant = example_plant(sites[kind])
    site, state = plant.site, state_of(twin_after(plant.site, plant.run_until(plant.start_ms + 20 * MINUTE)))
    usual, doubled = (
        system_for(kind)
        .simulate(site, start_of(state, demand_factor=factor).workload(site), (0, 0), detail=False)
        .kpis
        for factor in (1, 2)
    )
    assert usual["completed"] == usual["orders"] > 0
    assert doubled["orders"] == 2 * usual["orders"]


@pytest.mark.parametrize("kind", TASK_KINDS)
def test_exports_in_the_watched_folder_give_the_stock_and_each_line_once(sites, kind):
    plant = example_plant(sites[kind])
    twin, checks = twin_of(plant.site), Translator(plant.site, {}).checks
    for number, name in enumerate(("inventory.csv", "orders.csv", "orders.csv"), 1):
        for event in events_from_export(plant.site, name, sites[kind].with_name(name).read_bytes(), MIDNIGHT):
            checks.check(event)
            event.id, event.received_ms = number, MIDNIGHT
            twin.offer(event.SerializeToString())
    twin.offer(LULL)
    state = state_of(twin)
    assert (holdings_in(state), state.summary.open_orders) == (plant.stock, len(plant))


def test_a_handler_who_is_away_gets_no_work_and_a_crane_that_is_down_delays_it(sites):
    said = example_plant(sites["hub"], faults=["handler-1@0:00"]).run_out()
    assert {one.content["type"] for one in said if one.device == "handler-1"} == {"heartbeat", "machine"}
    said = example_plant(sites["vlm"], faults=["crane@0:00-12:00"]).run_out()
    assert min(one.time_ms for one in said if one.content["type"] == "task") == MIDNIGHT + 720 * MINUTE
    with pytest.raises(InputError, match="cannot run without"):
        example_plant(sites["vlm"], faults=["crane@10:00"])


@pytest.fixture
def hub(sites):
    devices = [
        {"topic": "shelf", "format": "zebra", "points": [{"count": "forward-1", "sku": "A"}]},
        {
            "topic": "cart",
            "format": "json",
            "points": [
                {"key": "busy", "task": "handler-2", "activity": "pick"},
                {"key": "zone", "position": "handler-2"},
            ],
        },
    ]
    script = Script(
        SiteFile.read(sites["hub"]).site(
            {"devices": devices, "limits": [{"quantity": "temperature", "max": 30}]}
        )
    )
    script.say(
        0,
        "inventory",
        rows=[
            {"sku": "A", "forward_slot": 1, "forward_stock": 10, "replenish_point": 5, "preferred_stock": 20}
        ],
    )
    return script


def pick(script, second, quantity, **rest):
    moves = [{"sku": "A", "quantity": quantity, "from": "forward-1"}]
    script.say(second, "task", machine="handler-1", activity="pick", phase="end", moves=moves, **rest)


def test_low_stock_is_noticed_once_when_it_falls_below_its_point(hub):
    for second, quantity in enumerate((5, 1, 1), 1):
        pick(hub, second, quantity)
    (notice,) = hub.state.summary.notices
    assert (notice.kind, notice.source, notice.subject, notice.value) == ("low_stock", "forward-1", "A", 4)
    assert hub.state.summary.low_stock == 1


def test_a_count_puts_the_stock_right_and_a_late_move_that_it_saw_is_not_booked_again(hub):
    hub.say(10, "count", place="forward-1", sku="A", quantity=7)
    pick(hub, 8, 3)
    assert holdings_in(hub.state)["forward-1", "A"] == 7
    pick(hub, 12, 1)
    assert holdings_in(hub.state)["forward-1", "A"] == 6


def test_a_limit_gives_a_notice_on_the_way_out_and_on_the_way_back(hub):
    for second, value in enumerate((20, 90, 95, None, 20), 1):
        hub.say(second, "sensor", sensor="hall", quantity="temperature", value=value)
    assert [(one.kind, one.value) for one in hub.state.summary.notices] == [
        ("out_of_limits", 90),
        ("within_limits", 20),
    ]


def test_mapped_devices_count_tags_and_report_a_handler_s_task_and_place(hub):
    translator = Translator(hub.twin.site, {})

    def send(topic, payload):
        for event in translator.translate(
            translator.mapping_for(topic), topic, json.dumps(payload).encode(), False, MIDNIGHT + 200_000_000
        ):
            hub.twin.offer(event.SerializeToString())
        hub.twin.offer(LULL)

    send(
        "shelf",
        [{"type": "SIMPLE", "data": {"idHex": f"3034{tag:020}", "antenna": 1}} for tag in (1, 2, 2, 3)],
    )
    send("cart", {"busy": True, "zone": "forward-1"})
    (handler,) = hub.state.machines
    assert (holdings_in(hub.state)["forward-1", "A"], handler.activity, bool(handler.at)) == (3, "pick", True)
    send("shelf", [])
    assert ("forward-1", "A") not in holdings_in(hub.state)
    send("cart", {"busy": False})
    assert (hub.state.machines[0].activity, hub.state.machines[0].jobs) == ("", 1)


def test_a_cycle_s_plan_has_the_last_cycle_s_lines_that_nobody_has_taken(hub):
    lines = [
        {"id": name, "order": name, "sku": "A", "release": MIDNIGHT + second * 1000}
        for name, second in (("taken", 10), ("due", 20), ("next", 3610))
    ]
    hub.say(20, "lines", lines=lines)
    hub.say(30, "task", machine="handler-1", activity="accept", phase="end", lines=["taken"], finishes=False)
    hub.say(3620, "heartbeat")
    assert planned(hub) == {"due"}
    hub.say(3630, "machine", machine="handler-1", available=False)
    assert planned(hub) == {"due", "taken"}


def planned(hub):
    site = hub.twin.site
    lists = (
        system_for("hub")
        .simulate(site, start_of(hub.state).workload(site), (0, 0), detail=True)
        .plan["pick_lists"]
    )
    return {share["line"] for stops in lists.values() for stop in stops for share in stop["orders"]}


def order(hub, second, name, release_s, **rest):
    hub.say(second, "lines", lines=[{"id": name, "sku": "A", "release": MIDNIGHT + release_s * 1000, **rest}])


def test_there_are_no_lists_to_follow_until_the_cycle_is_over(hub):
    order(hub, 10, "one", 10)
    assert not start_of(hub.state).can_be_followed(hub.twin.site)
    assert "The cycle is not over" in start_of(hub.state).workload(hub.twin.site).notes[0]
    hub.say(3600, "heartbeat")
    assert start_of(hub.state).can_be_followed(hub.twin.site)


def test_a_line_whose_work_was_reported_first_is_done_but_a_later_one_of_that_name_is_not(hub):
    pick(hub, 20, 1, lines=["early", "reused"])
    order(hub, 30, "early", 10)
    order(hub, 30, "reused", 25)
    assert ([one.line.id for one in hub.state.lines], hub.state.summary.totals.picking_ms) == (
        ["reused"],
        10_000,
    )


def test_a_taken_line_can_still_be_cancelled(hub):
    order(hub, 10, "one", 10)
    hub.say(20, "task", machine="handler-1", activity="accept", phase="end", lines=["one"], finishes=False)
    order(hub, 30, "one", 10, cancelled=True)
    assert (hub.state.summary.open_orders, hub.state.summary.totals.withdrawn) == (0, 1)


def test_a_late_move_that_an_inventory_saw_is_not_booked_again(hub):
    hub.say(
        20, "inventory", rows=[{"sku": "A", "forward_slot": 1, "forward_stock": 5, "preferred_stock": 20}]
    )
    pick(hub, 18, 5)
    assert holdings_in(hub.state)["forward-1", "A"] == 5


def test_stock_that_stays_below_zero_is_noticed(hub):
    pick(hub, 10, 12)
    hub.say(3600, "heartbeat")
    assert [(one.kind, one.value) for one in hub.state.summary.notices] == [
        ("low_stock", 0),
        ("negative_stock", -2),
    ]


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (
            {"kind": "task", "machine": "handler-99", "activity": "pick", "phase": "end"},
            "no machine 'handler-99'",
        ),
        ({"kind": "count", "place": "attic", "sku": "A", "quantity": 1}, "no place 'attic'"),
        ({"kind": "count", "place": "forward-01", "sku": "A", "quantity": 1}, "no place 'forward-01'"),
        ({"kind": "photocell", "place": "ib1-1", "blocked": True}, "takes no photocells"),
        (
            {"kind": "lines", "lines": [{"id": "1", "release": MIDNIGHT, "sku": "A", "quantity": "many"}]},
            "'many'",
        ),
    ],
)
def test_a_message_that_does_not_fit_the_site_is_refused_with_its_reason(hub, message, reason):
    with pytest.raises(InputError, match=reason):
        hub.say(1, **message)
