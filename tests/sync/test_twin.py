import pytest

from racktwin.following.state.entities import Memory
from racktwin.following.state.seen import REMEMBERED, Seen
from racktwin.following.state.view import parts_of, state_of
from racktwin.v1 import state_pb2
from racktwin.warehouse.sbsrs.stage import Stage
from tests.live import MIDNIGHT, Script, assert_adds_up, stock_in
from tests.support import at, site

HERE = {"aisle": 1, "tier": 2, "channel": 3, "side": "left"}


@pytest.fixture
def script():
    return Script(site())


@pytest.fixture
def two_storages(script):
    script.order(0, "first", "store", tag="AA01", **HERE)
    script.order(1, "second", "store", tag="AA02", **HERE)
    return script


def test_the_contract_s_stages_are_the_model_s():
    assert [state_pb2.Stage.Name(stage) for stage in list(Stage)[1:]] == [
        f"STAGE_{stage.name}" for stage in list(Stage)[1:]
    ]


def test_a_passage_goes_to_the_train_that_is_first_in_line(two_storages):
    two_storages.passage(10, "ib1-1")
    assert two_storages.stages == {"first": Stage.IB1, "second": 0}
    assert [(one.place, list(one.unit_loads)) for one in two_storages.state.buffers] == [("ib1-1", ["first"])]


@pytest.mark.parametrize("read_at", [9.5, 10.5])
def test_an_rfid_read_before_or_after_the_edge_corrects_the_guess(two_storages, read_at):
    steps = {
        10: lambda: two_storages.passage(10, "ib1-1"),
        read_at: lambda: two_storages.say(read_at, "rfid", place="ib1-1", epc="aa02"),
    }
    for moment in sorted(steps):
        steps[moment]()
    assert two_storages.stages == {"first": 0, "second": Stage.IB1}


def test_a_correction_puts_back_the_stock_of_the_wrong_train(script):
    script.say(
        0,
        "inventory",
        stock=[HERE | {"sku": "A", "stacks": [1]}, HERE | {"channel": 4, "sku": "B", "stacks": [2]}],
    )
    script.order(1, "wrong", "retrieve", "A", **HERE)
    script.order(2, "BB02", "retrieve", "B", **HERE | {"channel": 4})
    script.passage(100, "ob2-1", False)
    assert list(stock_in(script.state)) == [at(1, 2, 4)]
    script.say(101, "rfid", place="ob2-1", epc="BB02")
    assert stock_in(script.state) == {at(1, 2, 3): ("A", [1])}
    assert script.state.summary.totals.corrections == 1


def test_an_order_without_a_position_learns_it_from_the_plant(script):
    script.order(0, "U", "store", stacks=[4])
    script.order(0, "V", "store", "B", stacks=[2])
    script.passage(5, "ib1-3")
    script.say(30, "machine", machine="shuttle-3-5", job="U", channel=17, side="right")
    script.passage(99, "satellite-3-5", False)
    script.passage(200, "satellite-2-1", False)
    assert stock_in(script.state) == {at(3, 5, 17, "right"): ("A", [4]), at(2, 1, 1): ("B", [2])}


def test_labels_in_progress_are_shown(script):
    for name, label in (("X", 1), ("Y", 2)):
        script.order(0, name, "retrieve", shipment="T", label=label, **HERE)
    script.say(50, "machine", machine="lift-1-down", job="X")
    assert list(script.state.shipments[0].labels_in_progress) == ["1"]
    script.passage(60, "ob2-1", False)
    assert not script.state.shipments[0].labels_in_progress


def test_an_export_that_repeats_a_finished_order_does_not_reopen_it(script):
    script.order(0, "U", "store", **HERE)
    script.passage(99, "satellite-1-2", False)
    script.order(0, "U", "store", **HERE)
    assert script.state.summary.open_orders == 0
    script.order(500, "U", "store", **HERE)
    assert script.state.summary.open_orders == 1


def test_an_order_can_be_changed_or_cancelled_until_it_starts(two_storages):
    two_storages.passage(10, "ib1-1")
    two_storages.order(11, "second", "store", "B", **HERE)
    assert [train.order.sku for train in two_storages.state.trains] == ["A", "B"]
    for name in ("first", "second"):
        two_storages.order(12, name, "store", cancelled=True)
    assert list(two_storages.stages) == ["first"]


def test_an_inventory_replaces_the_stock_and_reports_the_differences(script):
    script.say(
        0,
        "inventory",
        stock=[HERE | {"sku": "A", "stacks": [1, 1]}, HERE | {"tier": 5, "sku": "B", "stacks": [3]}],
    )
    assert script.state.reconciliation.differences_total == 0
    script.say(
        9,
        "inventory",
        stock=[HERE | {"sku": "A", "stacks": [1]}, {"sku": "B"}, {"sku": "C", "stacks": [2, 2]}],
    )
    differences = {
        one.sku: (one.twin_stacks, one.wms_stacks) for one in script.state.reconciliation.differences
    }
    assert differences == {"A": (2, 1), "C": (0, 2)}
    assert stock_in(script.state)[at(1, 5, 3)] == ("B", [3])
    assert script.state.summary.stacks == 4


