"""The release runs the morning and today's code the afternoon, while the release's plants and client go on."""

from base64 import b64decode
from copy import deepcopy
from types import SimpleNamespace

import pytest
from redis import Redis

from racktwin.files.site_file import SiteFile
from racktwin.fitting.window import resumed
from racktwin.runtime.store import key
from tests.upgrade.compare import assert_unbroken, changed_values, lost_keys
from tests.upgrade.day import Day, patiently
from tests.upgrade.deployments import Cluster, OneMachine
from tests.upgrade.versions import TODAY

# The first test's time includes the whole morning.
pytestmark = pytest.mark.timeout(900)

PENDING = "COMMAND_STATE_PENDING"


def look(day, version):
    stored = day.stored()
    return SimpleNamespace(
        stored=stored,
        audit={site: day.audit(site) for site in stored},
        dead_letters=day.dead_letters("dock"),
        offered=day.offered(version),
    )


@pytest.fixture(
    scope="module",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("one machine", "cluster")],
)
def day(request, release, released_surface, tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    with Cluster(folder, release) if request.param == "cluster" else OneMachine(folder) as deployment:
        day = Day(release, deployment, list(released_surface["sites"]))
        day.morning()
        day.before, day.metrics_before = look(day, release), day.metrics()
        if isinstance(deployment, Cluster):
            deployment.stop_services()
            day.publish("device", "plant/dock", b'{"t": 5}')
        deployment.stop()
        day.heard_before, day.heard[:] = day.heard[:], []
        deployment.start(TODAY)
        day.after = look(day, TODAY)
        yield day


@pytest.fixture(scope="module")
def late_answers(day):
    """The PLCs answer the release's commands on the released topic. Gives what each site's user then sees."""
    day.obey(*day.late)
    for site in day.late:
        patiently(lambda site=site: day.dead_letters(site) or day.command(site)["state"] != PENDING)
    return {
        site: (day.command(site), day.run(TODAY, "dead-letters", "--site", site).stdout) for site in day.late
    }


@pytest.fixture(scope="module")
def afternoon(day, late_answers):
    if isinstance(day.deployment, Cluster):
        # Each of the two remedies that the dead letter names.
        moved, _ = day.late
        letter = day.dead_letters(moved)[0]
        day.publish("plc", letter["topic"].replace("/in/", "/plc/"), b64decode(letter["payload"]))
        day.await_confirmation(moved)
        day.deployment.serve(TODAY, "ingestion", RACKTWIN_ONLY_PLC_CONFIRMS="false")
        for site in day.late:
            day.call("ingestion", "ReplayDeadLetters", site)
    for site in day.prompt:
        day.approve(site)
    day.confirm(*day.prompt)
    for site in day.plants.values():
        day.play(site)
    for site in day.plants.values():
        day.catch_up(site)
        day.await_confirmation(site)


def test_the_release_stopped_in_the_midst_of_its_work(day):
    for site in day.plants.values():
        stored = day.before.stored[site]
        summary = stored["state"]["summary"]
        assert summary["open_orders"] > 0
        assert int(summary["totals"]["picks"]) > 20
        assert int(stored["past"]["summary"]["events"]["applied"]) < int(summary["events"]["applied"])
        assert stored["models"][-1]["model"]["version"] > 0
        assert any("command" in entry for entry in day.before.audit[site])
    assert {day.before.stored[site]["command"]["state"] for site in day.late} == {PENDING}


@pytest.mark.parametrize("part", ["state", "past", "models", "demand", "command"])
def test_what_was_stored_is_the_same(day, part):
    old, new = ({site: one[part] for site, one in each.stored.items()} for each in (day.before, day.after))
    assert any(old.values())
    assert_unbroken(changed_values(old, new))
    assert old == new


def test_a_forecast_is_the_same_or_one_that_the_release_still_owed(day):
    """The service rests after a forecast, so it may stop before it has made the newest cycle's."""

    def cycle_of(answer):
        forecast = answer["forecast"]
        return int(forecast["time_ms"]) // (1000 * forecast["cycle_s"])

    made = {site: one["forecast"] for site, one in day.before.stored.items() if one["forecast"]}
    assert day.plants["hub"] in made
    for site, old in made.items():
        new = day.after.stored[site]["forecast"]
        assert new == old or cycle_of(new) > cycle_of(old), site


def test_the_calibrations_are_the_same_but_for_a_validation_without_cycle_times(day):
    for site, stored in day.before.stored.items():
        old, new = (each.stored[site]["calibrations"]["calibrations"] for each in (day.before, day.after))
        assert new[: len(old)] == old
        corrected = deepcopy(stored["accuracy"])
        if "accuracy" in corrected and "cycle_time_s" not in corrected["accuracy"]["kpis"]:
            corrected["accuracy"]["validated"] = False
        patiently(
            lambda site=site, corrected=corrected: day.call("fitting", "GetAccuracy", site) == corrected
        )


def test_the_audit_trail_and_the_dead_letters_are_whole(day):
    for site, entries in day.before.audit.items():
        assert day.after.audit[site][: len(entries)] == entries
    assert len(day.before.dead_letters) == 1
    assert day.after.dead_letters == day.before.dead_letters


def test_the_upgrade_gives_no_reason_to_doubt_a_twin(day):
    status = day.after.offered["status"]
    assert [part for part in status["parts"] if part["problem"]] == []
    doubts = {(site["site"], doubt["reason"]) for site in status["sites"] for doubt in site["doubts"]}
    assert doubts <= {("dock", "dead_letters")}


def test_the_live_commands_and_the_control_room_give_their_released_keys(day):
    assert "result" in day.before.offered["what-if"]
    old, new = day.before.offered, day.after.offered
    assert_unbroken(one for name in old for one in lost_keys(old[name], new[name], name))


def test_a_mapped_device_is_heard_and_mosquitto_holds_what_comes_meanwhile(day):
    if isinstance(day.deployment, OneMachine):
        day.publish("device", "plant/dock", b'{"t": 5}')
    day.summary_when("dock", lambda summary: summary["events"]["applied"] == "2")
    assert [one["measurement"]["value"] for one in day.state("dock")["sensors"]] == [5]


def test_an_export_that_comes_again_adds_only_its_new_row(day):
    for kind in day.exports:
        day.export_one_more_row(kind)
    added = {}
    for site in day.exports.values():
        old = day.before.stored[site]["state"]["summary"]
        new = day.summary_when(site, lambda summary, old=old: summary["open_orders"] != old["open_orders"])
        added[site] = new["open_orders"] - old["open_orders"]
    assert added == dict.fromkeys(added, 1)


def test_a_released_plc_confirms_or_is_told_what_to_change(day, late_answers):
    for site, (command, told) in late_answers.items():
        assert command["id"] == day.before.stored[site]["command"]["id"]
        if isinstance(day.deployment, OneMachine):
            assert (command["state"], told) == ("COMMAND_STATE_CONFIRMED", "0 dead letters.\n")
        else:
            assert command["state"] == PENDING
            assert f"racktwin/{site}/plc/" in told
            assert "RACKTWIN_ONLY_PLC_CONFIRMS=false" in told


def test_the_day_ends_with_the_plant_s_stock_and_counts(day, afternoon):
    for site in day.plants.values():
        state, plant = day.state(site), day.played[site]
        summary, totals = state["summary"], state["summary"]["totals"]
        assert day.program.has_the_plant_s_stock(site, state), site
        assert (int(totals["picks"]), int(totals["storages"])) == (
            plant["kpis"]["picks"],
            plant["kpis"]["storages"],
        )
        assert (summary["open_orders"], summary["active_rule"]) == (0, plant["rule"])
        assert (totals["corrections"], totals["withdrawn"], summary["events"]["rejected"]) == ("0", "0", {})
        assert int(summary["events"]["applied"]) == plant["published"]
        assert len(plant["obeyed"]) == 1 + (site in day.prompt)


def test_fitting_goes_on_from_the_released_models(day, afternoon):
    for site in day.plants.values():
        old = day.before.stored[site]["models"]
        patiently(lambda site=site, old=old: day.call("fitting", "GetModel", site, version=len(old) + 1))
        assert [day.call("fitting", "GetModel", site, version=n + 1) for n in range(len(old))] == old


def test_the_history_stays_as_long_as_the_release_kept_it(day, afternoon, released_surface):
    with Redis.from_url(
        day.deployment.variables.get("RACKTWIN_REDIS_URL", day.deployment.settings.redis)
    ) as redis:
        for kind, name in day.plants.items():
            site, _ = resumed(SiteFile.read(day.site_file(kind)).site(), redis.get(key(name, "fitting")))
            released = released_surface["sites"][kind]["$defs"]["Calibration"]["properties"]["window_trains"]
            assert site.calibration.window_trains == released["default"]


def test_commands_come_on_their_released_topics_with_their_keys(day, afternoon):
    def by_topic(heard):
        topics = {topic for topic, _ in heard}
        return {topic: [content for its, content in heard if its == topic] for topic in topics}

    old, new = by_topic(day.heard_before), by_topic(day.heard)
    assert len(old) > len(day.plants)
    assert_unbroken(lost_keys(old, new, "topics"))
    assert {content["format"] for _, content in day.heard} == {
        content["format"] for _, content in day.heard_before
    }


def test_a_released_site_file_is_offered_no_rule_that_its_plc_does_not_know(day, afternoon):
    def rules(entry):
        return {one["name"] for one in entry["recommendation"]["evidence"]["alternatives"]}

    for site, old in day.before.audit.items():
        if site in day.plants.values():
            new = day.audit(site)[len(old) :]
            assert set().union(*map(rules, new)) == rules(old[-1])


def test_every_metric_keeps_its_name_type_and_labels(day, afternoon):
    assert len(day.metrics_before) > 50
    assert_unbroken(f"{one} is gone" for one in sorted(day.metrics_before - day.metrics()))


def test_no_service_met_a_bug(day, afternoon):
    assert_unbroken(f"{name}:\n{log}" for name, log in day.deployment.logs().items() if "Traceback" in log)
