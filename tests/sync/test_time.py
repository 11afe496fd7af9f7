"""Time destroys no order, and a few devices cannot take the plant's clock with them."""

import pytest

from racktwin.following.messages import DEMAND
from racktwin.following.wall import iso
from racktwin.v1.forecasting_pb2 import DemandChanges
from tests.plant_feed import DAY, HOUR, YEAR, Feed, at

KINDS = ['kind = "hub"', 'kind = "sbsrs"']
GATEWAY = """kind = "hub"
[[devices]]
topic = "opc/+"
format = "json"
time_path = "stamp"
points = [
  { key = "degrees", sensor = "zone", quantity = "temperature" }, { key = "ready", machine = "handler-2" },
  { key = "busy", task = "handler-3", activity = "pick" }, { key = "zone", position = "handler-4" },
  { key = "pieces", count = "forward-1", sku = "A" }]
"""
VALUES = [{"degrees": 20}, {"ready": True}, {"busy": False}, {"zone": "forward-1"}, {"pieces": 4}]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("chatter", [None, "heartbeat", "sensor"])
@pytest.mark.parametrize("replayed_at", [None, 100 * DAY])
def test_days_without_work_withdraw_nothing(kind, chatter, replayed_at):
    feed = Feed(kind, replayed_at)
    feed.order(0, "friday")
    feed.work(10)
    reading = {"sensor": "hall", "quantity": "humidity", "value": 40} if chatter == "sensor" else {}
    for second in range(HOUR, 16 * DAY, 8 * HOUR) if chatter else ():
        feed.say(second, "hall", chatter, **reading)
    feed.work(16 * DAY)
    feed.work(16 * DAY + 2 * HOUR)
    assert (feed.open, feed.second, feed.doubts) == (["friday"], 16 * DAY + 2 * HOUR, {})


def withdrawn_after_two_shifts(kind):
    feed = Feed(f"{kind}\nlive.forget_s = {3 * HOUR}")
    feed.order(0, "stuck")
    for day in (0, 3):
        assert feed.open == ["stuck"]
        for second in range(0, 2 * HOUR + 1, 600):
            feed.work(day * DAY + second + 10)
    return feed


@pytest.mark.parametrize("kind", KINDS)
def test_an_order_is_withdrawn_after_its_working_time_with_a_notice(kind):
    feed = withdrawn_after_two_shifts(kind)
    (notice,) = feed.state.summary.notices
    assert (feed.open, notice.kind, notice.source, notice.value) == ([], "orders_withdrawn", "stuck", 1)
    assert "withdrawn 1 order" in feed.doubts["orders_withdrawn"]
    feed.assert_rebuilds_alike()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("off", [0, None, -4 * DAY], ids=["timed anew", "untimed", "word for word"])
def test_a_withdrawn_order_that_is_sent_again_opens_stays_and_is_demand_once(kind, off):
    feed = withdrawn_after_two_shifts(kind)
    feed.order(4 * DAY, "stuck", off=off)
    for second in range(10, 2 * HOUR, 600):
        feed.work(4 * DAY + second)
    assert (feed.open, feed.doubts) == (["stuck"], {})
    entries = map(DemandChanges.FromString, feed.twin.outbox.drain()[DEMAND])
    assert sum(change.quantity for entry in entries for change in entry.changes) == 1
    feed.assert_rebuilds_alike()


@pytest.mark.parametrize("kind", KINDS)
def test_an_order_that_the_wms_keeps_listing_is_kept(kind):
    feed = Feed(f"{kind}\nlive.forget_s = {3 * HOUR}")
    for second in range(0, 8 * HOUR, 600):
        feed.work(second + 10)
        if second % (2 * HOUR) == 0:
            feed.order(second + 20, "waiting")
    assert (feed.open, feed.state.summary.totals.withdrawn) == (["waiting"], 0)


@pytest.mark.parametrize("leap", [YEAR, HOUR, 300])
@pytest.mark.parametrize(("leapers", "others"), [("ab", "c"), ("ab", "cdef"), ("abc", "def"), ("a", "b")])
@pytest.mark.parametrize("lull", [False, True])
def test_a_leap_that_the_others_do_not_follow_is_undone(leap, leapers, others, lull):
    feed = Feed()
    feed.order(0, "open", off=None)
    for device in leapers + others:
        feed.say(1, device)
    for second in range(10, 100, 10):
        for device in leapers:
            feed.say(second, device, off=leap, lull=False)
        for device in others:
            feed.say(second + 5, device, lull=lull)
    feed.work(110, others[0])
    assert (feed.second, feed.open, feed.wrong_clocks) == (110, ["open"], list(leapers))
    assert ("'a' is" in feed.doubts["clock"], feed.state.machines[0].busy_ms) == (True, 8000)
    feed.assert_rebuilds_alike()
    for device in leapers:
        feed.say(2000, device)
    assert (feed.second, feed.doubts) == (2000, {})


