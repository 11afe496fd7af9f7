"""When the twin says that it cannot be trusted, and how it takes an edit of its site."""

from datetime import date, datetime, time

import pytest

from racktwin.following.site_entry import content_of, is_lull, site_entry, text_of
from racktwin.following.state.tallies import give_notice
from racktwin.following.state.twin import MAX_DEVICES
from racktwin.v1.events_pb2 import Event
from tests.plant_feed import Feed, at

MOVE = {"type": "task", "machine": "handler-1", "activity": "put", "phase": "end", "time": at(5)} | {
    "moves": [{"sku": "A", "quantity": 2, "to": "forward-1"}]
}
RACK = 'kind = "sbsrs"\nrack.aisles = {}'
IN_AISLE_7 = {"aisle": 7, "tier": 1, "channel": 1, "side": "left", "sku": "A"}


@pytest.mark.parametrize(
    ("good", "stray", "doubted"), [(0, 2, False), (0, 3, True), (100, 3, False), (100, 9, True)]
)
def test_a_few_stray_passages_are_ordinary_and_many_are_not(good, stray, doubted):
    feed = Feed('kind = "sbsrs"')
    for second in range(good):
        feed.say(second, "plc")
    for second in range(stray):
        feed.say(good + second, "plc", "photocell", place="sorter", blocked=True)
    assert list(feed.doubts) == ["events_rejected"] * doubted


def test_one_lost_event_is_a_doubt_for_a_quarter_of_an_hour():
    feed = Feed()
    feed.say(0, "plc")
    feed.offer(b"\xff")
    assert feed.doubts == {"events_rejected": "Of the last 2 events, the twin could not use 1: 1 unreadable."}
    feed.wall_ms = at(1100)
    assert feed.doubts == {}


@pytest.mark.parametrize(
    ("messages", "stock", "doubts"),
    [
        ([[MOVE, MOVE, MOVE]], 6, []),
        ([MOVE | {"seq": 1}, MOVE | {"seq": 2}], 4, []),
        ([MOVE | {"seq": 1}, MOVE | {"seq": 1}], 2, []),
        ([MOVE | {"time": None}] * 2, 4, []),
        ([MOVE, MOVE], 2, ["moves_repeated"]),
        ([[MOVE, MOVE]] * 2, 4, ["moves_repeated"]),
    ],
)
def test_identical_moves_both_count_or_the_twin_says_so(messages, stock, doubts):
    feed = Feed()
    for message in messages:
        feed.publish(5, "racktwin/site/in/cart", message)
    assert ([one.quantity for one in feed.state.holdings], list(feed.doubts)) == ([stock], doubts)


def test_orders_from_files_and_calls_still_count_at_the_limit_of_devices():
    feed = Feed()
    beats = (Event(id=n + 1, device=f"d{n}", presence={}, received_ms=at(0)) for n in range(MAX_DEVICES + 1))
    feed.offer(*(beat.SerializeToString() for beat in beats))
    feed.submit([Event(lines={"lines": [{"id": "late", "release_ms": at(0), "cells": {"sku": "A"}}]})])
    assert (feed.open, dict(feed.state.summary.events.rejected)) == (["late"], {"over_limit": 1})


@pytest.mark.parametrize(("kind", "book"), [("hub", "tasks.lines"), ("sbsrs", "trains.orders")])
def test_at_the_limit_of_orders_a_repeat_is_no_rejection(monkeypatch, kind, book):
    monkeypatch.setattr(f"racktwin.following.{book.replace('.', '.state.')}.MAX_OPEN_ORDERS", 2)
    feed = Feed(f'kind = "{kind}"')
    for second, name in enumerate("abac"):
        feed.order(second, name)
    assert (feed.open, dict(feed.state.summary.events.rejected)) == (["a", "b"], {"over_limit": 1})


def test_stock_at_its_limit_can_still_move(monkeypatch):
    monkeypatch.setattr("racktwin.following.tasks.state.holdings.MAX_HOLDINGS", 1)
    feed = Feed()
    feed.say(0, "scale", "count", place="forward-1", sku="A", quantity=5)
    feed.work(10, moves=[{"sku": "A", "from": "forward-1", "to": "handler-1"}])
    assert [one.quantity for one in feed.state.holdings] == [4, 1]


def test_a_lost_stream_is_a_doubt_until_the_next_inventory():
    feed = Feed('kind = "sbsrs"')
    feed.say(0, "wms", "inventory", stock=[])
    give_notice(feed.twin.memory.ledger, at(0), "stream_lost", "stream", "events", 7)
    assert list(feed.doubts) == ["stream_lost"]
    feed.say(9, "wms", "inventory", stock=[])
    assert not feed.doubts


def test_a_site_in_the_stream_is_no_lull():
    assert [is_lull(one) for one in (Event(lull={}, received_ms=at(0)), site_entry({}), Event())] == [
        True,
        False,
        False,
    ]


def test_an_edit_holds_from_its_place_in_the_stream_and_after_a_restart():
    feed = Feed(RACK.format(6))
    feed.say(0, "plc")
    feed.say(1, "plc", lull=False)
    feed.edit(RACK.format(7))
    assert feed.state.summary.events.pending == 1
    feed.say(2, "wms", "inventory", stock=[IN_AISLE_7])
    assert (feed.state.summary.stacks, feed.doubts) == (1, {})
    feed.assert_rebuilds_alike()


def test_a_smaller_rack_withdraws_the_trains_outside_it_and_the_twin_goes_on():
    feed = Feed(RACK.format(7))
    feed.say(
        0,
        "wms",
        "orders",
        orders=[IN_AISLE_7 | {"unit_load": "U", "operation": "retrieve", "release": at(0)}],
    )
    feed.order(1, "elsewhere")
    feed.say(6, "plc", "photocell", place="ob2-7", blocked=False)
    feed.edit(RACK.format(6))
    feed.say(900, "plc")
    assert (feed.open, list(feed.doubts)) == (["elsewhere"], ["orders_withdrawn"])


def test_toml_s_dates_and_times_survive_being_stored():
    content = {"faults": [{"start": time(10, 30)}], "select": {"$": ["x"], "on": [date.min, datetime.max]}}
    assert content_of(text_of(content)) == content