@pytest.mark.parametrize("position", [HERE, {}])
def test_an_older_count_does_not_undo_later_moves(script, position):
    script.say(4000, "inventory", stock=[HERE | {"sku": "A", "stacks": [1, 1]}])
    script.order(4001, "U", "store", "a", stacks=[3], **HERE)
    script.passage(4020, "satellite-1-2", False)
    script.say(
        400,
        "inventory",
        device="wms",
        stock=[position | {"sku": "A", "stacks": [1, 1]}, HERE | {"tier": 5, "sku": "B"}],
    )
    assert stock_in(script.state) == {at(1, 2, 3): ("A", [1, 1, 3]), at(1, 5, 3): ("B", [0])}


def test_a_unit_load_that_is_used_again_tomorrow_is_another_order(script):
    orders = [
        {"unit_load": "U", "operation": "retrieve", "sku": "A", "release": MIDNIGHT + day * 86_400_000}
        for day in (1, 0)
    ]
    script.say(0, "orders", orders=orders)
    script.say(5, "machine", machine="shuttle-1-1", job="U")
    assert [train.stage for train in script.state.trains] == [0, Stage.FETCH_CALLED]


def test_events_are_put_in_order_within_the_window_and_held_until_it_has_passed(script):
    script.say(0, "heartbeat")
    script.say(4, "machine", machine="lift-1", available=True, settle=False)
    script.say(1, "machine", machine="lift-1", available=False, settle=False)
    assert script.state.summary.events.pending == 2
    script.say(6.5, "heartbeat", settle=False)
    assert list(script.state.summary.machines_down) == ["lift-1"]
    script.say(9.5, "heartbeat", settle=False)
    assert not script.state.summary.machines_down


def test_a_late_value_does_not_replace_a_newer_one_and_null_is_unknown(script):
    script.say(20, "sensor", sensor="cold", quantity="temperature", value=41, unit="F")
    script.say(10, "sensor", sensor="cold", quantity="temperature", value=9)
    assert script.state.sensors[0].measurement.value == 5
    script.say(30, "sensor", sensor="cold", quantity="temperature", value=None)
    assert not script.state.sensors[0].measurement.HasField("value")


def test_silent_devices_are_flagged():
    script = Script(site(devices=[{"topic": "never/heard", "format": "json"}]))
    for second, device in ((0, "quiet"), (10, "gone"), (1000, "talking")):
        script.say(second, "heartbeat", device=device)
    script.say(1001, "heartbeat", device="gone", online=False)
    assert list(script.state.summary.silent_devices) == ["gone", "never/heard", "quiet"]
    an_hour_on = script.state.summary.received_ms + 3_600_000
    assert "talking" in state_of(script.twin, an_hour_on).summary.silent_devices


def test_devices_that_agree_outvote_a_first_one_that_was_wrong(script):
    script.say(7200, "heartbeat", device="wrong")
    for second, device in enumerate("abcd"):
        script.say(second, "heartbeat", device=device)
    assert script.state.summary.time_ms == MIDNIGHT + 3000


def test_what_came_before_any_clock_does_not_drag_the_plant_s_time_along(script):
    script.say(None, "heartbeat", device="untimed", settle=False)
    script.say(0, "heartbeat", device="other", settle=False)
    script.order(1, "U", "store")
    assert (script.state.summary.time_ms, script.stages) == (MIDNIGHT + 1000, {"U": 0})


def test_every_event_is_accounted_for(script):
    script.passage(5, "sorter")
    script.twin.offer(b"\xff junk")
    events = script.state.summary.events
    assert dict(events.rejected) == {"unattributed": 1, "unreadable": 1}
    assert_adds_up(events)


def test_only_the_newest_ids_are_remembered():
    memory = Memory({})
    seen = Seen(memory)
    for number in range(REMEMBERED + 1000):
        seen.add(number)
    reloaded = Seen(Memory(memory.changes()))
    assert [number in one for one in (seen, reloaded) for number in (999, 1024)] == [False, True] * 2


def test_a_large_state_comes_in_parts_that_merge_to_the_whole():
    state = state_pb2.State(summary={"site": "x"}, trains=[{"order": {"sku": "s" * 200}}] * 30_000)
    parts, merged = list(parts_of(state)), state_pb2.State()
    for part in parts:
        merged.MergeFrom(part)
    assert merged == state
    assert max(part.ByteSize() for part in parts) < 1_100_000 < state.ByteSize()
