"""A gateway's records as tasks, order lines and stock."""

import pytest

from racktwin.following.messages import dict_of
from racktwin.following.wall import iso
from tests.ingestion.device_cases import Plant
from tests.kinds import holdings_in
from tests.plant_feed import at
from tests.support import site

WCS = """# kind: hub
[[devices]]
topic = "wcs/#"
format = "json"
each_path = "."
time_path = "ts"

[[devices.records]]
type = "inventory"
when = { "$topic.1" = "stock" }
cells = { sku = "{mat}", forward_slot = "{bin}", forward_stock = "{qty}" }

[[devices.records]]
type = "line"
when = { event = "ORDER" }
items_path = "items"
id = "{order}/{mat}"
cancelled = "{state}"
values.state = { OPEN = false, DELETED = true }
cells = { order = "{order}", sku = "{mat}", quantity = "{qty}" }

[[devices.records]]
type = "task"
when = { event = ["PICKED", "SHORT"] }
items_path = "items"
id = "{no}"
machine = "handler-{cart}"
activity = "pick"
start = "{began}"
move = { sku = "{mat}", quantity = "{qty}", from = "forward-{bin:d}" }
lines = "{order}/{mat}"
"""
ITEMS = [{"mat": "004711", "qty": "2", "bin": "003"}, {"mat": 815, "qty": 1.0, "bin": 4}]
ORDER = {"event": "ORDER", "ts": at(1), "order": "SO17", "state": "OPEN", "items": ITEMS}
PICK = {
    "event": "picked",
    "no": 1,
    "ts": at(20),
    "began": "2026-03-02 09:00:12",
    "cart": 2.0,
    "order": "SO17",
    "items": ITEMS,
}
STOCK = [
    {"ts": at(0), "mat": "004711", "bin": "3", "qty": 40},
    {"ts": at(0), "mat": "815", "bin": 4, "qty": "9"},
]


def stocked():
    plant = Plant(WCS)
    plant.send(0, "wcs/stock", STOCK)
    plant.send(1, "wcs/orders", ORDER)
    return plant


def forward(plant):
    return [pieces for (place, _), pieces in sorted(holdings_in(plant.state).items()) if "forward" in place]


def test_records_make_the_stock_the_lines_and_the_task_that_serves_them():
    plant = stocked()
    lines = [
        (one.line.id, one.line.release_ms, dict_of(one.line.cells)["quantity"]) for one in plant.state.lines
    ]
    assert (lines, forward(plant)) == ([("SO17/004711", at(1), 2), ("SO17/815", at(1), 1)], [40, 9])
    plant.send(20, "wcs/done", PICK)
    state = plant.state
    assert (forward(plant), state.summary.totals.picks, state.machines[0].busy_ms) == ([38, 8], 2, 8000)
    assert (state.summary.open_orders, plant.reasons) == (0, [])


def test_a_task_counts_once_under_its_id_however_often_its_gateway_repeats_it():
    plant = stocked()
    for second, number in ((20, 1), (21, 1), (21, 2), (21, 3), (25, 1)):
        plant.send(second, "wcs/done", PICK | {"ts": at(second), "no": number})
    assert plant.send(30, "wcs/done", PICK | {"no": 4}, retained=True) == []
    assert (forward(plant), list(plant.state.summary.notices)) == ([34, 6], [])