@pytest.mark.parametrize(("leap", "others"), [(YEAR, "c"), (YEAR, "cde"), (10 * DAY, "cde")])
def test_a_leap_in_a_fast_replay_is_undone_too(leap, others):
    feed = Feed(replayed_at=100 * DAY)
    feed.order(0, "open")
    for second in range(10, 100, 10):
        for device in "ab":
            feed.say(second, device, off=leap * (second > 20), lull=False)
        for device in others:
            feed.say(second + 5, device, lull=False)
    feed.work(100, "c")
    assert (feed.second, feed.open, feed.wrong_clocks) == (100, ["open"], ["a", "b"])


def test_a_machine_that_worked_during_the_leap_is_followed_afterwards():
    feed = Feed()
    for device in "abcdef":
        feed.say(0, device)
    for device in "abc":
        feed.work(10, device, off=YEAR, lull=False, start=at(YEAR + 2))
    feed.say(20, "a", off=YEAR)
    assert "365 days ahead of this server's" in feed.doubts["clock"]
    for device in "def":
        feed.say(30, device)
    feed.work(50, "d", at="forward-1")
    assert (feed.second, feed.state.machines[0].busy_ms, bool(feed.state.machines[0].at)) == (
        50,
        16_000,
        True,
    )
    assert [one.kind for one in feed.state.summary.notices] == ["clock_set_back"]


@pytest.mark.parametrize("off", [0, None], ids=["the third has a clock", "it has none"])
def test_two_devices_alone_all_night_do_not_carry_the_plant_off(off):
    feed = Feed()
    for device in "abc":
        feed.say(0, device, off=off if device == "c" else 0)
    for second in range(1, 300):
        feed.say(second, "ab"[second % 2], off=YEAR, lull=second == 299)
    assert feed.second == 299


@pytest.mark.parametrize("leap", [DAY, YEAR, -YEAR])
def test_a_leap_that_all_devices_make_stands_as_for_the_emulator(leap):
    feed = Feed()
    for second, off in ((0, 0), (10, leap), (20, leap)):
        for device in "abcd":
            feed.say(second, device, off=off, lull=device == "d")
    assert (feed.second, feed.wrong_clocks) == (20 + leap, [])


@pytest.mark.parametrize("value", VALUES)
@pytest.mark.parametrize("age", [2 * HOUR, 90 * DAY])
@pytest.mark.parametrize("first", [-5, 22], ids=["before any clock", "during a task"])
def test_old_stamps_of_values_do_not_turn_the_clock_back(value, age, first):
    feed, times = Feed(GATEWAY), []
    steps = [(second + place / 100, f"opc/{place}") for second in (first, 42) for place in range(4)]
    steps += [
        (second, phase) for start in (0, 20, 40) for second, phase in ((start, "start"), (start + 8, "end"))
    ]
    for second, what in sorted(steps):
        if "/" in what:
            feed.publish(second, what, value | {"stamp": iso(at(-age))})
        else:
            feed.say(second, "cart", "task", machine="handler-1", activity="pick", phase=what)
        times.append(feed.second)
    cart = feed.state.machines[0]
    assert (times, cart.jobs, cart.busy_ms, feed.doubts) == (sorted(times), 3, 24_000, {})
    assert not feed.state.summary.silent_devices
    feed.assert_rebuilds_alike()


def test_photocells_that_have_been_blocked_for_hours_do_not_turn_it_back_either():
    device = '{{topic = "eye/{0}", format = "json", time_path = "t", points = [{{key = "on", photocell = "ib1-{0}"}}]}}'
    feed = Feed(f'kind = "sbsrs"\ndevices = [{", ".join(map(device.format, "1234"))}]')
    feed.say(0, "plc")
    for aisle in "1234":
        feed.publish(10, f"eye/{aisle}", {"on": True, "t": iso(at(-2 * HOUR))})
    assert feed.second == 10


def test_an_old_value_after_a_quiet_night_does_not_hold_the_clock_back():
    feed = Feed(GATEWAY)
    feed.say(0, "cart")
    feed.publish(8 * HOUR, "opc/1", {"degrees": 20, "stamp": iso(at(HOUR))})
    assert list(feed.state.summary.silent_devices) == ["cart"]
    feed.say(8 * HOUR + 5, "scanner", off=None)
    assert feed.second == 8 * HOUR + 5


def test_three_clocks_that_are_wrong_in_three_ways_outvote_nobody():
    feed = Feed()
    feed.say(0, "right")
    for device, off in zip("abc", (-HOUR, -2 * HOUR, -YEAR), strict=True):
        feed.say(10, device, off=off)
    assert (feed.second, feed.wrong_clocks) == (10, ["a", "b", "c"])


@pytest.mark.parametrize("value", VALUES[:2])
@pytest.mark.parametrize("alone", [False, True])
def test_a_device_that_repeats_its_last_value_is_not_silent_until_it_stops(value, alone):
    feed = Feed(GATEWAY)
    for second in range(0, 1201, 60):
        feed.publish(second, "opc/dock", value | {"stamp": iso(at(0))})
        if not alone:
            feed.say(second + 1, "cart")
    assert not feed.state.summary.silent_devices
    feed.say(2200, "cart")
    assert list(feed.state.summary.silent_devices) == ["opc/dock"]
