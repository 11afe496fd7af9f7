"""Time, edits, limits and doubts, against one real stack with a site for each story."""

import json
import time
from urllib.request import urlopen

import grpc
import psutil
import pytest

from racktwin.following.wall import iso, now_ms
from racktwin.ingestion.folder import OPEN_ENDED_S
from racktwin.local.status import describe
from racktwin.runtime import store
from racktwin.runtime.streams.port import DEAD_LETTERS
from racktwin.v1 import ingestion_pb2, sync_pb2
from racktwin.v1 import recommendation_pb2 as api
from racktwin.v1.recommendation_pb2_grpc import RecommendationServiceStub
from tests.servers import eventually, running
from tests.support import command

pytestmark = [pytest.mark.xdist_group("trust"), pytest.mark.timeout(600)]

HOUR, DAY = 3_600_000, 86_400_000
HUB = 'kind = "hub"\nlive = { reorder_s = 0, replications = 2, watch = "inbox"%s }\n'
SITES = {
    "weekend": HUB % ", forget_s = 7200",
    "leap": HUB % "",
    "stamps": HUB % ""
    + 'devices = [{ topic = "opc/+", format = "json", time_path = "t", points = [{ key = "v", sensor = "s" }] }]',
    "inbox": HUB % "",
    "doubts": HUB % "",
    "large": HUB % "" + "routing.iterations = 1\ncontrol.topic = 'racktwin/large/command'",
    "rack": 'kind = "sbsrs"\nlive.reorder_s = 0\nrack.aisles = 6\n',
}
STOCK = [{"sku": f"SKU-{slot}", "reserve_slot": slot, "reserve_stock": 100_000} for slot in range(1, 301)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trust")
    for name, toml in SITES.items():
        (folder / "sites" / name).mkdir(parents=True)
        write(folder, name, toml)
    return folder


@pytest.fixture(scope="module")
def live(folder):
    with running(folder, folder / "sites", with_room=True, workers=1) as stack:
        yield stack


def write(folder, site, toml, name=None):
    (folder / "sites" / site / "site.toml").write_text(f'name = "{name or site}"\n{toml}')


def say(live, site, device, kind="heartbeat", **content):
    live.publish(f"racktwin/{site}/in/{device}", {"type": kind, **content})


def pick(live, site, moment, **rest):
    say(
        live,
        site,
        "cart",
        "task",
        machine="handler-1",
        activity="pick",
        time=moment,
        **{"phase": "end"} | rest,
    )


def summary(live, site):
    return next(one for one in live.sync.ListSites(sync_pb2.ListSitesRequest()).sites if one.site == site)


def doubts(live, site):
    return {one.reason: one.detail for one in summary(live, site).doubts}


def assert_shown_everywhere(live, site, reason, words):
    assert words in eventually(lambda: doubts(live, site).get(reason))
    assert words in describe(summary(live, site)).partition("CANNOT BE TRUSTED")[2]
    assert live.metrics("sync")["racktwin_twin_doubt", reason, site] == 1
    with urlopen(f"{live.settings.room_url}api/view?site={site}") as page:
        assert reason in [one["reason"] for one in json.load(page)["summary"]["doubts"]]


def test_a_weekend_keeps_the_orders_and_one_withdrawn_later_can_be_sent_again(live):
    friday = now_ms() - 10 * DAY
    line = {"lines": [{"id": "kept", "sku": "A", "release": friday}], "time": friday}
    say(live, "weekend", "wms", "lines", **line)
    for moment in (friday + 1000, friday + 3 * DAY):
        pick(live, "weekend", moment)
    assert live.state_when(lambda state: state.summary.time_ms == friday + 3 * DAY, "weekend").lines
    for minutes in range(10, 200, 10):
        pick(live, "weekend", friday + 3 * DAY + minutes * 60_000)
    state = live.state_when(lambda state: state.summary.events.applied == 22, "weekend")
    assert (len(state.lines), [one.kind for one in state.summary.notices]) == (0, ["orders_withdrawn"])
    assert_shown_everywhere(live, "weekend", "orders_withdrawn", "withdrawn 1 order")
    say(live, "weekend", "wms", "lines", **line)
    assert not live.state_when(lambda state: state.lines, "weekend").summary.doubts


def test_two_clocks_that_leap_a_year_take_neither_the_time_nor_the_orders(live):
    say(live, "leap", "wms", "lines", lines=[{"id": "kept", "sku": "A", "release": now_ms()}], time=now_ms())
    for ahead in (0, 365 * DAY, 365 * DAY):
        for device in "ab":
            say(live, "leap", device, time=now_ms() + ahead)
        pick(live, "leap", now_ms())
    state = live.state_when(lambda state: state.summary.events.applied == 10, "leap")
    assert (abs(state.summary.time_ms - now_ms()) < HOUR, len(state.lines)) == (True, 1)
    assert_shown_everywhere(live, "leap", "clock", "'a' is 365 days ahead")
    status = command("status", "--data", live.settings.data)
    assert "CANNOT BE TRUSTED: Clocks disagree" in status.stdout


def test_old_stamps_do_not_turn_the_clock_back(live):
    began = now_ms()
    pick(live, "stamps", began, phase="start")
    for zone in "123":
        live.publish(f"opc/{zone}", {"v": 20, "t": iso(began - 2 * HOUR)})
    pick(live, "stamps", began + 8000)
    state = live.state_when(lambda state: state.summary.events.applied == 5, "stamps")
    assert (state.summary.time_ms >= began + 8000, state.machines[0].busy_ms) == (True, 8000)
    assert (list(state.summary.doubts), list(state.summary.silent_devices)) == ([], [])


def test_a_stalled_export_leaves_no_cut_row_and_a_cancelled_row_withdraws_its_line(live, folder):
    def lines():
        return [one.line.id for one in live.state("inbox").lines]

    export = folder / "sites/inbox/inbox/orders.csv"
    with export.open("w") as file:
        print("time,status,order,sku\n09:00,Open,SO1,A100\n09:05,Open,SO2,B2", end="", file=file, flush=True)
        time.sleep(OPEN_ENDED_S + 3)
        assert lines() == []
    # Closed and still, it looks like a whole file without a last line break, until its writer comes back.
    eventually(lambda: lines() == ["SO1/A100", "SO2/B2"])
    with export.open("a") as file:
        file.write("00\n")
    eventually(lambda: lines() == ["SO1/A100", "SO2/B200"])
    export.write_text(export.read_text().replace("Open,SO1", "Cancelled,SO1"))
    eventually(lambda: lines() == ["SO2/B200"])


def test_an_edit_applies_everywhere_or_nowhere_and_a_bad_one_stops_no_restart(live, folder):
    def stock_the_new_aisle(stacks):
        stock = [
            {
                "sku": "A",
                "stacks": [4] * stacks,
                "position": {"aisle": 7, "tier": 1, "channel": 1, "side": "left"},
            }
        ]
        eventually(
            lambda: live.ingestion.SubmitInventory(
                ingestion_pb2.SubmitInventoryRequest(site="rack", stock=stock)
            )
        )
        assert not live.state_when(
            lambda state: state.summary.stacks == stacks, "rack"
        ).summary.events.rejected

    grown = SITES["rack"].replace("= 6", "= 7")
    write(folder, "rack", grown)
    stock_the_new_aisle(1)
    write(folder, "rack", grown, "renamed")
    assert_shown_everywhere(live, "rack", "site_file", "restart needed for a new name")
    live.kill("sync")
    stock_the_new_aisle(2)
    write(folder, "rack", SITES["rack"])
    eventually(lambda: "restart needed for a smaller rack" in doubts(live, "rack")["site_file"])
    write(folder, "rack", grown + "[rakc")
    (folder / "sites/unfinished").mkdir()
    write(folder, "unfinished", "kind = ")
    for service in ("sync", "ingestion", "simulation"):
        live.kill(service)
    stock_the_new_aisle(3)
    eventually(lambda: "not valid TOML" in doubts(live, "rack").get("site_file", ""))
    order = {"unit_load": "U", "operation": "retrieve", "sku": "A", "release": now_ms(), "aisle": 7}
    say(live, "rack", "wms", "orders", orders=[order])
    advice = eventually(
        lambda: live.recommendation.Recommend(api.RecommendRequest(site="rack"))
    ).recommendation
    assert advice.evidence["alternatives"][0]["kpis"]["unserved"] == 0
    write(folder, "rack", grown)
    eventually(lambda: not doubts(live, "rack"))
    live.stack.wait_until_healthy()


def test_rejections_repeats_failing_plans_and_a_full_disk_are_shown(live, folder):
    for _ in range(3):
        say(live, "rack", "plc", "photocell", place="sorter", blocked=True)
    assert_shown_everywhere(live, "rack", "events_rejected", "3 unattributed")

    moment = now_ms()
    for _ in range(2):
        pick(live, "doubts", moment, moves=[{"sku": "A", "to": "forward-1"}])
    assert_shown_everywhere(live, "doubts", "moves_repeated", "counted once")

    say(live, "doubts", "wms", "inventory", rows=STOCK)
    live.state_when(lambda state: state.counted, "doubts")
    write(folder, "doubts", HUB % ", min_free_mb = 1e11" + "handlers.count = 1")
    assert_shown_everywhere(live, "doubts", "disk", "nearly full")
    say(live, "doubts", "cart", "machine", machine="handler-1", available=False)
    say(live, "doubts", "wms", "lines", lines=[{"id": "1", "sku": "SKU-1", "release": moment}])
    assert_shown_everywhere(live, "doubts", "plans_failing", "cannot run without any handler")
    write(folder, "doubts", SITES["doubts"])
    eventually(lambda: list(doubts(live, "doubts")) == ["moves_repeated"])


def test_a_poll_of_the_newest_dead_letters_does_not_read_them_all(live):
    def newest():
        request = ingestion_pb2.ListDeadLettersRequest(site="stamps", page_size=2, newest=True)
        return [one.topic for one in live.ingestion.ListDeadLetters(request).dead_letters]

    for number in range(200):
        live.publish(f"opc/{number}", b"?" * 50_000)
    eventually(lambda: newest() == ["opc/198", "opc/199"])
    assert_shown_everywhere(live, "stamps", "dead_letters", "neither JSON nor")
    with store.connect(live.settings) as redis:
        assert redis.xlen(store.key("stamps", DEAD_LETTERS)) == 200
        before = redis.info("stats")["total_net_output_bytes"]
        for _ in range(10):
            newest()
        assert redis.info("stats")["total_net_output_bytes"] - before < 200 * 50_000


def test_a_hub_with_15_000_lines_gets_a_plan_that_an_ordinary_client_can_take(live):
    """Long order numbers make the plan as large as many stops would, in less time."""
    release = now_ms() - 2 * HOUR
    lines = [
        {
            "id": f"SO-{n // 3:0120}/{n % 3}",
            "release_ms": release,
            "cells": {"order": f"SO-{n // 3:0120}", "sku": f"SKU-{n % 300 + 1}"},
        }
        for n in range(15_000)
    ]
    live.ingestion.SubmitOrders(ingestion_pb2.SubmitOrdersRequest(site="large", lines=lines))
    live.state_when(lambda state: state.summary.open_orders == 15_000, "large")
    live.ingestion.SubmitInventory(ingestion_pb2.SubmitInventoryRequest(site="large", rows=STOCK))
    live.state_when(lambda state: state.counted, "large")
    with grpc.insecure_channel(live.settings.recommendation_address) as channel:
        ordinary = RecommendationServiceStub(channel)
        advice = ordinary.Recommend(api.RecommendRequest(site="large")).recommendation
        latest = ordinary.GetRecommendation(api.GetRecommendationRequest(site="large")).recommendation
        assert (advice.plan_left_out, latest.recommended) == (True, advice.recommended)
        parts = ordinary.GetPlan(api.GetPlanRequest(site="large", recommendation_id=latest.id))
        lists = json.loads(b"".join(part.json for part in parts))["pick_lists"]
        assert (
            len({one["line"] for stops in lists.values() for stop in stops for one in stop["orders"]})
            == 15_000
        )
        ordinary.Approve(api.ApproveRequest(site="large", recommendation_id=latest.id))
        entries, token = [], ""
        while token or not entries:
            page = ordinary.ListAudit(api.ListAuditRequest(site="large", page_token=token))
            entries, token = [*entries, *page.entries], page.next_page_token
        assert [one.HasField("command") for one in entries if one.recommendation.id == latest.id][:2] == [
            False,
            True,
        ]


def test_a_cancelled_what_if_gives_up_its_worker(live):
    def workers():
        simulation = psutil.Process(live.stack.children["simulation"].process.pid)
        return {one.pid: sum(one.cpu_times()[:2]) for one in simulation.children()}

    say(live, "inbox", "wms", "inventory", rows=STOCK)
    lines = [{"id": str(n), "sku": f"SKU-{n}", "release": now_ms() - 2 * HOUR} for n in range(1, 300)]
    say(live, "inbox", "wms", "lines", lines=lines)
    eventually(lambda: live.recommendation.Recommend(api.RecommendRequest(site="inbox")), 200)
    eventually(lambda: not live.metrics("simulation")["racktwin_simulation_calls",])
    before = workers()
    what_if = live.recommendation.RunWhatIf(
        api.RunWhatIfRequest(site="inbox", settings={"routing.iterations": "100000"})
    )
    (busy,) = eventually(lambda: [pid for pid, used in workers().items() if used > before.get(pid, used) + 3])
    what_if.cancel()
    eventually(lambda: not psutil.pid_exists(busy), 20)
    assert live.recommendation.Recommend(api.RecommendRequest(site="inbox"), timeout=120).recommendation.id


def test_after_a_restart_a_renamed_site_says_where_its_data_is(tmp_path):
    site = tmp_path / "site.toml"
    site.write_text(f'name = "old"\n{SITES["leap"]}')
    with running(tmp_path, site, workers=1) as live:
        say(live, "old", "wms", "inventory", rows=STOCK)
        live.state_when(lambda state: state.counted)
    site.write_text(f'name = "new"\n{SITES["leap"]}')
    with running(tmp_path, site, workers=1) as live:
        assert "the data of 'old' is kept" in doubts(live, "new")["started_empty"]
        say(live, "new", "wms", "inventory", rows=STOCK)
        eventually(lambda: not doubts(live, "new"))
