"""Machines, conveyors and stations."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from racktwin.warehouse.mls.system import SYSTEM
from racktwin.warehouse.vocabulary.table import Table
from tests.warehouse.mls.support import order, play, reasons, run, site, tote


def test_totes_in_the_way_are_relocated():
    inventory = [tote(sku, f"1-L-5-2-{slot}", type="UL2") for slot, sku in enumerate("abcd", 1)]
    assert [run(site(), order("A", sku), inventory).kpis["relocations"] for sku in "abcd"] == [3, 2, 1, 0]


def test_a_wanted_tote_is_not_in_the_way():
    assert (
        run(site(), order("A", "ab"), [tote("a", "1-L-5-2-1"), tote("b", "1-L-5-2-2")]).kpis["relocations"]
        == 0
    )


def test_a_blocker_without_a_free_place_goes_round_the_conveyor():
    inventory = [
        tote(sku, place)
        for sku, place in zip("abcd", ["1-L-1-1-1", "1-L-1-1-2", "1-R-1-1-1", "1-R-1-1-2"], strict=True)
    ]
    played = play(site(rack={"columns": 1, "levels": 1}), order("A", "a"), inventory)
    assert ("b", 1, "shuttle-1", "conveyor") in [move for task in played.tasks for move in task.moves]
    assert sorted(sku for place, sku in played.stock if place != "conveyor") == list("abcd")


def test_a_tote_serves_every_open_order_on_one_trip():
    lines = [line for name in "ABCD" for line in order(name, "a")]
    result = run(site(), lines, [tote("a", "1-L-5-2")])
    assert (result.kpis["tasks"], result.kpis["completed"]) == (2, 4)
    assert {record["machine"] for record in result.records} == {"station-1", "station-2"}


def test_the_machine_waits_where_it_stored():
    travels = [
        task.end_s - task.start_s
        for task in play(site(), order("A", "a") + order("B", "a", 1000), [tote("a", "1-L-10-4")]).tasks
        if task.activity == "travel"
    ]
    assert travels[2] == pytest.approx(0.2 + 1)
    assert travels[0] > 4


@pytest.mark.parametrize(
    ("cycles", "capacity", "longest"), [("single", 2, "single"), ("dual", 2, "dual"), ("multi", 2, "multi")]
)
def test_kinds_of_cycle(cycles, capacity, longest):
    kpis = run(site(policy={"cycles": cycles}, machine={"capacity": capacity})).kpis
    assert [kind for kind in ("single", "dual", "multi") if kpis[f"{kind}_cycles"]][-1] == longest


def test_pieces_run_out():
    inventory = [tote("a", "1-L-1-1", quantity=2), tote("a", "1-L-2-1", quantity=2), tote("b", "1-L-3-1")]
    lines = order("A", "a", quantity=3) + order("B", "ab", quantity=2) + order("C", "z")
    result = run(site(), lines, inventory)
    assert reasons(result) == {"B": "missing_stock", "C": "missing_stock"}
    assert result.kpis["lines"] == 2
    assert sorted(sku for _, sku in play(site(), lines, inventory).stock) == ["a", "b"]


def test_stock_behind_a_stopped_machine_is_listed():
    chosen = site(rack={"aisles": 2}, machine={"out_of_use": [2]})
    result = run(chosen, order("A", "a") + order("B", "b"), [tote("a", "1-L-1-1"), tote("b", "2-L-1-1")])
    assert reasons(result) == {"B": "stranded_stock"}


def test_the_makespan_leaves_out_idle_time():
    inventory = [tote("a", "1-L-1-1")]
    near, far = (
        run(site(), order("A", "a") + order("B", "a", time), inventory).kpis for time in (500, 90_000)
    )
    assert near["makespan_s"] == far["makespan_s"] < 100
    assert far["span_s"] > 90_000


def test_a_shift_lists_what_it_cannot_do():
    shift = {"mode": "shift", "shift_s": 3600, "fill": 0}
    full = run(site(rack={"columns": 2, "levels": 2}, workload=shift | {"retrievals_per_h": 0}))
    assert set(reasons(full).values()) == {"rack_full"}
    assert 16 <= full.kpis["completed"] <= 32
    assert set(reasons(run(site(workload=shift | {"storages_per_h": 0}))).values()) == {"missing_stock"}
    assert run(site(workload=shift | {"shift_s": 0})).kpis["orders"] == 0


@settings(max_examples=60)
@given(st.data())
def test_a_crowded_rack_loses_no_tote_and_breaks_no_rule(data):
    def one_of(*values):
        return data.draw(st.sampled_from(values))

    chosen = site(
        rack={"aisles": one_of(1, 2), "columns": 2, "levels": 2, "depth": one_of(1, 2, 3)},
        machine={"capacity": one_of(1, 2)},
        conveyor={"capacity": one_of(1, 3, 24)},
        policy={
            "batch_size": one_of(1, 4, 10),
            "beam_width": 5,
            "storage": one_of("home", "nearest", "random"),
        }
        | {"cycles": one_of("multi", "multi", "dual", "single")},
    )
    room, inventory = one_of(0.5, 0.8, 1) * chosen.rack.places * chosen.rack.place_room, []
    while (room := room - (size := one_of(1, 2))) >= 0:
        inventory.append({"sku": str(len(inventory)), "type": "UL1" if size == 2 else "UL2"})
    skus = st.lists(st.sampled_from([row["sku"] for row in inventory]), min_size=1, max_size=5)
    lines = [line for name in "ABCDEF" for line in order(name, data.draw(skus), one_of(0, 60))]
    sizes = {row["sku"]: 1 + (row["type"] == "UL1") for row in inventory}
    played, stock = (
        play(chosen, lines, inventory),
        Counter(SYSTEM.mirror.stock(chosen, Table.of("", inventory))),
    )
    for sku, _, source, target in (move for task in played.tasks for move in task.moves):
        stock[source, sku] -= 1
        assert stock[source, sku] == 0
        stock = +stock
        for slot in (end for end in (source, target) if end[0].isdigit()):
            held = {place: one for place, one in stock if place[:-1] == slot[:-1]}
            assert sorted(int(place[-1]) for place in held) == list(range(1, int(slot[-1])))
            assert sizes[sku] + sum(map(sizes.get, held.values())) <= chosen.rack.place_room
        stock[target, sku] += 1
        assert (
            not target.startswith("shuttle")
            or sum(place == target for place, _ in stock) <= chosen.machine.capacity
        )
    assert stock == played.stock
    finished = {line for task in played.tasks if task.finishes for line in task.lines}
    unfinished = {line["order"] for row, line in enumerate(lines) if row not in finished}
    assert reasons(run(chosen, lines, inventory)) == dict.fromkeys(unfinished, "rack_full")
    assert not unfinished or any(place == "conveyor" for place, _ in stock)