def test_a_line_is_cancelled_by_its_id_alone():
    plant = stocked()
    plant.send(5, "wcs/orders", ORDER | {"ts": at(5), "state": "DELETED", "items": {"mat": 815}})
    assert [one.line.id for one in plant.state.lines] == ["SO17/004711"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cart": 99}, "no machine 'handler-99'"),
        ({"cart": None}, "field 'cart' is empty"),
        ({"items": [ITEMS[0], {"mat": "815", "bin": 4}]}, "no field 'qty'"),
        ({"items": [ITEMS[0] | {"qty": 1.5}]}, "expected a whole number"),
        ({"items": [ITEMS[0] | {"qty": -1}]}, "expected 0 to"),
        ({"items": [ITEMS[0] | {"bin": "A"}]}, "bin is 'A'"),
        ({"event": "PUT"}, "event is 'PUT'"),
    ],
)
def test_a_task_is_booked_whole_or_reported_and_the_next_one_counts_once(change, message):
    plant = stocked()
    plant.send(20, "wcs/done", [PICK | change, PICK | {"no": 2}])
    assert (plant.replay(), forward(plant)) == ([], [38, 8])
    (reason,) = plant.reasons
    assert reason.startswith("Record 1: ")
    assert message in reason


def test_a_mended_table_lets_the_refused_task_in():
    plant = stocked()
    plant.send(20, "wcs/done", [PICK | {"cart": "Blue"}, PICK | {"no": 2}])
    plant.edit(WCS + "values.cart = { Blue = 1 }")
    assert ([event.task.machine for event in plant.replay()], forward(plant)) == (["handler-1"], [36, 7])


@pytest.mark.parametrize(
    "spoilt", [{"ts": at(9), "mat": "815"}, STOCK[1] | {"ts": "soon"}, STOCK[1] | {"qty": float("nan")}]
)
def test_half_an_inventory_replaces_nothing(spoilt):
    plant = stocked()
    plant.send(9, "wcs/stock", [STOCK[0] | {"qty": 1, "ts": at(9)}, spoilt])
    assert forward(plant) == [40, 9]
    assert "The inventory is not used" in plant.reasons[0]


@pytest.mark.parametrize(
    ("name", "payload"),
    [
        ("json", lambda step, second: {"cart": "c1", "step": step, "bin": 3, "ts": at(second)}),
        ("influx", lambda step, second: f"wcs,cart=c1 step={step}i,bin=3 {at(second)}"),
        (
            "opcua",
            lambda step, second: {
                "Timestamp": iso(at(second)),
                "Payload": {"cart": "c1", "step": {"Value": step}, "bin": 3},
            },
        ),
    ],
)
def test_one_rule_reads_the_start_and_the_end_in_any_format(name, payload):
    plant = Plant(
        f'# kind: hub\n[[devices]]\ntopic = "t"\nformat = "{name}"\ntime_path = "ts"\n[[devices.records]]\n'
        'type = "task"\nmachine = "{cart}"\nactivity = "put"\nphase = "{step}"\n'
        'move = { sku = "A", quantity = 5, to = "forward-{bin}" }\n'
        'values = { cart = { c1 = "handler-1" }, step = { 1 = "start", 2 = "end" } }'
    )
    plant.send(0, "t", payload(1, 0))
    plant.send(7, "t", payload(2, 7))
    assert (plant.reasons, plant.state.machines[0].busy_ms, forward(plant)) == ([], 7000, [5])


def test_a_record_of_bad_quality_moves_no_stock():
    plant = Plant(WCS.replace('"ts"\n', '"ts"\nquality_path = "q"\ngood = 192\n'))
    plant.send(20, "wcs/done", PICK | {"q": 0})
    assert (plant.events, plant.reasons) == ([], ["Record 1: Its quality is bad."])


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"type": "task", "machine": "m"}, "needs activity"),
        ({"type": "line", "id": "a", "machine": "m"}, "takes no machine"),
        ({"type": "line", "id": "{a", "cancelled": True}, "a brace without its partner"),
        ({"type": "task", "machine": "m", "activity": "a", "move": {"sku": "A"}}, "from, to or both"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(rule, message):
    with pytest.raises(ValueError, match=message):
        site(devices=[{"topic": "t", "format": "json", "records": [rule]}])


def test_an_sbsrs_site_refuses_records():
    with pytest.raises(ValueError, match="sbsrs site has no tasks"):
        Plant(WCS.replace("hub", "sbsrs"))
